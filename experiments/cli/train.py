"""`pickenv train`."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pickenv.errors import InputError
from pickenv.experiments import terminal
from pickenv.experiments.cli.options import FLAGSHIP, Routing, Settings, parse_settings

if TYPE_CHECKING:
    from pickenv.agents.card import Training

INTERRUPTED = 130


@dataclass(frozen=True)
class _Environment:
    """The settings that are the environment's and not the target's."""

    window: int | Literal["all"] = 16
    idling: bool = True


def train(
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="TARGET", help=f"A scenario, or files and folders.  [default: {FLAGSHIP}]"),
    ] = None,
    minutes: Annotated[float | None, typer.Option(metavar="M", help="Train this long.  [default: 3]")] = None,
    steps: Annotated[
        int | None,
        typer.Option(metavar="N", help="Train for this many steps instead, which repeats exactly."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Of the network and the training instances.")] = 0,
    algo: Annotated[
        str, typer.Option(metavar="A", help="ppo, es (evolution strategies), or several in turn.")
    ] = "ppo,es",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to save it.  [default: a new folder in runs]")
    ] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Train an agent. Its folder is then a policy's name."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    from pickenv import agents
    from pickenv.settings import share

    names, given = targets or [FLAGSHIP], parse_settings(settings, routing)
    own: dict[str, str] = {key: given.pop(key) for key in ("window", "idling") if key in given}
    if taken := given.keys() & {"target", "out", "minutes", "steps", "seed", "algo", "watch"}:
        raise InputError(f'"{taken.pop()}" is not a setting; see pickenv train --help for the options.')
    keywords: dict[str, Any] = given | share([_Environment], own, "environment")[0]
    folder, screen = out or _free_folder(), terminal.console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    bar = Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal)
    task, latest = bar.add_task("starting", total=1.0), None

    def watch(progress: agents.training.Progress) -> None:
        nonlocal latest
        status = f"{progress.steps:,} steps, best validation cost {_figure(progress.training.best.cost)}"
        bar.update(task, completed=progress.spent, description=status)
        if bar.disable and progress.training is not latest:
            screen.print(f"{progress.spent:4.0%}  {status}", soft_wrap=True)
        latest = progress.training

    try:
        with bar:
            agents.train(
                _one(names),
                folder,
                minutes=minutes,
                steps=steps,
                seed=seed,
                algo=algo,
                watch=watch,
                **keywords,
            )
    except KeyboardInterrupt:
        terminal.complain("interrupted." if latest else "interrupted before the first checkpoint.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if latest is not None:
            _report(latest, folder)


def _one(names: Sequence[str]) -> str | Sequence[str]:
    from pickenv.scenarios import SCENARIOS

    if len(names) > 1 and (named := [name for name in names if name in SCENARIOS]):
        raise InputError(f"{named[0]} is a scenario; train on one scenario, or on any number of files.")
    return names[0] if len(names) == 1 else names


def _free_folder() -> Path:
    number = 1
    while (folder := Path("runs", str(number))).exists():
        number += 1
    return folder


def _report(training: "Training", folder: Path) -> None:
    best, last = training.best, training.checkpoints[-1]
    terminal.say(f"Trained for {last.steps:,} steps in {terminal.duration(last.seconds)}.")
    terminal.say(
        f"The best checkpoint, at step {best.steps:,}, costs {_figure(best.cost)} on {training.validation}."
    )
    name = shlex.quote(str(folder) if len(folder.parts) > 1 else f"./{folder}")
    terminal.say(f"Saved in {folder}. Compare it with: pickenv bench TARGET --policies dga,{name}")


def _figure(cost: float) -> str:
    return f"{cost:,.{terminal.decimals(cost, 4)}f}"
