"""The answers of the flow study, with their errors and notes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emberfrost.errors import SolveError
from emberfrost.notes import warn
from emberfrost.physics.flow import Flow, FlowSolution, solve_flow
from emberfrost.physics.flow.solution import FIELD_UNITS
from emberfrost.studies.base.answers import Quantity, leaves
from emberfrost.studies.base.convergence import Meshes, Trial, converge, memory_obstacle, values_of
from emberfrost.studies.base.result import Columns, Result
from emberfrost.studies.base.runner import result_of
from emberfrost.studies.flow.keys import FlowKeys
from emberfrost.studies.flow.measures import Answers, along, measured
from emberfrost.studies.flow.model import UNKNOWNS_PER_NODE, nodes, problem
from emberfrost.studies.flow.pictures import pictures
from emberfrost.studies.thermal.meshes import size_note

MAX_NODES_UNASKED = 40_000  # of a finer mesh that only the error estimate asks for
MAX_NODES = 500_000  # of one that a tolerance asks for
_GOVERNED = {"mass_flow", "pressure_drop", "force", "heat_flow", "heat_release", "radiated_heat"}
_GOVERNED |= {"wall_heat_loss", "outlet_temperature", "maximum_temperature", "minimum_temperature"}
_ROUNDING = 1e-10
_LARGE_ERROR = 0.1
_TRANSITION = (1500, 4000)  # the Reynolds numbers between which a duct's flow may be either
_ALIGHT = 0.01  # of the heat input, that a flame must release
_BACKFLOW = 0.01  # of an outlet's flow


class Solved(NamedTuple):
    """The flow on one mesh."""

    flow: Flow
    solution: FlowSolution
    answers: Answers
    refine: int


def solved(case: FlowKeys) -> Result:
    """Solve on the case's mesh and on one beside it, refine to any tolerance, and report."""
    first = max(case.refine - 1, 0) if case.estimate_error else case.refine
    asked = bool(case.refine or case.tolerance or case.tolerance_of)

    def solve(fineness: float, previous: Trial[Solved] | None) -> Trial[Solved]:
        trial = _trial(case, first + round(math.log2(fineness)), previous)
        if previous or case.refine > first:
            return trial
        alone = not case.estimate_error or _obstacle(trial.solution, asked)
        return replace(trial, mesh_errors={}) if alone else trial

    meshes = Meshes(obstacle=lambda _, last: _obstacle(last.solution, asked=True))
    found = converge(solve, meshes, case.tolerance, case.tolerance_of)
    last = found.fine.solution
    solution = last.solution
    balances = {n: Quantity(it, "1") for n, it in solution.balances.items() if "imbalance" in n}
    checks = {
        "reynolds_number": Quantity(solution.reynolds_number, label="Reynolds number at the inlet"),
        "error_estimate": Quantity(found.estimate, "1", "Error of the main answers"),
        "energy_imbalance": Quantity(0.0, "1"),
    }
    _doubt(case, solution, found.estimate)
    return result_of(
        solution,
        last.answers | checks | balances,
        found,
        tables=_tables(case, solution),
        fields=solution.snapshot(),
        field_units=FIELD_UNITS,
        pictures=pictures(case, last.flow, solution),
        notes=_notes(case, last),
        unknowns=solution.unknowns,
    )


def _trial(case: FlowKeys, refine: int, previous: Trial[Solved] | None) -> Trial[Solved]:
    flow = problem(case, refine)
    # Nothing would relight a flame that went out on the coarser mesh.
    guess = previous.solution.solution if previous else None
    guess = None if guess and _is_out(case, guess) else guess
    try:
        solution = solve_flow(flow, guess=guess, tolerance=case.residual, solver=case.solver)
    except SolveError as error:
        if refine == case.refine:
            raise
        raise SolveError(
            f"{error} This was with refine = {refine}, for the error estimate. To solve on your "
            "mesh alone, set estimate_error = false."
        ) from None
    answers = measured(case, flow, solution)
    return Trial(Solved(flow, solution, answers, refine), values_of(answers), _sizes(answers))


