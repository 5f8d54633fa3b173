"""`pickenv bench --out`: the CSV file, and beside it the journal that lets the same command resume."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pickenv.errors import InputError
from pickenv.experiments.bench import playing, results
from pickenv.experiments.bench.results import Row, save_results
from pickenv.experiments.bench.tasks import Task
from pickenv.experiments.records import inputs, saved
from pickenv.experiments.records.saved import Record
from pickenv.targets import Recorded

MIN_WRITE_INTERVAL = 1.0  # seconds between two writes of the CSV file
WAIT_PER_WRITE = 20  # the next write also waits this many times as long as the last one took


@contextmanager
def saving_rows(
    out: Path | None, tasks: Sequence[Task], settings: Mapping[str, str], *, force: bool = False
) -> Iterator[tuple[dict[int, Row], Callable[[int, Row], None]]]:
    """Save rows as they finish. With `force`, the rows of an earlier command are discarded.

    Each row is in the journal at once. The CSV file follows, and is up to date when the block ends.

    Yields:
        The rows so far by the index of their task, and the function that adds one.
    """
    rows: dict[int, Row] = {}
    if out is None or (out.exists() and not out.is_file()):  # nothing can be kept beside a pipe
        yield rows, rows.__setitem__
        if out is not None:
            save_results(out, playing.in_order(tasks, rows))
        return

    def beside(name: str) -> Path:
        real = out.resolve() if out.is_symlink() else out
        return real.with_name(f"{real.name}.{name}")

    def existing_outputs() -> list[Path]:
        return [out] if out.is_file() and out.stat().st_size else []

    with saved.saving(out, beside, Row, _record(tasks, settings), existing_outputs, force=force) as store:
        if existing_outputs() and not force and not results.is_results(out):
            raise InputError(f"{out} is not as pickenv wrote it; {saved.FORCE}.")
        kept = {_episode(row): row for row in store.kept}
        rows |= {index: kept[key] for index, key in enumerate(map(_episode, tasks)) if key in kept}
        next_write = 0.0

        def write() -> None:
            nonlocal next_write
            began = time.monotonic()
            save_results(out, playing.in_order(tasks, rows))
            ended = time.monotonic()
            next_write = ended + max(MIN_WRITE_INTERVAL, WAIT_PER_WRITE * (ended - began))

        def add(index: int, row: Row) -> None:
            if not rows and force:  # or a kill could leave the old file beside the new record
                save_results(out, [])
            rows[index] = store.add(row)
            if time.monotonic() >= next_write:
                with suppress(InputError):  # on Windows, while a spreadsheet has it open
                    write()

        try:
            yield rows, add
        finally:
            if rows:
                write()


def _episode(each: Task | Row) -> tuple[str, str, str, int]:
    return each.target, each.instance, each.policy, each.seed


def _record(tasks: Sequence[Task], settings: Mapping[str, str]) -> Record:
    """Describe all that the rows of these tasks depend on."""
    first = tasks[0]
    record = Record({"command": "bench", "--seed": str(first.seed)})
    record.settings.update({f"--set {key}": value for key, value in settings.items()})
    if first.time_limit is not None:
        record.settings["--time-limit"] = str(first.time_limit)
    last_tasks = {(task.target, task.policy): task for task in tasks}
    for (target, policy), task in last_tasks.items():
        if f"target {target}" not in record.parts:
            record.parts[f"target {target}"] = ""
            record.counts[f"episodes of {target}"] = task.seed - first.seed + 1
            if isinstance(task.scenario, Recorded):
                record.files[f"target {target}"] = inputs.digests(inputs.of_targets([target], settings))
                record.parts[f"{target} read as"] = inputs.fingerprint(task.scenario.instances)
        if f"policy {policy}" not in record.parts:
            record.parts[f"policy {policy}"] = ""
            if digests := inputs.digests(inputs.of_policy(policy).defining):
                record.files[f"policy {policy}"] = digests
        record.parts[f"policy {policy} on {target}"] = ""
        if task.timeout is not None:
            record.parts["--timeout"] = str(task.timeout)
    return record
