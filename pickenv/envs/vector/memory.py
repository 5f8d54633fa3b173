"""The limit on the memory of a vector environment."""

from pickenv import targets
from pickenv.errors import InputError
from pickenv.model import Aisles, limits
from pickenv.problems import AnyInstance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

# The bytes that one of each takes, rounded up from the rows of the states' tables.
BYTES = {"env": 20_000, "slot": 1_000, "order": 400, "line": 170, "sku": 8, "aisle": 64, "worker": 100}
ENTITY_BYTES = 12  # a number of an entity observation is held three times
SHELF_BYTES = {"order": 60, "item": 60, "article": 40, "zone": 40}


def require_memory(scenario: Scenario, window: int, count: int, numbers: int = 0) -> None:
    """Raise an `InputError` if `count` environments would take more memory than the limit allows.

    The instance, the window and the count may each be within its own limit, and their product be too large.
    `numbers` is the size of an entity observation.
    """
    instances = scenario.instances if isinstance(scenario, targets.Recorded) else [scenario.draw(0)]
    each = BYTES["env"] + BYTES["slot"] * window + max(map(_bytes, instances)) + ENTITY_BYTES * numbers
    if count * each > limits.VECTOR_BYTES:
        raise InputError(
            f"{count:,} environments of this size would take about {count * each / 2**30:,.0f} GiB, and the "
            f"limit is {limits.VECTOR_BYTES // 2**30}; ask for at most {limits.VECTOR_BYTES // each:,}, "
            "or for fewer orders or a smaller window."
        )


def _bytes(instance: AnyInstance) -> int:
    """Estimate the memory that an environment needs for this instance."""
    if isinstance(instance, ShelfInstance):
        stock = SHELF_BYTES["item"] * len(instance.items) + SHELF_BYTES["article"] * len(instance.volumes)
        pool = SHELF_BYTES["order"] * len(instance.order_ids)
        return stock + pool + SHELF_BYTES["zone"] * len(instance.zone_ids)
    orders = instance.orders
    site = BYTES["worker"] * (len(instance.pickers) + len(instance.vehicles))
    site += BYTES["aisle"] * instance.layout.count if isinstance(instance.layout, Aisles) else 0
    skus = int(orders.lines["sku"].max()) if instance.shared_search else 0
    return site + BYTES["order"] * len(orders) + BYTES["line"] * len(orders.lines) + BYTES["sku"] * skus
