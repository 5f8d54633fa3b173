"""`pickenv reproduce`: rerun a paper's experiment."""

from pathlib import Path
from typing import Annotated

import typer

from pickenv.experiments.cli.options import Cluster, Force, Jobs, parse_names, resumable
from pickenv.experiments.reports import terminal


def reproduce(
    paper: Annotated[
        str, typer.Argument(metavar="PAPER", help="mou, coruzzolo, wan, moons, zalando or euro-neurips.")
    ],
    quick: Annotated[bool, typer.Option("--quick", help="A few small cases, to see that it runs.")] = False,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the CSV files and plots.  [default: results/PAPER]"),
    ] = None,
    force: Force = False,
    data: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="For euro-neurips: the finals, and reference.csv.")
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="For euro-neurips.  [default: greedy, icd, steered, hindsight]"),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="For euro-neurips: of a day.  [default: 30]")
    ] = None,
    per_epoch: Annotated[bool, typer.Option("--per-epoch", help="Give each epoch that time limit.")] = False,
) -> None:
    """Rerun a paper's experiment beside its published figures.

    Cases are saved as they finish, and the same command finishes the rest.
    """
    from pickenv.experiments import papers

    out = out or Path("results", paper)
    given = {"data": data, "policies": parse_names(policies) or None, "time_limit": time_limit}
    options = {
        key: value for key, value in (given | {"per_epoch": per_epoch or None}).items() if value is not None
    }
    with resumable(out, force):
        papers.reproduce(paper, out, quick=quick, jobs=jobs, cluster=cluster, force=force, **options)
    terminal.say()
    terminal.say(f"Wrote the tables and plots to {out}.")
