"""What a reproduction works with: a way to run its cases, and a folder for its tables and plots."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, TypeAlias

from matplotlib.figure import Figure

from pickenv.baselines import Result
from pickenv.experiments.bench.tasks import Task, solve
from pickenv.experiments.plans import CheckedPlan
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import saved
from pickenv.experiments.records.saved import Record, Saved
from pickenv.experiments.reports import terminal
from pickenv.formats.text import csv_text, write_atomically
from pickenv.scenarios import Scenario

Case: TypeAlias = Mapping[str, Any]  # keywords, or figures: plain numbers and text, by name


@dataclass(frozen=True)
class _Measured:
    name: str
    case: dict[str, Any]
    figures: dict[str, Any]


@dataclass(frozen=True)
class Study:
    """One run of a paper's experiments, with its folder, its workers and its saved cases."""

    out: Path
    quick: bool  # a few small cases, to see that it runs
    workers: Workers
    store: Saved[_Measured]

    def measure(self, name: str, function: Callable[..., Case], cases: Iterable[Case]) -> list[Case]:
        """Call a module-level function with each case as keywords, and write NAME.csv.

        A row is the case together with what the function returned. Those that were saved are not run again.
        """
        listed = [dict(case) for case in cases]
        done = {json.dumps(each.case): each.figures for each in self.store.kept if each.name == name}
        pending = [case for case in listed if json.dumps(case) not in done]
        with terminal.progress(name, len(pending)) as step:

            def receive(measured: _Measured) -> None:
                if (key := json.dumps(measured.case)) not in done:
                    done[key] = self.store.add(measured).figures
                    step()

            self.workers.run(partial(_call, name, function), lambda _: pending, receive)
        rows = [case | done[json.dumps(case)] for case in listed]
        columns = list(dict.fromkeys(column for row in rows for column in row))
        self._write(name, [columns, *([row.get(column) for column in columns] for row in rows)])
        return list(rows)

    def table(
        self, name: str, title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1
    ) -> None:
        """Print a table, whose first `labels` columns are names, and write it as NAME.csv."""
        terminal.say()
        terminal.say(title, "bold")
        terminal.print_table(headings, rows, labels)
        self._write(name, [headings, *rows])

    def note(self, text: str) -> None:
        """Print an explanation under the last table."""
        terminal.explain(text)

    @contextmanager
    def plot(self, name: str, width: float = 8.0, height: float = 4.0) -> Iterator[Figure]:
        """A figure to draw on, which is then written as NAME.png."""
        figure, picture = Figure((width, height), layout="constrained"), io.BytesIO()
        yield figure
        figure.savefig(picture, format="png", dpi=120)
        write_atomically(self.out / f"{name}.png", picture.getvalue())

    def _write(self, name: str, rows: Iterable[Sequence[object]]) -> None:
        write_atomically(self.out / f"{name}.csv", csv_text(rows))


@contextmanager
def studying(paper: str, out: Path, workers: Workers, *, quick: bool, force: bool) -> Iterator[Study]:
    """A study that goes on from what `out` holds of the same paper."""

    def present() -> list[Path]:
        rows = [file for file in out.glob(saved.ROWS) if file.stat().st_size]
        return [*sorted(out.glob("*.csv")), *sorted(out.glob("*.png")), *rows]

    record = Record({"command": "reproduce", "paper": paper} | ({"--quick": ""} if quick else {}))
    with saved.saving(out, out.joinpath, _Measured, record, present, force=force) as store:
        study = Study(out, quick, workers, store)
        if quick:
            study.note("This is the quick form: too few and too small cases to compare with the paper.")
        yield study


def played(
    policy: str, scenario: Scenario, seed: int, limit: float | None = None
) -> tuple[Result, CheckedPlan, float]:
    """A policy's answer to the instance of this seed, the checker's verdict, and its seconds."""
    return solve(Task(scenario.name, scenario, scenario.name, seed, policy, seed, limit))


def checked(
    policy: str, scenario: Scenario, seed: int, limit: float | None = None
) -> tuple[CheckedPlan, float]:
    """`played`, where the plan must pass the checker."""
    _, checked_plan, seconds = played(policy, scenario, seed, limit)
    if not checked_plan.verdict.feasible:
        raise RuntimeError(f"{policy} on {scenario.name}, seed {seed}: {checked_plan.verdict.violations[0]}")
    return checked_plan, seconds


def where(rows: Iterable[Case], **wanted: object) -> list[Case]:
    """Return the rows that have these values."""
    return [row for row in rows if wanted.items() <= row.items()]


def mean(rows: Iterable[Case], column: str) -> float:
    """Return the mean of one column."""
    return fmean(row[column] for row in rows)


def _call(
    name: str, function: Callable[..., Case], case: dict[str, Any], report: Callable[[_Measured], object]
) -> None:
    report(_Measured(name, case, dict(function(**case))))
