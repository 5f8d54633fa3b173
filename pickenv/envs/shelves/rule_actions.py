"""`actions="rules"` for mixed shelves: an action names the rule that builds a whole batch.

Each rule adds orders from the window until the batch is full or the item goal is met:

- `nearest` adds the order of the lowest score, as DGA does.
- `shortest` adds the order that adds the least distance for each of its items.
- `largest` adds the order with the most items.
"""

import math

import numpy as np

from pickenv.compiled import kernel
from pickenv.envs.shelves import transition
from pickenv.envs.shelves.observation import FEATURES, OVERALL, SLOT
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.envs.state import EnvState
from pickenv.shelves.batching import added_distance, order_size

RULES = ("nearest", "shortest", "largest")
NEAREST, SHORTEST, LARGEST = range(len(RULES))


class ShelfRuleEnvState(EnvState):
    """An episode in which an action names the rule that builds a whole batch."""

    inner: ShelfEnvState  # the rules play this one, an order at a time

    def __init__(self, inner: ShelfEnvState) -> None:
        rows = len(RULES)
        super().__init__(
            inner=inner,
            observation=np.zeros(FEATURES.size(rows), np.float32),
            filled=FEATURES.size(rows),
            mask=np.ones(rows, np.int8),
            count=rows,
        )


@kernel
def start(env: ShelfRuleEnvState) -> None:
    """Open the first batch, and write the first observation."""
    transition.start(env.inner)
    show(env)


@kernel
def act(env: ShelfRuleEnvState, rule: int) -> float:
    """Fill a batch by the rule and close it, and return the reward."""
    inner = env.inner
    charged_before = env.charged
    while inner.count and inner.state.items_taken < inner.state.goal:
        transition.act(inner, 1 + _choose(inner, rule))
    transition.act(inner, 0)
    show(env)
    return charged_before - env.charged


@kernel
def show(env: ShelfRuleEnvState) -> None:
    """Write the observation. A rule's row is that of its first order, as a batch cannot be undone."""
    inner = env.inner
    env.charged, env.over = inner.charged, inner.over
    for at in range(OVERALL):
        env.observation[at] = inner.observation[at]
    for rule in range(len(env.mask)):
        slot = _choose(inner, rule)
        for at in range(OVERALL, OVERALL + SLOT):
            env.observation[rule * SLOT + at] = inner.observation[slot * SLOT + at]


@kernel
def _choose(inner: ShelfEnvState, rule: int) -> int:
    """Return the slot that the rule takes next. The window is sorted by DGA's score."""
    chosen, least = 0, math.inf
    for slot in range(0 if rule == NEAREST else inner.count):
        items = order_size(inner.state, inner.shown[slot])
        cost = added_distance(inner.state, inner.shown[slot]) / items if rule == SHORTEST else -items
        if cost < least:
            chosen, least = slot, cost
    return chosen
