"""The transition function of mixed shelves: take an action, then write the observation and mask."""

import math

import numpy as np

from pickenv.compiled import Floats, Ints, array, kernel
from pickenv.envs.features import Mask
from pickenv.envs.shelves.observation import FEATURES, observe
from pickenv.envs.state import EnvState
from pickenv.shelves.batching import add_order, close_batch, has_room, restart
from pickenv.shelves.scores import contenders, score
from pickenv.shelves.state import ShelfState

MARGIN = 1.1  # a factor on a score. It changes only how quickly the window is filled


class ShelfEnvState(EnvState):
    """An episode in which an action adds one order to the open batch, or closes that batch."""

    state: ShelfState
    walk: float  # the observation's unit of distance
    shown: Ints = array(np.int64)  # the orders in the first `count` slots, by score
    scores: Floats = array(np.float64)  # the score of each of those
    is_shown: Mask = array(np.int8)  # of each order

    def __init__(self, window: int, orders: int) -> None:
        super().__init__(
            state=ShelfState(),
            observation=np.zeros(FEATURES.size(window), np.float32),
            mask=np.zeros(window + 1, np.int8),
            shown=np.zeros(window, np.int64),
            scores=np.zeros(window),
            is_shown=np.zeros(orders, np.int8),
        )


@kernel
def start(env: ShelfEnvState) -> None:
    """Open the first batch, and write the first observation."""
    restart(env.state)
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


@kernel(short_loops=True)
def _fill_window(env: ShelfEnvState, may_add: bool) -> None:
    """Fill the window with the orders of the lowest scores, in sequence, or empty it if none may be added.

    The last window's orders are inserted first. They are nearly in sequence, and few others get past them.
    """
    state, bounds = env.state, env.state.pool.bounds
    before = env.count
    env.count = 0
    for slot in range(before):
        order = env.shown[slot]
        env.is_shown[order] = False
        if may_add and bounds[order] < math.inf:
            _insert(env, order)
    if not may_add:
        return

    # The window lacks the order that was taken, so a first search a little beyond its end usually fills it.
    searched = -math.inf
    limit = MARGIN * env.scores[env.count - 1] + 1 if env.count else math.inf
    while searched < _cutoff(env):
        limit = min(limit, _cutoff(env))
        for order in contenders(state, limit):
            if searched < bounds[order] <= _cutoff(env) and not env.is_shown[order]:
                _insert(env, order)
        searched, limit = limit, math.inf


@kernel(short_loops=True, inline=True)
def _cutoff(env: ShelfEnvState) -> float:
    """Return the highest score with which an order can enter the window."""
    return float(env.scores[-1]) if env.count == len(env.shown) else math.inf


@kernel(short_loops=True)
def _insert(env: ShelfEnvState, order: int) -> None:
    """Insert an order at its place in the window. A full window drops its last, which may be this one."""
    shown, scores = env.shown, env.scores
    rank = (score(env.state, order), int(order))  # DGA prefers the lower score, and then the lower index
    slot = env.count
    if slot < len(shown):
        env.count += 1
    elif rank < (scores[-1], shown[-1]):
        env.is_shown[shown[-1]] = False
        slot -= 1
    else:
        return
    while slot and rank < (scores[slot - 1], shown[slot - 1]):
        scores[slot], shown[slot] = scores[slot - 1], shown[slot - 1]
        slot -= 1
    scores[slot], shown[slot] = rank
    env.is_shown[order] = True
