"""The kernels that work on the state of any backend. Each calls the kernel for its first argument's class.

- `start(env)` begins the episode whose instance is in the state.
- `act(env, action)` takes a legal action and returns its reward.
- `progress(env)` returns the share of an episode's work that is done.
- `is_stale(env)` returns whether something other than `act` has changed the simulator.
"""

from pickenv.compiled import kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs import skipping
from pickenv.envs.picking import rule_actions as picking_rules
from pickenv.envs.picking import transition as picking
from pickenv.envs.shelves import rule_actions as shelf_rules
from pickenv.envs.shelves import transition as shelves
from pickenv.envs.state import EnvState
from pickenv.errors import IllegalMove

START = -2  # in place of an action
STALE = (
    "the environment's simulator was changed outside step(), so the offer no longer holds; call reset(). "
    "To try out a load, commit it on simulator.fork(seed)."
)


@kernel(inline=True)
def _never(env: EnvState) -> bool:
    return False


start = by_type(
    {
        picking.PickingEnvState: picking.start,
        shelves.ShelfEnvState: shelves.start,
        picking_rules.PickingRuleEnvState: picking_rules.start,
        shelf_rules.ShelfRuleEnvState: shelf_rules.start,
        **dict.fromkeys(skipping.STATES, skipping.start),
    }
)
act = by_type(
    {
        picking.PickingEnvState: picking.act,
        shelves.ShelfEnvState: shelves.act,
        picking_rules.PickingRuleEnvState: picking_rules.act,
        shelf_rules.ShelfRuleEnvState: shelf_rules.act,
        **dict.fromkeys(skipping.STATES, skipping.act),
    }
)
progress = by_type({picking.PickingEnvState: picking.progress, shelves.ShelfEnvState: shelves.progress})
is_stale = by_type(
    dict.fromkeys((picking.PickingEnvState, picking_rules.PickingRuleEnvState), picking.is_stale), _never
)


@kernel(short_loops=True)
def step(env: EnvState, action: int) -> tuple[float, bool, bool]:
    """Take an action or, if it is illegal, the lowest legal one, which is always 0 or 1.

    Returns:
        The reward, whether the episode is over, and whether the action was illegal.
    """
    illegal = not (0 <= action < len(env.mask) and env.mask[action])
    reward = act(env, 1 - env.mask[0] if illegal else action)
    return reward, env.over, illegal


@kernel(short_loops=True)
def start_or_step(env: EnvState, action: int) -> tuple[float, bool, bool]:
    """Call `start` for the action `START`, and otherwise `step`.

    The two share most of their code. Python enters both through this kernel, so that it is compiled once.
    """
    if action == START:
        start(env)
        return 0.0, env.over, False
    if is_stale(env):
        raise IllegalMove(STALE)
    return step(env, action)
