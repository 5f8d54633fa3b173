"""Mixed shelves (Zalando 2024): which orders to pick, in which batches, and which copy of each article."""

from pickenv.shelves.model import ShelfBatch, ShelfInstance, ShelfPlan

__all__ = ["ShelfBatch", "ShelfInstance", "ShelfPlan"]
