"""The stabilizer's answers and tables, with their errors."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from emberfrost.errors import SolveError
from emberfrost.notes import collecting, warn
from emberfrost.physics.combustion.equations import MIN_FLAME
from emberfrost.physics.flow import FlowSolution, solve_flow
from emberfrost.physics.flow.conditions import TurbulenceModel
from emberfrost.studies.base import runner
from emberfrost.studies.base.answers import Quantity, Tree
from emberfrost.studies.base.convergence import (
    Meshes,
    Trial,
    converge,
    memory_obstacle,
    values_of,
)
from emberfrost.studies.base.pictures import Mirror
from emberfrost.studies.base.result import Result
from emberfrost.studies.stabilizer.keys import MAX_REFINEMENT
from emberfrost.studies.stabilizer.measures import Wake, measured
from emberfrost.studies.stabilizer.model import Rig
from emberfrost.studies.stabilizer.pictures import pictures
from emberfrost.studies.stabilizer.wake import Zone

_LARGE_ERROR = 0.1
_COARSE_TOLERANCE = 3e-4  # of the residuals on the first mesh
_SECTOR_TOLERANCE = 1e-4  # of those on later ones, which is still far below a sector's mesh error
_SECTOR_RATIO = 1.5  # from one mesh to the next, which in 3D already triples the nodes
_LIFTED = 0.1  # the zone's mean progress, below which the flame stands behind it
_ALIGHT = 0.01  # of the heat input, that a flame must release
_COMPARED = ("recirculation_length", "reverse_velocity", "temperature_rise", "temperatures")
_UNITS = {
    "total_pressure": "Pa",
    "density": "kg/m³",
    "k": "m²/s²",
    "epsilon": "m²/s³",
    "eddy_viscosity": "Pa s",
    "co": "kg/kg",
    "time_in_zone": "s",
}


def solved(rig: Rig) -> Result:
    """Solve the case. If it names no turbulence model, the sturdiest is a last resort."""
    try:
        return _refined(rig)
    except SolveError as error:
        if rig.case.turbulence:
            raise
        warn(
            f"These results are those of k-epsilon, since with {rig.turbulence} {error} "
            "To compare cases, give them all the same `turbulence`."
        )
    return _refined(Rig(rig.case.changed({"turbulence": "k-epsilon"})))


def _refined(rig: Rig) -> Result:
    """Refine from a mesh coarser than the case's `refinement`, and judge by the zone's length."""
    case = rig.case

    def solve(refinement: float, previous: Trial[Any] | None) -> Trial[Any]:
        if previous is None:
            try:
                flow = rig.flow(refinement)
                coarse = solve_flow(flow, tolerance=_COARSE_TOLERANCE, solver=case.solver)
                return _trial(measured(rig, coarse))
            except SolveError:
                return Trial(None, {})  # it was only for a start and an estimate
        trial = _trial(_wake(rig, refinement, rig.turbulence, previous.solution))
        return trial if previous.solution else replace(trial, mesh_errors={})

    def obstacle(refinement: float, _: Trial[Any]) -> str:
        if refinement > MAX_REFINEMENT:
            return f"a finer mesh would pass the greatest refinement, {MAX_REFINEMENT}."
        return memory_obstacle(rig.unknowns(refinement))

    ratio = _SECTOR_RATIO if rig.sector else 2.0
    meshes = Meshes(first=case.refinement / ratio, ratio=ratio, obstacle=obstacle)
    found = converge(solve, meshes, case.tolerance, case.tolerance_of)
    wake = found.fine.solution
    solution = wake.flow
    flows = {name: rig.copies * solution.mass_flow(name) for name in rig.inlets}
    answers = {
        **wake.answers,
        **_whether_it_holds(rig, wake),
        **(_spread(rig, found.fineness, wake) if case.compare_turbulence else {}),
        "turbulence": Quantity(rig.turbulence, label="Turbulence model"),
        "reynolds_number": Quantity(rig.reynolds_number),
        "mass_flow": Quantity(flows, "kg/s"),
        "error_estimate": Quantity(found.estimate, "1", "Error estimate of the zone's length"),
        **{
            name: Quantity(solution.balances.get(name, 0.0), "1")
            for name in ("mass_imbalance", "fuel_imbalance", "energy_imbalance")
        },
    }
    return runner.result_of(
        solution,
        answers,
        found,
        tables=_tables(wake.zone, solution),
        fields=wake.fields,
        field_units=_UNITS,
        pictures=pictures(rig, wake.zone, solution),
        mirrors=[Mirror((1, 0, 0))] if rig.sector else [],
        notes=_notes(rig, found.estimate),
        unknowns=solution.unknowns,
    )


def _wake(rig: Rig, refinement: float, turbulence: TurbulenceModel, start: Wake | None) -> Wake:
    """Solve from another solution. Nothing would relight one that is out, so that is not used."""
    guess = start.flow if start and not _is_out(rig, start.flow) else None
    keys: dict[str, Any] = {"tolerance": _SECTOR_TOLERANCE} if rig.sector else {}
    flow = rig.flow(refinement, turbulence)
    return measured(rig, solve_flow(flow, guess=guess, solver=rig.case.solver, **keys))


def _trial(wake: Wake) -> Trial[Wake]:
    return Trial(wake, values_of(wake.answers), {"recirculation_length": wake.zone.length})


def _is_out(rig: Rig, solution: FlowSolution) -> bool:
    if not rig.reactants or rig.case.chemistry == "none":
        return False
    return solution.balances["heat_release"] < _ALIGHT * solution.balances["heat_input"]


def _whether_it_holds(rig: Rig, wake: Wake) -> Tree:
    """Warn if the flame is out or lifted. Only flamelets have the kinetics to give an answer."""
    kinetic = rig.reactants and rig.case.chemistry == "flamelet"
    out = _is_out(rig, wake.flow)
    if out:
        doubt = "" if kinetic else " This chemistry does not predict real blow-off."
        warn(f"The flame has gone out, so the results are those of unburnt gas.{doubt}", "blow-off")
    elif kinetic and wake.zone.mean(wake.zone.lattice.values["progress"]) < _LIFTED:
        warn("The flame has lifted: it burns downstream, and the zone holds unburnt gas.")
    if not kinetic:
        return {}
    hot = wake.flow.fields["temperature"].maximum().value > MIN_FLAME
    return {"flame_holds": Quantity(bool(hot) and not out)}


def _spread(rig: Rig, refinement: float, own: Wake) -> Tree:
    """Solve with the other turbulence models on the same mesh, and give the answers' range."""
    wakes = {}
    for model in get_args(TurbulenceModel):
        try:
            with collecting():  # what they warn of does not concern the case's own answers
                is_own = model == rig.turbulence
                wakes[model] = own if is_own else _wake(rig, refinement, model, own)
        except SolveError as error:
            warn(f"The spread leaves out {model}, with which {error}")
    names = [name for name in _COMPARED if name in own.answers]
    each = {model: {name: wake.answers[name] for name in names} for model, wake in wakes.items()}
    if len(wakes) < 2:
        return {"by_turbulence": each}
    spread = {name: _range([answers[name] for answers in each.values()]) for name in names}
    return {"by_turbulence": each, "spread_of": spread}


