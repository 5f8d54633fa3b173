"""Playing a baseline: a whole episode at once, or stop by stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pickenv.baselines import tuned
from pickenv.baselines.core import greedy
from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.names import parse, shelf_solver
from pickenv.baselines.rolling_horizon.adapter import Replanning
from pickenv.baselines.rules import TunedDispatch
from pickenv.errors import require_number, require_whole
from pickenv.model import Plan
from pickenv.problems import AnyInstance
from pickenv.shelves import ShelfInstance
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of


@dataclass(frozen=True)
class Result:
    plan: Any  # a `Plan`, or for mixed shelves a `ShelfPlan`
    note: str = ""  # what a reader of the cost should know, such as that it is not proven optimal
    bound: float | None = None  # a proven lower bound on the cost


def run(
    policy: str | Heuristic, instance: AnyInstance, *, seed: int = 0, time_limit: float | None = None
) -> Result:
    """Play one episode with a baseline, such as "edd+nearest", or with a heuristic of your own."""
    require_options(seed, time_limit)
    if isinstance(instance, ShelfInstance):
        return Result(shelf_solver(policy).solve(instance, seed, time_limit))
    if not isinstance(policy, str):
        return Result(Simulator(instance).run(policy))
    methods, episode = parse(policy), SolveContext(seed, time_limit, tuned.choose(instance))
    return play(methods, Simulator(instance), episode)


def heuristic(name: str, *, seed: int = 0, time_limit: float | None = None) -> Heuristic:
    """A baseline to call at every stop of one episode."""
    require_options(seed, time_limit)
    return _Team(parse(name), seed, time_limit)


def dispatcher(rule: str, *, seed: int = 0) -> Heuristic:
    """A dispatch rule alone, such as "nearest", to call after a heuristic that only loads the pickers."""
    return _Team(parse(f"single+{rule}")[1:], seed)


def replanning(planner: Callable[[Simulator], Plan]) -> Heuristic:
    """The heuristic that follows a planner, and asks it again when new orders are known and a picker is idle.

    The planner reads `simulator.view()` and returns loads for the orders that are not committed yet. A load
    starts at its `start`, or as soon after as it can. Until a plan has a trip, the tuned rule dispatches.
    """
    return _OwnPlanner(planner)


def play(methods: Sequence[Method], simulator: Simulator, episode: SolveContext) -> Result:
    """Two greedy rules never leave compiled code; anything else is called at each stop."""
    parts = [method.start(simulator, episode) for method in methods]
    match parts:
        case [greedy.Rule() as picking, greedy.Rule() as dispatch]:
            greedy.play(picking, dispatch)
    while not simulator.done:
        for part in parts:
            part(simulator)
        simulator.wait()
    return Result(simulator.plan(), episode.note, episode.bound)


class _Team:
    """Methods that act in turn. They start at their first sight of a simulator."""

    def __init__(self, methods: Sequence[Method], seed: int = 0, time_limit: float | None = None) -> None:
        self._methods, self._seed, self._time_limit = methods, seed, time_limit
        self._simulator: Simulator | None = None

    def __call__(self, simulator: Simulator) -> None:
        if simulator is not self._simulator:
            episode = SolveContext(self._seed, self._time_limit, tuned.choose(instance_of(simulator)))
            self._parts = [method.start(simulator, episode) for method in self._methods]
            self._simulator = simulator
        for part in self._parts:
            part(simulator)


class _OwnPlanner:
    """A user's planner, which does not declare whether it plans trips."""

    def __init__(self, planner: Callable[[Simulator], Plan]) -> None:
        self._planner = planner
        self._simulator: Simulator | None = None

    def __call__(self, simulator: Simulator) -> None:
        if simulator is not self._simulator:
            self._simulator, self._dispatch = simulator, _Team([TunedDispatch()])
            self._adapter = Replanning(self._plan, pickers=True, vehicles=not simulator.view().pickers)
        self._adapter(simulator)
        if not self._adapter.vehicles:
            self._dispatch(simulator)

    def _plan(self, simulator: Simulator) -> Plan:
        plan = self._planner(simulator)
        if not isinstance(plan, Plan):
            raise TypeError(f"the planner returned {type(plan).__name__}; expected a Plan.")
        self._adapter.vehicles |= bool(plan.trips)
        return plan


def require_options(seed: int, time_limit: float | None) -> None:
    require_whole("seed", seed)
    if time_limit is not None:
        require_number("time_limit", time_limit, positive=True, infinite=True)
