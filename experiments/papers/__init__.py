"""The papers' experiments. Each is a module with a function `run(study)`, and a line here."""

import importlib
from pathlib import Path

from pickenv.errors import InputError, require_choice
from pickenv.experiments.papers.study import studying
from pickenv.experiments.processes.workers import Workers

PAPERS = ("mou", "coruzzolo", "wan", "moons", "zalando", "euro-neurips")


def reproduce(
    paper: str,
    out: Path,
    *,
    quick: bool = False,
    jobs: int = 1,
    cluster: str | None = None,
    force: bool = False,
    **options: object,
) -> None:
    """Run a paper's experiments, and write their tables and plots into `out`, as `pickenv reproduce` does.

    `options` are the further arguments of `euro_neurips.run`.
    """
    require_choice("paper", paper, PAPERS)
    if options and paper != "euro-neurips":
        raise InputError(f"--{next(iter(options)).replace('_', '-')} is only for euro-neurips; leave it out.")
    with studying(paper, out, Workers(jobs, cluster), quick=quick, force=force) as study:
        importlib.import_module(f"{__package__}.{paper.replace('-', '_')}").run(study, **options)