def _range(answers: list[Quantity]) -> Quantity:
    """Return the highest less the lowest."""
    unit = "K" if answers[0].unit == "°C" else answers[0].unit
    values = [answer.value for answer in answers]
    if isinstance(values[0], dict):
        return Quantity({key: np.ptp([one[key] for one in values]) for key in values[0]}, unit)
    return Quantity(np.ptp(values), unit)


def _tables(zone: Zone, solution: FlowSolution) -> dict[str, dict[str, Quantity]]:
    lattice, residuals = zone.lattice, solution.residuals
    units = {"velocity": "m/s", "temperature": "°C", "mixture_fraction": ""}
    axis = {
        name: Quantity(lattice.values[name][:, 0], unit)
        for name, unit in units.items()
        if name in lattice.values
    }
    steps = np.arange(len(residuals["velocity"])) + 1
    return {
        "outline": {"distance": Quantity(zone.distances, "m"), "radius": Quantity(zone.radii, "m")},
        "axis": {"distance": Quantity(lattice.distances, "m"), **axis},
        "residuals": {"step": Quantity(steps)} | {n: Quantity(r) for n, r in residuals.items()},
    }


def _notes(rig: Rig, error: float | None) -> list[str]:
    notes = []
    if error is None:
        notes.append("The flow did not settle on a coarser mesh, so there is no error estimate.")
    elif error > _LARGE_ERROR and not rig.case.tolerance:
        notes.append("The zone's length still depends on the mesh. Raise refinement.")
    if rig.holes and not rig.sector:
        notes.append(
            "A slot mixes its fuel more slowly than separate holes do, so the zone is "
            "likely richer than in the real burner. See the validation before relying on "
            "its temperatures."
        )
    elif rig.holes and rig.case.chemistry != "none":
        notes.append(
            "On the one measured burner with holes, this model's zone is too short, and follows "
            "the pitch and the excess air wrongly. See the validation before choosing either."
        )
    return notes
