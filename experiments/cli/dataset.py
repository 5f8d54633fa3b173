"""`pickenv dataset`: record a baseline's episodes as a Minari data set."""

import re
from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments.cli.options import Routing, Settings, Target, parse_settings, resumable
from pickenv.experiments.reports import terminal

FIRST_SEED = 1_000_000  # above the seeds that `pickenv bench` plays


def dataset(
    target: Target,
    policy: Annotated[str, typer.Option(metavar="A", help="The baseline that plays.")],
    episodes: Annotated[int, typer.Option(metavar="N", help="How many episodes to record.")] = 100,
    seed: Annotated[int, typer.Option(metavar="S", help="Of the first episode.")] = FIRST_SEED,
    name: Annotated[
        str | None, typer.Option(metavar="ID", help="The data set's ID.  [default: pickenv/TARGET/A-v0]")
    ] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Record a baseline's episodes as a Minari data set, for offline RL and imitation."""
    from pickenv.experiments import datasets

    if name is None:
        words = (re.sub(r"[^\w-]+", "_", word) for word in (Path(target).stem or "custom", policy))
        name = f"pickenv/{'/'.join(words)}-v0"
    with resumable(None):
        written = datasets.write(name, target, policy, episodes, seed, parse_settings(settings, routing))
    terminal.say(f"Wrote {written.total_steps:,} steps to {written.storage.data_path.parent}.")
    terminal.say(f'Load them with: minari.load_dataset("{name}")')
