"""Mou (2022): a store's orders are all known, and pickers of two skills must have them ready in time."""

from dataclasses import dataclass
from functools import cached_property

from pickenv.compiled import Table, kernel
from pickenv.compiled.random import Random, between
from pickenv.errors import require_whole
from pickenv.model import Instance, Objective, Orders, limits
from pickenv.scenarios import store
from pickenv.scenarios.base import Scenario
from pickenv.sim.state import State

DUE = (10.0, 25.0)  # minutes: a promise of 30, less a drive of 5 to 20


@dataclass(frozen=True, kw_only=True)
class StorePicking(Scenario):
    """Batching, sequencing and the choice of picker in a store (Mou 2022): total tardiness."""

    name = "store-picking"
    env_id = "pickenv/StorePicking-v0"

    orders: int = 60
    specialists: int = 3
    flexible: int = 1

    def __post_init__(self) -> None:
        require_whole("orders", self.orders, 1, limits.ORDERS)
        require_whole("specialists", self.specialists, 0, limits.PICKERS)
        require_whole("flexible", self.flexible, 0 if self.specialists else 1, limits.PICKERS)

    @property
    def most_orders(self) -> int:
        return self.orders

    def draw(self, seed: int) -> Instance:
        return self._site._with_drawn(self._orders(seed), self.name)

    def _refill(self, state: State, seed: int, random: Random) -> bool:
        if type(self) is not StorePicking:  # a subclass may draw in its own way
            return False
        if not state.writable:
            state.detach(store.room_for(self.orders))
        random.reseed(seed)
        return _draw_into(state, random)

    @cached_property
    def _site(self) -> Instance:
        pickers = store.workforce(self.specialists, self.flexible)
        return Instance(self._orders(0), store.LAYOUT, pickers, Objective(tardiness=1.0), time_scale=20.0)

    def _orders(self, seed: int) -> Orders:
        random = Random(seed)
        rows, lines = store.draw_baskets(random, self.orders)
        _promise(random, rows)
        return Orders(rows, lines)


@kernel
def _draw_into(state: State, random: Random) -> bool:
    """Returns whether the state can route that many lines."""
    lines = store.fill_baskets(random, state.given, state.lines)
    _promise(random, state.given)
    return lines <= len(state.picks)


@kernel
def _promise(random: Random, rows: Table) -> None:
    for row in rows:
        row.due = between(random, DUE[0], DUE[1])
