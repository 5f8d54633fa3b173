"""The kinds of episode. A kernel that calls the functions here serves each that they list."""

from pickenv.compiled.by_type import by_type
from pickenv.envs.backend import EnvBackend
from pickenv.envs.picking import rule_actions, transition
from pickenv.envs.picking.backend import PickingBackend, PreviewBackend
from pickenv.envs.picking.rule_actions import PickingRuleEnvState
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.rules import PickingRuleBackend, ShelfRuleBackend
from pickenv.envs.shelves import rule_actions as shelf_rule_episode
from pickenv.envs.shelves import transition as shelf_episode
from pickenv.envs.shelves.backend import ShelfBackend
from pickenv.envs.shelves.rule_actions import ShelfRuleEnvState
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.errors import InputError
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

ACTIONS = ("orders", "rules")

step = by_type(
    {
        PickingEnvState: transition.step,
        ShelfEnvState: shelf_episode.step,
        PickingRuleEnvState: rule_actions.step,
        ShelfRuleEnvState: shelf_rule_episode.step,
    }
)
act = by_type({PickingEnvState: transition.act, ShelfEnvState: shelf_episode.act})
progress = by_type({PickingEnvState: transition.progress, ShelfEnvState: shelf_episode.progress})


def backend_for(scenario: Scenario, actions: str = "orders", previews: bool = False) -> type[EnvBackend]:
    if previews:
        if actions == "rules" or scenario.model is ShelfInstance:
            raise InputError('previews are for neither actions="rules" nor mixed shelves; leave them out.')
        return PreviewBackend
    if actions == "rules":
        return ShelfRuleBackend if scenario.model is ShelfInstance else PickingRuleBackend
    return ShelfBackend if scenario.model is ShelfInstance else PickingBackend
