"""Solving a flow, and post-processing its solution."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mpi4py import MPI  # noqa: F401  (loads libmpi)

import numpy as np
from dolfinx import fem
from numpy.typing import ArrayLike
from petsc4py import PETSc

from emberfrost.arrays import Array
from emberfrost.errors import InputError
from emberfrost.notes import collecting
from emberfrost.physics.fields.field import Field
from emberfrost.physics.fields.names import ByName
from emberfrost.physics.fields.presentation import Named, Presentable, Presentation, named, per
from emberfrost.physics.fields.probes import Probes
from emberfrost.physics.fields.snapshot import Snapshot, snapshot
from emberfrost.physics.flow.doubts import doubt_heat, doubt_turbulence
from emberfrost.physics.flow.energy import Energy
from emberfrost.physics.flow.equations import Equations
from emberfrost.physics.flow.graph import Graph
from emberfrost.physics.flow.passive import PassiveEquation, PassiveScalar
from emberfrost.physics.flow.problem import Flow
from emberfrost.physics.flow.turbulence.strain import full_velocity
from emberfrost.physics.heat.advection import MeanVelocity
from emberfrost.physics.solvers.checkpoint import Checkpoint
from emberfrost.physics.solvers.fixed_point import State, solve_fixed_point
from emberfrost.physics.solvers.options import Solver
from emberfrost.progress import stage

FIELD_UNITS = {
    "pressure": "Pa",
    "total_pressure": "Pa",
    "density": "kg/m³",
    "swirl": "m/s",
    "k": "m²/s²",
    "epsilon": "m²/s³",
    "eddy_viscosity": "Pa s",
    "temperature": "°C",
    "co": "kg/kg",
}


class FlowSolution(Presentable):
    """A steady flow. Every rank must call each method, and all get the same answer.

    `solve_flow` makes it.

    Args:
        equations: The discrete equations that were solved.
        state: The converged nodal values of each unknown, in SI units.
        residuals: Those of the iteration.

    Attributes:
        velocity: A DOLFINx function in m/s, which `Heat` takes if the flow is laminar.
        speed: Its magnitude with any swirl, as a field.
        walls: The names of the boundaries that are walls of the fluid.
        reynolds_number: That of the largest inlet, by its mean speed and its hydraulic diameter.
            It is None if there is no inlet.
        fields: "pressure", "total_pressure" and "density", and any "swirl". Turbulence adds "k",
            "epsilon" and "eddy_viscosity". A flame adds "temperature", "mixture_fraction",
            "variance" and "progress". Heat adds "temperature", which at a wall is the wall's,
            and in turbulent flow "fluid_temperature", which there is that beyond the sublayer.
        heat_flow: If a `Fluid` carries heat, the W into the body through each boundary that has
            a condition, or into the fluid from a solid. A stream counts its enthalpy above that
            of the surroundings, which are the first opening or else the main inlet.
        balances: "mass_imbalance", as a fraction of the inflow. A flame adds "fuel_imbalance"
            and "energy_imbalance", and in W "heat_input", "heat_release" and "wall_heat_loss".
            Walls that take heat add "hottest_wall", in °C. A `Fluid` with heat adds
            "energy_imbalance", and in W "heat_input" from the sources and "heat_to_fluid".
        residuals: For each unknown, its residual at each iteration.
        unknowns: The number of DOFs that were solved for.
        notes: The warnings about this answer.
    """

    def __init__(self, equations: Equations, state: State, residuals: dict[str, Array]) -> None:
        self._equations = equations
        self._state = state
        self.residuals = residuals
        self._graph = graph = equations.graph
        self._properties = equations.load(state)
        self._transport = equations.transport()
        self.velocity = graph.vector_function(state["velocity"])
        if equations.turbulence:
            self.velocity = MeanVelocity(self.velocity.function_space, self.velocity.x)
        speed = np.linalg.norm(full_velocity(state), axis=1)
        self.speed = Field(graph.domain, graph.function(speed))
        self.walls = equations.boundaries.walls()
        self.reynolds_number = self._reynolds_number()
        self.fields = {
            name: Field(graph.domain, graph.function(values))
            for name, values in self._nodal_fields().items()
        }
        of_medium = equations.medium.balances(state, self._transport, self._properties.eddies)
        self.balances = {"mass_imbalance": self._mass_imbalance(), **of_medium}
        self.unknowns = int(graph.comm.allreduce(sum(values.size for values in state.values())))
        self.heat_flow = ByName[float]()
        self._mass_flows = {name: self.mass_flow(name) for name in equations.boundaries.open}
        with collecting(pass_on=True) as notes:
            equations.medium.doubt(state)
            doubt_turbulence(equations, state, self._properties)
            if isinstance(energy := equations.medium, Energy):
                self.heat_flow |= energy.heat_flows(state, self._transport, self._properties.eddies)
                doubt_heat(equations, energy, state, self.balances["energy_imbalance"])
        self.notes = list(notes.values())

    def velocity_at(self, points: ArrayLike) -> Array:
        """Evaluate the velocity at points.

        Args:
            points: Rows of coordinates, in m.

        Returns:
            A row of components for each point, in m/s.

        Raises:
            InputError: If a point lies outside the domain.
        """
        domain = self._graph.domain
        probes = Probes(domain, self.velocity.function_space, points)
        components = self.velocity.x.array.reshape(-1, domain.dimension).T
        return np.column_stack([probes(component) for component in components])

    def mass_flow(self, boundary: str) -> float:
        """Integrate the mass flux over a boundary.

        Args:
            boundary: Its name.

        Returns:
            The mass flow into the domain, in kg/s, or per metre of depth on a planar domain.

        Raises:
            InputError: If there is no such boundary.
        """
        return self._graph.sum(self._entering(boundary))

    def backflow(self, boundary: str) -> float:
        """Integrate the mass flux over the part of a boundary where it points inward.

        Args:
            boundary: Its name.

        Returns:
            That mass flow, in the unit of `mass_flow`.

        Raises:
            InputError: If there is no such boundary.
        """
        return self._graph.sum(np.maximum(self._entering(boundary), 0))

    def mean(self, field: Field, boundary: str) -> float:
        """Average a field by area, over the part of a boundary that the fluid touches.

        Args:
            field: One of `fields`, or a result of `carry`.
            boundary: Its name.

        Returns:
            The mean, in the field's unit.

        Raises:
            InputError: If the fluid does not touch it, or the field is not one of this flow.
        """
        area = self._equations.boundaries.patch(boundary).area
        if not self._graph.sum(area):
            raise InputError(f"the fluid does not touch {boundary!r}. Name another boundary.")
        return self._average(field, area)

    def bulk(self, field: Field, boundary: str) -> float:
        """Average a field over the mass that crosses a boundary.

        Args:
            field: One of `fields`, or a result of `carry`.
            boundary: The name of an inlet or an outlet.

        Returns:
            The mixed mean, in the field's unit.

        Raises:
            InputError: If nothing crosses the boundary, or the field is not one of this flow.
        """
        entering = self._entering(boundary)
        if not self._graph.sum(entering):
            raise InputError(f"nothing flows through {boundary!r}. Name an inlet or an outlet.")
        return self._average(field, entering)

    def force(self, wall: str) -> Array:
        """Integrate the pressure and the shear stress over a wall.

        Args:
            wall: Its name.

        Returns:
            The components of the fluid's force on it, in N, or per metre of depth on a planar
            domain.

        Raises:
            InputError: If the boundary is unknown, or is not a wall.
        """
        boundaries = self._equations.boundaries
        state = self._state
        patch = boundaries.patch(wall)
        if not boundaries.is_wall(wall):
            raise InputError(f"{wall!r} is not a wall, so it takes no force. Name a wall.")
        nodal = state["pressure"][:, None] * patch.normal
        axes = slice(self._graph.domain.dimension)
        if self._equations.turbulence:
            slip = state["velocity"] - boundaries.wall_velocity[:, axes]
            nodal += (self._properties.eddies.friction * patch.area)[:, None] * slip
        else:  # the reaction converges faster than the stress does
            nodal[patch.nodes] -= self._equations.momentum.residual()[patch.nodes, axes]
        force = np.array([self._graph.sum(component) for component in nodal.T])
        return force * [0, 1] if self._graph.domain.axisymmetric else force

    def carry(
        self,
        values: Mapping[str, float],
        *,
        source: float | Callable[..., Any] = 0.0,
        prandtl: float = 0.7,
        turbulent_prandtl: float = 0.85,
    ) -> PassiveScalar:
        """Solve for a passive scalar: a temperature or a tracer that does not act on the flow.

        Args:
            values: The value at each inlet, and on any walls. The other walls have zero flux.
            source: Its rate of rise in fluid at rest, per second: a number or a function of place.
            prandtl: Viscosity over diffusivity. For a tracer, the Schmidt number.
            turbulent_prandtl: The same for the eddy viscosity.

        Returns:
            The steady field. Its `inflow` holds what enters through each boundary.

        Raises:
            InputError: If an inlet has no value, or a name or a number is not valid.
            SolveError: If the iteration does not converge.
        """
        numbers = (prandtl, turbulent_prandtl)
        equation = PassiveEquation(self._equations, self._properties, values, numbers)
        return equation.solve(self._graph.evaluate("source", source))

    def snapshot(self, **more: Field) -> Snapshot:
        """Copy the fields into plain arrays, for files and pictures.

        Args:
            **more: Further fields by name, such as the results of `carry`.

        Returns:
            This rank's part of the mesh, with `fields`, the velocity and those.
        """
        return snapshot({**self.fields, **more, "velocity": self.velocity})

    def _summary(self) -> Named:
        depth = per(self._graph.domain)
        units = {name: "" if "imbalance" in name else f"W{depth}" for name in self.balances}
        units["hottest_wall"] = "°C"
        return {
            "unknowns": (self.unknowns, ""),
            "iterations": (len(self.residuals["velocity"]), ""),
            **named("mass_flow", self._mass_flows, f"kg/s{depth}"),
            **named("heat_flow", self.heat_flow, f"W{depth}"),
            **{name: (float(value), units[name]) for name, value in self.balances.items()},
        }

    def _presentation(self) -> Presentation:
        return Presentation(self.snapshot())

    def _nodal_fields(self) -> State:
        state = self._state
        density, _, eddies = self._properties
        dynamic = density * (full_velocity(state) ** 2).sum(axis=1) / 2
        pressure = state["pressure"]
        fields = {"pressure": pressure, "total_pressure": pressure + dynamic, "density": density}
        if "swirl" in state:
            fields["swirl"] = state["swirl"]
        if self._equations.turbulence:
            fields |= {name: np.exp(state[name]) for name in ("k", "epsilon")}
            fields["eddy_viscosity"] = eddies.viscosity
        fields = {name: np.where(self._graph.dry, 0, values) for name, values in fields.items()}
        return fields | self._equations.medium.fields(state)

    def _average(self, field: Field, weights: Array) -> float:
        graph = self._graph
        if field.function.function_space is not graph.space:
            raise InputError("the field is not one of this flow. Give one of its own.")
        return graph.sum(weights * field.function.x.array[: graph.count]) / graph.sum(weights)

    def _reynolds_number(self) -> float | None:
        boundaries = self._equations.boundaries
        if not (main := boundaries.main):
            return None
        viscous = self._graph.sum(self._properties.viscosity * boundaries.patch(main).area)
        return abs(self.mass_flow(main)) * boundaries.hydraulic_diameter(main) / viscous

    def _entering(self, boundary: str) -> Array:
        fraction = self._equations.boundaries.outlet_fraction(boundary)
        return self._transport.inflows.get(boundary, 0) - self._transport.outflow() * fraction

    def _mass_imbalance(self) -> float:
        """Return the inflow less the integral of ρu·n over the outlets, relative to the inflow."""
        graph = self._graph
        outlet = self._equations.boundaries.outlet
        if not graph.sum(outlet.area):
            return 0.0
        inflow = self._equations.inflow
        leaving = self._properties.density * (self._state["velocity"] * outlet.normal).sum(axis=1)
        through = sum(graph.sum(np.abs(flow)) for flow in self._transport.inflows.values())
        return graph.sum(inflow - leaving) / (through or graph.sum(np.abs(leaving)) or 1.0)

    def _state_on(self, graph: Graph) -> State:
        """Return the state, interpolated to the nodes of another mesh of the same body."""
        own = self._graph
        table = np.column_stack(list(self._state.values()))
        here = own.vector_function(table)
        there = graph.vector_function(np.zeros((graph.count, table.shape[1])))
        cells = np.arange(len(graph.space.dofmap.list), dtype=np.int32)
        spaces = (there.function_space, here.function_space)
        owners = fem.create_interpolation_data(*spaces, cells, padding=1e-3 * own.span)
        there.interpolate_nonmatching(here, cells, owners)
        columns = there.x.array.reshape(-1, table.shape[1])[: graph.count]
        velocity, scalars = np.split(columns, [own.domain.dimension], axis=1)
        return dict(zip(self._state, [velocity, *scalars.T], strict=True))


def solve_flow(
    flow: Flow,
    *,
    guess: FlowSolution | None = None,
    tolerance: float = 1e-5,
    solver: Solver | None = None,
) -> FlowSolution:
    """Solve for the steady flow.

    Args:
        flow: The problem.
        guess: A solution of a similar problem to start from, such as one on a coarser mesh.
        tolerance: The largest residual, from 1e-12 to 1e-2. A field's residual is the root mean
            square of its change in one iteration, over its typical size.
        solver: How the linear systems are solved.

    Returns:
        The velocity, the other fields and the balances.

    Raises:
        InputError: If a boundary condition, a property or an argument is not valid.
        SolveError: If the iteration or a linear solve does not converge.
    """
    if not 1e-12 <= tolerance <= 1e-2:
        raise InputError(f"tolerance: should be 1e-12 to 1e-2; got {tolerance}.")
    PETSc.garbage_cleanup(flow.domain.comm)  # under MPI, old factors are freed only on request
    with stage("forms"):
        equations = Equations(flow, solver or Solver())
    if guess is None and (precursor := equations.medium.precursor):
        with collecting():  # its warnings are not about this flow
            guess = solve_flow(replace(flow, fluid=precursor), tolerance=1e-2, solver=solver)
    state, scales = equations.start()
    if guess is not None:
        if guess._graph.domain.dimension != flow.domain.dimension:
            raise InputError("guess: is of another dimension. Give a solution on the same body.")
        known = guess._state_on(equations.graph)
        state = {name: known.get(name, cold) for name, cold in state.items()}
    damping = 1.0 if guess is None else 0.3
    comm = flow.domain.comm
    checkpoint = Checkpoint(equations.graph, [tolerance])
    found = solve_fixed_point(
        "flow",
        equations.step,
        state,
        scales,
        comm,
        tolerance,
        damping,
        checkpoint,
        equations.advice(),
    )
    return FlowSolution(equations, *found)
