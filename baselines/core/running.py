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
from pickenv.model.checks import require_kind
from pickenv.problems import AnyInstance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import instance_of
from pickenv.targets import Recorded


@dataclass(frozen=True)
class Result:
    """What a policy made of one instance.

    Attributes:
        plan: A `Plan`, or a `ShelfPlan` for mixed shelves. Score it with `pickenv.check`.
        note: What a reader of the cost should know, such as that it is not proven optimal.
        bound: A proven lower bound on the cost, or None.
    """

    plan: Any
    note: str = ""
    bound: float | None = None


def run(
    policy: str | Heuristic,
    instance: AnyInstance,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    scenario: Scenario | None = None,
) -> Result:
    """Solve one instance with a baseline or your own heuristic.

    Args:
        policy: A baseline's name, such as "gavnd" or "edd+nearest" (a picking method and a dispatch rule),
            or a function that is called with the simulator at each decision point.
        instance: The problem to solve.
        seed: Seeds a baseline's random choices.
        time_limit: Seconds for all of a baseline's searches, not counting compilation.
        scenario: The scenario from which `simulator.fork` samples future orders, as for `lookahead`. Without
            one, and for files, they are resampled from the orders seen so far.

    Returns:
        The plan, with a lower bound if one was proven.

    Raises:
        InputError: If the baseline is unknown or does not suit the instance.
        IllegalMove: If your heuristic commits a load that breaks a rule.
    """
    require_options(seed, time_limit)
    if isinstance(instance, ShelfInstance):
        return Result(shelf_solver(policy).solve(instance, seed, time_limit))
    require_kind("scenario", scenario, Scenario | None, "what pickenv.load returns")
    simulator = Simulator(
        instance, None if scenario is None or isinstance(scenario, Recorded) else scenario.draw
    )
    if not isinstance(policy, str):
        return Result(simulator.run(policy))
    methods, context = parse(policy), SolveContext(seed, time_limit, tuned.choose(instance))
    return play(methods, simulator, context)


def heuristic(name: str, *, seed: int = 0, time_limit: float | None = None) -> Heuristic:
    """Return a baseline as a heuristic, for example to call it from a heuristic of your own.

    Args:
        name: A baseline's name, such as "gavnd" or "edd+nearest".
        seed: Seeds its random choices.
        time_limit: Seconds for all of its searches in one episode.

    Returns:
        A function to call with the simulator at each decision point.

    Raises:
        InputError: If the name or one of its settings is unknown.
    """
    require_options(seed, time_limit)
    return _Team(parse(name), seed, time_limit)


def dispatcher(rule: str, *, seed: int = 0) -> Heuristic:
    """A dispatch rule alone, such as "nearest", to call after a heuristic that only loads the pickers."""
    return _Team(parse(f"single+{rule}")[1:], seed)


def replanning(planner: Callable[[Simulator], Plan]) -> Heuristic:
    """Turn an offline planner into an online heuristic, by planning on a rolling horizon.

    The heuristic follows the plan, and asks for a new one when more orders are known and a picker is idle. A
    load starts at its `start`, or as soon after as it can. Until a plan has a trip, `tuned` dispatches.

    Args:
        planner: A function that reads `simulator.view()`, commits nothing, and returns a `Plan` for the
            known orders that are not committed yet.

    Returns:
        A function to call with the simulator at each decision point. It raises `IllegalMove` if a planned
        load breaks a rule.
    """
    return _OwnPlanner(planner)


def play(methods: Sequence[Method], simulator: Simulator, context: SolveContext) -> Result:
    """Two greedy rules never leave compiled code; anything else is called at each stop."""
    parts = [method.start(simulator, context) for method in methods]
    match parts:
        case [greedy.Rule() as picking, greedy.Rule() as dispatch]:
            greedy.play(picking, dispatch)
    while not simulator.done:
        for part in parts:
            part(simulator)
        simulator.wait()
    return Result(simulator.plan(), context.note, context.bound)


class _Team:
    """Methods that act in turn. They start at their first sight of a simulator."""

    def __init__(self, methods: Sequence[Method], seed: int = 0, time_limit: float | None = None) -> None:
        self._methods, self._seed, self._time_limit = methods, seed, time_limit
        self._simulator: Simulator | None = None

    def __call__(self, simulator: Simulator) -> None:
        if simulator is not self._simulator:
            context = SolveContext(self._seed, self._time_limit, tuned.choose(instance_of(simulator)))
            self._parts = [method.start(simulator, context) for method in self._methods]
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
    """Raise `InputError` unless the seed and the time limit are in range."""
    require_whole("seed", seed)
    if time_limit is not None:
        require_number("time_limit", time_limit, positive=True, infinite=True)
