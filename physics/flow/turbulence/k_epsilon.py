"""The standard and the realizable k-ε models, with scalable wall functions.

The mesh ends where the viscous sublayer meets the logarithmic layer, at y⁺ = 11.06, or further
out if the cells there are thick. So a finer mesh never strays into the sublayer.
"""

import numpy as np

from emberfrost.arrays import Array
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

SUBLAYER = 11.06  # y⁺


class KEpsilon(Turbulence):
    """The model of Launder and Spalding (1974), with μt = Cμ ρ k²/ε and σk = 1.

    div(ρuε) - div((μ + μt/σε) grad ε) = (C1 P - C2 ρε) ε/k
    """

    C_1 = 1.44
    C_2 = 1.92
    SIGMA_EPSILON = 1.3

    def _c_mu(self, local: Local) -> Array | float:
        return C_MU

    def _frequency(self, local: Local, epsilon: Array) -> Array:
        return epsilon / local.k

    def _epsilon_terms(
        self, local: Local, eddies: Eddies, production: Array
    ) -> tuple[Array, Array]:
        """Return the source of ε, and its sink over ε."""
        return self.C_1 * eddies.frequency * production, self.C_2 * local.density * eddies.frequency

    def _closure(self, local: Local) -> Eddies:
        epsilon = local.epsilon.copy()
        u_star, y_plus, epsilon[self.wall] = self._wall_law(local, local.k)
        u_plus = np.log(y_plus) / KARMAN + LOG_LAW_OFFSET
        viscosity = self._c_mu(local) * local.density * local.k**2 / epsilon
        frequency = self._frequency(local, epsilon)
        return Eddies(viscosity, frequency, *self._friction(local, u_star, u_plus))

    def _wall_law(self, local: Local, k: Array) -> tuple[Array, Array, Array]:
        """Return the friction velocity, y⁺ and ε at the nodes of the wall."""
        u_star = C_MU**0.25 * np.sqrt(np.maximum(k[self.wall], 0))
        nu = (local.viscosity / local.density)[self.wall]
        y_plus = np.maximum(u_star * self.thickness / nu, SUBLAYER)
        return u_star, y_plus, u_star**4 / (KARMAN * y_plus * nu)

    def _step(
        self, local: Local, eddies: Eddies, transport: Transport, buoyancy: Array, inlets: Inlets
    ) -> tuple[Array, Array]:
        production = eddies.viscosity * local.strain.shear**2
        # At a wall the law gives the shear: the stress over the eddy viscosity.
        stress = eddies.friction[self.wall] * local.slip
        production[self.wall] = stress**2 / eddies.viscosity[self.wall]
        diffusivity = local.viscosity + eddies.viscosity
        k = self._next_k(local, eddies, transport, inlets, diffusivity, production + buoyancy)
        source, sink = self._epsilon_terms(local, eddies, production)
        inertia = local.density * eddies.frequency
        epsilon = transport.advance(
            local.epsilon,
            local.viscosity + eddies.viscosity / self.SIGMA_EPSILON,
            inlets.epsilon,
            source=source + inertia * local.epsilon,
            sink=sink + inertia,
            dirichlet=(self.wall, self._wall_law(local, k)[2]),
            steep=True,
        )
        return k, epsilon


class RealizableKEpsilon(KEpsilon):
    """The model of Shih et al. (1995), whose Cμ falls with the strain rate S.

        div(ρuε) - div((μ + μt/σε) grad ε) = ρ C1 S ε - ρ C2 ε² / (k + √(νε))
        C1 = max(0.43, η / (η + 5)),    η = S k/ε,    Cμ = 1 / (A0 + As U* k/ε)

    Here U* is `Strain.with_rotation`, and As = √6 cos(arccos(`Strain.skewness`) / 3). These and
    S are those of the whole strain rate, and not of its deviator. So a gas that expands has a lower
    eddy viscosity, which brings the model nearer to measured flames.
    """

    A_0 = 4.04
    C_2 = 1.9
    SIGMA_EPSILON = 1.2

    def _c_mu(self, local: Local) -> Array:
        a_s = np.sqrt(6) * np.cos(np.arccos(local.strain.skewness()) / 3)
        c_mu = 1 / (self.A_0 + a_s * local.strain.with_rotation() * local.k / local.epsilon)
        c_mu[self.wall] = C_MU  # which is what the formula gives in the logarithmic layer
        return c_mu

    def _frequency(self, local: Local, epsilon: Array) -> Array:
        """Return ε/k, but no more than Kolmogorov's frequency.

        In this model ε outlives k where the turbulence dies, and would drive it below zero.
        """
        return np.minimum(epsilon / local.k, np.sqrt(epsilon * local.density / local.viscosity))

    def _epsilon_terms(
        self, local: Local, eddies: Eddies, production: Array
    ) -> tuple[Array, Array]:
        k, epsilon, density, viscosity, strain, _ = local
        eta = strain.rate * k / epsilon
        source = density * np.maximum(0.43, eta / (eta + 5)) * strain.rate * epsilon
        return source, density * self.C_2 * epsilon / (k + np.sqrt(viscosity / density * epsilon))
