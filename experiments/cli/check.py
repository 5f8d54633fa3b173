"""`pickenv check`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments import terminal
from pickenv.experiments.cli.options import FAILED, Routing, Settings, Target, parse_settings


def check(
    target: Target,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="JSON, VRPLIB or a folder, from any program.")],
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Draws the instance.  [default: the plan's, or 0]")
    ] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Verify and score a plan.

    The seed and the settings that the plan records apply, unless they are given here.
    """
    from pickenv.experiments.plans import judge_file
    from pickenv.experiments.table import print_verdict

    submission = judge_file(target, plan, seed, parse_settings(settings, routing))
    verdict, claimed = submission.judged.verdict, submission.claimed_cost
    print_verdict(submission.title, submission.judged)
    if not verdict.feasible:
        raise typer.Exit(FAILED)
    if claimed is not None and not math.isclose(claimed, verdict.cost, abs_tol=0.005):
        terminal.complain(f"warning: {plan} claims a cost of {claimed:,.2f}, not {verdict.cost:,.2f}.")
