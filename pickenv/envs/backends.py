"""The choice of a backend, and the kernels that work on the state of any backend.

`act(env, action)` takes a legal action and returns its reward. `progress(env)` returns the share of an
episode's work that is done. Each calls the kernel for the class of its first argument.
"""

from pickenv.compiled import kernel
from pickenv.compiled.by_type import by_type
from pickenv.envs.backend import EnvBackend
from pickenv.envs.picking import rule_actions as picking_rules
from pickenv.envs.picking import transition as picking
from pickenv.envs.picking.backend import PickingBackend, PickingRuleBackend, PreviewBackend
from pickenv.envs.shelves import rule_actions as shelf_rules
from pickenv.envs.shelves import transition as shelves
from pickenv.envs.shelves.backend import ShelfBackend, ShelfRuleBackend
from pickenv.envs.state import EnvState
from pickenv.errors import InputError
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

act = by_type(
    {
        picking.PickingEnvState: picking.act,
        shelves.ShelfEnvState: shelves.act,
        picking_rules.PickingRuleEnvState: picking_rules.act,
        shelf_rules.ShelfRuleEnvState: shelf_rules.act,
    }
)
progress = by_type({picking.PickingEnvState: picking.progress, shelves.ShelfEnvState: shelves.progress})


@kernel(short_loops=True)
def step(env: EnvState, action: int) -> tuple[float, bool, bool]:
    """Take an action or, if it is illegal, the lowest legal one, which is always 0 or 1.

    Returns:
        The reward, whether the episode is over, and whether the action was illegal.
    """
    illegal = not (0 <= action < len(env.mask) and env.mask[action])
    reward = act(env, 1 - env.mask[0] if illegal else action)
    return reward, env.over, illegal


def backend_for(scenario: Scenario, actions: str, previews: bool) -> type[EnvBackend]:
    """Return the class of backend for a scenario and these options of `PickEnv`."""
    if previews:
        if actions == "rules" or scenario.model is ShelfInstance:
            raise InputError('previews are for neither actions="rules" nor mixed shelves; leave them out.')
        return PreviewBackend
    if actions == "rules":
        return ShelfRuleBackend if scenario.model is ShelfInstance else PickingRuleBackend
    return ShelfBackend if scenario.model is ShelfInstance else PickingBackend
