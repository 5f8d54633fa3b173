"""`pickenv bench --report`: a benchmark as one page that works offline, and needs no script."""

import dataclasses
import os
import platform
from collections.abc import Mapping, Sequence
from datetime import date
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from typing import Any

import pickenv
from pickenv.experiments import terminal
from pickenv.experiments.bench.benchmark import Contest, compare_all
from pickenv.experiments.bench.comparison import Comparison, Standing
from pickenv.experiments.bench.results import Row
from pickenv.experiments.records.versions import LIBRARIES
from pickenv.experiments.reports import tables
from pickenv.experiments.reports.html import render
from pickenv.experiments.reports.html import report_charts as charts
from pickenv.experiments.reports.html.report_charts import FRAME, Axis
from pickenv.formats.text import write_atomically
from pickenv.scenarios import SCENARIOS, Scenario
from pickenv.targets import Overridden

LONGEST_LABEL = 28
KINDS = {
    "heuristic": "built-in heuristic",
    "agent": "trained agent",
    "user": "own policy",
    "reference": "knows the future",
    "faulty": "failed some episodes, which are left out",
}


@dataclasses.dataclass(frozen=True)
class _Entry:
    standing: Standing
    name: str
    kind: str  # one of KINDS
    rank: int | None  # only for a legal policy that finished every episode
    notes: list[str]

    @property
    def reason(self) -> str:
        fault = self.standing.stop or self.standing.first_fault
        return terminal.printable(fault.note) if fault else ""

    @property
    def tied(self) -> bool:
        """Whether the interval of its difference includes 0."""
        gap = self.standing.difference
        return gap is not None and gap.margin is not None and abs(gap.mean) <= gap.margin


def save_report(path: Path, contests: Sequence[Contest], rows: Sequence[Row], command: str) -> None:
    """`rows` are those of the contests' tasks, in the same order."""
    cores = terminal.counted(os.cpu_count() or 1, "core")
    facts = {
        "Date": date.today().isoformat(),
        "Versions": ", ".join(
            [f"pickenv {pickenv.__version__}", f"Python {platform.python_version()}"]
            + [f"{name} {version(name)}" for name in LIBRARIES]
        ),
        "Machine": f"{platform.system()} on {platform.machine()}, {cores}",
    }
    page = render(
        "report.html",
        title="pickenv benchmark",
        sections=[_section(*each) for each in compare_all(contests, rows)],
        command=terminal.printable(command),
        facts=facts,
        canvas=(charts.WIDTH, charts.HEIGHT),
        frame=FRAME,
        mark=charts.MARK,
    )
    write_atomically(path, page)


def _section(contest: Contest, comparison: Comparison) -> dict[str, Any]:
    entries = _entries(contest, comparison)
    columns, legend = tables.tabulate(comparison)
    del columns["policy"]
    scored = [entry for entry in entries if entry.standing.costs]
    return {
        "title": terminal.printable(contest.title()),
        "entries": entries,
        "columns": columns,
        "legend": terminal.printable(legend),
        "yardstick": comparison.yardstick,
        "warnings": [terminal.printable(warning) for warning in contest.warnings()],
        "kinds": {kind: text for kind, text in KINDS.items() if any(each.kind == kind for each in scored)},
        "spreads": _spreads(scored),
        "tradeoff": _tradeoff([entry for entry in scored if entry.standing.decision_seconds]),
        "settings": {key: terminal.printable(value) for key, value in _settings(contest).items()},
    }


def _entries(contest: Contest, comparison: Comparison) -> list[_Entry]:
    """Equal costs share a rank."""
    entries, means = [], []
    for standing in comparison.standings:
        policy = contest.policies.get(standing.policy)
        kind: str = policy.kind if policy else "user"
        notes = [terminal.printable(note) for note in tables.notes(standing, kind == "reference")]
        rank = None
        if standing.first_fault:
            kind = "faulty"
        elif standing.cost and kind != "reference":
            means.append(standing.cost.mean)
            rank = means.index(standing.cost.mean) + 1
        entries.append(_Entry(standing, terminal.printable(standing.policy), kind, rank, notes))
    return entries


def _spreads(entries: Sequence[_Entry]) -> dict[str, Any] | None:
    if not entries:
        return None
    axis = Axis.over([cost for entry in entries for cost in entry.standing.costs], 0, 100)
    return {
        "axis": axis,
        "sampled": any(len(entry.standing.costs) > charts.MOST_DOTS for entry in entries),
        "ticks": _cost_ticks(axis),
        "rows": [(entry, charts.spread(entry.standing.costs, axis)) for entry in entries],
    }


def _tradeoff(entries: Sequence[_Entry]) -> dict[str, Any] | None:
    if not entries:
        return None
    times = [entry.standing.decision_seconds or 0 for entry in entries]
    costs = [entry.standing.cost.mean for entry in entries if entry.standing.cost]
    across, up = (
        Axis.over(times, FRAME.left, FRAME.right, log=True),
        Axis.over(costs, FRAME.bottom, FRAME.top),
    )
    points = [(across(time), up(cost)) for time, cost in zip(times, costs, strict=True)]
    texts = _short([entry.name for entry in entries])
    ranked = [(time, cost) for entry, time, cost in zip(entries, times, costs, strict=True) if entry.rank]
    steps = [(across(time), up(cost)) for time, cost in charts.frontier(ranked)]
    path = "".join(f"H{x}V{y}" if at else f"M{x} {y}" for at, (x, y) in enumerate(steps))
    return {
        "log": up.log,
        "times": [(across(tick), terminal.duration(tick).replace(".0 ", " ")) for tick in across.ticks()],
        "costs": _cost_ticks(up),
        "points": list(zip(entries, points, texts, charts.place_labels(points, texts, steps), strict=True)),
        "frontier": f"{path}H{FRAME.right}" if steps else "",
    }


def _cost_ticks(axis: Axis) -> list[tuple[float, str]]:
    return [(axis(tick), f"{tick:,.10g}") for tick in axis.ticks()]


def _short(names: Sequence[str]) -> list[str]:
    """Without the folder that all files share, and with a gap in the middle of what is still long."""
    folders = [name.split("/")[:-1] for name in names if "/" in name]
    shared = takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))
    folder = "".join(f"{level[0]}/" for level in shared) if len(folders) > 1 else ""
    short, half = [name.removeprefix(folder) for name in names], LONGEST_LABEL // 2
    return [each if len(each) <= LONGEST_LABEL else f"{each[:half]}…{each[1 - half :]}" for each in short]


def _settings(contest: Contest) -> dict[str, str]:
    """What the figures depend on, defaults included."""
    limit, timeouts = contest.tasks[0].time_limit, {task.timeout for task in contest.tasks if task.timeout}
    parameters = {**_parameters(next(iter(contest.targets.values()))), **contest.settings}
    settings = {
        "Targets": ", ".join(contest.targets),
        "Parameters": terminal.assignments(parameters),
        "Time limit": "none" if limit is None else f"{limit:g} s an episode",
        "Time-out": ", ".join(f"{each:g} s an episode, for policy files" for each in timeouts),
    }
    return {key: value for key, value in settings.items() if value}


def _parameters(scenario: Scenario) -> Mapping[str, object]:
    if isinstance(scenario, Overridden):
        return _parameters(scenario.scenario)
    fields = dataclasses.fields(scenario) if type(scenario) in SCENARIOS.values() else ()
    return {field.name: value for field in fields if (value := getattr(scenario, field.name)) is not None}
