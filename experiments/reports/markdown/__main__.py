"""`python -m pickenv.experiments.reports.markdown`: play what is missing, and write the results page."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pickenv.errors import InputError
from pickenv.experiments import terminal
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.reports.markdown import page, suite
from pickenv.experiments.reports.markdown.scores import Scores
from pickenv.experiments.reports.markdown.store import Store
from pickenv.experiments.reports.markdown.suite import Event
from pickenv.formats.text import require_writable, write_atomically

PAGE = Path("docs/results/index.md")


def score(store: Store, events: Sequence[Event]) -> list[Scores]:
    return [Scores(event, {policy: store.rows(event, policy) for policy in event.seeds}) for event in events]


def rebuild(store: Store, out: Path, *, quick: bool, workers: Workers) -> list[str]:
    """Write the page, and return a line for each policy that failed in some episode."""
    parts = [suite.at_home(), suite.away(), suite.trained()]
    if quick:
        parts = [suite.quick(part) for part in parts]
    events = [event for part in parts for event in part]
    require_writable(store.folder / "rows")
    require_writable(out)
    for event in events:
        for policy in event.seeds:
            resolve(policy, event.scenario())  # refuses now, and not after half an hour
    store.fill(events, workers)
    tables = [score(store, part) for part in parts]
    write_atomically(out, page.write(*tables))
    rows = (row for part in tables for scores in part for played in scores.rows.values() for row in played)
    failures = {(row.policy, row.target): row.note for row in rows if row.cost is None}
    return [f"{policy} failed in {target}: {note}" for (policy, target), note in failures.items()]


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        "python -m pickenv.experiments.reports.markdown", description=f"Rebuild {PAGE}."
    )
    parser.add_argument("--quick", action="store_true", help="a few policies and seeds, to see that it runs")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--cluster", metavar="ADDRESS", help="of a Dask scheduler")
    parser.add_argument("--rows", type=Path, default=Path("results"), help="the folder that keeps the rows")
    parser.add_argument("--out", type=Path, help=f"by default {PAGE}, or with --quick ROWS/quick.md")
    options = parser.parse_args(arguments)
    out = options.out or (options.rows / "quick.md" if options.quick else PAGE)
    try:
        workers = Workers(options.jobs, options.cluster)
        failures = rebuild(Store(options.rows), out, quick=options.quick, workers=workers)
    except (InputError, OSError) as error:
        terminal.complain(str(error))
        return 2
    except KeyboardInterrupt:
        terminal.complain("interrupted; the same command goes on from here.")
        return 130
    for failure in failures:
        terminal.complain(failure)
    terminal.say(f"Wrote {out}.")
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
