"""Playing a benchmark's tasks on any workers. Only the column `seconds` depends on which."""

import math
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
from pickenv.experiments.plans import CheckedPlan, check_plan
from pickenv.experiments.policies.isolation import PolicyProcess
from pickenv.experiments.policies.resolve import Policy, path_of, resolve
from pickenv.experiments.processes.file_archive import portable
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import inputs
from pickenv.experiments.reports import terminal

CHUNKS_PER_JOB = 32  # enough for the processes to finish at about the same time


def run(
    tasks: Sequence[Task], workers: Workers, rows: Mapping[int, Row], add: Callable[[int, Row], object]
) -> None:
    """Play the tasks whose indices are not in `rows`, and call `add` once with each index and its new row."""
    pending: dict[int, Task] = {}
    stops: dict[str, str] = {}
    for index, task in enumerate(tasks):
        if index not in rows:
            pending[index] = replace(task, stop_reason=stops[task.policy]) if task.policy in stops else task
        elif is_stop(rows[index]):
            stops.setdefault(task.policy, rows[index].note)
    remote = {task.policy for task in pending.values()} if workers.cluster else set()
    files = (file for name in remote for file in inputs.of_policy(name).files)
    with terminal.progress("Playing", len(pending)) as step:

        def receive(played: tuple[int, Row]) -> None:
            if played[0] not in rows:
                add(*played)
                step()

        workers.run(_ChunkPlayer(pending, remote), partial(_make_chunks, pending), receive, files)


def in_order(tasks: Sequence[Task], rows: Mapping[int, Row]) -> list[Row]:
    """Return the rows in the order of their tasks.

    A policy's first stop fails all its later episodes, even those that another process has played.
    """
    stops: dict[str, str] = {}
    ordered = []
    for index in sorted(rows):
        row = rows[index]
        if is_stop(row):
            stops.setdefault(row.policy, row.note)
        ordered.append(failed_row(tasks[index], stops[row.policy]) if row.policy in stops else row)
    return ordered


def _make_chunks(tasks: Mapping[int, Task], jobs: int) -> list[list[int]]:
    """Split the tasks' indices into chunks for a `_ChunkPlayer`.

    A policy with a process of its own pays for a start in each chunk, and for a time-out if it hangs. So it
    gets a single chunk, unless that would leave jobs idle.
    """
    shared = []
    isolated = defaultdict(list)
    for index, task in tasks.items():
        if task.timeout is None:
            shared.append(index)
        else:
            isolated[task.policy].append(index)
    chunks = [chunk for own in isolated.values() for chunk in _split(own, max(1, jobs // len(isolated)))]
    return chunks + _split(shared, CHUNKS_PER_JOB * jobs)


def _split(indices: list[int], parts: int) -> list[list[int]]:
    size = max(1, math.ceil(len(indices) / parts))
    return [indices[at : at + size] for at in range(0, len(indices), size)]


class _ChunkPlayer:
    """Turns chunks into rows in any process, where it loads each policy once for each target."""

    def __init__(self, tasks: Mapping[int, Task], remote: Iterable[str]) -> None:
        """The policies in `remote` will be loaded from a `FileArchive`."""
        self._tasks = tasks
        self._local_folder = str(Path.cwd())
        self._loaded: dict[tuple[str, str], Policy] = {}
        self._archived_paths: dict[str, tuple[str, str]] = {}  # by policy: the local and archived path
        for name in remote:
            if path := path_of(name):
                real = os.path.realpath(path)
                archived = portable(path if real == str(Path(path).absolute()) else real)
                self._archived_paths[name] = path, archived

    def __call__(self, chunk: Sequence[int], report: Callable[[tuple[int, Row]], object]) -> None:
        tasks = [self._tasks[index] for index in chunk]
        timeout = tasks[0].timeout
        rows = self._play_in_process(tasks) if timeout is None else self._play_isolated(tasks, timeout)
        with closing(rows):
            for index, row in zip(chunk, rows, strict=True):
                report((index, self._with_local_paths(row)))

    def _play_in_process(self, tasks: Sequence[Task]) -> Generator[Row, None, None]:
        for task in tasks:
            key = (task.policy, task.target)
            if key not in self._loaded:
                self._loaded[key] = resolve(self._name(task), task.scenario)
            yield play(task, self._loaded[key])

    def _play_isolated(self, tasks: Sequence[Task], timeout: float) -> Generator[Row, None, None]:
        remaining = iter(tasks)
        stop_reason = tasks[0].stop_reason
        if not stop_reason:
            with PolicyProcess(self._name(tasks[0]), timeout) as process:
                for task in remaining:
                    row = row_of(task, partial(_solve_isolated, task, process))
                    yield row
                    if is_stop(row):
                        stop_reason = row.note
                        break
        yield from (failed_row(task, stop_reason) for task in remaining)

    def _name(self, task: Task) -> str:
        return task.policy.replace(*self._archived_paths.get(task.policy, ("", "")), 1)

    def _with_local_paths(self, row: Row) -> Row:
        """Make a row's note name the user's files, and not the archive's copies."""
        if row.policy not in self._archived_paths:
            return row
        path, archived = self._archived_paths[row.policy]
        note = row.note.replace(str(Path.cwd()).removesuffix(self._local_folder), "")
        return replace(row, note=re.sub(rf"(?<![\w/]){re.escape(archived)}", lambda _: path, note))


def _solve_isolated(task: Task, process: PolicyProcess) -> tuple[Result, CheckedPlan, float]:
    result, seconds = process.plan(task.scenario, task.draw, task.seed, task.time_limit)
    return result, check_plan(task.scenario.draw(task.draw), result.plan), seconds
