"""What each change of model or of assumed input does to the 16 trends of Fialko's burner.

Each trial solves the four runs at 5 and at 10 m/s, on a sector with a `refinement` of 2/3. None of
them chooses a default.
"""

import math

from emberfrost import SolveError
from validation import Row
from validation.stabilizer import FIALKO, RUNS, TAIL_FALL, solved, trend_rows, warming

TITLE = "Flame stabilizer: trials"
KIND = "validation"
HOT_FUEL = {"fuel.temperature": 300}  # it passes through the hot cylinder
CONTRACTED = {"burner.holes.diameter": 0.0016}  # as behind a sharp edge
TRIALS = {
    "the default models": {},
    "standard k-ε": {"turbulence": "k-epsilon"},
    "SST": {"turbulence": "k-omega-sst"},
    "flamelets": {"chemistry": "flamelet"},
    "air of 20 % turbulence": {"air.turbulence_intensity": 0.2},
    "fuel at 300 °C": HOT_FUEL,
    "jets contracted to 0.64 of the holes' area": CONTRACTED,
    "flamelets, hot fuel and contracted jets": {"chemistry": "flamelet"} | HOT_FUEL | CONTRACTED,
}
# The places among `trend_rows` of the trends in length and in temperature, by their cause.
CAUSES = {"pitch": slice(0, 4), "excess air": slice(4, 8), "speed": slice(8, 16)}


def trial_rows(trial, results):
    held = [not row.missed for row in trend_rows(results)]
    for cause, part in CAUSES.items():
        lengths, temperatures = held[part][::2], held[part][1::2]
        case = f"with {trial}, trends with {cause}: {sum(lengths)} in length"
        case += f" and {sum(temperatures)} in temperature"
        yield Row(case, sum(held[part]), len(held[part]), source=FIALKO)
    for run in (2, 4):
        result = results[run, 5]
        case = f"with {trial}, run {run}'s zone (excess air {result.zone_excess_air:.2f})"
        yield Row(case, 1e3 * result.recirculation_length, RUNS[run][2], "mm", source=FIALKO)
    change = warming(results[2, 5], results[4, 5], "tail")
    yield Row(f"with {trial}, the tail from run 2 to 4", change, TAIL_FALL, "K", source=FIALKO)


def rows():
    for trial, changes in TRIALS.items():
        try:
            yield from trial_rows(trial, solved(refinement=2 / 3, **changes))
        except SolveError:
            yield Row(f"with {trial}, a run does not converge", math.nan, source=FIALKO)
