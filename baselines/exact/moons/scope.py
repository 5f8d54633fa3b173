"""Which instances the policies of this package take, and which of them each model can build."""

from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.exact.moons import arc_flow, tours
from pickenv.baselines.exact.moons.problem_data import Day
from pickenv.compiled.random import derive
from pickenv.errors import InputError
from pickenv.model.objective import WEIGHTED
from pickenv.scenarios.pick_and_deliver import MOST_ORDERS
from pickenv.sim import Simulator, events
from pickenv.sim.simulator import instance_of, state_of

MODELS = ("tours", "moons")
MOST_PRINTED = 30  # orders. The paper's solver took up to seven hours for 20
PRICED = ("wages", "work", "vehicle_costs", "tardiness", "unserved")  # with hard windows nothing is tardy


def refusal(simulator: Simulator) -> str:
    """How the instance differs from the paper's problem, or ""."""
    instance = instance_of(simulator)
    if not (instance.fleet and instance.fleet.hard_windows):
        return "needs a fleet with hard windows"
    if any(vehicle.max_trips != 1 for vehicle in instance.vehicles):
        return "needs vehicles of one trip each"
    if any(picker.max_orders != 1 for picker in instance.pickers):
        return "needs pickers who take one order at a time"
    if others := [name for name in WEIGHTED if name not in PRICED and getattr(instance.objective, name)]:
        return f"prices wages and vehicles, and this cost also counts {others[0]}"
    if instance.online and events.more_to_come(state_of(simulator)):
        return "needs all orders at the start, as with online=false"
    return ""


def objection(model: str, day: Day) -> str:
    if not (tours.are_few(day) if model == "tours" else len(day.indices) <= MOST_PRINTED):
        return f"is too large to build for {len(day.indices):,} orders and {len(day.vehicles):,} vehicles"
    return arc_flow.objection(day) if model == "moons" else ""


def day_of(policy: str, simulator: Simulator, pickup: float | None = None) -> Day:
    if (count := len(instance_of(simulator).orders)) > MOST_ORDERS:
        raise InputError(f"{policy} takes up to {MOST_ORDERS:,} orders, and here are {count:,}; use tuned.")
    return Day(state_of(simulator), pickup)


def seed_of(episode: SolveContext) -> int:
    """Of the construction, from which they all start."""
    return derive("pick-and-route", episode.seed)
