"""`pickenv reproduce`: rerun a paper's experiment."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments.cli.options import Cluster, Force, Jobs, resumable
from pickenv.experiments.reports import terminal


def reproduce(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="mou, coruzzolo, wan, moons or zalando.")],
    quick: Annotated[bool, typer.Option("--quick", help="A few small cases, to see that it runs.")] = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the CSV files and plots.  [default: results/PAPER]"),
    ] = None,
    force: Force = False,
) -> None:
    """Rerun a paper's experiment beside its published figures.

    Cases are saved as they finish, and the same command finishes the rest.
    """
    from pickenv.experiments import papers

    out = out or Path("results", paper)
    with resumable(out, force):
        papers.reproduce(paper, out, quick=quick, jobs=jobs, cluster=cluster, force=force)
    terminal.say()
    terminal.say(f"Wrote the tables and plots to {out}.")
