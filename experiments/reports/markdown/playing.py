"""Playing the experiments of the results page. Rows are saved, so each episode is played only once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.experiments.bench.comparison import Comparison, compare
from pickenv.experiments.bench.results import FORMAT_VERSION, Row
from pickenv.experiments.bench.tasks import Task, play
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.records import inputs, saved
from pickenv.experiments.reports import terminal
from pickenv.experiments.reports.markdown.suite import Experiment, weights_file
from pickenv.model import Instance

CHUNKS = 20  # a policy's seeds are played and saved in this many parts
MAX_COMPILE_SECONDS = 0.005  # an episode that compiled for longer is timed again


@dataclass(frozen=True)
class _SavedRow(Row):
    key: str = ""  # see `_key`


class _Chunk(NamedTuple):
    experiment: Experiment
    policy: str
    key: str
    seeds: Sequence[int]


def run(experiments: Sequence[Experiment], folder: Path, workers: Workers) -> list[Comparison]:
    """Play the episodes that `folder` lacks or that failed, and return each experiment's comparison."""
    # The record has no versions: the source's digest covers the shipped weights, and would discard all rows.
    record = saved.Record({"command": "results", "format": str(FORMAT_VERSION)}, versions={})
    keys = [{policy: _key(each, policy) for policy in each.seeds} for each in experiments]
    with saved.saving(
        folder, lambda name: folder / f"page.{name}", _SavedRow, record, outputs=list, advice="delete it"
    ) as store:
        rows = {(row.key, row.seed): row for row in store.kept}
        covered = {episode for episode, row in rows.items() if row.cost is not None}
        chunks = []
        for experiment, key_of in zip(experiments, keys, strict=True):
            for policy, count in experiment.seeds.items():
                key = key_of[policy]
                seeds = [seed for seed in range(count) if (key, seed) not in covered]
                covered.update((key, seed) for seed in seeds)  # two experiments may share rows
                size = max(1, count // CHUNKS)
                for first in range(0, len(seeds), size):
                    chunks.append(_Chunk(experiment, policy, key, seeds[first : first + size]))
        with terminal.progress("Playing", len(chunks)) as step:

            def receive(played: list[_SavedRow]) -> None:
                for row in played:
                    rows[row.key, row.seed] = store.add(row)
                step()

            workers.run(_play, lambda _: chunks, receive)
    return [
        compare(rows[key_of[policy], seed] for policy, count in each.seeds.items() for seed in range(count))
        for each, key_of in zip(experiments, keys, strict=True)
    ]


def _key(experiment: Experiment, policy: str) -> str:
    """Name what a row depends on besides its seed. New weights change the key of that agent alone."""
    file = weights_file(experiment.target, policy)
    weights = inputs.digests([file] if file else []).values()
    settings = (f"{name}={value}" for name, value in sorted(experiment.settings.items()))
    return ",".join([experiment.target, *settings, policy, *weights])


def _play(chunk: _Chunk, report: Callable[[list[_SavedRow]], object]) -> None:
    """Report the rows of `pickenv bench`, but with CPU time, which other work on the machine changes less."""
    target = chunk.experiment.target
    scenario = chunk.experiment.scenario()
    policy = resolve(chunk.policy, scenario)
    cpu_seconds = {}

    def timed_plan(instance: Instance, seed: int, time_limit: float | None) -> Result:
        for _ in range(2):
            compiled = time.perf_counter() - stopwatch()  # the stopwatch stands still during compilation
            started = time.process_time()
            result = policy.plan(instance, seed, time_limit)
            cpu_seconds[seed] = time.process_time() - started
            if time.perf_counter() - stopwatch() - compiled < MAX_COMPILE_SECONDS:
                break
        return result

    tasks = (Task(target, scenario, f"{target}/{seed}", seed, chunk.policy, seed) for seed in chunk.seeds)
    rows = [play(task, replace(policy, plan=timed_plan)) for task in tasks]
    report(
        [replace(_SavedRow(**vars(row)), key=chunk.key, seconds=cpu_seconds.get(row.seed)) for row in rows]
    )
