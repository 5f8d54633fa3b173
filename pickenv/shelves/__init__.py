"""Mixed shelves (Zalando 2024): which orders to pick, in which batches, and which copy of each article.

`model.py` has the instance and the plan, and `checker.py` scores a plan. `state.py` and `batching.py` build a
plan one order at a time, for DGA and for the environment.
"""

from pickenv.shelves.model import ShelfBatch, ShelfInstance, ShelfPlan

__all__ = ["ShelfBatch", "ShelfInstance", "ShelfPlan"]
