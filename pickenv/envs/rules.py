"""The episodes of `actions="rules"`. Each is set up as one of its problem's own, and then played by loads."""

from pickenv.envs.backend import WINDOW, EnvState
from pickenv.envs.picking import rule_actions
from pickenv.envs.picking.backend import PickingBackend
from pickenv.envs.picking.rule_actions import PickingRuleEnvState
from pickenv.envs.shelves import rule_actions as shelf_rule_episode
from pickenv.envs.shelves.backend import ShelfBackend
from pickenv.envs.shelves.rule_actions import ShelfRuleEnvState
from pickenv.scenarios import Scenario


class PickingRuleBackend(PickingBackend):
    features = rule_actions.FEATURES
    step = staticmethod(rule_actions.step)  # type: ignore[assignment]
    rules, rule_rows = rule_actions.RULES, len(rule_actions.RULES) - 1

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        super().__init__(scenario, WINDOW, idling)
        self._by_rules: PickingRuleEnvState | None = None

    def start(self, seed: int) -> EnvState:
        super().start(seed)
        if self._by_rules is None or self._by_rules.load is not self.episode.load:
            self._by_rules = PickingRuleEnvState(self.episode.load, self._idling)
        rule_actions.start(self._by_rules)
        return self._by_rules


class ShelfRuleBackend(ShelfBackend):
    step = staticmethod(shelf_rule_episode.step)  # type: ignore[assignment]
    rules, rule_rows = shelf_rule_episode.RULES, len(shelf_rule_episode.RULES)

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        super().__init__(scenario, WINDOW, idling)
        self._by_rules = ShelfRuleEnvState(self.episode)

    def start(self, seed: int) -> EnvState:
        super().start(seed)
        shelf_rule_episode.show(self._by_rules)
        return self._by_rules
