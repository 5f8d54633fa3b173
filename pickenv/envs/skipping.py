"""`skip_forced=True`: the states that play on through every step with one legal action.

They are classes of their own, so that no other environment compiles this code.
"""

from pickenv.compiled import kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs.picking import transition as picking
from pickenv.envs.shelves import transition as shelves
from pickenv.envs.state import EnvState


class SkippingPickingState(picking.PickingEnvState):
    """An episode of picking and delivery, with previews."""


class SkippingPlainState(picking.PlainEnvState):
    """An episode of picking and delivery, without previews."""


class SkippingShelfState(shelves.ShelfEnvState):
    """An episode of mixed shelves."""


STATES = (SkippingPickingState, SkippingPlainState, SkippingShelfState)
_start_once = by_type({picking.PickingEnvState: picking.start, shelves.ShelfEnvState: shelves.start})
_act_once = by_type({picking.PickingEnvState: picking.act, shelves.ShelfEnvState: shelves.act})


@kernel(short_loops=True)
def start(env: EnvState) -> None:
    """Begin the episode, and go to its first choice. A reset has no reward, so a later step charges that."""
    _start_once(env)
    if _is_forced(env):
        act(env, 1 - env.mask[0])
        env.charged = 0.0


@kernel(short_loops=True)
def act(env: EnvState, action: int) -> float:
    """Take a legal action and then every forced one, and return the sum of their rewards."""
    reward = 0.0
    while True:
        reward += float(_act_once(env, action))
        if not _is_forced(env):
            return reward
        action = 1 - env.mask[0]


@kernel(short_loops=True, inline=True)
def _is_forced(env: EnvState) -> bool:
    """Return whether the episode goes on with exactly one legal action, which is then 0 or 1."""
    return bool(not env.over and env.mask[0] + env.count == 1)
