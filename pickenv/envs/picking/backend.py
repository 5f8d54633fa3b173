"""The episodes of pickers and vehicles, on the simulator."""

import numpy as np

from pickenv.compiled import Floats
from pickenv.compiled.random import Random
from pickenv.envs.backend import EnvBackend, EnvState
from pickenv.envs.picking.observation import FEATURES
from pickenv.envs.picking.previews import FEATURES as PREVIEWED
from pickenv.envs.picking.transition import PickingEnvState, start, step
from pickenv.model import METRICS, Instance, Plan
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario
from pickenv.sim import Resource, Simulator
from pickenv.sim.simulator import instance_of, state_of
from pickenv.sim.state import UNKNOWN
from pickenv.targets import Recorded


class PickingBackend(EnvBackend):
    features, metrics, step = FEATURES, METRICS, staticmethod(step)
    previews = False
    simulator: Simulator
    episode: PickingEnvState

    def __init__(self, scenario: Scenario, window: int, idling: bool) -> None:
        self._scenario, self._window, self._idling = scenario, window, idling
        self._scratch, self._started = Random(0), False

    def start(self, seed: int) -> EnvState:
        scenario = self._scenario
        if (
            self._started
            and self.simulator._draw == scenario.draw
            and scenario._refill(state_of(self.simulator), seed, self._scratch)
        ):
            self.simulator._restart_refilled(seed)
        else:
            self._set_up(scenario.draw(seed))
        start(self.episode)
        return self.episode

    def _set_up(self, instance: Instance) -> None:
        if not (self._started and self.simulator._restart(instance)):
            recorded = isinstance(self._scenario, Recorded)
            self.simulator = Simulator(instance, None if recorded else self._scenario.draw)
            self.episode = PickingEnvState(
                state_of(self.simulator), self._window, self._idling, self.previews
            )
            self._started = True

    def cost(self) -> float:
        return self.simulator.cost

    def totals(self) -> Floats:
        return state_of(self.simulator).metrics()

    def instance(self) -> Instance:
        return instance_of(self.simulator)

    def plan(self) -> Plan:
        return self.simulator.plan()

    def offered(self) -> Resource:
        pickers, number = len(state_of(self.simulator).pickers), self.episode.load.resource
        return Resource("picker", number) if number < pickers else Resource("vehicle", number - pickers)

    def load(self) -> list[int]:
        return list(self.episode.load.orders[: self.episode.load.count].tolist())

    def slots(self) -> list[int]:
        shown = self.episode.shown[: self.episode.count]
        return list(np.asarray(self.episode.load.candidates)["order"][shown].tolist())

    def moment(self) -> Moment:
        known = np.flatnonzero(state_of(self.simulator).orders.stage != UNKNOWN).tolist()
        return Moment(self.simulator.now, known, self.offered(), [] if self.rules else self.load())


class PreviewBackend(PickingBackend):
    features, previews = PREVIEWED, True
