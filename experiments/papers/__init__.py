"""The papers' experiments. Each is a module with a function `run(study)`, and a line here."""

import importlib
from pathlib import Path

from pickenv.errors import require_choice
from pickenv.experiments.papers.study import studying
from pickenv.experiments.processes.workers import Workers

PAPERS = ("mou", "coruzzolo", "wan", "moons", "zalando")


def reproduce(
    paper: str,
    out: Path,
    *,
    quick: bool = False,
    jobs: int = 1,
    cluster: str | None = None,
    force: bool = False,
) -> None:
    """Run a paper's experiments, and write their tables and plots into `out`, as `pickenv reproduce` does."""
    require_choice("paper", paper, PAPERS)
    with studying(paper, out, Workers(jobs, cluster), quick=quick, force=force) as study:
        importlib.import_module(f"{__package__}.{paper}").run(study)
