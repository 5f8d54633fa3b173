"""What the environments of a vector would take together, which is known before any of them is made."""

from pickenv.errors import InputError
from pickenv.model import Aisles, limits
from pickenv.problems import AnyInstance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance
from pickenv.targets import Recorded

# Bytes, rounded up from the rows of the states' tables.
ENVIRONMENT, SLOT, ORDER, LINE, SKU, AISLE, WORKER = 20_000, 1_000, 400, 170, 8, 64, 100
SHELF_ORDER, SHELF_ITEM, ARTICLE, ZONE = 60, 60, 40, 40


def require_memory(scenario: Scenario, window: int, count: int) -> None:
    """Each of the three may be within its limit, and their product fill any machine."""
    instances = scenario.instances if isinstance(scenario, Recorded) else [scenario.draw(0)]
    each = ENVIRONMENT + SLOT * window + max(map(_bytes, instances))
    if count * each > limits.VECTOR_BYTES:
        raise InputError(
            f"{count:,} environments of this size would take about {count * each / 2**30:,.0f} GiB, and the "
            f"limit is {limits.VECTOR_BYTES // 2**30}; ask for at most {limits.VECTOR_BYTES // each:,}, "
            "or for fewer orders or a smaller window."
        )


def _bytes(instance: AnyInstance) -> int:
    if isinstance(instance, ShelfInstance):
        stock = SHELF_ITEM * len(instance.items) + ARTICLE * len(instance.volumes)
        return stock + SHELF_ORDER * len(instance.order_ids) + ZONE * len(instance.zone_ids)
    orders, layout = instance.orders, instance.layout
    site = WORKER * (len(instance.pickers) + len(instance.vehicles))
    site += AISLE * layout.count if isinstance(layout, Aisles) else 0
    skus = int(orders.lines["sku"].max()) if instance.shared_search else 0
    return site + ORDER * len(orders) + LINE * len(orders.lines) + SKU * skus
