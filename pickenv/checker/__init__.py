"""The referee: plain Python that verifies and scores a plan, and runs none of the simulator's kernels."""

from pickenv.checker.scoring import check
from pickenv.checker.verdict import Verdict, Violation

__all__ = ["Verdict", "Violation", "check"]
