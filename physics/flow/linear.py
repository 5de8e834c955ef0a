"""The linear solves of a flow's iteration: factors in 2D, and Krylov methods in 3D.

Velocity and pressure share one algebraic multigrid, whose aggregates keep a node's unknowns
together. It smooths with incomplete factors, which solve across thin cells nearly exactly. They
amplify a few modes beside a fast jet, so GMRES and not Richardson's iteration applies them.
A Schur complement field split needs far more iterations on wall layers, if it converges at all.
"""

import logging

from petsc4py import PETSc

from emberfrost.arrays import Array
from emberfrost.physics.solvers.ksp import KrylovSolver, Options, lu_options
from emberfrost.physics.solvers.options import Solver

logger = logging.getLogger(__name__)

_MIN_ITERATIVE = 2000  # the nodes in 3D from which iterating is quicker than factorising
_MAX_FACTORISED = 60_000  # the nodes in 3D up to which factors are a last resort
_MIN_MUMPS_ROWS = 10_000  # below this MUMPS spends more on bookkeeping than on arithmetic
# Preconditioning on the right leaves the true residual, which unstable factors cannot hide.
_GMRES = {"ksp_type": "gmres", "ksp_pc_side": "right", "ksp_gmres_restart": 100, "ksp_max_it": 300}
_INCOMPLETE = _GMRES | {"pc_type": "bjacobi", "sub_pc_factor_mat_ordering_type": "rcm"}
_MULTIGRID = {
    "ksp_type": "fgmres",
    "ksp_gmres_restart": 50,
    "ksp_max_it": 150,
    "pc_type": "gamg",
    "pc_mg_type": "kaskade",  # which smooths only on the way up
    "pc_gamg_threshold": 0.0,
    "pc_gamg_agg_nsmooths": 0,
    "pc_gamg_aggressive_coarsening": 0,
    "pc_gamg_coarse_eq_limit": 2000,
    "mg_levels_ksp_type": "gmres",
    "mg_levels_ksp_pc_side": "right",
    "mg_levels_ksp_max_it": 3,
    "mg_levels_pc_type": "asm",  # the overlap keeps a wall layer whole where ranks divide it
    "mg_levels_pc_asm_sub_mat_type": "baij",  # factors by node are twice as quick to apply
    "mg_levels_sub_pc_factor_mat_ordering_type": "rcm",
}
_SCHWARZ = _GMRES | {
    "ksp_gmres_restart": 200,
    "ksp_max_it": 2000,
    "pc_type": "asm",
    "sub_pc_factor_levels": 2,
    "sub_pc_factor_mat_ordering_type": "rcm",
}


class StepSolver:
    """Solves with a matrix whose entries change. If a method fails, a sturdier one takes over.

    Args:
        matrix: With a block of unknowns for each node.
        dimension: Of the mesh.
        solver: The user's choices.
    """

    def __init__(self, matrix: PETSc.Mat, dimension: int, solver: Solver) -> None:
        self._matrix = matrix
        self._user_options = solver.petsc_options
        self._methods = _methods(matrix, dimension, solver)
        self._krylov = self._next()

    def solve(self, rhs: Array, tolerance: float) -> Array:
        """Return the solution to a relative residual of `tolerance`, or raise `SolveError`."""
        while not self._krylov.attempt(rhs, tolerance):
            if not self._methods:
                raise self._krylov.failure()
            logger.info("linear solve: %s, so a sturdier method takes over", self._krylov.reason)
            self._krylov.ksp.destroy()
            self._krylov = self._next()
        return self._krylov.solution().reshape(rhs.shape)

    def _next(self) -> KrylovSolver:
        return KrylovSolver(self._matrix, self._methods.pop(0), self._user_options)


def _methods(matrix: PETSc.Mat, dimension: int, solver: Solver) -> list[Options]:
    """Return the methods to try, with the quickest first."""
    if "pc_type" in solver.petsc_options:
        return [_SCHWARZ]
    scalar = matrix.getBlockSize() == 1
    nodes = matrix.size[0] // matrix.getBlockSize()
    direct = {"ksp_type": "preonly", **lu_options(matrix, scalar and nodes < _MIN_MUMPS_ROWS)}
    small = dimension < 3 or nodes < _MIN_ITERATIVE
    if solver.method == "direct" or (solver.method == "auto" and small):
        return [direct]
    methods: list[Options] = [_INCOMPLETE] if scalar else []
    methods += [_MULTIGRID, _SCHWARZ]
    if solver.method == "auto" and nodes <= _MAX_FACTORISED:
        methods.append(direct)
    return methods
