"""The time-window algorithm of Wan et al. (2023, section IV), an online order batching heuristic.

Where the paper is silent: a window's leftovers are its newest orders. The paper's carts count orders. Where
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
from pickenv.compiled.random import Random, derive
from pickenv.errors import InputError, require_number, require_whole
from pickenv.model import limits
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.commits import FEASIBLE, commit, find_violation
from pickenv.sim.events import more_to_come
from pickenv.sim.offers import NOBODY
from pickenv.sim.simulator import state_of
from pickenv.sim.state import UNLIMITED, State, members

MOVES_AT_ONCE = 100_000  # between two looks at the clock, which compiled code cannot read


class TimeWindowAlgorithm:
    """The heuristic for one episode. A batch is full at `share` of a cart."""

    def __init__(self, state: State, context: SolveContext, share: float, moves: int) -> None:
        self.state, self.context, self.share, self.moves = state, context, share, moves
        self.window = Window(state, Random(derive("time-window", context.seed)))
        self.release, self.free_at = np.asarray(state.orders)["release"], np.asarray(state.pickers)["free_at"]
        self.minutes = np.asarray(self.window.batches)["minutes"]
        self.opened = -math.inf  # when the present window began
        self.budget = TimeBudget(context.time_limit)

    def __call__(self, simulator: Simulator) -> None:
        """Close the window if it is time to, batch its orders, and assign the batches (Figure 3)."""
        state, window = self.state, self.window
        if not window_closes(state, self.share):
            return
        # Section IV-B: cut the orders into batches as they arrived, and then shorten the longest batch.
        orders = state.waiting.slots[state.waiting.head : state.waiting.tail]
        by_arrival = orders[np.lexsort((orders, self.release[orders]))]
        cut(window, by_arrival, np.argsort(np.maximum(self.free_at, state.now), kind="stable"))
        postponed = postpone_last_batch(window, self.share, self.opened)
        self.shorten_longest(self.moves * (len(orders) - postponed))
        self.opened = state.now
        # Section IV-C: the longest batch goes first, to the picker who is free first.
        if not assign(window, np.argsort(-self.minutes[: window.count], kind="stable")):
            # A working limit stood in the way, and a smaller batch may still be within it.
            greedy.Rule(state, Weights({}), trips=False)(simulator)

    def shorten_longest(self, moves: int) -> None:
        """Try this many moves of the min-max search, or as many as the time limit allows."""
        for done in range(0, moves, MOVES_AT_ONCE):
            if self.budget.left <= 0:
                self.context.note = "stopped searching at the time limit"
                return
            with self.budget.spending():
                search(self.window, min(MOVES_AT_ONCE, moves - done))


@dataclass(frozen=True, kw_only=True)
class WaitsForFullBatch(Method):
    """A method that keeps an idle picker waiting until the orders fill the share `full` of its cart."""

    full: float | None = None

    def __post_init__(self) -> None:
        if self.full is not None:
            require_number("full", self.full, positive=True)
            if self.full > 1:
                raise InputError(f"full is {self.full}; expected a share of a cart, at most 1.")

    def share(self, state: State, context: SolveContext) -> float:
        """Return `full` or its default: the fitted share if carts count items, and otherwise 1."""
        counts_items = (state.pickers["max_items"] < UNLIMITED).any()
        return float(self.full or (context.fit.full_batch if counts_items else 1.0))


@dataclass(frozen=True, kw_only=True)
class TimeWindow(WaitsForFullBatch):
    """The policy `time-window`. Its search tries `moves` moves for each order of a window."""

    moves: int = 30

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("moves", self.moves, 0, int(limits.MAGNITUDE))

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic for this episode."""
        state = state_of(simulator)
        return TimeWindowAlgorithm(state, context, self.share(state, context), self.moves)


@kernel
def window_closes(state: State, share: float) -> bool:
    """Say whether some picker can start a batch, which closes the window (section IV-A)."""
    ready = 0
    for picker in state.pickers:
        ready += can_start(state, picker, share)
    return ready > 0


@kernel
def can_start(state: State, picker: Record, share: float) -> bool:
    """Say whether this picker is idle, and a full batch or the day's last orders are waiting."""
    waiting = members(state.waiting)
    if picker.free_at > state.now or len(waiting) == 0:
        return False
    return not more_to_come(state) or is_full(state, picker, waiting, share)


@kernel
def is_full(state: State, picker: Record, orders: Ints, share: float) -> bool:
    """Say whether the orders fill this share of the cart. A cart without a limit is never waited for."""
    items = 0
    for count, index in enumerate(orders):
        items += state.orders[index].items
        if max((count + 1) / picker.max_orders, items / picker.max_items) >= share:
            return True
    return bool(min(picker.max_orders, picker.max_items) == UNLIMITED)


@kernel
def postpone_last_batch(window: Window, share: float, opened: float) -> int:
    """Leave a last batch that is not full to the next window, but no order twice. Return its size."""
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
    """Give each batch to the picker who is free first, and say whether every batch found one."""
    state, assigned = window.state, 0
    for number in longest_first:
        orders, chosen, start = orders_of(window, window.batches[number]), NOBODY, math.inf
        for candidate, picker in enumerate(state.pickers):
            free = max(state.now, picker.free_at)
            if free < start and find_violation(state, candidate, orders, free) == FEASIBLE:
                chosen, start = candidate, free
        if chosen != NOBODY:
            commit(state, chosen, orders, state.now if state.noisy else start)  # noise may free it sooner
            assigned += 1
    return assigned == len(longest_first)
