"""Moons et al. (2017), section 6.3: what is saved by planning picking and delivery together.

The paper's instances are not published, so as many are drawn from its description. As there, a setting
changes one thing about the same twenty instances, and a saving is the mean of their savings.
"""

from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Any, NamedTuple

from pickenv.experiments.papers.study import Case, Study, mean, played, where
from pickenv.experiments.plans import CheckedPlan
from pickenv.scenarios.pick_and_deliver import PICKUP, REGULAR, TEMPORARY, PickAndDeliver


class Setting(NamedTuple):
    """One change to the basic instances, with the savings that the paper reports for it."""

    changes: Case
    published: tuple[float, ...]  # percent saved on each of PARTS; none where one approach has no plan


PARTS = ("cost", "regular", "temporary", "running", "fixed")
SETTINGS = {
    "basis": Setting({}, (12.65, 0, 0, 22.99, 0)),
    "15 orders": Setting({"orders": 15}, (11.83, 0, 0, 22.61, 0)),
    "20 orders": Setting({"orders": 20}, (11.87, 0, 0, 24.50, 0)),
    "date 180": Setting({"order_date": 180}, (15.75, -52.47, 100, 22.99, 0)),
    "date 210": Setting({"order_date": 210}, ()),
    "spread dates": Setting({"spread_dates": True}, (12.76, -1.35, 15, 22.99, 0)),
    "running cost 1.5": Setting({"running_cost": 1.5}, (14.90, 0, 0, 25.45, -7.50)),
    "running cost 2": Setting({"running_cost": 2}, (17.03, 0, 0, 29.29, -22.32)),
    "square 20": Setting({"square": 20}, (10.05, 0, 0, 20.90, -3.75)),
    "square 40": Setting({"square": 40}, (18.81, 0, 0, 33.18, 0)),
}
TABLES = {
    "orders": ("the number of orders (Table 2)", ("basis", "15 orders", "20 orders")),
    "dates": ("order date (Table 3)", ("basis", "date 180", "date 210", "spread dates")),
    "running-cost": ("running cost (Table 4)", ("basis", "running cost 1.5", "running cost 2")),
    "square": ("the size of the square (Table 5)", ("square 20", "basis", "square 40")),
}
POLICIES = ("uncoordinated", "milp")
DATES = (120, 150, 170, 180, 185, 190, 195, 200, 205, 210, 240)
PUBLISHED_FEASIBLE = {180: ("20", "20"), 210: ("0", "20")}
INSTANCES, QUICK_INSTANCES, QUICK_FEWER_ORDERS = 20, 2, 7


def run(study: Study) -> None:
    """Reproduce Tables 2 to 5, and the order date from which picking first fails."""
    seeds = range(QUICK_INSTANCES if study.quick else INSTANCES)
    cases = []
    for name, (changes, _) in SETTINGS.items():
        fewer = (
            {"orders": changes["orders"] - QUICK_FEWER_ORDERS} if study.quick and "orders" in changes else {}
        )
        cases += [
            {"setting": name, "seed": s, "policy": p, **changes, **fewer} for s in seeds for p in POLICIES
        ]
    rows = study.measure("runs", _solve, cases)
    for name, (title, settings) in TABLES.items():
        lines = [line for setting in settings for line in _savings(rows, setting)]
        study.table(
            name, f"Percent saved by integration, by {title}", ["", "source", *PARTS], lines, labels=2
        )
    study.note(
        "The basis has 10 orders at date 0, a running cost of 1 and a square of 30. Cost is the total, with "
        "its standard error; then come the wages of each kind of picker and the vans' two costs."
    )
    _times(study, rows)
    dates = DATES[::3] if study.quick else DATES
    cases = [{"order_date": date, "seed": s, "policy": p} for date in dates for s in seeds for p in POLICIES]
    _deadline(study, dates, study.measure("date-runs", _solve, cases))


def _solve(seed: int, policy: str, setting: str = "", **changes: Any) -> Case:
    result, checked_plan, seconds = played(policy, PickAndDeliver(**changes), seed)
    return {
        "feasible": checked_plan.verdict.feasible,
        "proven": result.note.startswith(("proven", "each stage proven")),
        **(_parts(checked_plan) if checked_plan.verdict.feasible else {}),
        "seconds": seconds,
        "note": result.note,
    }


