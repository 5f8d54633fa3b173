"""`pickenv train --network attention`, whose result is a Stable-Baselines3 model."""

import shlex
from pathlib import Path
from typing import Any

import typer

from pickenv.envs.options import EnvOptions
from pickenv.errors import import_extra
from pickenv.experiments.cli.options import INTERRUPTED
from pickenv.experiments.reports import terminal
from pickenv.settings import bind


def train_attention(folder: Path, keywords: dict[str, Any]) -> None:
    """Train with these keywords of `attention_training.train`, and print a line for each checkpoint."""
    import_extra("sb3_contrib", "train")
    from pickenv.agents.sb3 import attention_training

    def watch(latest: attention_training.Checkpoint) -> None:
        line = f"{latest.spent:4.0%}  {latest.steps:,} steps, validation cost {latest.cost:,.5g}"
        terminal.console(stderr=True).print(line, soft_wrap=True)

    as_text: dict[str, Any] = {key: keywords[key] for key in ("clock", "order_rows") if key in keywords}
    model = folder / attention_training.FILE
    try:
        best = attention_training.train(
            out=folder, watch=watch, **keywords | bind(EnvOptions, as_text, "agent")
        )
    except KeyboardInterrupt:
        kept = f"; the best model so far is {model}" if model.exists() else " before a checkpoint"
        terminal.complain(f"interrupted{kept}.")
        raise typer.Exit(INTERRUPTED) from None
    terminal.say(f"The best checkpoint, at step {best.steps:,}, has a validation cost of {best.cost:,.5g}.")
    terminal.say(f"Compare it with: pickenv bench TARGET --policies dga,{shlex.quote(model.as_posix())}")
