"""The papers' experiments. Each is a module with a function `run(study)`, and a line here."""

import importlib
from pathlib import Path

from pickenv.errors import require_choice
from pickenv.experiments.papers.study import Study

PAPERS = ("mou", "coruzzolo", "wan", "moons", "zalando")


def reproduce(paper: str, out: Path, *, quick: bool = False, jobs: int = 1) -> None:
    require_choice("paper", paper, PAPERS)
    importlib.import_module(f"{__package__}.{paper}").run(Study(out, quick=quick, jobs=jobs))
