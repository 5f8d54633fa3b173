"""The store of Mou (2022): all orders are known, and pickers of two skills must have them ready in time.

Ten aisles have ten columns of faces on either side. The demand for each face is geometric, and highest in the
aisles farthest from the depot: class A in the last, class B in the two before it. The scenario `fulfillment`
has the same floor, pickers and baskets.
"""

import math
from dataclasses import dataclass

import numpy as np

from pickenv.compiled import Bundle, Floats, Table, array, kernel
from pickenv.compiled.random import Random, between, exponential, uniform
from pickenv.errors import require_whole
from pickenv.model import Aisles, Instance, Objective, Orders, Picker, limits
from pickenv.scenarios.generated import Noisy

LAYOUT = Aisles(count=10, length=20.0, spacing=6.0)
FACES = 20  # of an aisle
CART = 20  # items
WANTED = np.array([0.01] * 7 + [0.025] * 2 + [0.04])  # the chance that an order wants a face, by aisle
DUE = (10.0, 25.0)  # minutes: a promise of 30, less a drive of 5 to 20


class Assortment(Bundle):
    """Mou's order mix on any number of aisles. Slow and fast movers keep their shares of the floor."""

    wanted: Floats = array(np.float64)  # the chance that an order wants a face, by aisle
    hazards: Floats = array(
        np.float64
    )  # the rate of an exponential variable that is below 1 with that chance
    face_width: float
    length: float  # of an aisle
    most_items: int  # of an order

    def __init__(self, layout: Aisles, most_items: int) -> None:
        wanted = WANTED[np.arange(layout.count) * len(WANTED) // layout.count] * (len(WANTED) / layout.count)
        super().__init__(wanted=wanted, hazards=-np.log1p(-wanted), most_items=most_items)
        self.face_width, self.length = layout.length / (FACES // 2), layout.length


ASSORTMENT = Assortment(LAYOUT, CART)


@dataclass(frozen=True, kw_only=True)
class StorePicking(Noisy):
    """Batching, sequencing and the choice of picker in a store (Mou 2022): total tardiness.

    Attributes:
        orders: The number of orders.
        specialists: The number of experienced pickers, who search for 0.60 minutes a line.
        flexible: The number of less experienced pickers, who search for 0.71 minutes a line.
    """

    name = "store-picking"
    env_id = "pickenv/StorePicking-v0"
    most_lines = CART
    _arrive_in_turn = True

    orders: int = 60
    specialists: int = 3
    flexible: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("orders", self.orders, 1, limits.ORDERS)
        require_workforce(self.specialists, self.flexible)

    @property
    def most_orders(self) -> int:
        """The number of orders in an instance."""
        return self.orders

    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        count = draw_baskets(ASSORTMENT, random, rows, lines)
        _draw_due_times(random, rows)
        return count

    def _make_instance(self, orders: Orders) -> Instance:
        pickers = workforce(self.specialists, self.flexible)
        return Instance(orders, LAYOUT, pickers, Objective(tardiness=1.0), time_scale=20.0)


@kernel
def _draw_due_times(random: Random, rows: Table) -> None:
    for row in rows:
        row.due = between(random, DUE[0], DUE[1])


def _picker(experience: int) -> Picker:
    """Return a picker who has picked so many items. Each doubling cuts the search by 5% (equation 14)."""
    return Picker(speed=40.0, search=experience ** math.log2(0.95), pick=0.16, max_items=CART)


def require_workforce(specialists: int, flexible: int) -> None:
    """Raise an `InputError` unless these numbers of pickers are within the limits."""
    require_whole("specialists", specialists, 0, limits.PICKERS)
    require_whole("flexible", flexible, 0 if specialists else 1, limits.PICKERS)
    require_whole("specialists + flexible", specialists + flexible, 1, limits.PICKERS)


def workforce(specialists: int, flexible: int) -> tuple[Picker, ...]:
    """Return the specialists, followed by the flexible workers."""
    return (_picker(1000),) * specialists + (_picker(100),) * flexible


@kernel
def draw_baskets(assortment: Assortment, random: Random, rows: Table, lines: Table) -> int:
    """Draw the lines of each order, and return their total number. A basket of no lines is redrawn."""
    end = 0
    for row in rows:
        row.first_line = row.end_line = end
        while row.end_line == end:
            row.end_line = end + _draw_basket(assortment, random, lines[end:])
        end = row.end_line
    return end


@kernel
def _draw_basket(assortment: Assortment, random: Random, lines: Table) -> int:
    """Draw one order and return its number of lines: 0 if it is empty, or too large for a cart.

    Rather than toss a coin for each of the 200 faces, it draws how many to skip before the next wanted one.
    """
    count = items = 0
    skip = exponential(random)
    for aisle in range(len(assortment.wanted)):
        hazard = assortment.hazards[aisle]
        face = 0
        while skip < (FACES - face) * hazard:
            face = min(face + int(skip / hazard), FACES - 1)
            line = lines[count]
            line.aisle = aisle
            line.position = min(assortment.face_width * (face // 2 + 1), assortment.length)
            line.sku = aisle * FACES + face
            line.location = 0
            line.quantity = 1
            while uniform(random) < assortment.wanted[aisle]:
                line.quantity += 1
            count += 1
            items += line.quantity
            face += 1
            skip = exponential(random)
            if items > assortment.most_items:
                return 0
        skip -= (FACES - face) * hazard
    return count
