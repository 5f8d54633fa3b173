"""The time-window algorithm of Wan et al. (2023, section IV), and the random batching it replaces (V-A).

Where the paper is silent: a window's leftovers are its newest orders. Random batching waits for a full batch
too, since its total walk in Table VII does not grow with the pickers. The paper's carts count orders. Where
they count items, a batch is full at a share of the cart that was fitted on training instances.
"""

import math
from dataclasses import dataclass

import numpy as np

from pickenv.baselines.core import greedy
from pickenv.baselines.core.method import Method, SolveContext, TimeBudget
from pickenv.baselines.core.scores import Weights
from pickenv.baselines.search.minmax import Window, cut, orders_of, search
from pickenv.compiled import Ints, Record, kernel
from pickenv.compiled.random import Random, below, derive
from pickenv.errors import InputError, require_number, require_whole
from pickenv.model import limits
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.commits import FINE, commit, fault
from pickenv.sim.events import more_to_come
from pickenv.sim.queues import members
from pickenv.sim.simulator import state_of
from pickenv.sim.state import UNLIMITED, State

NOBODY = -1


@dataclass(frozen=True, kw_only=True)
class _Online(Method):
    full: float | None = None  # the share of a cart that makes a full batch

    def __post_init__(self) -> None:
        if self.full is not None:
            require_number("full", self.full, positive=True)
            if self.full > 1:
                raise InputError(f"full is {self.full}; expected a share of a cart, at most 1.")

    def share(self, state: State, episode: SolveContext) -> float:
        counts_items = (state.pickers["max_items"] < UNLIMITED).any()
        return float(self.full or (episode.fit.full_batch if counts_items else 1.0))


@dataclass(frozen=True, kw_only=True)
class TimeWindow(_Online):
    moves: int = 30  # that the search draws, for each order of a window

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("moves", self.moves, 0, int(limits.MAGNITUDE))

    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        return _Windows(state_of(simulator), episode, self.share(state_of(simulator), episode), self.moves)


class RandomBatching(_Online):
    def start(self, simulator: Simulator, episode: SolveContext) -> Heuristic:
        state = state_of(simulator)
        share, random = self.share(state, episode), Random(derive("random-batching", episode.seed))
        scratch = np.zeros(len(state.orders), np.int64)
        return lambda _: _batch_at_random(state, share, random, scratch)


class _Windows:
    """Figure 3, for one episode."""

    STINT = 100_000  # moves between two looks at the clock

    def __init__(self, state: State, episode: SolveContext, share: float, moves: int) -> None:
        self.state, self.episode, self.share, self.moves = state, episode, share, moves
        self.window = Window(state, Random(derive("time-window", episode.seed)))
        self.release, self.free_at = np.asarray(state.orders)["release"], np.asarray(state.pickers)["free_at"]
        self.minutes = np.asarray(self.window.batches)["minutes"]
        self.opened = -math.inf  # when the present window began
        self.budget = TimeBudget(episode.time_limit)

    def __call__(self, simulator: Simulator) -> None:
        state, window = self.state, self.window
        if not is_decision_point(state, self.share):
            return
        orders = state.waiting.slots[state.waiting.head : state.waiting.tail]
        orders = orders[np.lexsort((orders, self.release[orders]))]
        cut(window, orders, np.argsort(np.maximum(self.free_at, state.now), kind="stable"))
        self._search(self.moves * (len(orders) - put_off(window, self.share, self.opened)))
        self.opened = state.now
        if not assign(window, np.argsort(-self.minutes[: window.count], kind="stable")):
            # A working limit stood in the way, and a smaller batch may still be within it.
            greedy.Rule(state, Weights({}), trips=False)(simulator)

    def _search(self, moves: int) -> None:
        for done in range(0, moves, self.STINT):
            if self.budget.left <= 0:
                self.episode.note = "stopped searching at the time limit"
                return
            with self.budget.spending():
                search(self.window, min(self.STINT, moves - done))


@kernel
def is_decision_point(state: State, share: float) -> bool:
    """Section IV-A. If the last order finds every picker busy, closing its window can wait for one."""
    due = 0
    for picker in state.pickers:
        due += is_due(state, picker, share)
    return due > 0


@kernel
def is_due(state: State, picker: Record, share: float) -> bool:
    """Whether this picker is idle, with a full batch waiting or the day's last orders."""
    waiting = members(state.waiting)
    if picker.free_at > state.now or len(waiting) == 0:
        return False
    return not more_to_come(state) or is_full(state, picker, waiting, share)


@kernel
def is_full(state: State, picker: Record, orders: Ints, share: float) -> bool:
    """A cart without a limit is never waited for."""
    items = 0
    for count, index in enumerate(orders):
        items += state.orders[index].items
        if max((count + 1) / picker.max_orders, items / picker.max_items) >= share:
            return True
    return bool(min(picker.max_orders, picker.max_items) == UNLIMITED)


@kernel
def put_off(window: Window, share: float, opened: float) -> int:
    """Leave a last batch that is not full to the next window, but no order twice. Returns its size."""
    state, last = window.state, window.batches[window.count - 1]
    orders = orders_of(window, last)
    if not more_to_come(state) or window.count == 1 or state.orders[orders[0]].release <= opened:
        return 0
    if is_full(state, state.pickers[last.cart], orders, share):
        return 0
    window.count -= 1
    return len(orders)


@kernel
def assign(window: Window, longest_first: Ints) -> bool:
    """Section IV-C: each batch to the picker who is free first. Returns whether all found one."""
    state, assigned = window.state, 0
    for number in longest_first:
        orders, chosen, start = orders_of(window, window.batches[number]), NOBODY, math.inf
        for candidate, picker in enumerate(state.pickers):
            free = max(state.now, picker.free_at)
            if free < start and fault(state, candidate, orders, free) == FINE:
                chosen, start = candidate, free
        if chosen != NOBODY:
            commit(state, chosen, orders, state.now if state.noisy else start)  # with luck, sooner
            assigned += 1
    return assigned == len(longest_first)


@kernel
def _batch_at_random(state: State, share: float, random: Random, scratch: Ints) -> None:
    for number, picker in enumerate(state.pickers):
        while is_due(state, picker, share):
            count = _draw_batch(state, number, random, scratch)
            if count == 0:
                break
            commit(state, number, scratch[:count], state.now)


@kernel
def _draw_batch(state: State, number: int, random: Random, pool: Ints) -> int:
    """Draw waiting orders to the front of the pool, until one does not fit. Returns how many did."""
    count, left = 0, 0
    for index in members(state.waiting):
        pool[left], left = index, left + 1
    while count < left:
        drawn = count + below(random, left - count)
        pool[count], pool[drawn] = pool[drawn], pool[count]
        if fault(state, number, pool[: count + 1], state.now) == FINE:
            count += 1
        elif count:
            break
        else:
            pool[0], left = pool[left - 1], left - 1
    return count
