"""`pickenv check`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments import terminal
from pickenv.experiments.cli.options import (
    FAILED,
    PickLists,
    Routing,
    Settings,
    Target,
    parse_settings,
    require_pick_lists,
)


def check(
    target: Target,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="JSON, VRPLIB or a folder, from any program.")],
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Draws the instance.  [default: the plan's, or 0]")
    ] = None,
    pick_lists: PickLists = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Verify and score a plan.

    The seed and the settings that the plan records apply, unless they are given here.
    """
    from pickenv.experiments.plans import judge_file
    from pickenv.experiments.reports.tables import print_verdict

    submission = judge_file(target, plan, seed, parse_settings(settings, routing))
    require_pick_lists(pick_lists, submission.judged.instance, [target, str(plan)])
    verdict, claimed = submission.judged.verdict, submission.claimed_cost
    print_verdict(submission.title, submission.judged)
    if not verdict.feasible:
        raise typer.Exit(FAILED)
    if pick_lists is not None:
        submission.judged.save(pick_lists, 0, {}, 0.0)
        terminal.say(f"Wrote the plan to {pick_lists}.")
    if claimed is not None and not math.isclose(claimed, verdict.cost, abs_tol=0.005):
        terminal.complain(f"warning: {plan} claims a cost of {claimed:,.2f}, not {verdict.cost:,.2f}.")
