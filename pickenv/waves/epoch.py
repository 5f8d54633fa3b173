"""One decision of the dynamic dispatch problem: the waiting requests, and sending routes for them."""

import math
from collections.abc import Sequence

import numpy as np

from pickenv.compiled import Ints, Table
from pickenv.errors import InputError
from pickenv.model import Instance
from pickenv.model.limits import TOLERANCE
from pickenv.sim import Resource, Simulator
from pickenv.sim.future_waves import sample_waves, why_no_waves
from pickenv.sim.simulator import state_of
from pickenv.sim.state import State, members
from pickenv.waves.routes import REQUEST, Site


def require_waves(what: str, instance: Instance) -> None:
    """Raise an `InputError` unless the instance is one of dynamic dispatch. `what` names who needs that."""
    if reason := why_no_waves(instance):
        raise InputError(f"{what} needs {reason}, as in dispatch-waves or with --set waves=true.")


def site_of(state: State) -> Site:
    """Return the roads, the capacity and the closing time."""
    return Site(state.roads, int(state.vehicles[0].max_items), float(state.fleet.closes))


def as_requests(rows: Table, now: float) -> Table:
    """Turn rows of `State.orders` into requests that must be served, from `now` on."""
    requests = np.zeros(len(rows), REQUEST)
    for name in ("items", "address", "opens", "due", "service"):
        requests[name] = rows[name]
    requests["first"], requests["last"] = np.maximum(rows["release"], now), rows["deadline"]
    requests["price"] = math.inf
    return requests


def can_be_served(state: State, requests: Table) -> np.ndarray:
    """Return, for each request, whether a route for it alone keeps all times."""
    address = requests["address"]
    delivery = np.maximum(requests["first"] + state.roads[0, address], requests["opens"])
    back = delivery + requests["service"] + state.roads[address, 0]
    margin = TOLERANCE / 2
    in_time = (delivery <= requests["due"] + margin) & (back <= state.fleet.closes + margin)
    return np.asarray(in_time & (requests["first"] <= requests["last"]))


class Epoch:
    """The situation of a simulator at a departure time.

    Attributes:
        site: The roads, the capacity and the closing time.
        now: The departure's time.
        later: The times of the later departures.
        orders: The indices of the waiting requests, the most urgent first.
        requests: A record of type `REQUEST` for each, with all the departures that it can take.
        must_go: For each, whether this is its last departure.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        state = state_of(simulator)
        self.site = site_of(state)
        self.now = state.now
        self.later = state.departures[state.departures > state.now + TOLERANCE]
        waiting = members(state.ready)
        requests = as_requests(np.asarray(state.orders)[waiting], state.now)
        possible = can_be_served(state, requests)
        self.orders, self.requests = waiting[possible], requests[possible]
        self.must_go = self.requests["last"] <= state.now + TOLERANCE

    def leaving_now(self, prices: np.ndarray) -> Table:
        """Return the requests with this departure as their only one, and these prices unless they must go."""
        requests = self.requests.copy()
        requests["last"] = self.now
        requests["price"] = np.where(self.must_go, math.inf, prices)
        return requests

    def sample(self, waves: int, random: np.random.Generator) -> Table:
        """Draw the requests of the next so many waves, from what has been seen so far."""
        return as_requests(sample_waves(state_of(self._simulator), self.later[:waves], random), self.now)

    def send(self, routes: Sequence[Ints]) -> None:
        """Commit routes, which hold positions in `orders`, each to an idle vehicle."""
        state = state_of(self._simulator)
        idle = np.flatnonzero(np.asarray(state.vehicles)["free_at"] <= state.now).tolist()
        if len(idle) < len(routes):
            raise InputError(
                f"{len(routes)} routes have only {len(idle)} vehicles; waves need an unlimited fleet."
            )
        for vehicle, route in zip(idle, routes, strict=False):
            self._simulator.commit(Resource("vehicle", vehicle), self.orders[route].tolist())
