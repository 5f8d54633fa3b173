"""Fits the papers' settings: `python -m pickenv.experiments.scripts.tune_settings [TARGET...]`.

It tries the values of one setting after another, on instances that no test seed reaches. A value is kept if
it lowers the mean cost by at least `GAIN`. The default tables then show the method a second time.
"""

import json
import sys
from collections.abc import Mapping, Sequence
from functools import cache
from statistics import fmean

from pickenv import baselines, targets
from pickenv.baselines import tuned
from pickenv.compiled.random import derive
from pickenv.formats.text import write_atomically
from pickenv.problems import check

GAIN = 0.01
TIME_WINDOW = {"full": (0.05, 0.15, 0.25, 0.35, 0.5, 0.75, 1.0), "moves": (0, 150)}
GAVND = {"horizon": (10, 20), "mutation": (0.05, 0.5), "crossover": (0.9,)}
# For each scenario and method: the number of instances, and the values to try.
GRIDS: dict[str, dict[str, tuple[int, Mapping[str, Sequence[float]]]]] = {
    "same-day": {"time-window": (40, TIME_WINDOW), "gavnd": (8, GAVND)},
    "fulfillment": {"time-window": (40, TIME_WINDOW), "gavnd": (12, GAVND)},
    "online-batching": {
        "time-window": (20, TIME_WINDOW),
        "random-batching": (20, {"full": TIME_WINDOW["full"]}),
    },
    "store-picking": {"gavnd": (6, {key: GAVND[key] for key in ("mutation", "crossover")})},
}


def fit(target: str, method: str, episodes: int, grid: Mapping[str, Sequence[float]]) -> str:
    """Return the policy's name with the best settings of the grid, or with none if they gain too little."""
    scenario = targets.load(target)
    instances = [scenario.draw(derive("settings", target, number)) for number in range(episodes)]

    @cache
    def cost(policy: str) -> float:
        mean = fmean(check(each, baselines.run(policy, each).plan).cost for each in instances)
        print(f"{target}, {policy}: {mean:.4g}", file=sys.stderr)
        return mean

    best = method
    for key, values in grid.items():
        challenger = min((f"{best}:{key}={value:g}" for value in values), key=cost)
        best = challenger if cost(challenger) < (1 - GAIN) * cost(best) else best
    return best


def main(names: Sequence[str]) -> None:
    """Fit the methods of these scenarios, or of all, and store the names of those that gain by it."""
    stored = dict(tuned.fitted_settings())
    for target in names or GRIDS:
        fitted = [fit(target, method, *grid) for method, grid in GRIDS[target].items()]
        stored[target] = [name for name in fitted if ":" in name]
        write_atomically(tuned.SETTINGS, json.dumps(stored, indent=1) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
