"""Menter's shear-stress transport model, in the form of Menter, Kuntz and Langtry (2003).

    div(ρuω) - div((μ + σω μt) grad ω) = γ ρ P/μt - β ρ ω² + (1 - F1) D
    μt = ρ a1 k / max(a1 ω, S F2),    D = 2 ρ σω2 grad k · grad ω / ω

Here ω = ε / (β* k), S is the strain rate, and P is limited to 10 ρε. F1 and F2 fall from 1 at a
wall to 0 in free flow, and F1 blends the constants of k-ω into those of k-ε.

The wall treatment blends the viscous sublayer into the logarithmic layer (Menter and Esch 2001).
It holds at any y⁺, and tends to the no-slip condition as the cells at the wall get thin.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from emberfrost.arrays import Array
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.transport import Transport
from emberfrost.physics.flow.turbulence.model import (
    C_MU,
    KARMAN,
    LOG_LAW_OFFSET,
    Eddies,
    Inlets,
    Local,
    Turbulence,
)

A_1 = 0.31
# Each constant near a wall, and far from one.
SIGMA_K = (0.85, 1.0)
SIGMA_OMEGA = (0.5, 0.856)
BETA = (0.075, 0.0828)
GAMMA = (5 / 9, 0.44)


@dataclass(frozen=True)
class _BlendedEddies(Eddies):
    """A closure whose wall may lie at any `y_plus`."""

    y_plus: Array

    def wall_transfer(self, prandtl: float | Array, turbulent_prandtl: float) -> Array:
        """Return a scalar's wall transfer coefficient, in kg/(m² s), by Kader's law (1981)."""
        y_plus = np.maximum(self.y_plus, 1e-9)
        blend = 0.01 * (prandtl * y_plus) ** 4 / (1 + 5 * prandtl**3 * y_plus)
        offset = (3.85 * prandtl ** (1 / 3) - 1.3) ** 2
        logarithmic = 2.12 * np.log(prandtl * (1 + y_plus)) + offset
        resistance = prandtl * y_plus * np.exp(-blend) + logarithmic * np.exp(-1 / blend)
        return self.friction * self.u_plus / resistance


class ShearStressTransport(Turbulence):
    """The SST k-ω model on a mesh."""

    def __init__(self, boundaries: Boundaries, speed: float) -> None:
        super().__init__(boundaries, speed)
        self.distance = self._wall_distance()

    def _wall_distance(self) -> Array:
        """Return the distance to the nearest node of a wall, and from that node to the wall."""
        graph = self.graph
        own = np.column_stack([graph.coordinates[self.wall], self.thickness])
        walls = np.concatenate(graph.comm.allgather(own))
        if not len(walls):
            return np.full(graph.count, 1e9 * graph.span)
        distance, nearest = KDTree(walls[:, :-1]).query(graph.coordinates)
        return distance + walls[nearest, -1]

    def _wall_law(self, local: Local) -> tuple[Array, Array, Array]:
        """Return the friction velocity, y⁺ and ω at the nodes of the wall."""
        y = self.thickness
        nu = (local.viscosity / local.density)[self.wall]
        u_star = np.sqrt(np.hypot(nu * local.slip / y, np.sqrt(C_MU) * local.k[self.wall]))
        omega = np.hypot(6 * nu / (BETA[0] * y**2), u_star / (np.sqrt(C_MU) * KARMAN * y))
        return u_star, u_star * y / nu, omega

    def _wall_proximity(self, local: Local, omega: Array) -> tuple[Array, Array]:
        """Return the eddies' size, and the sublayer's measure, over the distance to the wall."""
        turbulent = np.sqrt(local.k) / (C_MU * omega * self.distance)
        return turbulent, 500 * local.viscosity / (local.density * self.distance**2 * omega)

    def _closure(self, local: Local) -> Eddies:
        omega = local.epsilon / (C_MU * local.k)
        u_star, y_plus, omega[self.wall] = self._wall_law(local)
        turbulent, viscous = self._wall_proximity(local, omega)
        limit = local.strain.shear * np.tanh(np.maximum(2 * turbulent, viscous) ** 2) / A_1
        limit[self.wall] = 0  # the law of the wall is one of equilibrium
        viscosity = local.density * local.k / np.maximum(omega, limit)
        logarithmic = np.log(np.maximum(y_plus, 1)) / KARMAN + LOG_LAW_OFFSET
        u_plus = (y_plus**-4 + logarithmic**-4) ** -0.25
        friction = self._friction(local, u_star, u_plus)
        return _BlendedEddies(viscosity, C_MU * omega, *friction, self._spread(y_plus))

    def _blending(self, local: Local, omega: Array) -> tuple[Array, Array]:
        """Return F1, and the cross-diffusion (1 - F1) D."""
        product = (self.graph.gradient_of(local.k) * self.graph.gradient_of(omega)).sum(axis=1)
        # At the edge of the turbulence, the node's own ω is far below those that gave its slope.
        typical = np.maximum(omega, sum(self.graph.bounds(self.graph.at_end(omega))) / 2)
        cross = 2 * local.density * SIGMA_OMEGA[1] * product / typical
        bound = 4 * local.density * SIGMA_OMEGA[1] * local.k / self.distance**2
        near = np.maximum(*self._wall_proximity(local, omega))
        inner = np.tanh(np.minimum(near, bound / np.maximum(cross, 1e-10)) ** 4)
        return inner, (1 - inner) * cross

    def _step(
        self, local: Local, eddies: Eddies, transport: Transport, buoyancy: Array, inlets: Inlets
    ) -> tuple[Array, Array]:
        density = local.density
        omega = eddies.frequency / C_MU
        inner, cross = self._blending(local, omega)
        sigma_k, sigma_omega, beta, gamma = (
            far + inner * (near - far) for near, far in (SIGMA_K, SIGMA_OMEGA, BETA, GAMMA)
        )
        rate = local.strain.shear.copy()
        stress = eddies.friction[self.wall] * local.slip
        rate[self.wall] = stress / (local.viscosity + eddies.viscosity)[self.wall]
        dissipation = density * eddies.frequency * local.k
        production = np.minimum(eddies.viscosity * rate**2, 10 * dissipation)
        diffusivity = local.viscosity + sigma_k * eddies.viscosity
        k = self._next_k(local, eddies, transport, inlets, diffusivity, production + buoyancy)
        # The decay goes as ω² and the cross-diffusion as 1/ω: both get Newton's linearisation.
        decay = beta * density * omega
        source = gamma * density * production / eddies.viscosity
        omega = transport.advance(
            omega,
            local.viscosity + sigma_omega * eddies.viscosity,
            {name: inlets.epsilon[name] / (C_MU * inlets.k[name]) for name in inlets.k},
            source=source + decay * omega + 2 * np.maximum(cross, 0),
            sink=2 * decay + np.abs(cross) / omega,
            dirichlet=(self.wall, omega[self.wall]),
            steep=True,
        )
        return k, C_MU * omega * np.clip(k, local.k / 3, local.k * 3)
