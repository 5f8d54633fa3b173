"""Rows on disk. An episode is played once, so a run that was stopped goes on where it was."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from pickenv.agents import storage
from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.experiments.bench import tasks as benchmark
from pickenv.experiments.bench.results import FORMAT_VERSION, Row
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.processes.workers import Workers, progress
from pickenv.experiments.records import inputs, journal
from pickenv.experiments.reports.markdown.suite import Event, agent_folder
from pickenv.model import Instance

PORTIONS = 20  # a policy's seeds are played and kept in so many parts
COMPILING = 0.005  # seconds of it that spoil an episode's time


class _Portion(NamedTuple):
    event: Event
    policy: str
    seeds: Sequence[int]


@dataclass(frozen=True)
class Store:
    """A journal for each scenario with its settings and each policy, so new weights replay only the agent."""

    folder: Path

    def rows(self, event: Event, policy: str) -> list[Row]:
        """Those kept of the seeds that the event gives this policy, by seed."""
        found = {row.seed: row for row in journal.read(self._file(event, policy), Row)}
        return [found[seed] for seed in range(event.seeds[policy]) if seed in found]

    def fill(self, events: Sequence[Event], workers: Workers | None = None) -> None:
        """Play the episodes that are missing, and those in which the policy failed."""
        with journal.locked(self.folder / ".lock", self.folder):
            work = self._missing(events)
            with progress("Playing", len(work)) as step:

                def receive(played: tuple[_Portion, list[Row]]) -> None:
                    self._keep(*played)
                    step()

                (workers or Workers()).run(_play, lambda _: work, receive)

    def _missing(self, events: Sequence[Event]) -> list[_Portion]:
        work: list[_Portion] = []
        planned: dict[Path, set[int]] = {}  # two events may share rows
        for event in events:
            for policy, count in event.seeds.items():
                done = {row.seed for row in self.rows(event, policy) if row.cost is not None}
                taken = planned.setdefault(self._file(event, policy), done)
                seeds, size = sorted(set(range(count)) - taken), max(1, count // PORTIONS)
                taken.update(seeds)
                work += [_Portion(event, policy, seeds[at : at + size]) for at in range(0, len(seeds), size)]
        return work

    def _keep(self, portion: _Portion, rows: Sequence[Row]) -> None:
        with journal.locked(self._file(portion.event, portion.policy), self.folder) as file:
            kept = journal.Journal(file, Row)
            for row in rows:
                kept.add(row)

    def _file(self, event: Event, policy: str) -> Path:
        place = ",".join([event.target, *(f"{key}={value}" for key, value in sorted(event.settings.items()))])
        agent = agent_folder(event.target, policy)
        name = f"{policy},{_weights(agent)}" if agent else policy
        return self.folder / f"v{FORMAT_VERSION}" / place / f"{quote(name, safe='+=,')}.jsonl"


def _weights(agent: Path) -> str:
    [digest] = inputs.digests([agent / storage.WEIGHTS]).values()
    return digest[:12]


def _play(portion: _Portion, report: Callable[[tuple[_Portion, list[Row]]], object]) -> None:
    """The rows of `bench`, but with seconds of CPU time, which other work on the machine changes less."""
    event, name, seeds = portion
    scenario = event.scenario()
    policy, spent = resolve(name, scenario), {}

    def plan(instance: Instance, seed: int, time_limit: float | None) -> Result:
        for _ in range(2):
            compiled, started = time.perf_counter() - stopwatch(), time.process_time()
            result = policy.plan(instance, seed, time_limit)
            spent[seed] = time.process_time() - started
            if time.perf_counter() - stopwatch() - compiled < COMPILING:
                break
        return result

    tasks = (
        benchmark.Task(event.target, scenario, f"{event.target}/{seed}", seed, name, seed) for seed in seeds
    )
    rows = [benchmark.play(task, replace(policy, plan=plan)) for task in tasks]
    report((portion, [replace(row, seconds=spent.get(row.seed)) for row in rows]))
