"""`pickenv solve`: plan one instance."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments.cli.options import (
    FAILED,
    PickLists,
    Routing,
    Settings,
    Target,
    TimeLimit,
    parse_settings,
    require_output,
    require_pick_lists,
)
from pickenv.experiments.reports import terminal


def solve(
    target: Target,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="See pickenv list.  [default: tuned, or dga]")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="S", help="Draws the instance or day, and seeds the policy.")
    ] = 0,
    time_limit: TimeLimit = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="JSON, pick lists in .csv, a VRPLIB .sol, or a folder for mixed shelves."
        ),
    ] = None,
    pick_lists: PickLists = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Plan one instance."""
    from pickenv.baselines.anneal.driver import INTERRUPTED, interruptible
    from pickenv.experiments import plans
    from pickenv.experiments.bench import tasks
    from pickenv.experiments.policies import resolve
    from pickenv.experiments.policies.user_code import PolicyError
    from pickenv.experiments.reports.tables import print_verdict
    from pickenv.problems import MODELS

    changes = parse_settings(settings, routing)
    scenario = plans.load_one(target, changes, seed)
    inputs = [target, *changes.values()]
    if out is not None:
        MODELS[scenario.model].require_plan_path(out, scenario.draw(0))
        if not out.is_dir():
            require_output(out, inputs)
    require_pick_lists(pick_lists, scenario.draw(0), inputs)
    policy = resolve.default_policy(scenario) if policy is None else policy
    [task] = tasks.make_tasks(target, scenario, [policy], episodes=1, seed=seed, time_limit=time_limit)
    try:
        with interruptible() as stop:
            result, checked, seconds = tasks.solve(task)
    except PolicyError as error:
        terminal.complain(f"{policy} failed: {error}")
        raise typer.Exit(FAILED) from None
    paths = [path for path in (out, pick_lists) if path and checked.can_be_saved_as(path)]
    for path in paths:
        checked.save(path, seed, plans.settings_with_day(scenario, changes), seconds)

    print_verdict(f"{plans.title(target, scenario, seed, changes)}, planned by {policy}", checked)
    note = INTERRUPTED if stop.made else result.note
    terminal.say(f"Planning took {terminal.duration(seconds)}{f': {note}' if note else ''}.")
    if result.bound is not None:
        terminal.say(f"No plan costs less than {result.bound:,.2f}.")
    for path in paths:
        terminal.say(f"Wrote the plan to {path}.")
    if not checked.verdict.feasible:
        raise typer.Exit(FAILED)
