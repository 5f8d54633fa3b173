"""The dynamic problem of the EURO Meets NeurIPS 2022 competition: our costs beside the published ones.

The data folder holds the finals' instances, and `reference.csv` with each one's seed and published costs.
"""

import csv
import io
import platform
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from statistics import fmean

from pickenv import targets
from pickenv.errors import InputError, require_number
from pickenv.experiments.papers.study import Case, Study, checked, mean, where
from pickenv.experiments.policies.resolve import resolve
from pickenv.formats.text import quoted, read_text

REFERENCE = "reference.csv"
POLICIES = ("greedy", "icd", "steered", "hindsight")
SECONDS, QUICK_SECONDS = 30.0, 0.5  # for a day
QUICK_FINALS = 2
FINALS_HARDWARE = "a Xeon Gold 5118 core, and a GPU"
# For each column of published costs: the method, its time and its hardware.
PUBLISHED = {
    "hindsight": ("hindsight", "not stated", "not stated"),
    "kleopatra": ("Kleopatra", "120 s an epoch", FINALS_HARDWARE),
    "icd_600s": ("ICD", "600 s an epoch", "not stated"),
    "icd": ("ICD", "120 s an epoch", "not stated"),
    "team_sb": ("Team_SB", "120 s an epoch", FINALS_HARDWARE),
    "optiml": ("OptiML", "120 s an epoch", FINALS_HARDWARE),
    "greedy": ("greedy", "120 s an epoch", FINALS_HARDWARE),
    "random": ("random", "120 s an epoch", FINALS_HARDWARE),
    "lazy": ("lazy", "120 s an epoch", FINALS_HARDWARE),
}


def run(
    study: Study,
    data: Path | None = None,
    policies: Sequence[str] = (),
    time_limit: float | None = None,
    per_epoch: bool = False,
) -> None:
    """Play each final with each policy, for `time_limit` seconds a day or, with `per_epoch`, an epoch."""
    if data is None:
        raise InputError(f"euro-neurips needs --data FOLDER, with the finals' files and {REFERENCE}.")
    seconds = (QUICK_SECONDS if study.quick else SECONDS) if time_limit is None else time_limit
    require_number("the time limit", seconds, positive=True)
    finals = _read_finals(data)[: QUICK_FINALS if study.quick else None]
    policies = policies or POLICIES
    for policy in policies:
        resolve(policy, targets.load(finals[0]["file"], waves=True))
    cases = [
        {key: final[key] for key in ("instance", "file", "seed")}
        | {"policy": policy, "limit": seconds, "per_epoch": per_epoch}
        for policy in policies
        for final in finals
    ]
    runs = study.measure("runs", _play, cases)
    hindsight = [final["hindsight"] for final in finals]
    columns = {f"our {policy}": [run["cost"] for run in where(runs, policy=policy)] for policy in policies}

    shown = {key: [final[key] for final in finals] for key in ("kleopatra", "greedy") if key in finals[0]}
    rows = [
        [re.sub(r"^ORTEC-VRPTW-ASYM-|-d1.*", "", final["instance"]), f"{final['hindsight']:,.0f}"]
        + [f"{costs[at] / final['hindsight'] - 1:+.1%}" for costs in (shown | columns).values()]
        for at, final in enumerate(finals)
    ]
    title = "Each final: the published hindsight, and the others' gaps to it"
    study.table("finals", title, ["final", "hindsight", *shown, *columns], rows)

    methods = [(*PUBLISHED[key], [final[key] for final in finals]) for key in PUBLISHED if key in finals[0]]
    for policy in policies:
        own = where(runs, policy=policy)
        time = f"{mean(own, 'seconds'):,.1f} s a day"
        methods.append((f"our {policy}", time, own[0]["hardware"], columns[f"our {policy}"]))
    rows = [
        [name, time, hardware, f"{fmean(costs):,.0f}", f"{_mean_gap(costs, hindsight):+.1%}"]
        for name, time, hardware, costs in sorted(
            methods, key=lambda method: _mean_gap(method[-1], hindsight)
        )
    ]
    headings = ["method", "time", "hardware", "cost", "gap"]
    study.table("means", f"Means over {len(finals)} finals", headings, rows, labels=3)
    study.note(
        "The gap is the mean of the finals' gaps to the published hindsight, which is no proven bound."
    )


def _mean_gap(costs: Sequence[float], hindsight: Sequence[float]) -> float:
    return fmean(cost / best - 1 for cost, best in zip(costs, hindsight, strict=True))


def _read_finals(data: Path) -> list[Case]:
    """Return each row of the reference: the instance, its file, its seed, and the published costs."""
    reference = data / REFERENCE
    rows = list(csv.DictReader(io.StringIO(read_text(reference))))
    if not rows or not {"instance", "seed", "hindsight"} <= rows[0].keys():
        raise InputError(
            f"{reference} needs the columns instance, seed and hindsight, and a row for each final."
        )
    files = {file.stem: file for file in sorted(data.rglob("*.txt"))}
    finals: list[Case] = []
    for number, row in enumerate(rows, 2):
        if row["instance"] not in files:
            raise InputError(
                f"{reference}, row {number}: {data} has no file {quoted(row['instance'] + '.txt')}."
            )
        final = {"instance": row["instance"], "file": str(files[row["instance"]].absolute())}
        try:
            costs = {key: float(row[key]) for key in PUBLISHED if key in row}
            finals.append(final | {"seed": int(row["seed"])} | costs)
        except (TypeError, ValueError):
            costs = {}
        if not (costs and all(cost > 0 for cost in costs.values())):
            raise InputError(f"{reference}, row {number}: expected a whole seed, and costs above 0.")
    return finals


def _play(instance: str, file: str, seed: int, policy: str, limit: float, per_epoch: bool) -> Case:
    scenario = targets.load(file, waves=True)
    epochs = len(scenario.draw(seed).fleet.departures)
    checked_plan, seconds = checked(policy, scenario, seed, limit * epochs if per_epoch else limit)
    return {"cost": checked_plan.verdict.cost, "seconds": seconds, "hardware": f"a core of {_processor()}"}


def _processor() -> str:
    with suppress(OSError, TypeError):
        return str(re.search(r"model name\s*:\s*(.*)", Path("/proc/cpuinfo").read_text(encoding="utf-8"))[1])  # type: ignore[index]
    return platform.processor() or platform.machine()
