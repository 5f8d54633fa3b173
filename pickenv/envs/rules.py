"""The episodes of `actions="rules"`. Each is set up as one of its problem's own, and then played by loads."""

from pickenv.envs import rule_episode, shelf_rule_episode
from pickenv.envs.game import WINDOW, AnyEpisode
from pickenv.envs.picking import PickingGame
from pickenv.envs.rule_episode import RuleEpisode
from pickenv.envs.shelf_rule_episode import ShelfRuleEpisode
from pickenv.envs.shelves import ShelfGame
from pickenv.scenarios import Scenario


class PickingRuleGame(PickingGame):
    features = rule_episode.FEATURES
    step = staticmethod(rule_episode.step)  # type: ignore[assignment]
    rules, rule_rows = rule_episode.RULES, len(rule_episode.RULES) - 1

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        super().__init__(scenario, WINDOW, idling)
        self._by_rules: RuleEpisode | None = None

    def start(self, seed: int) -> AnyEpisode:
        super().start(seed)
        if self._by_rules is None or self._by_rules.draft is not self.episode.draft:
            self._by_rules = RuleEpisode(self.episode.draft, self._idling)
        rule_episode.start(self._by_rules)
        return self._by_rules


class ShelfRuleGame(ShelfGame):
    step = staticmethod(shelf_rule_episode.step)  # type: ignore[assignment]
    rules, rule_rows = shelf_rule_episode.RULES, len(shelf_rule_episode.RULES)

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        super().__init__(scenario, WINDOW, idling)
        self._by_rules = ShelfRuleEpisode(self.episode)

    def start(self, seed: int) -> AnyEpisode:
        super().start(seed)
        shelf_rule_episode.show(self._by_rules)
        return self._by_rules
