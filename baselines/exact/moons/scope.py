"""Which instances the policies of this package take, and which of them each model can build."""

from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.exact.moons import arc_flow, tours
from pickenv.baselines.exact.moons.problem_data import ProblemData
from pickenv.compiled.random import derive
from pickenv.errors import InputError
from pickenv.model.objective import WEIGHTED
from pickenv.scenarios.pick_and_deliver import MOST_ORDERS
from pickenv.sim import Simulator, events
from pickenv.sim.simulator import instance_of, state_of

MODELS = ("tours", "moons")
MOST_ARC_FLOW_ORDERS = 30  # orders. The paper's solver took up to seven hours for 20
PRICED = ("wages", "work", "vehicle_costs", "tardiness", "unserved")  # with hard windows nothing is tardy


def why_out_of_scope(simulator: Simulator) -> str:
    """How the instance differs from the paper's problem, or ""."""
    instance = instance_of(simulator)
    if not (instance.fleet and instance.fleet.hard_windows):
        return "needs a fleet with hard windows"
    if instance.fleet.departures:
        return "needs vehicles that may leave at any time"
    if any(vehicle.max_trips != 1 for vehicle in instance.vehicles):
        return "needs vehicles of one trip each"
    if any(picker.max_orders != 1 for picker in instance.pickers):
        return "needs pickers who take one order at a time"
    if others := [name for name in WEIGHTED if name not in PRICED and getattr(instance.objective, name)]:
        return f"prices wages and vehicles, and this cost also counts {others[0]}"
    if instance.online and events.more_to_come(state_of(simulator)):
        return "needs all orders at the start, as with online=false"
    return ""


def why_unsupported(model: str, data: ProblemData) -> str:
    """Return why a model cannot be built for the problem, or an empty text if it can."""
    if not (tours.are_few(data) if model == "tours" else len(data.indices) <= MOST_ARC_FLOW_ORDERS):
        return f"is too large to build for {len(data.indices):,} orders and {len(data.vehicles):,} vehicles"
    return arc_flow.why_unsupported(data) if model == "moons" else ""


def problem_of(policy: str, simulator: Simulator, pickup: float | None = None) -> ProblemData:
    """Return what is left to plan in the simulator. Too many orders are an `InputError`."""
    if (count := len(instance_of(simulator).orders)) > MOST_ORDERS:
        raise InputError(f"{policy} takes up to {MOST_ORDERS:,} orders, and here are {count:,}; use tuned.")
    return ProblemData(state_of(simulator), pickup)


def seed_of(context: SolveContext) -> int:
    """Return the seed of the constructive heuristic, from whose solution every model starts."""
    return derive("pick-and-route", context.seed)
