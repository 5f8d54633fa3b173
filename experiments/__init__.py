"""The command line and the benchmark.

A benchmark flows through the subpackages in this order: `cli` reads the command, `policies` loads what is
to be compared, `bench` makes and plays the episodes, `processes` spreads them over cores or a cluster,
`records` saves them as they finish, and `reports` formats them.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pickenv.experiments.evaluation import evaluate

__all__ = ["evaluate"]


def __getattr__(name: str) -> Any:
    """Import on first use, which keeps the command line quick to start."""
    if name != "evaluate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pickenv.experiments.evaluation import evaluate

    return evaluate
