"""`anneal`, which plans what is known, and `hindsight`, which is shown the whole episode."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

from pickenv.baselines.anneal.driver import interrupted
from pickenv.baselines.anneal.prices import Steering, fitted_constants
from pickenv.baselines.anneal.replanning import Effort, Planner, replanner
from pickenv.baselines.core.method import Duty, Method, SolveContext
from pickenv.baselines.core.running import play
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.compiled import stopwatch
from pickenv.errors import InputError, require_whole
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.future_waves import why_no_waves
from pickenv.sim.simulator import instance_of, state_of

ONLINE_SHARE = 0.3  # of the time limit of `hindsight`, for the online plan that it starts from
# A factor on the temperatures of `hindsight` without a fleet, so that it keeps the shape of the online plan.
COOL_START = 0.04
NOTHING_FOUND = "found nothing better than the online plan of anneal"


@dataclass(frozen=True, kw_only=True)
class Annealing(Method):
    """A method that anneals its plans. `iterations` are the moves for each; by default, as suits its size."""

    duty: ClassVar[Duty] = "both"

    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_whole("iterations", self.iterations)


@dataclass(frozen=True, kw_only=True)
class Anneal(Annealing):
    """The policy `anneal`: simulated annealing over the known orders.

    Attributes:
        prices: With "fitted", the online search adds the constant prices that were fitted for the scenario.
    """

    prices: Literal["none", "fitted"] = "none"

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that follows the annealed plans and renews them."""
        values = None
        if self.prices == "fitted":
            values = fitted_constants().get(instance_of(simulator).name)
            if values is None:
                raise InputError(
                    f"prices are fitted only for {', '.join(fitted_constants())}; "
                    "fit your own with pickenv train --steered."
                )
        return priced_search(simulator, context, Effort(self.iterations), values)


def priced_search(
    simulator: Simulator, context: SolveContext, effort: Effort, prices: Mapping[str, float] | None
) -> Heuristic:
    """Return the heuristic that anneals with these prices, by name, or with none."""
    interrupted()
    state = state_of(simulator)
    steering = None if prices is None else Steering(len(state.vehicles) > 0, len(state.orders), prices)
    return replanner(simulator, Planner(effort, context, steering=steering))


class AnnealTrips(Annealing):
    """The dispatch rule: the same search, on the orders that pickers have been given."""

    duty = "vehicles"

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Return the heuristic that plans the trips alone."""
        interrupted()
        planner = Planner(Effort(self.iterations), context, picks=False)
        return Replanning(planner, pickers=False, vehicles=len(state_of(simulator).vehicles) > 0)


class Hindsight(Annealing):
    """The policy `hindsight`. It starts from the plan of `anneal`, and keeps the better one."""

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Plan the whole episode in advance, and return the heuristic that commits that plan."""
        state, online = state_of(simulator), Anneal(iterations=self.iterations)
        if not why_no_waves(instance_of(simulator)):
            from pickenv.baselines.waves.hindsight import plan_day

            day = plan_day(simulator, context.seed, self.iterations, context.time_limit)
            return lambda simulator: simulator.replay(day)
        if state.noisy:
            context.note = "knows all orders, but plans on expected times: no bound under noise"
        if not state.online:
            return online.start(simulator, context)
        instance, limit, started = instance_of(simulator), context.time_limit, stopwatch()
        blind, clairvoyant = Simulator(instance), Simulator(replace(instance, online=False))
        first = play([online], blind, replace(context, time_limit=limit and ONLINE_SHARE * limit)).plan
        rest = replace(context, time_limit=limit and max(limit - (stopwatch() - started), 1e-9))
        effort = Effort(self.iterations, heat=1.0 if instance.fleet else COOL_START)
        second = clairvoyant.run(Replanning(Planner(effort, rest, first), pickers=True, vehicles=True))
        if clairvoyant.cost >= blind.cost:
            context.note = "; ".join(filter(None, [context.note, NOTHING_FOUND]))
        return lambda simulator: simulator.replay(second if clairvoyant.cost < blind.cost else first)
