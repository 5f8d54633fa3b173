"""`pickenv reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments import terminal
from pickenv.experiments.cli.options import Jobs


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="mou, coruzzolo, wan, moons or zalando.")],
    quick: Annotated[bool, typer.Option("--quick", help="A few small cases, to see that it runs.")] = False,
    jobs: Jobs = 1,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the CSV files and plots.  [default: results/PAPER]"),
    ] = None,
) -> None:
    """Rerun a paper's experiment beside its published figures."""
    from pickenv.experiments import papers

    out = out or Path("results", paper)
    papers.reproduce(paper, out, quick=quick, jobs=jobs)
    terminal.say()
    terminal.say(f"Wrote the tables and plots to {out}.")
