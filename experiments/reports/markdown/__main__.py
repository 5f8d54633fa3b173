"""`python -m pickenv.experiments.reports.markdown`: play what is missing, and write the results page."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from pickenv.errors import InputError
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.processes.workers import Workers
from pickenv.experiments.reports import terminal
from pickenv.experiments.reports.markdown import chart, page, playing, suite
from pickenv.formats.text import require_writable, write_atomically


def rebuild(folder: Path, out: Path, workers: Workers, *, quick: bool) -> list[str]:
    """Write the page from the rows in `folder`, and return a line for each policy that ever failed."""
    sections = [suite.default_settings(), suite.unseen_settings(), suite.trainers()]
    if quick:
        sections = [suite.quick(section) for section in sections]
    experiments = [experiment for section in sections for experiment in section]
    require_writable(out)
    for experiment in experiments:
        for policy in experiment.seeds:
            resolve(policy, experiment.scenario())  # refuses a bad name now, and not after half an hour
    comparisons = playing.run(experiments, folder, workers)
    remaining = iter(comparisons)
    write_atomically(
        out, page.write(*([(each, next(remaining)) for each in section] for section in sections))
    )
    if not quick:
        chart.draw(experiments[0].target, comparisons[0], out.with_name(page.CHART))
    rows = (row for each in comparisons for summary in each.summaries.values() for row in summary.rows)
    failures = {(row.policy, row.target): row.note for row in rows if row.cost is None}
    return [f"{policy} failed in {target}: {note}" for (policy, target), note in failures.items()]


def main(arguments: Sequence[str]) -> int:
    """Run the command line, and return its exit status."""
    parser = argparse.ArgumentParser(f"python -m {__package__}", description="Rebuild the results page.")
    parser.add_argument("--quick", action="store_true", help="a few policies and seeds, to see that it runs")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--cluster", metavar="ADDRESS", help="of a Dask scheduler")
    parser.add_argument("--rows", type=Path, default=Path("results"), help="the folder that keeps the rows")
    parser.add_argument("--out", type=Path, help="by default ROWS/index.md, or with --quick ROWS/quick.md")
    options = parser.parse_args(arguments)
    out = options.out or options.rows / ("quick.md" if options.quick else "index.md")
    try:
        failures = rebuild(options.rows, out, Workers(options.jobs, options.cluster), quick=options.quick)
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
