"""The observation of `pickenv/Steered-v0`: the state of the store, and its most urgent unfinished orders."""

from typing import Annotated, NamedTuple

from pickenv.baselines.anneal.fleet.tables import most_urgent
from pickenv.compiled import Ints, kernel
from pickenv.envs.features import Features, Observation, put
from pickenv.envs.picking.observation import Scene, scene
from pickenv.sim.state import READY, WAITING, State


class Day(NamedTuple):
    """The global features of the day's progress."""

    time_of_day: Annotated[float, "day", "since the episode began; the last orders arrive at about 1"]
    to_come: Annotated[float, "share", "of the orders, those that have not arrived"]


class Slot(NamedTuple):
    """The features of the order in one slot."""

    present: Annotated[float, "flag", "the slot holds an order; if not, its whole row is 0"]
    unpicked: Annotated[float, "flag", "no picker has been given it"]
    picked: Annotated[float, "flag", "it waits for a vehicle"]
    deadline: Annotated[float, "3 times", "until it must leave, to be in time alone"]
    waited: Annotated[float, "3 times", "since its release"]
    work: Annotated[float, "time", "to pick it alone"]
    drive: Annotated[float, "time", "from the depot to its address"]


FEATURES = Features.of(Scene, Day, Slot)
DAY_AT, OVERALL, SLOT = len(Scene._fields), len(FEATURES.overall), len(FEATURES.slot)


@kernel(short_loops=True)
def observe(observation: Observation, state: State, shown: Ints, day: float) -> int:
    """Write the features over zeros, list the slots' orders in `shown`, and return their number."""
    unit = 1 / state.time_scale
    put(observation, 0, scene(state))
    put(observation, DAY_AT, Day(state.now / day, 1 - state.arrived / len(state.orders)))
    count = most_urgent(state, shown, True)
    for slot in range(count):
        order = state.orders[shown[slot]]
        row = Slot(
            present=1.0,
            unpicked=1.0 * (order.stage == WAITING),
            picked=1.0 * (order.stage == READY),
            deadline=(order.deadline - state.now) * unit / 3,
            waited=(state.now - order.release) * unit / 3,
            work=order.quickest * unit,
            drive=order.drive * unit,
        )
        put(observation, OVERALL + slot * SLOT, row)
    return count
