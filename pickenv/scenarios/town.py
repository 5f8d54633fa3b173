"""A generated town: customers in a few districts, with delivery windows, on roads that are no straight lines.

Its figures resemble those of a grocer's deliveries, as in the competition's training instances.
"""

import numpy as np

from pickenv.compiled import Floats
from pickenv.compiled.random import Random, between, derive, exponential, uniform
from pickenv.model import Fleet, Instance, Line, Objective, Order, Roads, Vehicle

CLOSES = 12 * 60.0
FIRST_WINDOW, WINDOW_STEP, WINDOW_STARTS = 80.0, 30.0, 12  # a window opens at one of so many times
SHORT_WINDOW, LONG_WINDOW, LONG_SHARE = 120.0, 330.0, 0.2
DISTRICTS = 14
LARGEST_DEMAND = 25


def draw_town(seed: int, customers: int, name: str) -> Instance:
    """Return a static routing instance in minutes, with an order for each customer."""
    random = Random(derive("town", seed))
    radius = between(random, 14.0, 36.0)  # minutes, within which the districts lie
    centres = np.array([_point_within(random, radius) for _ in range(DISTRICTS)])
    depot = _point_within(random, 1.3 * radius)
    capacity = int(between(random, 125, 200))
    orders = []
    for number in range(1, customers + 1):
        district = int(DISTRICTS * uniform(random) ** 1.5)  # the first are the largest
        x, y = (centres[district] + _point_within(random, 2.5 + 3 * exponential(random)) - depot).tolist()
        opens = FIRST_WINDOW + WINDOW_STEP * int(WINDOW_STARTS * uniform(random))
        due = opens + (LONG_WINDOW if uniform(random) < LONG_SHARE else SHORT_WINDOW)
        demand = min(LARGEST_DEMAND, 2 + int(2.5 * (exponential(random) + exponential(random))))
        lines = (Line(quantity=demand),)
        orders.append(Order(number, lines, 0.0, due, opens, x, y, service=3.0 + demand, address=number))
    points = np.array([(0.0, 0.0), *((order.x, order.y) for order in orders)])
    fleet = Fleet(
        (Vehicle(max_items=capacity),), closes=CLOSES, hard_windows=True, roads=_roads(random, points)
    )
    return Instance(orders, None, (), Objective(driving=1.0), fleet=fleet, name=name)


def _point_within(random: Random, radius: float) -> Floats:
    """Draw a point uniformly from a disc about the origin."""
    distance, angle = radius * uniform(random) ** 0.5, between(random, 0.0, 2 * np.pi)
    return np.array([distance * np.cos(angle), distance * np.sin(angle)])


def _roads(random: Random, points: Floats) -> Roads:
    """Return times in which long drives are quick for their length, and each direction has a detour."""
    across, along = (axis[:, None] - axis for axis in points.T)
    access = np.array([between(random, 0.0, 1.0) for _ in points])  # from the main road to the door
    phase, direction = (np.array([uniform(random) for _ in points]) for _ in range(2))
    detour = 1 + 0.15 * ((phase[:, None] * 37 + direction * 101) % 1)
    minutes = 1.5 * np.hypot(across, along) ** 0.9 * detour + access[:, None] + access
    np.fill_diagonal(minutes, 0.0)
    return Roads(np.round(minutes * 16) / 16)  # sums of sixteenths are exact
