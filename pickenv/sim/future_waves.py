"""Recognizing an instance whose requests arrive in waves, and sampling further waves from those seen."""

import math

import numpy as np

from pickenv.compiled import Floats, Table
from pickenv.model import Instance
from pickenv.model.objective import WEIGHTED
from pickenv.sim.state import State


def why_no_waves(instance: object) -> str:
    """Return how an instance differs from the dynamic dispatch problem, or "" if it does not."""
    if not isinstance(instance, Instance) or instance.pickers:
        return "requests that need no picking"
    fleet = instance.fleet
    if not (fleet and fleet.roads and fleet.departures and fleet.hard_windows):
        return "roads, departure times and hard windows"
    vehicle = fleet.vehicles[0]
    limited = vehicle.max_orders or vehicle.max_trips or vehicle.trip_limit < math.inf or vehicle.loading
    if limited or len(set(fleet.vehicles)) > 1:
        return "equal vehicles without loading time, which only their items limit"
    if any(getattr(instance.objective, name) for name in WEIGHTED if name not in ("driving", "unserved")):
        return "a cost that is only driving"
    return ""


def sample_waves(state: State, departures: Floats, random: np.random.Generator) -> Table:
    """Draw the requests that these departures might bring, as rows like those of `state.orders`.

    A wave has as many candidates as the largest so far. Each takes any address of the roads, and its other
    parts from known requests. Windows come from the first wave, since later ones lack the early windows.
    Candidates that no vehicle could serve are dropped.
    """
    known = np.asarray(state.orders)[state.arrivals[: state.arrived]]
    sizes = np.unique(known["release"], return_counts=True)[1]
    count = sizes.max() * len(departures)
    rows = known[random.integers(sizes[0], size=count)]
    for part in ("items", "service"):
        rows[part] = random.choice(known[part], count)
    rows["release"] = np.repeat(departures, sizes.max())
    rows["address"] = random.integers(1, len(state.roads), count)
    rows["drive"], rows["back"] = state.roads[0, rows["address"]], state.roads[rows["address"], 0]
    delivery = np.maximum(rows["release"] + rows["drive"], rows["opens"])
    rows = rows[(delivery <= rows["due"]) & (delivery + rows["service"] + rows["back"] <= state.fleet.closes)]
    latest = np.minimum(rows["due"], state.fleet.closes - rows["back"] - rows["service"]) - rows["drive"]
    last = state.departures[np.searchsorted(state.departures, latest, side="right") - 1]
    rows["deadline"] = np.maximum(last, rows["release"])
    return rows
