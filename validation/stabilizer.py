"""Fialko's burner and the Sydney bluff body, against their measurements."""

from emberfrost.studies import Stabilizer, examples, load
from validation import Row

TITLE = "Flame stabilizer"
KIND = "validation"
FIALKO = "measured by Fialko et al. (2015)"
SYDNEY = "measured at the University of Sydney, case B4C1"
# Pitch in m and excess air, and then the zone's length in mm and the four differences in K.
RUNS = {
    1: (0.0064, 2.24, None, 440, 330, 20, 250),
    2: (0.0100, 2.24, 35, 490, 400, 110, 250),
    3: (0.0064, 6.72, 38, 290, 190, 40, 200),
    4: (0.0100, 6.72, 29, 320, 300, 90, 130),
}
DIFFERENCES = [("tail", "edge"), ("boundary", "edge"), ("base", "edge"), ("middle", "base")]
# Each trend: its cause, the runs before and after, and the signs in length and in temperature.
TRENDS = [
    ("a wider pitch, run 1 to 2", (1, 5), (2, 5), -1, +1),
    ("a wider pitch, run 3 to 4", (3, 5), (4, 5), -1, +1),
    ("more excess air, run 1 to 3", (1, 5), (3, 5), -1, -1),
    ("more excess air, run 2 to 4", (2, 5), (4, 5), -1, -1),
    *[(f"10 m/s in place of 5, run {run}", (run, 5), (run, 10), +1, +1) for run in RUNS],
]
# A change smaller than the error of the mesh does not count as a trend.
LEAST_LENGTH, LEAST_TEMPERATURE = 0.5, 15
BEAD = {"diameter": 0.0015}  # its emissivity and the temperature of what it sees are assumed
TAIL_FALL = -240  # K, from run 2 to run 4


def fialko(run, velocity=5, **keys):
    """The ready case, but with the study's default models."""
    pitch, excess_air, *_ = RUNS[run]
    changes = {"burner.holes.pitch": pitch, "excess_air": excess_air, "air.velocity": velocity}
    defaults = {"model": None, "turbulence": None}
    return load(examples.CASES / "burner.toml").changed(changes | defaults | keys)


def sydney(refinement=1):
    """The tunnel's width and its turbulence are assumed. The air passes the body at 20 m/s."""
    return Stabilizer(
        burner={"channel_diameter": 0.3, "stabilizer_diameter": 0.05, "stabilizer_length": 0.2},
        air={"velocity": 20 * (1 - 1 / 36), "turbulence_intensity": 0.02},
        jet={"diameter": 0.0036, "velocity": 61},
        refinement=refinement,
    )


def solved(**changes):
    """Solve each run at both speeds. Naming the default model keeps another from standing in."""
    keys = {"turbulence": "realizable-k-epsilon", "thermocouple": BEAD} | changes
    return {(run, speed): fialko(run, speed, **keys).solve() for run in RUNS for speed in (5, 10)}


def measured_rows(run, result):
    length, *differences = RUNS[run][2:]
    found, name = result.thermocouple_readings, f"Fialko's run {run}"
    judged = {"percent": 20, "aim": True, "source": FIALKO} if length else {}
    yield Row(f"{name}, zone length", 1e3 * result.recirculation_length, length, "mm", **judged)
    yield Row(f"{name}, the zone's excess air", result.zone_excess_air)
    yield Row(f"{name}, tail less edge in the gas", result.temperature_rise, None, "K")
    for (hot, cold), measured in zip(DIFFERENCES, differences, strict=True):
        judged = {"percent": 30, "aim": True} if hot == "tail" else {}
        case = f"{name}, {hot} less {cold} as read"
        yield Row(case, found[hot] - found[cold], measured, "K", source=FIALKO, **judged)


def trend_row(case, change, unit, sign, least):
    verdict = "reproduced" if sign * change >= least else "not reproduced"
    bound = {"at_least": least} if sign > 0 else {"at_most": -least}
    return Row(f"{case}: {verdict}", change, None, unit, aim=True, source=FIALKO, **bound)


def warming(first, second, point):
    return second.thermocouple_readings[point] - first.thermocouple_readings[point]


def trend_rows(results):
    """A trend in temperature holds if both points follow it, so the worse of them is judged."""
    for cause, before, after, longer, hotter in TRENDS:
        first, second = results[before], results[after]
        case = f"the zone is {'longer' if longer > 0 else 'shorter'} with {cause}"
        change = 1e3 * (second.recirculation_length - first.recirculation_length)
        yield trend_row(case, change, "mm", longer, LEAST_LENGTH)
        tail, edge = (warming(first, second, point) for point in ("tail", "edge"))
        case = f"tail ({tail:+.0f} K) and edge ({edge:+.0f} K) read"
        case += f" {'hotter' if hotter > 0 else 'colder'} with {cause}"
        worse = min(tail, edge) if hotter > 0 else max(tail, edge)
        yield trend_row(case, worse, "K", hotter, LEAST_TEMPERATURE)
    change = warming(results[2, 5], results[4, 5], "tail")
    yield Row("the tail's reading from run 2 to 4", change, TAIL_FALL, "K", source=FIALKO)


def sydney_rows():
    result, name = sydney().solve(), "Sydney bluff body, cold"
    length = result.recirculation_length / 0.05
    yield Row(f"{name}, zone length over diameter", length, 0.98, percent=20, source=SYDNEY)
    yield Row(f"{name}, fastest reverse flow", result.reverse_velocity, 7, "m/s", source=SYDNEY)


def rows():
    yield from sydney_rows()
    results = solved()
    for run in RUNS:
        yield from measured_rows(run, results[run, 5])
    yield from trend_rows(results)
    worst = max(abs(result.energy_imbalance) for result in results.values())
    case = "runs 1 to 4 converged at 5 and 10 m/s, largest energy imbalance"
    yield Row(case, 100 * worst, None, "%", at_most=1, source="the energy balance", kind="itself")
