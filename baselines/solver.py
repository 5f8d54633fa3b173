"""What a baseline for mixed shelves is. All orders are known, so it plans once and needs no simulator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from pickenv.shelves import ShelfInstance, ShelfPlan


@dataclass(frozen=True, kw_only=True)
class ShelfSolver(ABC):
    """Its fields are the settings that follow colons in a policy's name."""

    @abstractmethod
    def solve(self, instance: ShelfInstance, seed: int, time_limit: float | None) -> ShelfPlan:
        """`time_limit` is in seconds, and binds only a search."""
