"""The checker: plain Python that verifies and scores a plan, and runs none of the simulator's kernels.

It repeats the simulator's arithmetic on purpose. The two are written apart, so each tests the other.
`evaluation.check` follows the batches (`picking`), then the trips (`delivery`), and returns a `Verdict`.
"""

from pickenv.checker.evaluation import check
from pickenv.checker.verdict import Verdict, Violation

__all__ = ["Verdict", "Violation", "check"]
