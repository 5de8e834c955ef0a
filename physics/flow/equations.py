"""The segregated iteration on the equations of a flow."""

from typing import NamedTuple

import numpy as np

from emberfrost.arrays import Array
from emberfrost.errors import InputError
from emberfrost.physics.fem.dofs import assign
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.driving import BodyForces, typical_scales
from emberfrost.physics.flow.energy import Energy
from emberfrost.physics.flow.fluid import Medium
from emberfrost.physics.flow.graph import Graph
from emberfrost.physics.flow.momentum import Momentum
from emberfrost.physics.flow.problem import Flow, carries_heat
from emberfrost.physics.flow.transport import EdgeSystem, Transport
from emberfrost.physics.flow.turbulence.k_epsilon import KEpsilon, RealizableKEpsilon
from emberfrost.physics.flow.turbulence.model import Eddies, Turbulence
from emberfrost.physics.flow.turbulence.sst import ShearStressTransport
from emberfrost.physics.flow.turbulence.strain import full_velocity
from emberfrost.physics.solvers.fixed_point import Advice, State
from emberfrost.physics.solvers.options import Solver

_SWEEPS = 2  # of the turbulence in each step, since it settles slowest and costs little
_MODELS: dict[str, type[Turbulence]] = {
    "k-epsilon": KEpsilon,
    "realizable-k-epsilon": RealizableKEpsilon,
    "k-omega-sst": ShearStressTransport,
}


class Properties(NamedTuple):
    """The nodal coefficients of the momentum equation."""

    density: Array
    viscosity: Array
    eddies: Eddies


class Equations:
    """A flow on its mesh. One step solves for velocity and pressure, then for each scalar."""

    def __init__(self, flow: Flow, solver: Solver) -> None:
        self.graph = graph = Graph(flow.domain, flow.solids)
        self.boundaries = boundaries = Boundaries(graph, flow.boundaries)
        self.medium: Medium
        if carries_heat(flow):
            self.medium = Energy(flow, boundaries, solver)
        else:
            self.medium = flow.fluid.fill(boundaries, turbulent=bool(flow.turbulence))
        self.inflows = {
            name: self.medium.inlet_density(name) * boundaries.volume_inflow(name)
            for name in boundaries.inlets
        }
        self.inflow = sum(self.inflows.values(), np.zeros(graph.count))
        self._check_way_out()
        self.forces = BodyForces(boundaries, self.medium, flow.force, flow.gravity)
        self.scales = scales = typical_scales(boundaries, self.medium, self.forces)
        # Whether buoyancy, more than any inlet or wall, drives the flow.
        lifted = self.medium.density_contrast and graph.largest(self.forces.gravity)
        self.natural = bool(lifted) and scales.speed > boundaries.speed
        self.turbulence = None
        if flow.turbulence:
            self.turbulence = _MODELS[flow.turbulence](boundaries, scales.top_speed)
        self.momentum = Momentum(boundaries, not self.turbulence, scales.top_speed, solver)
        self.system = EdgeSystem(graph, solver)
        self._weights: State = {}

    def _check_way_out(self) -> None:
        total = self.graph.sum
        for body in self.boundaries.closed:
            if abs(total(self.inflow[body])) > 0.02 * total(np.abs(self.inflow[body])):
                raise InputError("boundaries: what flows in has no way out. Add an Outlet.")

    def start(self) -> tuple[State, dict[str, float]]:
        """Return the state of a fluid at rest, and the typical size of each field."""
        state = {
            "velocity": np.zeros_like(self.graph.coordinates),
            "pressure": np.zeros(self.graph.count),
        }
        scales = {"velocity": self.scales.top_speed, "pressure": self.scales.pressure}
        if self.boundaries.swirling:
            state["swirl"] = np.zeros(self.graph.count)
            scales["swirl"] = self.scales.top_speed
        state |= self.medium.start()
        if self.turbulence:
            state |= self.turbulence.start(self.scales.speed, self.scales.length)
        return state, dict.fromkeys(state, 1.0) | scales | self.medium.scales

    def load(self, state: State) -> Properties:
        """Set the momentum equation to a state, and return its coefficients."""
        density, viscosity = self.medium.properties(state)
        if self.turbulence:
            eddies = self.turbulence.eddies(state, density, viscosity)
        else:
            eddies = Eddies(*np.zeros((4, self.graph.count)))
        unknowns = np.column_stack([full_velocity(state), state["pressure"]])
        self.momentum.load(unknowns, density, viscosity + eddies.viscosity, eddies.friction)
        assign(self.momentum.force, self.forces.total(state, density))
        return Properties(density, viscosity, eddies)

    def transport(self, inertia: Array | float = 0.0) -> Transport:
        """Return the transport equation in the momentum equation's present flow."""
        at_outlet = self.boundaries.outlet.area > 0
        flux = self.momentum.edge_flux()
        drawn = np.maximum(self.graph.row_sum(flux) - self.inflow, 0)
        entrained = {
            name: drawn * self.boundaries.outlet_fraction(name) for name in self.boundaries.openings
        }
        return Transport(self.system, flux, self.inflows | entrained, at_outlet, inertia)

    def _rate(self, state: State, damping: float, stratification: Array, steepness: Array) -> Array:
        """Return one over the pseudo-time step at each node.

        At full damping the main stream moves by its diameter. In the end it moves by ten, and
        slower fluid gets longer steps, or the far field of a jet would take thousands.
        """
        speed, length, *_ = self.scales
        own = np.minimum(np.linalg.norm(full_velocity(state), axis=1), speed)
        rate = np.maximum(damping * speed, own / 10) / length
        # Buoyancy lags by a step, so a stable layer would oscillate in steps longer than 1/N.
        # At first, any difference in density would also fling the fluid far past its true speed.
        return rate + np.sqrt(np.maximum(stratification, damping * steepness))

    def advice(self) -> Advice:
        """Return what the iteration should know of these equations."""
        return Advice(self.medium.rescaled, lambda: self._weights, slow=self.natural)

    def step(self, state: State, damping: float) -> State:
        """Step every field in pseudo-time."""
        density, viscosity, eddies = self.load(state)
        stratification, steepness = self.forces.stratification(state, density)
        rate = self._rate(state, damping, stratification, steepness)
        unknowns = self.momentum.advance(self.inflow, rate)
        dimension = self.graph.domain.dimension
        state = state | {"velocity": unknowns[:, :dimension], "pressure": unknowns[:, -1]}
        if self.boundaries.swirling:
            state["swirl"] = unknowns[:, 2]
        if not (self.turbulence or self.medium.scales):
            return state
        transport = self.transport(rate * density)
        if self.turbulence:
            self._weights = self.turbulence.weights(state, eddies, viscosity)
            properties = (density, viscosity)
            for _ in range(_SWEEPS):
                state |= self.turbulence.advance(state, transport, properties, stratification)
        return state | self.medium.advance(state, transport, eddies)
