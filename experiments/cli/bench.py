"""`pickenv bench`."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.errors import InputError
from pickenv.experiments import terminal
from pickenv.experiments.cli.options import (
    FAILED,
    FLAGSHIP,
    Jobs,
    Routing,
    Settings,
    TimeLimit,
    parse_settings,
    require_output,
)


def bench(
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="TARGET", help=f"Scenarios, files or folders.  [default: {FLAGSHIP}]"),
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="See pickenv list.  [default: the usual ones for the target]"),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds to play.  [default: 200, or 1 for each file]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The first seed.")] = 0,
    time_limit: TimeLimit = None,
    jobs: Jobs = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CSV row an episode.")] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Compare policies on the same instances."""
    from pickenv.experiments import benchmark, contests
    from pickenv.experiments.results import save_results

    changes = parse_settings(settings, routing)
    require_output(out, [*(targets or ()), *changes.values()])
    names = [name.strip() for listed in policies or () for name in listed.split(",") if name.strip()]
    if policies and not names:
        raise InputError("--policies is empty; expected names such as edd,tuned.")
    held = contests.arrange(targets or [FLAGSHIP], changes, names, episodes, seed, time_limit)
    tasks = [task for contest in held for task in contest.tasks]
    pending = benchmark.run(tasks, jobs)
    for contest in held:
        for warning in contest.warnings():
            terminal.complain(f"warning: {warning}")

    rows = list(terminal.track(pending, "Playing", len(tasks)))
    if out is not None:
        save_results(out, rows)
    contests.print_tables(held, rows)
    if out is not None:
        terminal.say(f"Wrote {terminal.counted(len(rows), 'row')} to {out}.")
    if not all(row.feasible for row in rows):
        raise typer.Exit(FAILED)
