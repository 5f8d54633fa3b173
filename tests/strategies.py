"""Random instances with every part of the model switched on or off, for property tests."""

import math
from dataclasses import replace

import numpy as np

from pickenv import Aisles, Fleet, Instance, Line, Matrix, Objective, Order, Picker, Roads, Vehicle
from pickenv.model import ROUTINGS
from pickenv.model.objective import WEIGHTED


def with_extras(instance, seed, *, departures, parts=True):
    """The instance with roads that break the triangle inequality, and perhaps departures and split orders."""
    random = np.random.default_rng(seed)
    orders, fleet = list(instance.orders), instance.fleet
    if fleet:
        minutes = random.choice([0.0, 1.0, 2.5, 4.0, 12.0], (6, 6)) * (1 - np.eye(6))
        times = tuple(random.choice(90, random.integers(1, 12))) if departures else ()
        fleet = replace(fleet, rounding="none", roads=Roads(minutes), departures=times)
        orders = [replace(order, address=int(random.integers(1, 6))) for order in orders]
    for index in range(1, len(orders) if parts else 0):
        other = int(random.integers(2 * index))
        if other < index:
            first = orders[other] = replace(orders[other], part_of=orders[other].part_of or other + 1)
            times = {"release": first.release, "due": first.due, "opens": first.opens}
            orders[index] = replace(orders[index], part_of=first.part_of, **times)
    return replace(instance, orders=orders, fleet=fleet)


def random_instance(seed, *, limits=False, online=None, most_orders=14):
    """With `limits` there are hard windows and working limits, so that orders may go unserved."""
    random = np.random.default_rng(seed)

    def chance(probability=0.5):
        return bool(random.random() < probability)

    def among(*values):
        return values[random.integers(len(values))]

    aisles = int(random.integers(1, 8))
    points = random.uniform(0, 30, (7, 2))
    layout = among(
        Aisles(aisles, 20.0, 3.0, depot=int(random.integers(aisles))),
        Aisles(aisles, 20.0, 3.0, middle=9.0, depot=int(random.integers(aisles))),
        Matrix(np.abs(points[:, None] - points).sum(axis=2), 0, among(0, 1)),
    )
    routing = among("nearest", "optimal") if isinstance(layout, Matrix) else among(*ROUTINGS)
    released, windows = chance(0.7), chance(0.3)

    def order(name):
        release = round(random.uniform(0, 25), among(0, 3)) * released
        lines = tuple(
            Line(*(int(random.integers(*span)) for span in ((aisles,), (21,), (1, 3), (5,), (7,))))
            for _ in range(random.integers(1, 4))
        )
        due = release + random.uniform(2, 40) if chance(0.8) else math.inf
        opens = min(due, release + random.uniform(0, 20)) * windows
        return Order(name, lines, release, due, opens, *random.uniform(-5, 5, 2), among(0, 1), among(0, 0.5))

    def picker():
        limit = among(math.inf, 12.0) if limits else math.inf
        return Picker(among(20, 40), 0.3, 0.1, among(0, 1), among(None, 6, 9), among(None, 1, 3), 0.4, limit)

    def vehicle():
        trips, limit = (among(None, 1, 2), among(math.inf, 25.0)) if limits else (None, math.inf)
        return Vehicle(among(None, 8), among(None, 3), 1.0, among(0, 5), among(0, 0.5), trips, limit)

    fleet = Fleet(
        tuple(vehicle() for _ in range(random.integers(1, 3))) * among(1, 2),
        rounding=among("none", "nearest", "tenths-down"),
        opens=among(0, 4),
        closes=among(math.inf, 70.0) if limits else math.inf,
        hard_windows=limits and chance(),
    )
    fleet = fleet if chance(0.6) else None
    pickers = [picker() for _ in range(random.integers(0 if fleet else 1, 3))] * among(1, 2)
    weights = {name: random.uniform(0, 2) for name in WEIGHTED if name != "unserved" and chance(0.4)}
    return Instance(
        [order(f"o{number}") for number in range(random.integers(1, most_orders + 1))],
        layout,
        pickers,
        Objective(**weights),
        fleet=fleet,
        routing=routing,
        online=chance() if online is None else online,
        shared_search=chance(0.3),
    )