def _parts(checked_plan: CheckedPlan) -> Case:
    instance, plan, verdict = checked_plan.instance, checked_plan.plan, checked_plan.verdict
    wages = {REGULAR: 0.0, TEMPORARY: 0.0}
    for batch, outcome in zip(plan.batches, verdict.batches, strict=True):
        picker = instance.pickers[batch.picker]
        wages[picker] += picker.wage * (outcome.end - batch.start)
    fixed = sum(instance.vehicles[trip.vehicle].fixed_cost for trip in plan.trips)
    running = verdict.metrics["vehicle_costs"] - fixed
    return dict(zip(PARTS, (verdict.cost, wages[REGULAR], wages[TEMPORARY], running, fixed), strict=True))


def _savings(rows: Sequence[Case], setting: str) -> list[list[str]]:
    runs = zip(*(where(rows, setting=setting, policy=policy) for policy in POLICIES), strict=True)
    pairs = [(apart, joint) for apart, joint in runs if apart["feasible"] and joint["feasible"]]
    published = [f"{percent:.2f}" for percent in SETTINGS[setting].published]
    measured, source = [], "measured"
    if pairs:
        saved = [[100 * (1 - b[part] / a[part]) if a[part] else 0.0 for a, b in pairs] for part in PARTS]
        measured = [f"{round(fmean(percents), 2) + 0:.2f}" for percents in saved]
        if len(pairs) > 1:
            measured[0] += f" ± {stdev(saved[0]) / len(pairs) ** 0.5:.2f}"
        if len(pairs) < len(where(rows, setting=setting, policy="milp")):
            source += f" on {len(pairs)}"
        if not all(run["proven"] for pair in pairs for run in pair):
            source += ", unproven"
    none = ["infeasible", *[""] * (len(PARTS) - 1)]
    return [[setting, "published", *(published or none)], ["", source, *(measured or none)]]


def _times(study: Study, rows: Sequence[Case]) -> None:
    lines = []
    for setting in SETTINGS:
        runs = where(rows, setting=setting, policy="milp")
        seconds, proven = [run["seconds"] for run in runs], sum(run["proven"] for run in runs)
        lines.append([setting, f"{proven} of {len(runs)}", f"{fmean(seconds):.2f}", f"{max(seconds):.2f}"])
    study.table("times", "Solving the integrated problem", ["", "proven", "mean seconds", "most"], lines)


def _deadline(study: Study, dates: Sequence[int], rows: Sequence[Case]) -> None:
    served = {p: [where(rows, order_date=date, policy=p, feasible=True) for date in dates] for p in POLICIES}
    lines = [
        [str(date), *(str(len(served[p][at])) for p in POLICIES), *PUBLISHED_FEASIBLE.get(date, ("", ""))]
        for at, date in enumerate(dates)
    ]
    headings = [
        "order date",
        "uncoordinated",
        "integrated",
        "published uncoordinated",
        "published integrated",
    ]
    count = len(rows) // (len(dates) * len(POLICIES))
    study.table("feasible", f"Instances that have a plan, of {count}", headings, lines)
    if failed := [date for date, runs in zip(dates, served["uncoordinated"], strict=True) if not runs]:
        study.note(f"From an order date of {failed[0]}, no instance can be picked by minute {PICKUP:g}.")
    with study.plot("dates", width=9.0) as figure:
        share, cost = figure.subplots(1, 2)
        for policy, label in zip(POLICIES, ("uncoordinated", "integrated"), strict=True):
            share.plot(dates, [len(runs) for runs in served[policy]], marker="o", label=label)
            whole = {
                date: runs for date, runs in zip(dates, served[policy], strict=True) if len(runs) == count
            }
            cost.plot(list(whole), [mean(runs, "cost") for runs in whole.values()], marker="o")
        share.set(xlabel="order date", ylabel="instances", title="Instances that have a plan")
        share.locator_params(axis="y", integer=True)
        cost.set(xlabel="order date", ylabel="mean cost", title="Cost, where all have one")
        share.legend()
