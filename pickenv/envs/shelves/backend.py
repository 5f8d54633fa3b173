"""The episodes of mixed shelves."""

import numpy as np

from pickenv.compiled import Floats
from pickenv.envs.backend import EnvBackend, EnvState
from pickenv.envs.shelves.observation import FEATURES
from pickenv.envs.shelves.transition import ShelfEnvState, start, step
from pickenv.model import limits
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance, ShelfPlan, batching
from pickenv.shelves.checker import METRICS


class ShelfBackend(EnvBackend):
    features, metrics, step = FEATURES, METRICS, staticmethod(step)
    widest = limits.SHELF_WINDOW

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        """Nothing arrives, so `idling` changes nothing."""
        self._scenario, self.episode = scenario, ShelfEnvState(window, scenario.most_orders)
        self._instance: ShelfInstance | None = None

    def start(self, seed: int) -> EnvState:
        instance, episode = self._scenario.draw(seed), self.episode
        if instance is not self._instance:
            episode.state.load(instance)
            episode.walk = max(1.0, sum(last - first for first, last in (instance.rows, instance.aisles)) / 4)
            self._instance = instance
        batching.restart(episode.state)
        start(episode)
        return episode

    def cost(self) -> float:
        return self.episode.charged

    def totals(self) -> Floats:
        state = self.episode.state
        distance, items = state.distance, state.items_taken
        figures = (
            distance,
            items,
            distance / max(items, 1),
            state.orders_taken,
            state.picklists,
            state.batches,
        )
        return np.array(figures, np.float64)

    def instance(self) -> ShelfInstance | None:
        return self._instance

    def plan(self) -> ShelfPlan:
        return self.episode.state.plan()

    def load(self) -> list[int]:
        state = self.episode.state
        return list(
            state.choices["order"][state.orders_taken - state.open_orders : state.orders_taken].tolist()
        )

    def slots(self) -> list[int]:
        return list(self.episode.shown[: self.episode.count].tolist())

    def moment(self) -> Moment:
        state, items = self.episode.state, []
        for copy, count in np.asarray(state.zones)[["head", "items"]].tolist():
            for _ in range(count):
                source, copy = np.asarray(state.copies)[["source", "next"]][copy].item()
                items.append(source)
        return Moment(load=self.load(), items=items)
