"""What a model is given, and what it has to offer."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from pickenv.baselines.exact.linear import Linear
from pickenv.baselines.exact.program import Program
from pickenv.baselines.rolling_horizon.backlog import open_orders
from pickenv.checker import check
from pickenv.compiled import Floats
from pickenv.model import Batch, Picker, Plan
from pickenv.model.limits import TOLERANCE
from pickenv.sim import Simulator, timing
from pickenv.sim.simulator import instance_of, state_of

MOST_COEFFICIENTS = 2_000_000


class Problem:
    """The uncommitted orders, numbered from 0, as an instance of their own, and how the pickers stand."""

    def __init__(self, simulator: Simulator) -> None:
        self._state, whole = state_of(simulator), instance_of(simulator)
        self.indices = np.sort(open_orders(self._state))  # in the simulator
        self.count = len(self.indices)
        standing, weights = np.asarray(self._state.pickers), whole.objective
        self.free_at: list[float] = np.maximum(standing["free_at"], simulator.now).tolist()
        self.instance = replace(
            whole,
            orders=whole.orders.take(self.indices) if whole.pickers else whole.orders,
            objective=replace(weights, response=weights.response * self.count / len(whole.orders)),
            pickers=tuple(
                replace(picker, work_limit=max(picker.work_limit - worked, TOLERANCE))
                for picker, worked in zip(whole.pickers, standing["worked"].tolist(), strict=True)
            ),
        )
        self.items: list[int] = self.instance.orders.item_counts().tolist()
        self.ceiling = math.inf  # the cost of a known plan

    def kinds(self) -> list[tuple[Picker, float]]:
        """Pickers of one kind could swap their work."""
        return list(zip(self.instance.pickers, self.free_at, strict=True))

    def positions(self) -> list[int]:
        """The most batches of each picker, if those of one kind are sorted with the busiest first."""
        seen: Counter[tuple[Picker, float]] = Counter()
        positions = []
        for kind in self.kinds():
            seen[kind] += 1
            positions.append(self.count // seen[kind])
        return positions

    def idling_gain(self) -> float:
        """No plan saves more than this by idling.

        A minute's delay of a batch saves earliness on each of its orders, and adds one minute of completion.
        So idling never pays if a full cart's earliness weighs no more than its completion.
        """
        weights, rows = self.instance.objective, self.instance.orders.rows
        spare = (rows["due"] - rows["release"])[np.isfinite(rows["due"])].clip(0)
        smallest_first = np.cumsum(sorted(self.items))
        fullest = max(
            min(int((smallest_first <= (picker.max_items or math.inf)).sum()), picker.max_orders or len(rows))
            for picker in self.instance.pickers
        )
        rate = weights.earliness - weights.completion / max(1, min(fullest, len(spare)))
        return max(0.0, rate) * float(spare.sum())

    def effort(self, orders: Sequence[int]) -> timing.Effort:
        """Return the walk, searches and items of these orders as one batch."""
        return timing.effort(self._state, self.indices[list(orders)])

    def minutes(self, picker: int, effort: timing.Effort) -> float:
        """Return the minutes that a picker needs for a batch."""
        return timing.minutes(self._state.pickers[picker], effort)

    def without_idling(self, batches: Iterable[tuple[int, tuple[int, ...]]]) -> Plan:
        """Each picker's batches in this sequence, each as soon as she is free and its orders are released."""
        free_at, release, timed = list(self.free_at), self.instance.orders.rows["release"], []
        for picker, orders in batches:
            start = max(free_at[picker], float(release[list(orders)].max()))
            free_at[picker] = start + self.minutes(picker, self.effort(orders))
            timed.append(Batch(picker, orders, start))
        return Plan(tuple(timed))

    def cost(self, plan: Plan) -> float:
        """Infinite for a plan that breaks a rule."""
        verdict = check(self.instance, plan)
        return verdict.cost if verdict.feasible else math.inf


class Formulation(Protocol):
    """A model's variables in a program."""

    def encode(self, plan: Plan) -> list[tuple[Linear, bool]]:
        """The binaries that decide the plan."""

    def decode(self, values: Floats) -> Plan:
        """Return the plan that these values of the variables stand for."""


@dataclass(frozen=True, kw_only=True)
class Model:
    """A MILP formulation: how to build it, and which problems it suits."""

    build: Callable[[Problem, Program], Formulation]
    why_unsupported: Callable[[Problem], str]  # why it cannot express the problem, or ""
    size: Callable[[Problem], float]  # about how many coefficients it would have; quick at any scale
    inexact: Callable[[Problem], str] = lambda problem: ""  # why its optimum is only a bound, or ""
