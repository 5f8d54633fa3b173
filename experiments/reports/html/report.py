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
from pickenv.experiments.bench.benchmark import Benchmark, compare_all
from pickenv.experiments.bench.comparison import Comparison, PolicySummary
from pickenv.experiments.bench.results import Row
from pickenv.experiments.records.versions import LIBRARIES
from pickenv.experiments.reports import tables, terminal
from pickenv.experiments.reports.html import render
from pickenv.experiments.reports.html import report_charts as charts
from pickenv.experiments.reports.html.report_charts import FRAME, Axis
from pickenv.formats.text import write_atomically
from pickenv.notices import printable
from pickenv.scenarios import SCENARIOS, Scenario
from pickenv.targets import Overridden

MAX_LABEL_LENGTH = 28
KINDS = {
    "heuristic": "built-in heuristic",
    "agent": "trained agent",
    "user": "own policy",
    "reference": "knows the future",
    "faulty": "failed some episodes, which are left out",
}


@dataclasses.dataclass(frozen=True)
class _PolicyRow:
    summary: PolicySummary
    name: str
    kind: str  # one of KINDS
    rank: int | None  # only for a legal policy that finished every episode
    notes: list[str]

    @property
    def reason(self) -> str:
        failure = self.summary.stop or self.summary.first_failure
        return printable(failure.note) if failure else ""

    @property
    def tied(self) -> bool:
        """Whether the interval of its difference includes 0."""
        gap = self.summary.difference
        return gap is not None and gap.margin is not None and abs(gap.mean) <= gap.margin


def save_report(path: Path, benchmarks: Sequence[Benchmark], rows: Sequence[Row], command: str) -> None:
    """Write the page. `rows` are those of the benchmarks' tasks, in the same order."""
    cores = terminal.counted(os.cpu_count() or 1, "core")
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    facts = {
        "Date": date.today().isoformat(),
        "Versions": f"pickenv {pickenv.__version__}, Python {platform.python_version()}, {libraries}",
        "Machine": f"{platform.system()} on {platform.machine()}, {cores}",
    }
    page = render(
        "report.html",
        title="pickenv benchmark",
        sections=[_section(*each) for each in compare_all(benchmarks, rows)],
        command=printable(command),
        facts=facts,
        canvas=(charts.WIDTH, charts.HEIGHT),
        frame=FRAME,
        mark=charts.MARK,
    )
    write_atomically(path, page)


def _section(benchmark: Benchmark, comparison: Comparison) -> dict[str, Any]:
    entries = _entries(benchmark, comparison)
    columns, legend = tables.tabulate(comparison)
    del columns["policy"]
    scored = [entry for entry in entries if entry.summary.costs]
    return {
        "title": printable(benchmark.title()),
        "entries": entries,
        "columns": columns,
        "legend": printable(legend),
        "best": comparison.best,
        "warnings": [printable(warning) for warning in benchmark.warnings()],
        "kinds": {kind: text for kind, text in KINDS.items() if any(each.kind == kind for each in scored)},
        "spreads": _spreads(scored),
        "tradeoff": _tradeoff([entry for entry in scored if entry.summary.decision_seconds]),
        "settings": {key: printable(value) for key, value in _settings(benchmark).items()},
    }


def _entries(benchmark: Benchmark, comparison: Comparison) -> list[_PolicyRow]:
    """Return the table's rows, best first. Equal costs share a rank."""
    entries = []
    means = []
    for summary in comparison.summaries.values():
        policy = benchmark.policies.get(summary.policy)
        kind: str = policy.kind if policy else "user"
        notes = [printable(note) for note in tables.notes(summary, kind == "reference")]
        rank = None
        if summary.first_failure:
            kind = "faulty"
        elif summary.cost and kind != "reference":
            means.append(summary.cost.mean)
            rank = means.index(summary.cost.mean) + 1
        entries.append(_PolicyRow(summary, printable(summary.policy), kind, rank, notes))
    return entries


def _spreads(entries: Sequence[_PolicyRow]) -> dict[str, Any] | None:
    """Return the template's values for the box plots of costs."""
    if not entries:
        return None
    axis = Axis.over([cost for entry in entries for cost in entry.summary.costs.values()], 0, 100)
    return {
        "axis": axis,
        "sampled": any(len(entry.summary.costs) > charts.MAX_DOTS for entry in entries),
        "ticks": _cost_ticks(axis),
        "rows": [(entry, charts.spread(list(entry.summary.costs.values()), axis)) for entry in entries],
    }


def _tradeoff(entries: Sequence[_PolicyRow]) -> dict[str, Any] | None:
    """Return the template's values for the chart of cost against computing time."""
    if not entries:
        return None
    times = [entry.summary.decision_seconds or 0 for entry in entries]
    costs = [entry.summary.cost.mean for entry in entries if entry.summary.cost]
    x_axis = Axis.over(times, FRAME.left, FRAME.right, log=True)
    y_axis = Axis.over(costs, FRAME.bottom, FRAME.top)
    points = [(x_axis(time), y_axis(cost)) for time, cost in zip(times, costs, strict=True)]
    texts = _short([entry.name for entry in entries])
    ranked = [(time, cost) for entry, time, cost in zip(entries, times, costs, strict=True) if entry.rank]
    steps = [(x_axis(time), y_axis(cost)) for time, cost in charts.frontier(ranked)]
    path = "".join(f"H{x}V{y}" if at else f"M{x} {y}" for at, (x, y) in enumerate(steps))
    return {
        "log": y_axis.log,
        "times": [(x_axis(tick), terminal.duration(tick).replace(".0 ", " ")) for tick in x_axis.ticks()],
        "costs": _cost_ticks(y_axis),
        "points": list(zip(entries, points, texts, charts.place_labels(points, texts, steps), strict=True)),
        "frontier": f"{path}H{FRAME.right}" if steps else "",
    }


def _cost_ticks(axis: Axis) -> list[tuple[float, str]]:
    return [(axis(tick), f"{tick:,.10g}") for tick in axis.ticks()]


def _short(names: Sequence[str]) -> list[str]:
    """Shorten names: drop the folder that all files share, and the middle of what is still long."""
    folders = [name.split("/")[:-1] for name in names if "/" in name]
    shared = takewhile(lambda level: len(set(level)) == 1, zip(*folders, strict=False))
    folder = "".join(f"{level[0]}/" for level in shared) if len(folders) > 1 else ""
    short = [name.removeprefix(folder) for name in names]
    half = MAX_LABEL_LENGTH // 2
    return [each if len(each) <= MAX_LABEL_LENGTH else f"{each[:half]}…{each[1 - half :]}" for each in short]


def _settings(benchmark: Benchmark) -> dict[str, str]:
    """Return what the figures depend on, defaults included."""
    limit = benchmark.tasks[0].time_limit
    timeouts = {task.timeout for task in benchmark.tasks if task.timeout}
    parameters = {**_parameters(next(iter(benchmark.targets.values()))), **benchmark.settings}
    settings = {
        "Targets": ", ".join(benchmark.targets),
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
