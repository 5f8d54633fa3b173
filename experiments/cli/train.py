"""`pickenv train`: train an agent, or one for each of several seeds."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pickenv.errors import InputError, require_choice
from pickenv.experiments.cli.options import (
    FLAGSHIP,
    INTERRUPTED,
    Cluster,
    Jobs,
    Routing,
    Settings,
    parse_settings,
)
from pickenv.experiments.reports import terminal

if TYPE_CHECKING:
    from pickenv.agents.card import Training
    from pickenv.agents.training.run import Progress
    from pickenv.experiments.processes.workers import Workers

RESERVED_KEYWORDS = {
    "target",
    "out",
    "minutes",
    "steps",
    "seed",
    "algo",
    "imitate",
    "start",
    "watch",
    "device",
}


@dataclass(frozen=True)
class _Environment:
    """The settings that are the environment's and not the target's."""

    window: int | Literal["all"] = 16
    idling: bool = True
    previews: bool = True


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
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="Of the network and the training instances.  [default: 0]")
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Train N seeds from --seed on, each into DIR/seed-S.")
    ] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    algo: Annotated[
        str | None,
        typer.Option(metavar="A", help="reinforce, ppo, es, or several in turn.  [default: reinforce]"),
    ] = None,
    steered: Annotated[
        bool,
        typer.Option("--steered", help="Fit the prices of a search, and not a network that builds loads."),
    ] = False,
    network: Annotated[
        str, typer.Option(metavar="NAME", help="slots, or attention over entities, which MaskablePPO trains.")
    ] = "slots",
    device: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The torch device of --network attention.  [default: cpu]"),
    ] = None,
    imitate: Annotated[str | None, typer.Option(metavar="NAME", help="First copy this baseline.")] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DIR", help='Start from a saved agent; "agent" is the shipped one.')
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with the interrupted run in TARGET or --out, as it began.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to save it.  [default: a new folder in runs]")
    ] = None,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Train an agent. Its folder is then a policy's name."""
    given = parse_settings(settings, routing)
    own: dict[str, str] = {key: given.pop(key) for key in ("window", "idling", "previews") if key in given}
    if taken := given.keys() & RESERVED_KEYWORDS:
        raise InputError(f'"{taken.pop()}" is not a setting; see pickenv train --help for the options.')
    if steered and algo is not None:
        raise InputError("--steered has a trainer of its own; leave out --algo.")
    several = seeds is not None or jobs != 1 or cluster is not None
    require_choice("network", network, ("slots", "attention"))
    if network == "attention" and (algo or steered or start or resume or several or "previews" in own):
        raise InputError(
            "--network attention is one run of MaskablePPO on entities; leave out --algo, --steered, "
            "--start, --resume, --seeds, --jobs, --cluster and previews."
        )
    if network != "attention" and device is not None:
        raise InputError("--device is for --network attention; the other networks run on the CPU.")
    if resume and several:
        raise InputError("--resume is for a single run; seeds go on with the command that began them.")
    if resume and out is None:
        if not targets or len(targets) > 1:
            raise InputError("--resume needs the folder of one run, as in pickenv train --resume runs/1.")
        out, targets = Path(targets[0]), None

    from pickenv.experiments.processes.workers import Workers
    from pickenv.experiments.records.saved import locked
    from pickenv.settings import bind_each

    options: dict[str, Any] = {
        "minutes": minutes,
        "steps": steps,
        "seed": seed,
        "algo": "steered" if steered else algo,
    }
    options |= {"imitate": imitate, "start": start, "target": targets and _target_of(targets)}
    keywords = _original_keywords(out) if resume and out else {"target": FLAGSHIP}
    keywords |= {key: value for key, value in options.items() if value is not None}
    keywords |= given | bind_each([_Environment], own, "environment")[0]
    folder = Path(os.path.expanduser(out or _free_folder()))  # noqa: PTH111
    if network == "attention":
        from pickenv.experiments.cli.train_attention import train_attention

        with locked(folder / ".lock", folder):
            train_attention(folder, keywords | {"device": device or "cpu"})
    elif several:
        _train_seeds(folder, 1 if seeds is None else seeds, keywords, Workers(jobs, cluster))
    else:
        with locked(folder / ".lock", folder):
            _train(folder, keywords)


def _original_keywords(folder: Path) -> dict[str, Any]:
    """Return the keywords that an unfinished run was given."""
    from pickenv.agents.training import checkpoint

    card = checkpoint.load(Path(os.path.expanduser(folder))).card  # noqa: PTH111
    began = card.training
    keywords = {name: getattr(began, name) for name in ("minutes", "steps", "seed", "imitate", "start")}
    keywords |= {"target": _target_of(began.targets), "algo": began.algorithm}
    return keywords | began.settings | card.options


