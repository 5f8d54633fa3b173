"""Coruzzolo et al. (2023), section 5: batching against single-order picking, and the heuristics compared.

The paper's five days are private, so each is drawn several times with its number of orders. Its case study
has one picker, and only completion time counts. It does not say which heuristic made its batches, so both the
first and the last are set beside it.
"""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pickenv.experiments.papers.study import Case, Study, checked, mean, where
from pickenv.scenarios.wave_picking import PICKER, WavePicking


class Day(NamedTuple):
    """Times are minutes. They leave out the picks themselves, which batching does not change."""

    orders: float
    batches: float
    single_travel: float
    batched_travel: float

    @property
    def travel(self) -> tuple[float, float]:
        """The minutes of walking, without batching and with it."""
        return self.single_travel, self.batched_travel

    @property
    def setup(self) -> tuple[float, float]:
        """The minutes of set-up, without batching and with it."""
        return PICKER.setup * self.orders, PICKER.setup * self.batches

    @property
    def total(self) -> tuple[float, float]:
        """The sum of both, without batching and with it."""
        return self.travel[0] + self.setup[0], self.travel[1] + self.setup[1]

    @property
    def saved(self) -> float:
        """The minutes that batching saves."""
        return self.total[0] - self.total[1]


PUBLISHED = {  # Tables 2 and 3, from which Table 4 follows
    "1 July": Day(50, 8, 118.38, 88.77),
    "2 July": Day(71, 7, 152.74, 102.39),
    "3 July": Day(74, 12, 168.07, 127.90),
    "4 July": Day(71, 12, 160.97, 144.73),
    "5 July": Day(69, 14, 202.17, 144.68),
}
PUBLISHED_SORTING_AN_ORDER = 2.54  # Table 5
PUBLISHED_WINS = {"ils": 4, "ils:perturbation=multiple": 1}  # of the five days
HEURISTICS = ("earliest-finish", "multi-start", "swap", "insert", *PUBLISHED_WINS)
BATCHING = ("earliest-finish", "ils")
SETTINGS: dict[str, Case] = {
    "case study": {"pickers": 1, "earliness_weight": 0.0, "tardiness_weight": 0.0},
    "default": {},
}
DRAWS = 2  # of each day
QUICK_SHRINK = 5


