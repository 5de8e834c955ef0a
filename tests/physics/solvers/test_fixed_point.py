"""Anderson mixing and the fixed-point iteration, on maps whose fixed points are known."""

import logging

from mpi4py import MPI

import numpy as np
import pytest

from emberfrost import SolveError
from emberfrost.physics.solvers.anderson import anderson_correction
from emberfrost.physics.solvers.fixed_point import solve_fixed_point

COMM = MPI.COMM_WORLD


@pytest.mark.mpi
def test_anderson_mixing_solves_a_linear_map_in_a_step_for_each_eigenvalue():
    rates = np.array_split(np.array([0.9, -1.5, 0.3, 0.9]), COMM.size)[COMM.rank]
    history = []
    values = np.zeros_like(rates)
    for _ in range(4):
        image = rates * values + 1
        history.append([image, image - values])
        values = image + anderson_correction(history, COMM, regularisation=0)
    assert values == pytest.approx(1 / (1 - rates))


def test_a_limit_cycle_is_damped_and_each_iteration_is_logged(caplog):
    def logistic(state, damping):
        return {"x": 3.3 * state["x"] * (1 - state["x"])}

    start = {"x": np.array([0.4])}
    with caplog.at_level(logging.INFO, "emberfrost"):
        state, residuals = solve_fixed_point("map", logistic, start, {"x": 1}, COMM, 1e-10)
    assert state["x"] == pytest.approx(1 - 1 / 3.3)
    assert caplog.text.count("map iteration") == len(residuals["x"])


def test_a_field_that_oscillates_does_not_hold_back_one_that_drifts():
    """The second needs 18 full steps, and the first diverges unless its steps are under a third."""

    def step(state, damping):
        return {"swing": 1 - 5 * state["swing"], "drift": np.maximum(state["drift"] - 1, 0)}

    start = {"swing": np.ones(1), "drift": np.full(1, 18.0)}
    scales = {"swing": 1, "drift": 10}
    state, residuals = solve_fixed_point("map", step, start, scales, COMM, 1e-8)
    assert state["swing"] == pytest.approx(1 / 6)
    assert residuals["drift"][19] == 0


def test_a_field_that_is_not_finite_is_named():
    def step(state, damping):
        return state | {"b": np.array([np.nan])}

    start = {"a": np.ones(1), "b": np.ones(1)}
    with pytest.raises(SolveError, match="residual of b is nan"):
        solve_fixed_point("map", step, start, {"a": 1, "b": 1}, COMM, 1e-6)
