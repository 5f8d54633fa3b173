"""`pickenv show`: replay an episode as a page or a picture."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.errors import InputError
from pickenv.experiments.cli.options import (
    FAILED,
    FLAGSHIP,
    Routing,
    Settings,
    Target,
    TimeLimit,
    parse_names,
    parse_settings,
    require_output,
)
from pickenv.experiments.reports import terminal

SUFFIXES = (".html", ".htm", ".gif", ".png")
MAX_POLICIES = 2


def show(
    target: Target = FLAGSHIP,
    policy: Annotated[
        list[str] | None,
        typer.Option(metavar="A[,B]", help="One, or two to play side by side.  [default: tuned, or dga]"),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Draws the instance, and seeds the policy.")] = 0,
    time_limit: TimeLimit = None,
    out: Annotated[Path, typer.Option(metavar="PATH", help="An .html page, a .gif or a .png.")] = Path(
        "replay.html"
    ),
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Replay an episode as a page or a picture."""
    from pickenv.experiments import plans
    from pickenv.experiments.bench import tasks
    from pickenv.experiments.policies import resolve
    from pickenv.experiments.policies.user_code import PolicyError
    from pickenv.experiments.reports.html.replay import page
    from pickenv.formats.text import write_atomically
    from pickenv.rendering import files, timeline_of
    from pickenv.rendering.timeline import Panels

    names = parse_names(policy)
    if policy and not 1 <= len(names) <= MAX_POLICIES:
        raise InputError(f"--policy names {len(names)} policies; give one or two, such as edd,tuned.")
    suffix = out.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f'--out is "{out}"; expected a name that ends in .html, .gif or .png.')
    changes = parse_settings(settings, routing)
    require_output(out, [target, *changes.values()])
    scenario = plans.load_one(target, changes, seed)
    names = names or [resolve.default_policy(scenario)]

    timelines = {}
    for task in tasks.make_tasks(target, scenario, names, episodes=1, seed=seed, time_limit=time_limit):
        try:
            _, checked, _ = tasks.solve(task)
        except PolicyError as error:
            terminal.complain(f"{task.policy} failed: {error}")
            raise typer.Exit(FAILED) from None
        timelines[task.policy] = timeline = timeline_of(checked.instance, checked.plan)
        terminal.say(f"{task.policy}: {timeline.caption or f'cost {checked.verdict.cost:,.2f}'}")

    panels = Panels(plans.title(target, scenario, seed, changes), timelines)
    write_atomically(out, {".gif": files.gif, ".png": files.png}.get(suffix, page)(panels))
    terminal.say(f"Wrote the replay of {panels.title} to {out}.")
    if not all(timeline.verdict.feasible for timeline in timelines.values()):
        raise typer.Exit(FAILED)
