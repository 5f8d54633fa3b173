"""The base classes of scenarios whose site is fixed, and whose orders a kernel draws."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from pickenv.compiled import Table
from pickenv.compiled.random import Random, derive
from pickenv.errors import InputError
from pickenv.model import Instance, Noise, Orders, limits
from pickenv.model.checks import require_amount
from pickenv.model.instance import replace_unchecked
from pickenv.model.noise import FACTORS, require_spread
from pickenv.model.orders import LINE, ORDER
from pickenv.scenarios.base import Scenario
from pickenv.sim.noise import draw_factors
from pickenv.sim.state import State


@dataclass(frozen=True, kw_only=True)
class Generated(Scenario):
    """A scenario whose instances differ only in their orders, so that the site is validated only once.

    A subclass implements `_draw_orders` and `_make_instance`.
    """

    most_lines: ClassVar[int]  # of an order

    @abstractmethod
    def _draw_orders(self, random: Random, rows: Table, lines: Table) -> int:
        """Draw each order's row and lines, over zeros or an earlier draw, and return the number of lines."""

    @abstractmethod
    def _make_instance(self, orders: Orders) -> Instance:
        """Return the instance with these orders."""

    def draw(self, seed: int) -> Instance:
        """Return the instance of this seed."""
        return replace_unchecked(
            self._site, orders=self._orders(seed), name=self.name, noise=self._noise(seed)
        )

    def refill(self, state: State, seed: int, random: Random) -> bool:
        """Draw this seed's orders into the state's own tables, and return whether they fit."""
        if type(self).draw is not Generated.draw:
            return False
        same_sequence = state.writable and self._arrive_in_turn
        if not state.writable:
            state.instance_orders, state.lines = self._empty_tables()
            state.writable = True
        rows, lines = state.tables()
        random.reseed(seed)
        count = self._draw_orders(random, rows, lines)
        state.index(rows, lines[:count], same_sequence)
        if state.noisy:
            state.give_noise(self._noise(seed))
        return count <= len(state.picks)

    @property
    def _arrive_in_turn(self) -> bool:
        """Whether the orders are always drawn in the sequence of their release, so a reset need not sort."""
        return False

    def _noise(self, seed: int) -> Noise | None:
        return None

    @cached_property
    def _site(self) -> Instance:
        return self._make_instance(self._orders(0))

    def _orders(self, seed: int) -> Orders:
        rows, lines = self._empty_tables()
        return Orders(rows, lines[: self._draw_orders(Random(seed), rows, lines)].copy())

    def _empty_tables(self) -> tuple[Table, Table]:
        """Return tables for the orders and their lines, with one spare line.

        They hold records, whose fields are attributes even with the compiler off.
        """
        rows = np.zeros(self.most_orders, (np.record, ORDER))
        return rows, np.zeros(len(rows) * self.most_lines + 1, (np.record, LINE))


@dataclass(frozen=True, kw_only=True)
class Noisy(Generated):
    """A scenario without hard limits on time, whose pick and drive times may therefore be random.

    Attributes:
        noise: The coefficient of variation of those times. At 0 they are deterministic.
    """

    noise: float = 0.0

    def __post_init__(self) -> None:
        require_spread("noise", self.noise)

    def _noise(self, seed: int) -> Noise | None:
        """Draw the noise from a stream of its own, so that a seed has the same orders at any noise."""
        if not self.noise:
            return None
        factors = np.empty((len(FACTORS), self.most_orders))
        draw_factors(Random(derive("noise", seed)), float(self.noise), factors)
        return Noise(self.noise, *factors)


def require_demand(demand: float, minutes: float) -> None:
    """Raise an `InputError` unless `demand` suits orders that arrive over `minutes` at a demand of 1."""
    require_amount("demand", demand, positive=True)
    if minutes / demand > limits.ARRIVAL_SPAN:
        raise InputError(
            f"demand is {demand}, which spreads the orders over more than {limits.ARRIVAL_SPAN:g} minutes; "
            "raise it, or ask for fewer orders."
        )
