"""`bench --out`: the CSV file, and beside it what lets the same command finish the rest."""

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

REST = 1.0  # the fewest seconds between two writings of the CSV file
THRIFT = 20  # and they take at most one part in so many of the run


@contextmanager
def keeping(
    out: Path | None, tasks: Sequence[Task], settings: Mapping[str, str], *, force: bool = False
) -> Iterator[tuple[dict[int, Row], Callable[[int, Row], None]]]:
    """The rows so far by their tasks' places, and the function that adds one.

    Each row is in the journal at once. The CSV file follows, and is up to date when the block ends.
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

    def present() -> list[Path]:
        return [out] if out.is_file() and out.stat().st_size else []

    with saved.saving(out, beside, Row, _record(tasks, settings), present, force=force) as store:
        if present() and not force and not results.is_results(out):
            raise InputError(f"{out} is not as pickenv wrote it; {saved.FORCE}.")
        kept, due = {_episode(row): row for row in store.kept}, 0.0
        rows |= {place: kept[key] for place, key in enumerate(map(_episode, tasks)) if key in kept}

        def write() -> None:
            nonlocal due
            began = time.monotonic()
            save_results(out, playing.in_order(tasks, rows))
            due = time.monotonic() + max(REST, THRIFT * (time.monotonic() - began))

        def add(place: int, row: Row) -> None:
            if not rows and force:  # or a kill could leave the old file beside the new record
                save_results(out, [])
            rows[place] = store.add(row)
            if time.monotonic() >= due:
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
    first, last = tasks[0], {(task.target, task.policy): task for task in tasks}
    given = {"command": "bench", "--seed": str(first.seed)}
    given |= {f"--set {key}": value for key, value in settings.items()}
    if first.time_limit is not None:
        given["--time-limit"] = str(first.time_limit)
    record = Record(given)
    for (target, policy), task in last.items():
        if (key := f"target {target}") not in record.parts:
            record.parts[key], record.counts[f"episodes of {target}"] = "", task.seed - first.seed + 1
            if isinstance(task.scenario, Recorded):
                record.files[key] = inputs.digests(inputs.of_targets([target], settings))
                record.parts[f"{target} read as"] = inputs.fingerprint(task.scenario.instances)
        if (key := f"policy {policy}") not in record.parts:
            record.parts[key] = ""
            if digests := inputs.digests(inputs.of_policy(policy).decisive):
                record.files[key] = digests
        record.parts[f"{key} on {target}"] = ""
        if task.timeout is not None:
            record.parts["--timeout"] = str(task.timeout)
    return record
