"""The steady Navier-Stokes equations at low Mach number, on equal-order linear elements.

    div(ρu) = 0,    ρ u·grad u = -grad p + div(2μ (sym grad u - div u I / 3)) + f

Here ρ is the density, u the velocity, p the pressure, μ the effective viscosity and f the body
force. SUPG and PSPG stabilise the equations. Vectors have three components on any domain. About
an axis they are radial, axial and azimuthal.
"""

from typing import Any

import dolfinx.fem.petsc
import numpy as np
import ufl
from petsc4py import PETSc

from emberfrost.arrays import Array
from emberfrost.physics.fem.dofs import assign
from emberfrost.physics.fields.forms import compile_form, weight
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.fluxes import EdgeFlux
from emberfrost.physics.flow.graph import VERTEX_QUADRATURE
from emberfrost.physics.flow.linear import StepSolver
from emberfrost.physics.solvers.options import Solver

type Expr = Any

_PENALTY = 10.0  # on flow through a wall, in units of viscosity over cell thickness
_STRAIGHT = 0.99  # the cosine of half the sharpest bend in a wall that counts as smooth
_FORCING = 0.1  # the fraction of the residual that a linear solve may leave to the next step
_MAX_LAG = 0.6  # the change in the coefficients past which the matrix is assembled anew
_PATIENT_LAG = 1.5  # the same, where a longer wait is safe and pays


