"""The greedy rules for picking and for dispatch. Each is a choice of weights for `greedy.Rule`."""

import math
from dataclasses import dataclass
from typing import ClassVar

from pickenv.baselines.core.greedy import Rule
from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.core.scores import Weights
from pickenv.baselines.tuned import without_holding
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.future_waves import why_no_waves
from pickenv.sim.simulator import instance_of, state_of


class Greedy(Method):
    """A rule that builds each load by the `weights`, or with `in_turn` in the sequence of arrival."""

    weights: ClassVar[dict[str, float]] = {}
    in_turn: ClassVar[bool] = False

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the rule for this episode."""
        state, trips = state_of(simulator), self.duty == "vehicles"
        return Rule(state, Weights(self.weights), trips=trips, seed=context.seed, in_turn=self.in_turn)


class Random(Greedy):
    """The policy `random`: random orders, in loads of random size."""

    dispatch = "random"
    weights: ClassVar = {"seed.noise": 1.0, "join.noise": 1.0, "close.noise": 1.0}


class Single(Greedy):
    """The policy `single`: the most urgent order, alone."""

    weights: ClassVar = {"close.bias": math.inf}


class Fcfs(Greedy):
    """The policy `fcfs`: first come, first served."""

    in_turn = True


class Edd(Greedy):
    """The policy `edd`: earliest due date. Equal scores go to the most urgent order, so it has no weights."""


class Dga(Method):
    """The rule of Zalando's distance greedy algorithm (2024), where each line has only one place."""

    def start(self, simulator: Simulator, context: SolveContext) -> Rule:
        """Return the rule for this episode."""
        return Rule(state_of(simulator), Weights({}), trips=False, by_walk=True)


@dataclass(frozen=True, kw_only=True)
class Tuned(Method):
    """The policy `tuned`: the greedy rule with fitted weights."""

    idling: bool = True  # whether it may hold a load back, which an agent can only do with `idling=True`

    def start(self, simulator: Simulator, context: SolveContext) -> Rule:
        """Return the rule with the weights that were fitted for this kind of instance."""
        trips = self.duty == "vehicles"
        fitted = context.fit.dispatch if trips else context.fit.picking
        weights = Weights(fitted if self.idling else without_holding(fitted))
        return Rule(state_of(simulator), weights, trips=trips, neighbours=True)


class TunedDispatch(Tuned):
    """The dispatch rule `tuned`."""

    duty = "vehicles"


class RandomDispatch(Random):
    """The dispatch rule `random`."""

    duty = "vehicles"

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the rule for this episode. In dynamic dispatch, it is the competition's random baseline."""
        if why_no_waves(instance_of(simulator)):
            return super().start(simulator, context)
        from pickenv.baselines.waves.rules import RandomHalf

        return RandomHalf().start(simulator, context)


class EarliestDue(Edd):
    """The dispatch rule `earliest-due`."""

    duty = "vehicles"


class FirstReady(Greedy):
    """The dispatch rule `first-ready`: the orders that were picked first."""

    duty = "vehicles"
    weights: ClassVar = {"seed.age": 1.0, "join.age": 1.0}


class Nearest(Greedy):
    """The dispatch rule `nearest`: the most urgent order, and then those nearest to the trip's stops."""

    duty = "vehicles"
    weights: ClassVar = {"join.gap": -1.0, "close.bias": -math.inf}
