"""`python -m pickenv.experiments.scripts.anneal_picking`: measures `anneal` on instances without a fleet.

Its time limits are on the clock, so it needs an idle core.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from statistics import fmean

from pickenv.errors import InputError
from pickenv.experiments.papers.mou import ORDERS, WORKFORCES
from pickenv.experiments.papers.study import Case, checked, mean
from pickenv.scenarios import Scenario
from pickenv.targets import load

HENN_SECONDS = 2.0


def henn(folder: Path, routings: Sequence[str], every: int) -> Iterator[str]:
    """Yield, for each routing, the gap to the best known distances of Henn's files."""
    with (folder / "best-known.csv").open(encoding="utf-8") as file:
        known = list(csv.DictReader(file))
    for routing in routings or dict.fromkeys(row["routing"] for row in known):
        rows = [row for row in known if row["routing"] == routing][::every]
        if not rows:
            raise InputError(f'best-known.csv has no routing "{routing}"; name one that it has.')
        gaps = []
        for row in rows:
            scenario = load(folder / row["file"], routing=routing)
            gaps.append(_play("anneal", scenario, 0, HENN_SECONDS)["cost"] / float(row["distance"]) - 1)
        yield (
            f"{routing}, {len(gaps)} files: mean gap {fmean(gaps):.3%}, largest {max(gaps):.2%}, "
            f"{sum(gap < 1e-9 for gap in gaps)} at or below the best known"
        )


def store(seeds: int) -> Iterator[str]:
    """Mou's 21 groups. A group's saving is that on its total tardiness."""
    savings = defaultdict(list)
    for orders, (specialists, flexible) in product(ORDERS, WORKFORCES.values()):
        scenario = load("store-picking", orders=orders, specialists=specialists, flexible=flexible)
        rivals = [_play("gavnd", scenario, seed) for seed in range(seeds)]
        for share in (1.0, 0.1):
            ours = [_play("anneal", scenario, s, share * rival["seconds"]) for s, rival in enumerate(rivals)]
            savings[share].append(1 - mean(ours, "cost") / mean(rivals, "cost"))
    for share, saved in savings.items():
        yield (
            f"in {share:.0%} of gavnd's time: {fmean(saved):.2%} less tardiness, "
            f"from {min(saved):.2%} to {max(saved):.2%} by group"
        )


def wave(seeds: int) -> Iterator[str]:
    """Yield, for each seed, `ils` beside `anneal` in a tenth of its time."""
    scenario = load("wave-picking")
    for seed in range(seeds):
        rival = _play("ils", scenario, seed)
        ours = _play("anneal", scenario, seed, rival["seconds"] / 10)
        yield f"seed {seed}: ils {_figures(rival)}; anneal {_figures(ours)}"


def online(seeds: int) -> Iterator[str]:
    """Yield the mean figures of four policies on `online-batching`."""
    scenario, names = load("online-batching"), ("cost", "overrun", "max_response", "seconds")
    for policy in ("time-window", "tuned", "anneal", "hindsight"):
        runs = [_play(policy, scenario, seed) for seed in range(seeds)]
        yield f"{policy}: " + ", ".join(f"{name} {mean(runs, name):.2f}" for name in names)


def _play(policy: str, scenario: Scenario, seed: int, limit: float | None = None) -> Case:
    checked_plan, seconds = checked(policy, scenario, seed, limit)
    return {**checked_plan.verdict.metrics, "cost": checked_plan.verdict.cost, "seconds": seconds}


def _figures(run: Case) -> str:
    return f"{run['cost']:.1f} in {run['seconds']:.2f} s"


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the script with these arguments."""
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    tables = parser.add_subparsers(dest="table", required=True)
    files = tables.add_parser("henn")
    files.add_argument("folder", type=Path, help="with best-known.csv: file, routing, distance")
    files.add_argument("routings", nargs="*")
    files.add_argument("--every", type=int, default=1, help="take only every so many files")
    scenarios = {"store": store, "wave": wave, "online": online}
    for name in scenarios:
        tables.add_parser(name).add_argument("--seeds", type=int, default=5)
    given = parser.parse_args(arguments)
    if (count := given.every if given.table == "henn" else given.seeds) < 1:
        parser.error(f"found {count}; expected a count of at least 1.")
    lines = (
        henn(given.folder, given.routings, count) if given.table == "henn" else scenarios[given.table](count)
    )
    try:
        for line in lines:
            print(line, flush=True)
    except (InputError, OSError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
