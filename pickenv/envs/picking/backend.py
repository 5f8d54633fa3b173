"""The backends of picking and delivery, which run their episodes on the simulator."""

import numpy as np

from pickenv.compiled import Floats
from pickenv.compiled.random import Random
from pickenv.envs.backend import EnvBackend
from pickenv.envs.picking import rule_actions
from pickenv.envs.picking.transition import Extras, PickingEnvState, PlainEnvState
from pickenv.envs.skipping import SkippingPickingState, SkippingPlainState
from pickenv.envs.state import EnvState
from pickenv.model import METRICS, Instance, Plan
from pickenv.rendering import Moment
from pickenv.scenarios import Scenario
from pickenv.sim import Resource, Simulator
from pickenv.sim.simulator import draw_of, instance_of, note_refill, reuse, state_of, unstarted
from pickenv.sim.state import UNKNOWN
from pickenv.targets import Recorded


class PickingBackend(EnvBackend):
    """The backend in which an action adds one order to a picker's or a vehicle's load."""

    metrics = METRICS
    simulator: Simulator

    def __init__(
        self, scenario: Scenario, window: int, idling: bool, extras: Extras, skip_forced: bool
    ) -> None:
        super().__init__(scenario, window, idling, extras, skip_forced)
        self.features = rule_actions.FEATURES if self.rules else extras.features()
        self._random = Random(0)  # reseeded for each episode
        self._has_simulator = False

    def prepare(self, seed: int) -> EnvState:
        """Return a state with this seed's instance, drawn straight into the simulator if possible."""
        same_source = self._has_simulator and draw_of(self.simulator) == self.scenario.draw
        if same_source and self.scenario.refill(state_of(self.simulator), seed, self._random):
            note_refill(self.simulator, seed)
        else:
            self._set_up(self.scenario.draw(seed))
        return self._by_orders

    def _set_up(self, instance: Instance) -> None:
        """Put this instance in the simulator, or make a new one if the instance does not fit."""
        if self._has_simulator and reuse(self.simulator, instance):
            return
        simulator = unstarted(instance, None if isinstance(self.scenario, Recorded) else self.scenario.draw)
        state_class = PickingEnvState if self.extras.previews else PlainEnvState
        if self.skip_forced:
            state_class = SkippingPickingState if self.extras.previews else SkippingPlainState
        by_orders = state_class(state_of(simulator), self.window, self.idling, self.extras)
        self.simulator, self._by_orders, self._has_simulator = simulator, by_orders, True

    def cost(self) -> float:
        """Return the cost of an episode that is over."""
        return self.simulator.cost

    def totals(self) -> Floats:
        """Return the values of the `metrics`."""
        return state_of(self.simulator).metrics()

    def instance(self) -> Instance:
        """Return the episode's whole instance."""
        return instance_of(self.simulator)

    def plan(self) -> Plan:
        """Return the batches and trips that have been committed."""
        return self.simulator.plan()

    def offered(self) -> Resource:
        """Return the picker or vehicle whose load is being built."""
        pickers = len(state_of(self.simulator).pickers)
        number = self._by_orders.load.resource
        return Resource("picker", number) if number < pickers else Resource("vehicle", number - pickers)

    def load(self) -> list[int]:
        """Return the orders in the load that is being built."""
        return list(self._by_orders.load.orders[: self._by_orders.load.count].tolist())

    def slots(self) -> list[int]:
        """Return the orders in the window."""
        shown = self._by_orders.shown[: self._by_orders.count]
        return list(np.asarray(self._by_orders.load.candidates)["order"][shown].tolist())

    def moment(self) -> Moment:
        """Return the time, the known orders, the offer and the load, for a picture."""
        known = np.flatnonzero(state_of(self.simulator).orders.stage != UNKNOWN).tolist()
        return Moment(self.simulator.now, known, self.offered(), [] if self.rules else self.load())


class PickingRuleBackend(PickingBackend):
    """The backend of `actions="rules"`. It sets up an ordinary episode, whose load the rules then build."""

    rules = rule_actions.RULES
    rule_rows = len(rules) - 1
    _by_rules: rule_actions.PickingRuleEnvState | None = None

    def prepare(self, seed: int) -> EnvState:
        """Return a state with this seed's instance."""
        super().prepare(seed)
        if self._by_rules is None or self._by_rules.load is not self._by_orders.load:
            self._by_rules = rule_actions.PickingRuleEnvState(self._by_orders.load, self.idling)
        return self._by_rules