def _sizes(answers: Answers) -> dict[str, float]:
    """Return the sizes that errors are fractions of.

    For a flow or a force, that is the largest with its unit. For a temperature, it is their range.
    """
    governed = {name: it for name, it in leaves(answers) if name.split(".")[0] in _GOVERNED}
    if "mass_flow" not in answers:
        # In a closed flow the pressure has no level, and so neither has the force on a wall.
        governed = {name: it for name, it in governed.items() if not name.startswith("force.")}
    largest: dict[str, float] = {}
    for answer in governed.values():
        largest[answer.unit] = max(largest.get(answer.unit, 0.0), np.abs(answer.value).max())
    if "°C" in largest:
        largest["°C"] = answers["maximum_temperature"].value - answers["minimum_temperature"].value
    sizes = {n: largest[it.unit] for n, it in governed.items() if largest[it.unit] > _ROUNDING}
    return sizes or {"maximum_speed": answers["maximum_speed"].value}


def _obstacle(last: Solved, asked: bool) -> str:
    domain = last.flow.domain
    finer = nodes(domain) * 2**domain.dimension
    limit = MAX_NODES if asked else MAX_NODES_UNASKED
    if finer > limit:
        return f"a finer mesh would have over {limit:,} nodes."
    return memory_obstacle(UNKNOWNS_PER_NODE * finer)


def _is_out(case: FlowKeys, solution: FlowSolution) -> bool:
    if case.flame is None or case.flame.chemistry == "none":
        return False
    return solution.balances["heat_release"] < _ALIGHT * solution.balances["heat_input"]


def _doubt(case: FlowKeys, solution: FlowSolution, error: float | None) -> None:
    if error is None and case.estimate_error:
        warn("There is no error estimate, as the mesh is large. For one, set refine = 1.")
    if error is not None and error > _LARGE_ERROR and case.tolerance is None:
        warn(f"The main answers may be {error:.0%} off. Refine the mesh, first at the walls.")
    if _is_out(case, solution):
        warn("The flame is out: the fuel only mixes. Lower the speeds, or add a pilot.", "blow-off")
    for name, boundary in case.boundaries.items():
        leaving = abs(solution.mass_flow(name)) if boundary.type == "outlet" else math.inf
        if solution.backflow(name) > _BACKFLOW * leaving:
            warn(
                f"boundaries.{name}: fluid flows back in, as it is at the outlet already. Move the "
                'outlet downstream, or make it an "opening".'
            )
    reynolds = solution.reynolds_number
    if reynolds is None:
        return
    if case.turbulence == "laminar" and reynolds > _TRANSITION[1]:
        warn(
            f"turbulence: the inlet's Reynolds number is {reynolds:.0f}, at which a duct or a jet "
            "is turbulent. Choose a model, or check the units."
        )
    if "k-epsilon" in case.turbulence and reynolds < _TRANSITION[0]:
        warn(
            f"turbulence: the inlet's Reynolds number is only {reynolds:.0f}, and wall functions "
            'need turbulent flow. Take "laminar", or check the units.'
        )


def _notes(case: FlowKeys, last: Solved) -> list[str]:
    domain = last.flow.domain
    notes = [size_note(case, domain)]
    if last.refine != case.refine:
        notes.append(f"The answers are those with refine = {last.refine}.")
    if len(fluid := [name for name in domain.regions if name not in case.solids]) > 1:
        notes.append(f"These regions hold fluid: {', '.join(fluid)}.")
    if case.fluid and case._heated and not case.gravity:
        notes.append("There is no buoyancy, since the case gives no `gravity`.")
    if case.turbulence != "laminar":
        notes.append("The errors are the mesh's. The turbulence model's own is often larger.")
    return notes


def _tables(case: FlowKeys, solution: FlowSolution) -> dict[str, Columns]:
    residuals = {name: Quantity(values) for name, values in solution.residuals.items()}
    steps = np.arange(1, len(solution.residuals["velocity"]) + 1)
    lines = {f"line-{name}": along(case, name, solution) for name in case.lines}
    return lines | {"residuals": {"step": Quantity(steps), **residuals}}