class Momentum:
    """The discrete equations, and one Picard step toward their solution.

    Attributes:
        unknowns: The velocity components and then the pressure, as one DOLFINx function.
        dirichlet: Their prescribed values at each node, with NaN for those that are free.
    """

    def __init__(self, boundaries: Boundaries, no_slip: bool, speed: float, solver: Solver) -> None:
        self.boundaries = boundaries
        self.graph = graph = boundaries.graph
        self.domain = graph.domain
        self._speed = speed
        self.dirichlet = np.column_stack([boundaries.dirichlet_velocity(no_slip), self._datum()])
        self._constrained = np.flatnonzero(~np.isnan(self.dirichlet)).astype(np.int32)
        self.unknowns = graph.vector_function(np.zeros_like(self.dirichlet))
        self.velocity, self.pressure = _split(self.unknowns)
        self.density, self.viscosity, self.friction = (graph.function() for _ in range(3))
        self.force = graph.vector_function(np.zeros_like(graph.coordinates))
        self._normals = graph.vector_function(self._smooth_normals())
        self._wall_velocity = graph.vector_function(boundaries.wall_velocity)
        self._surroundings = graph.vector_function(self._outside())
        space = self.unknowns.function_space
        self._picard = compile_form(self._weak_form(ufl.TrialFunction(space), loaded=False))
        self._residual = compile_form(self._weak_form(self.unknowns, loaded=True))
        flux = self._mass_flux(self.velocity, self.pressure, loaded=True)
        self.edge_flux = EdgeFlux(graph, self._in_plane(flux))
        # Solids have no equations, but need their places on the diagonal.
        everywhere = ufl.TrialFunction(space)[0] * ufl.TestFunction(space)[0] * ufl.dx
        self._matrix = dolfinx.fem.petsc.create_matrix(compile_form(everywhere))
        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        self._linear = StepSolver(self._matrix, self.domain.dimension, solver)
        self._assembled_at: Array | None = None
        self._step_sizes = (np.inf, np.inf)  # of the last two steps

    def _datum(self) -> Array:
        """Return the pressure's Dirichlet values: zero at the lowest corner of each closed body."""
        graph = self.graph
        pressure = np.where(graph.dry, 0, np.nan)
        for body in self.boundaries.closed:
            depth = -graph.coordinates @ np.sqrt([2, 3, 5])[: self.domain.dimension]
            depth[~body] = -np.inf
            pressure[depth == graph.maximum(depth)] = 0
        return pressure

    def _smooth_normals(self) -> Array:
        """Return each node's normal and a 1, or zeros at a corner, where the facets' are used.

        On a curved wall those would differ a little at every node, and so brake the flow.
        """
        solid = self.boundaries.solid
        length = np.linalg.norm(solid.normal, axis=1, keepdims=True)
        smooth = length > _STRAIGHT * solid.area[:, None]
        return np.where(smooth, np.hstack([solid.normal, length]), 0) / np.where(smooth, length, 1)

    def _outside(self) -> Array:
        """Return the pressure beyond each outlet node, and the fraction of it that is open."""
        outside = np.zeros((self.graph.count, 2))
        for name, opening in self.boundaries.openings.items():
            outside += np.outer(self.boundaries.outlet_fraction(name), [opening.pressure, 1])
        return outside

    def _weak_form(self, unknowns: Expr, loaded: bool) -> Expr:
        """Return the residual form. It is linear in `unknowns`, as `self.velocity` convects.

        Unless it is `loaded`, it leaves out the terms that have no unknown.
        """
        u, p = _split(unknowns)
        v, q = _split(ufl.TestFunction(self.unknowns.function_space))
        supg_test = v + self._tau() * _grad(v) * self.velocity
        interior = (
            ufl.dot(self._strong_residual(u, p, loaded), supg_test)
            + 2 * self.viscosity * self._strain_product(u, v)
            - ufl.dot(self._mass_flux(u, p, loaded), _padded(ufl.grad(q)))
        )
        ds = self.graph.measure(self.boundaries.solid_facets, self.boundaries.outlet_facets)
        slip = u - _padded(self._wall_velocity) if loaded else u
        excess = p - self._surroundings[0] if loaded else p
        w = weight(self.domain)
        return (
            w * interior * self.graph.dx
            + w * self._wall(slip, v) * ds(1, metadata=VERTEX_QUADRATURE)
            + w * self._outlet(u, excess, v, q) * ds(2)
        )

    def _strong_residual(self, u: Expr, p: Expr, loaded: bool) -> Expr:
        """R = ρ u·grad u + grad p - f. Linear elements have no viscous force inside a cell."""
        residual = self.density * self._gradient(u) * self.velocity + _padded(ufl.grad(p))
        return residual - _padded(self.force) if loaded else residual

    def _mass_flux(self, u: Expr, p: Expr, loaded: bool) -> Expr:
        """ρu - τR: with the PSPG correction, the flux that the discrete equations conserve."""
        return self.density * u - self._tau() * self._strong_residual(u, p, loaded)

    def _gradient(self, u: Expr) -> Expr:
        """grad u, with the turning of the unit vectors about an axis."""
        plain = _grad(u)
        if not self.domain.axisymmetric:
            return plain
        radius = ufl.SpatialCoordinate(self.domain.mesh)[0]
        turning = [-u[2] / radius, 0, u[0] / radius]
        return ufl.as_matrix([[plain[i, 0], plain[i, 1], turning[i]] for i in range(3)])

    def _strain_product(self, u: Expr, v: Expr) -> Expr:
        """dev(sym grad u) : sym grad v."""
        of_u = self._gradient(u)
        of_v = self._gradient(v)
        return ufl.inner(ufl.sym(of_u), of_v) - ufl.tr(of_u) * ufl.tr(of_v) / 3

    def _in_plane(self, vector: Expr) -> Expr:
        return ufl.as_vector([vector[axis] for axis in range(self.domain.dimension)])

    def _metric(self) -> Expr:
        """G, which gives 1/h² along each direction of a cell, in any order of its vertices."""
        inverse = ufl.JacobianInverse(self.domain.mesh)
        if not self.domain.mesh.ufl_cell().is_simplex:
            return inverse.T * inverse
        ones = np.ones((self.domain.dimension,) * 2)
        return inverse.T * ufl.as_matrix(((ones + np.eye(len(ones))) / 2).tolist()) * inverse

    def _tau(self) -> Expr:
        """τ = (4 u·Gu + 144 ν² G:G)^-½, which is h/2|u| in fast flow and h²/12ν in slow flow."""
        metric = self._metric()
        viscous = 144 * (self.viscosity / self.density) ** 2 * ufl.inner(metric, metric)
        velocity = self._in_plane(self.velocity)
        return 1 / ufl.sqrt(4 * ufl.dot(velocity, metric * velocity) + viscous)

    def _wall(self, u: Expr, v: Expr) -> Expr:
        """c u·v + (10μ/h)(u·n)(v·n): wall friction c, and a penalty on the normal velocity.

        The continuity equation lets no mass through a wall in any case.
        """
        n = ufl.FacetNormal(self.domain.mesh)
        penalty = _PENALTY * self.viscosity * ufl.sqrt(ufl.dot(n, self._metric() * n))
        nodal_normal, smoothness = _split(self._normals)
        n = nodal_normal + (1 - smoothness) * _padded(n)
        return self.friction * ufl.dot(u, v) + penalty * ufl.dot(u, n) * ufl.dot(v, n)

    def _outlet(self, u: Expr, p: Expr, v: Expr, q: Expr) -> Expr:
        """μ du/dn = p n, the do-nothing condition.

        Backflow brings no momentum in through an outlet. Through an opening it brings half of
        ρu², which leaves p + ρu²/2 = 0, as Bernoulli's equation has it.
        """
        n = _padded(ufl.FacetNormal(self.domain.mesh))
        backflow = self.density * ufl.min_value(ufl.dot(self.velocity, n), 0)
        backflow *= 1 - self._surroundings[1] / 2
        traction = p * n + self.viscosity * self._gradient(u).T * n + backflow * u
        return self.density * ufl.dot(u, n) * q - ufl.dot(traction, v)

    def load(self, unknowns: Array, density: Array, viscosity: Array, friction: Array) -> None:
        """Set the velocity and pressure, side by side, and the coefficients of the equations."""
        self._values = np.where(np.isnan(self.dirichlet), unknowns, self.dirichlet)
        self._density = density
        self._viscosity = viscosity
        assign(self.unknowns, self._values)
        assign(self.density, density)
        assign(self.viscosity, viscosity)
        assign(self.friction, friction)

    def residual(self) -> Array:
        """Return the residual of each node's equations. At a constrained DOF it is the reaction."""
        return self.graph.assemble_vector(self._residual).reshape(self.dirichlet.shape)

    def picard_matrix(self) -> PETSc.Mat:
        """Assemble the Jacobian with the convecting velocity and τ frozen, and no constraints."""
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, self._picard)
        self._matrix.assemble(PETSc.Mat.AssemblyType.FLUSH)
        self._matrix.setDiagonal(self._matrix.createVecLeft(), PETSc.InsertMode.ADD_VALUES)
        self._matrix.assemble()
        return self._matrix

    def advance(self, inflow: Array, rate: Array) -> Array:
        """Take a pseudo-time step of 1/`rate`, given the mass flow that enters at each node."""
        residual = self.residual()
        residual[:, -1] -= inflow
        residual.flat[self._constrained] = 0
        self._update_matrix(rate)
        step = self._linear.solve(residual, _FORCING)
        self._step_sizes = (self._step_sizes[1], self.graph.sum((step[:, :-1] ** 2).sum(axis=1)))
        self._values = self._values - step
        assign(self.unknowns, self._values)
        return self._values

    def _update_matrix(self, rate: Array) -> None:
        """Assemble the step's matrix, unless its coefficients have hardly changed.

        The residual is always current, so a lagged matrix changes the path and not the solution.
        """
        speeds = self._values[:, :-1] / self._speed
        logs = np.log([self._density, self._viscosity, rate**0.25])
        coefficients = np.column_stack([2 * speeds, logs.T])
        before = self._assembled_at
        if before is not None and self._may_lag(coefficients - before):
            return
        self._assembled_at = coefficients
        matrix = self.picard_matrix()
        inertia = np.zeros_like(self.dirichlet)
        inertia[:, :-1] = (rate * self._density * self.graph.volume)[:, None]
        diagonal = matrix.getDiagonal()
        diagonal.array[:] += inertia.ravel()
        matrix.setDiagonal(diagonal)
        matrix.zeroRowsLocal(self._constrained)

    def _may_lag(self, change: Array) -> bool:
        """Return whether the matrix still serves, after a change in its coefficients.

        In 3D a new one costs several steps, so it is kept longer while they shrink. That is not
        so in a flame, which a different path can take to a different steady state.
        """
        shrinking = self._step_sizes[1] < self._step_sizes[0]
        same_density = self.graph.largest(change[:, -3]) == 0
        patient = self.domain.dimension == 3 and shrinking and same_density
        return self.graph.largest(change) < (_PATIENT_LAG if patient else _MAX_LAG)


def _split(unknowns: Expr) -> tuple[Expr, Expr]:
    *velocity, pressure = unknowns
    return _padded(velocity), pressure


def _padded(components: Expr) -> Expr:
    return ufl.as_vector([*components, 0][:3])


def _grad(u: Expr) -> Expr:
    """Return the derivatives of each component along the mesh, as a 3 × 3 matrix."""
    gradient = ufl.grad(u)
    return ufl.as_matrix([[*gradient[i, :], 0][:3] for i in range(3)])
