"""Mixed shelves' transition: one compiled call applies an action and writes the observation and mask."""

import math

import numpy as np

from pickenv.compiled import Floats, Ints, array, kernel
from pickenv.envs.features import Mask
from pickenv.envs.shelves.observation import FEATURES, observe
from pickenv.envs.state import EnvState, legal
from pickenv.shelves.batching import add, close, has_room
from pickenv.shelves.state import ShelfState


class ShelfEnvState(EnvState):
    state: ShelfState
    walk: float  # the observation's unit of distance
    shown: Ints = array(np.int64)  # the orders in the first `count` slots, by price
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
def start(episode: ShelfEnvState) -> None:
    """Show a state that has just begun."""
    for order in episode.shown[: episode.count]:
        episode.is_shown[order] = False
    episode.count, episode.charged = 0, 0.0
    _show(episode)


@kernel
def step(episode: ShelfEnvState, action: int) -> tuple[float, bool, bool]:
    """The reward, whether the episode is over, and whether the lowest legal action had to stand in."""
    action, illegal = legal(episode, action)
    return act(episode, action), episode.over, illegal


@kernel
def act(episode: ShelfEnvState, action: int) -> float:
    """Take a legal action, and return its reward."""
    state, before = episode.state, episode.charged
    if action:
        add(state, episode.shown[action - 1])
    else:
        close(state)
    episode.charged = state.distance + state.open_distance
    _show(episode)
    return before - episode.charged


@kernel
def progress(episode: ShelfEnvState) -> float:
    """The share of the goal that is met."""
    return min(1.0, episode.state.items_taken / max(1, episode.state.goal))


@kernel
def _show(episode: ShelfEnvState) -> None:
    state, before = episode.state, episode.filled
    episode.over = state.open_orders == 0 and state.items_taken >= state.goal
    _fill_window(episode, len(episode.shown) if has_room(state) and not episode.over else 0)
    episode.mask[0] = state.open_orders > 0 or episode.over
    for slot in range(len(episode.shown)):
        episode.mask[slot + 1] = slot < episode.count
    shown = episode.shown[: episode.count]
    episode.filled = 0 if episode.over else observe(episode.observation, state, shown, episode.walk)
    for at in range(episode.filled, before):
        episode.observation[at] = 0


@kernel
def _fill_window(episode: ShelfEnvState, room: int) -> None:
    """The cheapest orders. The last window is ranked first: it is nearly in sequence, and few enter it."""
    prices, shown, is_shown = episode.state.prices, episode.shown, episode.is_shown
    before, episode.count = episode.count, 0
    for slot in range(before):
        is_shown[shown[slot]] = False
        if room and prices[shown[slot]] < math.inf:
            _rank(episode, shown[slot])
    bar = _bar(episode)
    for order in range(len(prices) if room else 0):
        if prices[order] <= bar and prices[order] < math.inf and not is_shown[order]:
            _rank(episode, order)
            bar = _bar(episode)


@kernel
def _bar(episode: ShelfEnvState) -> float:
    """No dearer order enters the window."""
    return float(episode.state.prices[episode.shown[-1]]) if episode.count == len(episode.shown) else math.inf


@kernel
def _rank(episode: ShelfEnvState, order: int) -> None:
    """Put an order in its place. Out of a full window goes the last, which may be this one."""
    prices, shown, slot = episode.state.prices, episode.shown, episode.count
    if slot < len(shown):
        episode.count += 1
    elif _precedes(prices, order, shown[-1]):
        episode.is_shown[shown[-1]] = False
        slot -= 1
    else:
        return
    while slot and _precedes(prices, order, shown[slot - 1]):
        shown[slot] = shown[slot - 1]
        slot -= 1
    shown[slot], episode.is_shown[order] = order, True


@kernel
def _precedes(prices: Floats, order: int, other: int) -> bool:
    """DGA's preference: the lesser price, and then the earlier order."""
    return bool(prices[order] < prices[other] or (prices[order] == prices[other] and order < other))
