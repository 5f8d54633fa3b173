"""`pickenv check`: verify and score a plan from a file."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments.cli.options import (
    FAILED,
    PickLists,
    Routing,
    Settings,
    Target,
    parse_settings,
    require_pick_lists,
)
from pickenv.experiments.reports import terminal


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
    from pickenv.experiments.plans import check_plan_file
    from pickenv.experiments.reports.tables import print_verdict

    plan_file = check_plan_file(target, plan, seed, parse_settings(settings, routing))
    require_pick_lists(pick_lists, plan_file.checked.instance, [target, str(plan)])
    verdict = plan_file.checked.verdict
    claimed = plan_file.claimed_cost
    print_verdict(plan_file.title, plan_file.checked)
    if not verdict.feasible:
        raise typer.Exit(FAILED)
    if pick_lists is not None:
        plan_file.checked.save(pick_lists, 0, {}, 0.0)
        terminal.say(f"Wrote the plan to {pick_lists}.")
    if claimed is not None and not math.isclose(claimed, verdict.cost, abs_tol=0.005):
        terminal.complain(f"warning: {plan} claims a cost of {claimed:,.2f}, not {verdict.cost:,.2f}.")
