"""Zalando (2024): DGA (Table 4), RDGA (Table 5) and the worth of order selection (Table 6).

The instances are drawn from the paper's distribution, so only the means of a size can be compared.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from pickenv.compiled.random import Random, derive, shuffle
from pickenv.experiments.papers.study import Case, Study, checked, mean, where
from pickenv.scenarios import Scenario
from pickenv.scenarios.mixed_shelves import SIZES, MixedShelves, SizeName
from pickenv.shelves import ShelfInstance
from pickenv.targets import Recorded

INSTANCES = POOLS = 5
MEASURES = ("seconds", "distance", "items", "picklists", "batches")
PUBLISHED = {  # the means of each size's five rows
    "dga": {
        "small": (3.4, 9_012.4, 373.8, 33.0, 3.0),
        "medium": (113.4, 66_098.4, 2_690.8, 855.0, 23.0),
        "large": (9_971.4, 606_330.8, 26_414.6, 10_845.8, 230.8),
    },
    "rdga": {
        "small": (1.0, 12_237.2, 319.4, 25.0, 2.4),
        "medium": (1.0, 138_544.4, 2_683.2, 924.8, 20.4),
        "large": (7.0, 1_494_014.8, 26_400.2, 14_190.2, 200.8),
    },
}
# Distance an item: without selection, and with it.
PUBLISHED_SELECTION = {"small": (38.19, 24.11), "medium": (42.08, 24.56), "large": (39.08, 22.96)}


def run(study: Study) -> None:
    """Reproduce Tables 4 to 6."""
    sizes, seeds, pools = (["small"], 2, 2) if study.quick else (list(SIZES), INSTANCES, POOLS)
    instances = [{"size": size, "seed": seed} for size in sizes for seed in range(seeds)]
    solved = {}
    for policy, table in (("dga", "Table 4"), ("rdga", "Table 5")):
        solved[policy] = study.measure(
            f"{policy}-runs", _whole, [{**at, "policy": policy} for at in instances]
        )
        rows = [row for size in sizes for row in _rows(size, solved[policy], PUBLISHED[policy][size])]
        headings = ["size", "instance", *MEASURES, "an item"]
        study.table(policy, f"{policy.upper()} ({table})", headings, rows, labels=2)
    study.note("The published seconds are those of Python on an Apple M1, and count whole seconds.")
    cases = [{**at, "pool": pool} for at in instances for pool in range(pools)]
    _selection(study, sizes, study.measure("selection-runs", _trimmed, cases), solved["dga"])


def trim(instance: ShelfInstance, seed: int) -> ShelfInstance:
    """Random orders, just enough for the goal, all of which must then be picked."""
    orders, sizes = np.arange(len(instance.order_ids)), np.diff(instance.starts)
    shuffle(Random(seed), orders)
    kept = orders[: np.searchsorted(np.cumsum(sizes[orders]), instance.goal) + 1].tolist()
    positions = np.array([article for order in kept for article in instance.articles_of(order)])
    return replace(
        instance,
        positions=positions,
        starts=np.cumsum([0, *sizes[kept]]),
        order_ids=tuple(instance.order_ids[order] for order in kept),
        goal=len(positions),
    )


def _whole(size: SizeName, seed: int, policy: str) -> Case:
    return _measure(policy, MixedShelves(size=size), seed)


def _trimmed(size: SizeName, seed: int, pool: int) -> Case:
    instance = trim(MixedShelves(size=size).draw(seed), derive("zalando pool", seed, pool))
    return _measure("dga", Recorded(instances=(instance,)), seed)


def _measure(policy: str, scenario: Scenario, seed: int) -> Case:
    checked_plan, seconds = checked(policy, scenario, seed)
    return {**checked_plan.verdict.metrics, "seconds": seconds}


def _rows(size: str, runs: Sequence[Case], published: Sequence[float]) -> list[list[str]]:
    lines: dict[str, Sequence[float]] = {
        f"seed {run['seed']}": [run[name] for name in MEASURES] for run in where(runs, size=size)
    }
    lines |= {"mean": [fmean(column) for column in zip(*lines.values(), strict=True)], "published": published}
    return [
        [
            size,
            name,
            f"{seconds:,.3f}",
            *(f"{count:,.0f}" for count in counts),
            f"{counts[0] / counts[1]:.2f}",
        ]
        for name, (seconds, *counts) in lines.items()
    ]


def _selection(study: Study, sizes: Sequence[str], trimmed: Sequence[Case], whole: Sequence[Case]) -> None:
    rows = []
    for size in sizes:
        measured = [mean(where(runs, size=size), "distance_per_item") for runs in (trimmed, whole)]
        for source, (forced, free) in (("measured", measured), ("published", PUBLISHED_SELECTION[size])):
            rows.append([size, source, f"{forced:.2f}", f"{free:.2f}", f"{free / forced - 1:+.0%}"])
    headings = ["size", "source", "all orders", "selection", "difference"]
    study.table(
        "selection", "Distance an item, without and with selection (Table 6)", headings, rows, labels=2
    )
