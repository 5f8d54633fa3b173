"""Scenarios whose site is fixed, and whose orders a kernel draws."""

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
from pickenv.model.noise import FACTORS, require_spread
from pickenv.model.orders import LINE, ORDER
from pickenv.scenarios.base import Scenario
from pickenv.sim.noise import draw_factors
from pickenv.sim.state import State


@dataclass(frozen=True, kw_only=True)
class Generated(Scenario):
    """A subclass says how to fill in orders and what site they meet. The site is validated only once."""

    most_lines: ClassVar[int]  # of an order

    @abstractmethod
    def _fill(self, random: Random, rows: Table, lines: Table) -> int:
        """Draw each row and its lines, over zeros or an earlier draw. Returns how many lines there are."""

    @abstractmethod
    def _around(self, orders: Orders) -> Instance:
        """The instance with these orders."""

    def draw(self, seed: int) -> Instance:
        return self._site._with_drawn(self._orders(seed), self.name, self._noise(seed))

    def _refill(self, state: State, seed: int, random: Random) -> bool:
        if type(self).draw is not Generated.draw:
            return False
        same_sequence = state.writable and self._arrive_in_turn
        if not state.writable:
            state.instance_orders, state.lines, state.writable = *self._blank(), True
        rows, lines = state.tables()
        random.reseed(seed)
        count = self._fill(random, rows, lines)
        state.index(rows, lines[:count], same_sequence)
        if state.noisy:
            state.give_noise(self._noise(seed))
        return count <= len(state.picks)

    @property
    def _arrive_in_turn(self) -> bool:
        """Whether `_fill` never releases an order before the one above it, so that a reset need not sort."""
        return False

    def _noise(self, seed: int) -> Noise | None:
        return None

    @cached_property
    def _site(self) -> Instance:
        return self._around(self._orders(0))

    def _orders(self, seed: int) -> Orders:
        rows, lines = self._blank()
        return Orders(rows, lines[: self._fill(Random(seed), rows, lines)].copy())

    def _blank(self) -> tuple[Table, Table]:
        """As records, whose fields are attributes with the compiler off too. One line is spare."""
        count = self.most_orders
        return np.zeros(count, _ORDER), np.zeros(count * self.most_lines + 1, _LINE)


@dataclass(frozen=True, kw_only=True)
class Noisy(Generated):
    """A scenario without hard limits on time, whose pick and drive times may therefore be random."""

    noise: float = 0.0  # their coefficient of variation

    def __post_init__(self) -> None:
        require_spread("noise", self.noise)

    def _noise(self, seed: int) -> Noise | None:
        """From a stream of its own, so that a seed has the same orders at any noise."""
        if not self.noise:
            return None
        factors = np.empty((len(FACTORS), self.most_orders))
        draw_factors(Random(derive("noise", seed)), float(self.noise), factors)
        return Noise(self.noise, *factors)


def require_demand(demand: float, minutes: float) -> None:
    """The orders arrive over so many `minutes` at a demand of 1."""
    require_amount("demand", demand, positive=True)
    if minutes / demand > limits.ARRIVAL_SPAN:
        raise InputError(
            f"demand is {demand}, which spreads the orders over more than {limits.ARRIVAL_SPAN:g} minutes; "
            "raise it, or ask for fewer orders."
        )


_ORDER, _LINE = np.dtype((np.record, ORDER)), np.dtype((np.record, LINE))
