"""Playing a benchmark's tasks on any workers. Only `seconds` depends on which."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from pickenv.baselines import Result
from pickenv.experiments.bench.results import Row
from pickenv.experiments.bench.tasks import Task, failed_row, is_stop, play, row_of
from pickenv.experiments.plans import Judged, judge
from pickenv.experiments.policies.isolation import PolicyProcess
from pickenv.experiments.policies.resolve import Policy, path_of, resolve
from pickenv.experiments.processes.file_archive import portable
from pickenv.experiments.processes.workers import Workers, progress
from pickenv.experiments.records import inputs


def run(
    tasks: Sequence[Task], workers: Workers, rows: Mapping[int, Row], add: Callable[[int, Row], object]
) -> None:
    """Play the tasks whose places are not in `rows`, and `add` each row to them once, as it finishes."""
    pending: dict[int, Task] = {}
    stops: dict[str, str] = {}
    for place, task in enumerate(tasks):
        if place not in rows:
            pending[place] = replace(task, fault=stops[task.policy]) if task.policy in stops else task
        elif is_stop(rows[place]):
            stops.setdefault(task.policy, rows[place].note)
    away = {task.policy for task in pending.values()} if workers.cluster else set()
    files = (file for name in away for file in inputs.of_policy(name).files)
    with progress("Playing", len(pending)) as step:

        def receive(played: tuple[int, Row]) -> None:
            if played[0] not in rows:
                add(*played)
                step()

        workers.run(_Player(pending, away), partial(_share_out, pending), receive, files)


def in_order(tasks: Sequence[Task], rows: Mapping[int, Row]) -> list[Row]:
    """A policy's first stop fails all its later episodes, even those that another process has played."""
    stops: dict[str, str] = {}
    ordered = []
    for place in sorted(rows):
        if is_stop(row := rows[place]):
            stops.setdefault(row.policy, row.note)
        ordered.append(failed_row(tasks[place], stops[row.policy]) if row.policy in stops else row)
    return ordered


def _share_out(tasks: Mapping[int, Task], jobs: int) -> list[list[int]]:
    """The tasks' places, in shares for a `_Player`.

    A policy with a process of its own pays for a start in each share, and for a time-out if it hangs. So it
    gets a single share, unless that would leave jobs idle.
    """
    together, apart = [], defaultdict(list)
    for place, task in tasks.items():
        if task.timeout is None:
            together.append(place)
        else:
            apart[task.policy].append(place)
    shares = [share for own in apart.values() for share in _cut(own, max(1, jobs // len(apart)))]
    return shares + _cut(together, 32 * jobs)


def _cut(places: list[int], parts: int) -> list[list[int]]:
    size = max(1, -(-len(places) // parts))
    return [places[at : at + size] for at in range(0, len(places), size)]


class _Player:
    """Turns shares into rows in any process, where it loads each policy once for each target."""

    def __init__(self, tasks: Mapping[int, Task], away: Iterable[str]) -> None:
        """The policies in `away` will be loaded from a parcel."""
        self._tasks, self._home = tasks, str(Path.cwd())
        self._loaded: dict[tuple[str, str], Policy] = {}
        self._moves: dict[str, tuple[str, str]] = {}  # the path in a name, and where the parcel has it
        for name in away:
            if path := path_of(name):
                real = os.path.realpath(path)
                self._moves[name] = path, portable(path if real == str(Path(path).absolute()) else real)

    def __call__(self, share: Sequence[int], report: Callable[[tuple[int, Row]], object]) -> None:
        tasks = [self._tasks[place] for place in share]
        timeout = tasks[0].timeout
        rows = (self._here(task) for task in tasks) if timeout is None else self._apart(tasks, timeout)
        with closing(rows):
            for place, row in zip(share, rows, strict=True):
                report((place, self._as_at_home(row) if row.policy in self._moves else row))

    def _here(self, task: Task) -> Row:
        if (key := (task.policy, task.target)) not in self._loaded:
            self._loaded[key] = resolve(self._name(task), task.scenario)
        return play(task, self._loaded[key])

    def _apart(self, tasks: Sequence[Task], timeout: float) -> Generator[Row, None, None]:
        remaining, fault = iter(tasks), tasks[0].fault
        if not fault:
            with PolicyProcess(self._name(tasks[0]), timeout) as process:
                for task in remaining:
                    yield (row := row_of(task, partial(_solve_apart, task, process)))
                    if is_stop(row):
                        fault = row.note
                        break
        yield from (failed_row(task, fault) for task in remaining)

    def _name(self, task: Task) -> str:
        return task.policy.replace(*self._moves.get(task.policy, ("", "")), 1)

    def _as_at_home(self, row: Row) -> Row:
        """A note names the user's files, and not the parcel's copies."""
        path, moved = self._moves[row.policy]
        note = row.note.replace(str(Path.cwd()).removesuffix(self._home), "")
        return replace(row, note=re.sub(rf"(?<![\w/]){re.escape(moved)}", lambda _: path, note))


def _solve_apart(task: Task, process: PolicyProcess) -> tuple[Result, Judged, float]:
    result, seconds = process.plan(task.scenario, task.draw, task.seed, task.time_limit)
    return result, judge(task.scenario.draw(task.draw), result.plan), seconds
