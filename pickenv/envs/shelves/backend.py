"""The backends of mixed shelves."""

import numpy as np

from pickenv.compiled import Floats
from pickenv.envs.backend import EnvBackend
from pickenv.envs.picking.transition import Extras
from pickenv.envs.shelves import observation, rule_actions, transition
from pickenv.envs.skipping import SkippingShelfState
from pickenv.envs.state import EnvState
from pickenv.model import limits
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance, ShelfPlan, loading
from pickenv.shelves.checker import METRICS
from pickenv.targets import Recorded


class ShelfBackend(EnvBackend):
    """The backend in which an action adds one order to a batch. Nothing arrives, so `idling` is unused."""

    features = observation.FEATURES
    metrics = METRICS
    widest = limits.SHELF_WINDOW

    def __init__(
        self, scenario: Scenario, window: int, idling: bool, extras: Extras, skip_forced: bool
    ) -> None:
        super().__init__(scenario, window, idling, extras, skip_forced)
        state_class = SkippingShelfState if skip_forced else transition.ShelfEnvState
        self._by_orders = state_class(window, scenario.most_orders)
        self._state = self._by_orders.state
        self._instance: ShelfInstance | None = None  # a generated one is large, and drawn again on request

    def prepare(self, seed: int) -> EnvState:
        """Return a state with this seed's instance."""
        instance = self.scenario.draw(seed)
        if instance is not self._instance:
            if len(instance.order_ids) > len(self._by_orders.is_shown):  # a user's function drew it
                self._by_orders.is_shown = np.zeros(len(instance.order_ids), np.int8)
            loading.load(self._state, instance)
            width_and_depth = sum(last - first for first, last in (instance.rows, instance.aisles))
            self._by_orders.walk = max(1.0, width_and_depth / 4)
            self._instance = instance if isinstance(self.scenario, Recorded) else None
        return self._by_orders

    def cost(self) -> float:
        """Return the distance of an episode that is over."""
        return self._by_orders.charged

    def totals(self) -> Floats:
        """Return the values of the `metrics`."""
        state = self._state
        per_item = state.distance / max(state.items_taken, 1)
        counts = (state.orders_taken, state.picklists, state.batches)
        return np.array((state.distance, state.items_taken, per_item, *counts), np.float64)

    def instance(self) -> ShelfInstance:
        """Return the episode's instance."""
        if self._instance is None:
            self._instance = self.scenario.draw(self.seed)
        return self._instance

    def plan(self) -> ShelfPlan:
        """Return the batches that are closed."""
        return self._state.plan()

    def load(self) -> list[int]:
        """Return the orders in the open batch."""
        end = self._state.orders_taken
        return list(self._state.choices["order"][end - self._state.open_orders : end].tolist())

    def slots(self) -> list[int]:
        """Return the orders in the window."""
        return list(self._by_orders.shown[: self._by_orders.count].tolist())

    def moment(self) -> Moment:
        """Return the open batch's orders and items, for a picture."""
        items = np.asarray(self._state.stops)["source"][: self._state.open_items].tolist()
        return Moment(load=self.load(), items=items)


class ShelfRuleBackend(ShelfBackend):
    """The backend of `actions="rules"`. It sets up an ordinary episode, which the rules then play."""

    rules = rule_actions.RULES
    rule_rows = len(rules)

    def __init__(
        self, scenario: Scenario, window: int, idling: bool, extras: Extras, skip_forced: bool
    ) -> None:
        super().__init__(scenario, window, idling, extras, skip_forced)
        self._by_rules = rule_actions.ShelfRuleEnvState(self._by_orders)

    def prepare(self, seed: int) -> EnvState:
        """Return a state with this seed's instance."""
        super().prepare(seed)
        return self._by_rules
