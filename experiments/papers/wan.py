"""Wan et al. (2023): the accuracy test of section IV-E, and the festival day of section V.

The paper's orders are private, so both are drawn from `online-batching`. Every number of pickers meets the
same day.
"""

from collections.abc import Sequence
from statistics import fmean

from pickenv.experiments.papers.study import Case, Study, checked, where
from pickenv.scenarios.online_batching import SIZES, OnlineBatching

RANDOM, WINDOW = "random-batching", "time-window"
GENETIC = ("staged-ga", "staged-ga:seeded=true")
PICKERS = range(6, 26)
SHIFTS = 3  # the people who share one picker's post over a day
HOUR_ORDERS, HOUR_PICKERS, GROUPS = 2247, 6, 10
QUICK_SHRINK = 40

# Each measure, and Table VIII's mean share of it that time windows save.
MEASURES = {
    "longest response, h": 0.3020,
    "mean response, h": 0.0838,
    "total picking time, h": 0.0745,
    "work of a picker, h": 0.0900,
    "total walk, km": 0.1131,
    "walk of a person, km": 0.1131,
}
LONGEST, _, TOTAL, WORK, _, WALK = MEASURES
PUBLISHED = {  # Tables V to VII at some numbers of pickers: random batching, then time windows
    TOTAL: {
        6: (63.89, 58.64),
        10: (40.68, 36.60),
        15: (29.89, 25.70),
        20: (24.82, 24.41),
        25: (24.50, 24.39),
    },
    WORK: {6: (62.27, 56.66), 10: (37.05, 33.71), 15: (24.73, 22.51), 20: (18.42, 16.76), 25: (14.53, 13.23)},
    WALK: {6: (48.26, 42.58), 10: (28.98, 25.59), 15: (19.30, 17.02), 20: (14.52, 12.85), 25: (11.56, 10.18)},
}
PUBLISHED_PICKERS = {4: (21, 19), 2: (23, 21)}  # for a promise of so many hours
PUBLISHED_GAPS = {TOTAL: 0.0078, LONGEST: -0.0076}  # the means of Table III's percentages


def run(study: Study) -> None:
    """Reproduce the paper's accuracy test and its festival day."""
    shrink, groups, pickers = (QUICK_SHRINK, 1, (6, 15, 25)) if study.quick else (1, GROUPS, PICKERS)
    hours = [
        {"orders": HOUR_ORDERS // shrink, "seed": seed, "policy": policy}
        for seed in range(groups)
        for policy in (WINDOW, *GENETIC)
    ]
    _accuracy(study, study.measure("hours", _hour, hours))
    days = [
        {"orders": SIZES["day"].orders // shrink, "pickers": count, "policy": policy}
        for count in pickers
        for policy in (RANDOM, WINDOW)
    ]
    rows = study.measure("days", _day, days)
    pairs = list(zip(rows[::2], rows[1::2], strict=True))
    _sweep(study, pairs)
    _promises(study, pairs)
    _plot(study, pairs)


def _hour(orders: int, seed: int, policy: str) -> Case:
    demand = (HOUR_ORDERS / 60) / (SIZES["day"].orders / SIZES["day"].minutes)
    scenario = OnlineBatching(size="day", orders=orders, pickers=HOUR_PICKERS, demand=demand, steady=True)
    return _measure(scenario, seed, policy)


def _day(orders: int, pickers: int, policy: str) -> Case:
    return _measure(OnlineBatching(size="day", orders=orders, pickers=pickers), 0, policy)


def _measure(scenario: OnlineBatching, seed: int, policy: str) -> Case:
    checked_plan, seconds = checked(policy, scenario, seed)
    metrics, pickers = checked_plan.verdict.metrics, len(checked_plan.instance.pickers)
    total = metrics["makespan"] - checked_plan.instance.orders[0].release
    minutes = (metrics["max_response"], metrics["response"], total, metrics["work"] / pickers)
    metres = (metrics["walk"], metrics["walk"] / (SHIFTS * pickers))
    figures = (*(value / 60 for value in minutes), *(value / 1000 for value in metres))
    return dict(zip(MEASURES, figures, strict=True)) | {"seconds": seconds}


def _accuracy(study: Study, rows: Sequence[Case]) -> None:
    runs = {policy: where(rows, policy=policy) for policy in (WINDOW, *GENETIC)}
    table = []
    for measure, published in PUBLISHED_GAPS.items():
        for policy in GENETIC:
            theirs, ours = ([row[measure] for row in runs[name]] for name in (policy, WINDOW))
            gap = fmean(own / other - 1 for own, other in zip(ours, theirs, strict=True))
            means = f"{fmean(theirs):.2f}", f"{fmean(ours):.2f}"
            table.append([measure, policy, *means, f"{gap:+.1%}", f"{published:+.1%}"])
    headings = ["measure", "against", "genetic", WINDOW, "gap", "published"]
    study.table("accuracy", "An hour's orders (Table III)", headings, table, labels=2)
    study.note(
        "The genetic algorithm as printed starts from random sequences, and its batches mix orders from all "
        "over the hour. The seeded one also starts from the sequence of arrival, which the paper's does not."
    )


def _sweep(study: Study, pairs: Sequence[tuple[Case, Case]]) -> None:
    rows = [
        [str(random["pickers"]), *(f"{random[name]:.2f}/{window[name]:.2f}" for name in MEASURES)]
        for random, window in pairs
    ]
    study.table("pickers", f"The festival day, {RANDOM}/{WINDOW}", ["pickers", *MEASURES], rows)
    rows = [
        [
            name,
            f"{published:.1%}",
            f"{fmean(1 - window[name] / random[name] for random, window in pairs):.1%}",
        ]
        for name, published in MEASURES.items()
    ]
    study.table("savings", "Saved by time windows (Table VIII)", ["measure", "published", "measured"], rows)
    study.note(
        "The scenario is fitted to random batching's work, walk and total picking time, so those three "
        "confirm the fit, and not the paper."
    )


def _promises(study: Study, pairs: Sequence[tuple[Case, Case]]) -> None:
    rows = []
    for hours, published in PUBLISHED_PICKERS.items():
        for side, policy in enumerate((RANDOM, WINDOW)):
            enough = [pair[side]["pickers"] for pair in pairs if pair[side][LONGEST] <= hours]
            fewest = str(min(enough)) if enough else f"over {PICKERS[-1]}"
            rows.append([f"{hours} hours", policy, str(published[side]), fewest])
    headings = ["promise", "policy", "published", "measured"]
    study.table("promises", "The fewest pickers that keep a promise", headings, rows, labels=2)


def _plot(study: Study, pairs: Sequence[tuple[Case, Case]]) -> None:
    pickers = [random["pickers"] for random, _ in pairs]
    with study.plot("pickers", width=12.0, height=6.5) as figure:
        for axes, name in zip(figure.subplots(2, 3).flat, MEASURES, strict=True):
            for side, policy in enumerate((RANDOM, WINDOW)):
                axes.plot(pickers, [pair[side][name] for pair in pairs], f"C{side}", label=policy)
                if points := PUBLISHED.get(name):
                    values = [point[side] for point in points.values()]
                    axes.plot(list(points), values, f"C{side}o", label=f"{policy}, published")
            axes.set(xlabel="pickers", title=name, xticks=list(PUBLISHED[TOTAL]), ylim=(0, None))
            axes.legend()
