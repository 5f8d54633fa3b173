"""Rows on disk. An episode is played once, so a run that was stopped goes on where it was."""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import msgspec

from pickenv.agents import storage
from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.experiments import benchmark, terminal, workers
from pickenv.experiments.policies import resolve
from pickenv.experiments.report.lineup import Event, is_agent
from pickenv.experiments.results import FORMAT_VERSION, Row
from pickenv.model import Instance

PORTIONS = 20  # a policy's seeds are played and kept in so many parts
COMPILING = 0.005  # seconds of it that spoil an episode's time


class _Portion(NamedTuple):
    event: Event
    policy: str
    seeds: Sequence[int]


@dataclass(frozen=True)
class Store:
    """A file for each scenario with its settings and each policy, and in it a line of JSON for each seed."""

    folder: Path

    def rows(self, event: Event, policy: str) -> list[Row]:
        """Those kept of the seeds that the event gives this policy, by seed."""
        file, found = self._file(event, policy), {}
        for line in file.read_bytes().splitlines() if file.is_file() else ():
            try:
                row = msgspec.json.decode(line, type=Row)
            except (msgspec.DecodeError, UnicodeDecodeError):
                continue  # cut off by an interruption, and so played again
            found[row.seed] = row
        return [found[seed] for seed in range(event.seeds[policy]) if seed in found]

    def fill(self, events: Sequence[Event], jobs: int = 1) -> None:
        """Play the episodes that are missing, and those in which the policy failed."""
        work = []
        for event in events:
            for policy, count in event.seeds.items():
                done = {row.seed for row in self.rows(event, policy) if row.cost is not None}
                seeds, size = sorted(set(range(count)) - done), max(1, count // PORTIONS)
                work += [_Portion(event, policy, seeds[at : at + size]) for at in range(0, len(seeds), size)]
        played = terminal.track(workers.each(_play, work, jobs), "Playing", len(work))
        for rows, (event, policy, _) in zip(played, work, strict=True):
            file = self._file(event, policy)
            file.parent.mkdir(parents=True, exist_ok=True)
            with file.open("ab") as kept:
                # The break comes first, so that a line that was cut off spoils no other.
                kept.write(b"".join(b"\n" + msgspec.json.encode(row) for row in rows))

    def _file(self, event: Event, policy: str) -> Path:
        place = ",".join([event.target, *(f"{key}={value}" for key, value in sorted(event.settings.items()))])
        name = f"{policy},{_weights(event.target)}" if is_agent(policy) else policy
        return self.folder / f"v{FORMAT_VERSION}" / place / f"{quote(name, safe='+=,')}.jsonl"


def _weights(target: str) -> str:
    file = storage.SHIPPED / target / storage.WEIGHTS
    return hashlib.sha256(file.read_bytes()).hexdigest()[:12] if file.is_file() else "none"


def _play(portion: _Portion) -> list[Row]:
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
    return [replace(row, seconds=spent.get(row.seed)) for row in rows]
