"""Fixed-point iteration with pseudo-time damping, under-relaxation and Anderson acceleration."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from mpi4py import MPI

import numpy as np

from emberfrost.arrays import Array
from emberfrost.errors import SolveError
from emberfrost.physics.solvers.anderson import anderson_correction
from emberfrost.physics.solvers.checkpoint import Checkpoint
from emberfrost.progress import stage

type State = dict[str, Array]

logger = logging.getLogger(__name__)

_MAX_ITERATIONS = 500
_DEPTH = 12  # the earlier iterations that Anderson mixing draws on
_NEARLY_LINEAR = 0.03  # the residual below which Anderson mixing can help
_PATIENCE = 20  # the relaxed iterations in a row
_MAX_STAGNANT = 40  # the accelerated iterations in which the residual must halve
_MAX_CORRECTION = 0.5  # of a field's scale, that Anderson mixing may add to a step
_MIN_DAMPING = 0.002
_MIN_RELAXATION = 0.2


class Advice(NamedTuple):
    """What a problem knows of its own iteration.

    Attributes:
        rescale: Measures in a state the scales that could only be guessed at the start.
        weights: For some fields, how much each node's last change counts, from 0 to 1.
        slow: Whether the steps follow a slow transient, such as natural convection's. Then more
            are allowed. Anderson mixing waits too, as it finds unstable states as well as stable.
    """

    rescale: Callable[[State], Mapping[str, float]] = lambda state: {}
    weights: Callable[[], Mapping[str, Array]] = dict
    slow: bool = False


def solve_fixed_point(
    name: str,
    step: Callable[[State, float], State],
    state: State,
    scales: Mapping[str, float],
    comm: MPI.Intracomm,
    tolerance: float,
    damping: float = 1.0,
    checkpoint: Checkpoint | None = None,
    advice: Advice = Advice(),  # noqa: B008
) -> tuple[State, dict[str, Array]]:
    """Iterate `step` until it no longer changes the state.

    A field's residual is the root mean square of its change in one step, over its scale.

    Args:
        name: What is being solved, for the log and for messages.
        step: Takes a state and the pseudo-time damping, and returns the next state.
        state: The initial guess: this rank's values of each field.
        scales: The typical size of each field, in its own unit.
        comm: The ranks that share the state.
        tolerance: The largest residual that any field may keep.
        damping: That of the first step. It falls to 0.002.
        checkpoint: Where to keep the state as the iteration goes, and to resume it from.
        advice: What the problem can tell the iteration.

    Returns:
        The converged state, and each field's residual at each iteration.

    Raises:
        SolveError: If the iteration diverges or stagnates.
    """
    history: dict[str, list[float]] = {field: [] for field in state}
    if checkpoint and (memory := checkpoint.recall(lambda it: list(it["state"]) == list(state))):
        state = {n: np.transpose(it).reshape(state[n].shape) for n, it in memory["state"].items()}
        damping = memory["damping"]
        history = memory["residuals"]
    sizes = [values.size for values in state.values()]
    relaxation = _Relaxation(comm, sizes, wait=2 * _PATIENCE if advice.slow else 0)
    limit = 3 * _MAX_ITERATIONS if advice.slow else _MAX_ITERATIONS
    with stage(name) as show:
        for iteration in range(1, limit + 1):
            new = step(state, damping)
            measured = advice.rescale(new)
            if any(not 0.5 < size / scales[field] < 2 for field, size in measured.items()):
                scales = {**scales, **measured}
                relaxation.forget()
            change = {field: new[field] - state[field] for field in state}
            weighted = change | {n: it * change[n] for n, it in advice.weights().items()}
            for field, residuals in history.items():
                residuals.append(_rms(weighted[field], comm) / scales[field])
            worst = list(history)[np.argmax([residuals[-1] for residuals in history.values()])]
            residual = history[worst][-1]
            show(f"step {iteration}, residual {residual:.1e}")
            logger.info("%s iteration %d: residual %.2e in %s", name, iteration, residual, worst)
            if residual < tolerance:
                return new, {field: np.array(residuals) for field, residuals in history.items()}
            if not np.isfinite(residual):
                break
            packed = (_packed(it, scales) for it in (state, change, weighted))
            update = relaxation.update(*packed, residual=residual)
            state = _updated(state, update, scales)
            damping = max(0.7 * damping, _MIN_DAMPING)
            if checkpoint:
                checkpoint.offer(partial(_memory, state, damping, history))
    raise SolveError(
        f"the {name} did not settle: after {iteration} steps the residual of {worst} is "
        f"{residual:.1e}, above {tolerance:g}. It may have no steady state, or need a finer mesh."
    )


def _memory(state: State, damping: float, history: dict[str, list[float]]) -> dict[str, Any]:
    """Return what a checkpoint keeps. It takes nodal values, so a vector goes by components."""
    columns = {field: list(np.atleast_2d(values.T)) for field, values in state.items()}
    return {"state": columns, "damping": damping, "residuals": history}


def _rms(values: Array, comm: MPI.Intracomm) -> float:
    squares, count = comm.allreduce(np.array([np.vdot(values, values), values.size]))
    return float(np.sqrt(squares / count))


def _packed(state: State, scales: Mapping[str, float]) -> Array:
    return np.concatenate([values.ravel() / scales[field] for field, values in state.items()])


def _updated(state: State, update: Array, scales: Mapping[str, float]) -> State:
    parts = np.split(update, np.cumsum([values.size for values in state.values()])[:-1])
    return {
        field: old + scales[field] * part.reshape(old.shape)
        for (field, old), part in zip(state.items(), parts, strict=True)
    }


class _Relaxation:
    """Alternates between under-relaxed and accelerated steps, as each stagnates in its own way.

    Anderson mixing damps a limit cycle, but can be caught by a state that is only nearly steady,
    such as a flame that creeps along a wall. Under-relaxed steps drift past that. Each field has
    its own relaxation factor, so that one which oscillates does not hold back the others.

    Args:
        comm: The ranks that share the state.
        sizes: The number of this rank's values in each field.
        wait: The steps for which Anderson mixing is put off.
    """

    def __init__(self, comm: MPI.Intracomm, sizes: list[int], wait: int) -> None:
        self._comm = comm
        self._field = np.repeat(np.arange(len(sizes)), sizes)
        self._wait = wait
        self._history: list[list[Array]] = []
        self._factors = np.ones(len(sizes))
        self._relaxed_steps_left = _PATIENCE
        self._stalls = 0
        self._best = np.inf
        self._stagnant = 0

    def forget(self) -> None:
        """Drop the earlier steps, which were measured on another scale."""
        self._history = []

    def update(self, values: Array, change: Array, weighted: Array, *, residual: float) -> Array:
        """Return what to add to the values, given the change that a full step would make."""
        self._choose_phase(residual)
        if self._relaxed_steps_left:
            self._adapt_factors(weighted)
            self._history = []
        relaxed = self._factors[self._field] * change
        self._history = [*self._history[-_DEPTH:], [values + relaxed, weighted]]
        correction = anderson_correction(self._history, self._comm, regularisation=1e-8)
        size = self._comm.allreduce(np.abs(correction).max(initial=0), MPI.MAX)
        return relaxed + correction / max(1, size / _MAX_CORRECTION)

    def _choose_phase(self, residual: float) -> None:
        if self._wait:
            self._wait -= 1
        elif self._relaxed_steps_left:
            ready = residual < _NEARLY_LINEAR and not self._stalls
            self._relaxed_steps_left = 0 if ready else self._relaxed_steps_left - 1
            self._best = np.inf
        elif residual < 0.5 * self._best:
            self._best = residual
            self._stagnant = 0
        elif self._stagnant + 1 < _MAX_STAGNANT:
            self._stagnant += 1
        else:
            self._stalls += 1
            self._relaxed_steps_left = _PATIENCE * self._stalls

    def _adapt_factors(self, change: Array) -> None:
        """Lower a field's relaxation factor while its successive changes oppose, else raise it."""
        if self._history:
            _, previous = self._history[-1]
            agreement = np.bincount(self._field, change * previous, len(self._factors))
            growth = np.where(self._comm.allreduce(agreement) > 0, 1.1, 0.7)
            self._factors = np.clip(self._factors * growth, _MIN_RELAXATION, 1)
