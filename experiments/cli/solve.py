"""`pickenv solve`."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments import terminal
from pickenv.experiments.cli.options import (
    FAILED,
    Routing,
    Settings,
    Target,
    TimeLimit,
    parse_settings,
    require_output,
)


def solve(
    target: Target,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="See pickenv list.  [default: tuned, or dga]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Draws the instance, and seeds the policy.")] = 0,
    time_limit: TimeLimit = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PATH", help="JSON, a VRPLIB .sol, or a folder for mixed shelves.")
    ] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Plan one instance."""
    from pickenv.baselines.anneal.driver import INTERRUPTED, interruptible
    from pickenv.experiments import benchmark, plans, policies
    from pickenv.experiments.table import print_verdict
    from pickenv.experiments.user_code import PolicyError
    from pickenv.formats.zalando_plans import require_folder
    from pickenv.shelves import ShelfInstance

    changes = parse_settings(settings, routing)
    scenario = plans.load_one(target, changes)
    if out is not None and scenario.model is ShelfInstance:
        require_folder(out)
    else:
        require_output(out, [target, *changes.values()])
    policy = policies.usual(scenario) if policy is None else policy
    [task] = benchmark.make_tasks(target, scenario, [policy], episodes=1, seed=seed, time_limit=time_limit)
    try:
        with interruptible() as stop:
            result, judged, seconds = benchmark.solve(task)
    except PolicyError as error:
        terminal.complain(f"{policy} failed: {error}")
        raise typer.Exit(FAILED) from None
    if out is not None:
        judged.save(out, seed, changes, seconds)

    print_verdict(f"{plans.title(target, scenario, seed, changes)}, planned by {policy}", judged)
    note = INTERRUPTED if stop.made else result.note
    terminal.say(f"Planning took {terminal.duration(seconds)}{f': {note}' if note else ''}.")
    if result.bound is not None:
        terminal.say(f"No plan costs less than {result.bound:,.2f}.")
    if out is not None:
        terminal.say(f"Wrote the plan to {out}.")
    if not judged.verdict.feasible:
        raise typer.Exit(FAILED)