def _train(folder: Path, keywords: dict[str, Any]) -> None:
    from rich import progress as bars

    from pickenv import agents

    screen = terminal.console(stderr=True)
    columns = (bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn(), "{task.description}")
    bar = bars.Progress(*columns, console=screen, transient=True, disable=not screen.is_terminal)
    task = bar.add_task("starting", total=1.0)
    latest = None

    def watch(progress: "Progress") -> None:
        nonlocal latest
        status = f"{progress.steps:,} steps, best validation cost {_format_cost(progress.training.best.cost)}"
        bar.update(task, completed=progress.spent, description=status)
        if bar.disable and progress.training is not latest:
            screen.print(f"{progress.spent:4.0%}  {status}", soft_wrap=True)
        latest = progress.training

    try:
        with bar:
            agents.train(out=folder, watch=watch, **keywords)
    except KeyboardInterrupt:
        resume = f"interrupted; go on with: pickenv train --resume {_quoted(folder)}"
        terminal.complain(resume if latest else "interrupted before an update.")
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if latest is not None:
            _print_summary(latest, folder)


def _train_seeds(folder: Path, count: int, keywords: dict[str, Any], workers: "Workers") -> None:
    from pickenv.experiments import seeds

    def watch(report: seeds.SeedReport) -> None:
        cost = _format_cost(report.training.best.cost)
        line = f"seed {report.seed}: {report.spent:4.0%}, best validation cost {cost}"
        terminal.console(stderr=True).print(line, soft_wrap=True)

    try:
        trained = seeds.train(folder, count, keywords, workers, watch)
    except KeyboardInterrupt:
        terminal.complain(f"interrupted; the same command with --out {_quoted(folder)} finishes the rest.")
        raise typer.Exit(INTERRUPTED) from None
    rows = [
        [str(seeds.folder_of(folder, seed)), f"{each.checkpoints[-1].steps:,}", _format_cost(each.best.cost)]
        for seed, each in trained.items()
    ]
    terminal.print_table(["agent", "steps", "validation cost"], rows)
    terminal.say(f"Compare them with: {_bench_command(trained[min(trained)], folder)}")


def _target_of(names: Sequence[str]) -> str | Sequence[str]:
    from pickenv.scenarios import SCENARIOS

    if len(names) > 1 and (named := [name for name in names if name in SCENARIOS]):
        raise InputError(f"{named[0]} is a scenario; train on one scenario, or on any number of files.")
    return names[0] if len(names) == 1 else names


def _free_folder() -> Path:
    number = 1
    while (folder := Path("runs", str(number))).exists():
        number += 1
    return folder


def _print_summary(training: "Training", folder: Path) -> None:
    best = training.best
    last = training.checkpoints[-1]
    terminal.say(f"Trained for {last.steps:,} steps in {terminal.duration(last.seconds)}.")
    cost = _format_cost(best.cost)
    terminal.say(f"The best checkpoint, at step {best.steps:,}, costs {cost} on {training.validation}.")
    if training.levels:
        level, rule = min((level, rule) for rule, level in training.levels.items())
        curve = folder / "curve.png"
        terminal.say(f"The best rule there, {rule}, costs {_format_cost(level)}. The curve is in {curve}.")
    terminal.say(f"Saved in {folder}. Compare it with: {_bench_command(training, folder)}")


def _bench_command(training: "Training", folder: Path) -> str:
    """Return a command that compares the agent with the best rule in validation, or else with `dga`.

    A scenario and a table of days keep instances apart for the test. Other files are the user's to choose.
    """
    from pickenv.scenarios import SCENARIOS

    first, *others = training.targets
    tested = ["TARGET"]
    if not others and (first in SCENARIOS or Path(first).suffix.lower() in (".csv", ".xlsx", ".toml")):
        settings = [f"{key}={value}" for key, value in training.settings.items() if key != "days"]
        tested = [first, *(word for setting in settings for word in ("--set", setting))]
    rival = min(training.levels, key=training.levels.__getitem__, default="dga")
    return f"pickenv bench {shlex.join(tested)} --policies {rival},{_quoted(folder)}"


def _quoted(folder: Path) -> str:
    return shlex.quote(folder.as_posix() if len(folder.parts) > 1 else f"./{folder}")


def _format_cost(cost: float) -> str:
    return f"{cost:,.{terminal.decimals(cost, 4)}f}"
