"""The transition function of mixed shelves: take an action, then write the observation and mask."""

import math

import numpy as np

from pickenv.compiled import Floats, Ints, array, kernel
from pickenv.envs.features import Mask
from pickenv.envs.shelves.observation import FEATURES, observe
from pickenv.envs.state import EnvState
from pickenv.shelves.batching import add_order, close_batch, has_room
from pickenv.shelves.state import ShelfState


class ShelfEnvState(EnvState):
    """An episode in which an action adds one order to the open batch, or closes that batch."""

    state: ShelfState
    walk: float  # the observation's unit of distance
    shown: Ints = array(np.int64)  # the orders in the first `count` slots, by score
    is_shown: Mask = array(np.int8)  # of each order

    def __init__(self, window: int, orders: int) -> None:
        super().__init__(
            state=ShelfState(),
            observation=np.zeros(FEATURES.size(window), np.float32),
            mask=np.zeros(window + 1, np.int8),
            shown=np.zeros(window, np.int64),
            is_shown=np.zeros(orders, np.int8),
        )


@kernel
def start(env: ShelfEnvState) -> None:
    """Write the first observation of a state that has just been restarted."""
    for order in env.shown[: env.count]:
        env.is_shown[order] = False
    env.count = 0
    env.charged = 0.0
    _show(env)


@kernel
def act(env: ShelfEnvState, action: int) -> float:
    """Take a legal action, and return its reward: minus the distance that it adds."""
    charged_before = env.charged
    if action:
        add_order(env.state, env.shown[action - 1])
    else:
        close_batch(env.state)
    env.charged = env.state.distance + env.state.open_distance
    _show(env)
    return charged_before - env.charged


@kernel
def progress(env: ShelfEnvState) -> float:
    """Return the share of the item goal that is met."""
    return min(1.0, env.state.items_taken / max(1, env.state.goal))


@kernel
def _show(env: ShelfEnvState) -> None:
    state = env.state
    filled_before = env.filled
    env.over = state.open_orders == 0 and state.items_taken >= state.goal
    _fill_window(env, has_room(state) and not env.over)
    env.mask[0] = state.open_orders > 0 or env.over
    for slot in range(len(env.shown)):
        env.mask[slot + 1] = slot < env.count
    shown = env.shown[: env.count]
    env.filled = 0 if env.over else observe(env.observation, state, shown, env.walk)
    for at in range(env.filled, filled_before):
        env.observation[at] = 0


@kernel
def _fill_window(env: ShelfEnvState, may_add: bool) -> None:
    """Fill the window with the orders of the lowest scores, in sequence, or empty it if none may be added.

    The last window's orders are inserted first. They are nearly in sequence, and few others get past them.
    """
    scores = env.state.scores
    shown, is_shown = env.shown, env.is_shown
    before = env.count
    env.count = 0
    for slot in range(before):
        is_shown[shown[slot]] = False
        if may_add and scores[shown[slot]] < math.inf:
            _insert(env, shown[slot])
    cutoff = _cutoff(env)
    for order in range(len(scores) if may_add else 0):
        if scores[order] <= cutoff and scores[order] < math.inf and not is_shown[order]:
            _insert(env, order)
            cutoff = _cutoff(env)


@kernel
def _cutoff(env: ShelfEnvState) -> float:
    """Return the highest score with which an order can enter the window."""
    return float(env.state.scores[env.shown[-1]]) if env.count == len(env.shown) else math.inf


@kernel
def _insert(env: ShelfEnvState, order: int) -> None:
    """Insert an order at its place in the window. A full window drops its last, which may be this one."""
    scores = env.state.scores
    shown = env.shown
    slot = env.count
    if slot < len(shown):
        env.count += 1
    elif _precedes(scores, order, shown[-1]):
        env.is_shown[shown[-1]] = False
        slot -= 1
    else:
        return
    while slot and _precedes(scores, order, shown[slot - 1]):
        shown[slot] = shown[slot - 1]
        slot -= 1
    shown[slot] = order
    env.is_shown[order] = True


@kernel
def _precedes(scores: Floats, order: int, other: int) -> bool:
    """Return whether DGA prefers an order to another: by the lower score, and then the lower index."""
    return bool(scores[order] < scores[other] or (scores[order] == scores[other] and order < other))