def run(study: Study) -> None:
    """Reproduce the paper's comparison of its heuristics."""
    draws, shrink = (1, QUICK_SHRINK) if study.quick else (DRAWS, 1)
    cases = [
        {"setting": setting, "day": name, "orders": day.orders // shrink, "seed": seed, "policy": policy}
        for setting in SETTINGS
        for number, (name, day) in enumerate(PUBLISHED.items())
        for seed in range(number * draws, (number + 1) * draws)
        for policy in ("single", *HEURISTICS)
    ]
    rows = study.measure("runs", _solve, cases)
    case_study = where(rows, setting="case study")
    weeks = {"published": list(PUBLISHED.values())} | {name: _week(case_study, name) for name in BATCHING}
    _batching(study, weeks)
    _days(study, weeks)
    _heuristics(study, rows)
    _plot(study, weeks)


def _solve(setting: str, day: str, orders: int, seed: int, policy: str) -> Case:
    checked_plan, seconds = checked(policy, WavePicking(orders=orders, **SETTINGS[setting]), seed)
    metrics = checked_plan.verdict.metrics
    return {
        "cost": checked_plan.verdict.cost,
        "travel": metrics["walk"] / PICKER.speed,
        **{name: metrics[name] for name in ("batches", "completion", "earliness", "tardiness")},
        "seconds": seconds,
    }


def _week(rows: Sequence[Case], policy: str) -> list[Day]:
    return [
        Day(
            orders=mean(where(rows, day=day, policy=policy), "orders"),
            batches=mean(where(rows, day=day, policy=policy), "batches"),
            single_travel=mean(where(rows, day=day, policy="single"), "travel"),
            batched_travel=mean(where(rows, day=day, policy=policy), "travel"),
        )
        for day in PUBLISHED
    ]


def _mean_day(week: Sequence[Day]) -> Day:
    return Day(*np.mean(week, axis=0).tolist())


def _summary(week: Sequence[Day]) -> dict[str, str]:
    usual = _mean_day(week)
    figures = {"Orders": f"{usual.orders:.1f}", "Batches": f"{usual.batches:.1f}"}
    for part, (single, batched) in (
        ("Travel", usual.travel),
        ("Set-up", usual.setup),
        ("Total", usual.total),
    ):
        figures[f"{part}, single orders"] = f"{single:.1f}"
        figures[f"{part}, batched"] = f"{batched:.1f}"
        figures[f"{part} saved"] = f"{1 - batched / single:.1%}"
    figures["Break-even sorting, a batch"] = f"{fmean(day.saved / day.batches for day in week):.2f}"
    figures["Break-even sorting, an order"] = f"{fmean(day.saved / day.orders for day in week):.2f}"
    return figures


def _batching(study: Study, weeks: dict[str, list[Day]]) -> None:
    columns = [_summary(week) for week in weeks.values()]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    study.table("batching", "Minutes of a mean day (Tables 2 to 5)", ["", *weeks], rows)
    study.note(
        "Batching stops paying when sorting takes longer than the break-even time. For an order the paper "
        f"prints {PUBLISHED_SORTING_AN_ORDER}, having counted 8 batches on every day; this figure is from "
        "its own savings and orders. The scenario is fitted to the published travel and batches, so the "
        "earliest-finish column confirms that fit, and not the paper."
    )


def _days(study: Study, weeks: dict[str, list[Day]]) -> None:
    headings = ["day", "source", "batches", "travel", "set-up", "total", "sort a batch"]
    rows = []
    for number, name in enumerate(PUBLISHED):
        for source, week in weeks.items():
            day = week[number]
            times = (f"{single:.0f}/{batched:.0f}" for single, batched in (day.travel, day.setup, day.total))
            rows.append([name, source, f"{day.batches:g}", *times, f"{day.saved / day.batches:.1f}"])
    study.table("days", "Minutes of each day, single orders/batched", headings, rows, labels=2)


def _heuristics(study: Study, rows: Sequence[Case]) -> None:
    for setting in SETTINGS:
        runs = [where(rows, setting=setting, policy=policy) for policy in HEURISTICS]
        costs = np.array([[row["cost"] for row in policy] for policy in runs])
        wins = np.isclose(costs, costs.min(axis=0), rtol=1e-9).sum(axis=1)
        table = [
            [
                policy,
                f"{cost.mean():.1f}",
                f"{1 - cost.mean() / costs[0].mean():.1%}",
                f"{won} of {len(cost)}",
                f"{PUBLISHED_WINS.get(policy, 0)} of {len(PUBLISHED)}" if SETTINGS[setting] else "",
                f"{mean(own, 'seconds'):.2f}",
            ]
            for policy, own, cost, won in zip(HEURISTICS, runs, costs, wins, strict=True)
        ]
        headings = ["policy", "cost", "gain", "best on", "published", "seconds"]
        study.table(f"heuristics-{setting.replace(' ', '-')}", f"Heuristics: {setting}", headings, table)
    study.note("The gain is on earliest-finish. Every policy that ties for a day's best counts it.")


def _plot(study: Study, weeks: dict[str, list[Day]]) -> None:
    means = {name: _mean_day(week) for name, week in weeks.items()}
    bars = [("single\npublished", means["published"], 0), ("single\nmeasured", means[BATCHING[0]], 0)]
    bars += [(f"batched\n{name}", day, 1) for name, day in means.items()]
    with study.plot("batching", width=11.0) as figure:
        times, sorting = figure.subplots(1, 2, width_ratios=(4, 3))
        labels, travel = [label for label, _, _ in bars], [day.travel[way] for _, day, way in bars]
        times.bar(labels, travel, label="travel", color="0.35")
        setups = [day.setup[way] for _, day, way in bars]
        stacked = times.bar(labels, setups, bottom=travel, label="set-up", color="0.75")
        times.bar_label(stacked, [f"{day.total[way]:.0f}" for _, day, way in bars])
        times.set(ylabel="minutes a day", title="Single orders against batches")
        times.legend()
        minutes = np.array([0.0, 5.0])
        for name, day in means.items():
            sorting.plot(minutes, day.saved - minutes * day.orders, label=name)
        sorting.axhline(0, color="black", linewidth=0.8)
        sorting.set(
            xlabel="minutes to sort an order", ylabel="minutes saved a day", title="When batching pays"
        )
        sorting.legend()
