"""The command line, the benchmark and its statistics."""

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
