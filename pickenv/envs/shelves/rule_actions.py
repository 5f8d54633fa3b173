"""`actions="rules"` for mixed shelves: one step names the rule that builds a whole batch."""

import math

import numpy as np

from pickenv.compiled import kernel
from pickenv.envs.shelves.observation import FEATURES, OVERALL, SLOT
from pickenv.envs.shelves.transition import ShelfEnvState, act
from pickenv.envs.state import EnvState, legal
from pickenv.shelves.batching import detour, size

RULES = ("nearest", "shortest", "largest")
NEAREST, SHORTEST, LARGEST = range(len(RULES))


class ShelfRuleEnvState(EnvState):
    orders: ShelfEnvState  # the rules play this one, an order at a time

    def __init__(self, orders: ShelfEnvState) -> None:
        rows = len(RULES)
        super().__init__(
            orders=orders,
            observation=np.zeros(FEATURES.size(rows), np.float32),
            filled=FEATURES.size(rows),
            mask=np.ones(rows, np.int8),
            count=rows,
        )


@kernel
def step(episode: ShelfRuleEnvState, action: int) -> tuple[float, bool, bool]:
    """The reward, whether the episode is over, and whether the action was outside the action space."""
    orders, before = episode.orders, episode.charged
    rule, illegal = legal(episode, action)
    while orders.count and orders.state.items_taken < orders.state.goal:
        act(orders, 1 + _choose(orders, rule))
    act(orders, 0)
    show(episode)
    return before - episode.charged, episode.over, illegal


@kernel
def show(episode: ShelfRuleEnvState) -> None:
    """A rule's row is that of its first order: a batch cannot be tried and put back."""
    orders = episode.orders
    episode.charged, episode.over = orders.charged, orders.over
    for at in range(OVERALL):
        episode.observation[at] = orders.observation[at]
    for rule in range(len(episode.mask)):
        slot = _choose(orders, rule)
        for at in range(OVERALL, OVERALL + SLOT):
            episode.observation[rule * SLOT + at] = orders.observation[slot * SLOT + at]


@kernel
def _choose(orders: ShelfEnvState, rule: int) -> int:
    """A slot of the window, which is sorted by DGA's price."""
    chosen, least = 0, math.inf
    for slot in range(0 if rule == NEAREST else orders.count):
        items = size(orders.state, orders.shown[slot])
        price = detour(orders.state, orders.shown[slot]) / items if rule == SHORTEST else -items
        if price < least:
            chosen, least = slot, price
    return chosen
