"""Made-up warehouses of many shapes, on which `tuned` learns the weights that it uses on a user's files."""

import math
from dataclasses import replace

import numpy as np

from pickenv.model import Aisles, Instance, Line, Objective, Order, Picker
from pickenv.sim import Resource, Simulator

COSTS = ("walk", "response", "tardiness")
ROUTINGS = ("s-shape", "s-shape", "largest-gap", "optimal")


def draw(cost: str, seed: int) -> Instance:
    """An instance without a fleet, whose objective is one of COSTS."""
    random = np.random.default_rng(seed)
    layout = Aisles(int(random.integers(6, 21)), random.uniform(15, 60), random.uniform(3, 6))
    size, count = int(random.integers(2, 17)), int(random.integers(20, 101))
    picker = Picker(
        speed=random.uniform(40, 70),
        pick=random.uniform(0.1, 0.5),
        setup=random.uniform(0, 4),
        max_items=round(size * random.uniform(2, 7)),
    )
    popularity = random.dirichlet(np.full(layout.count, random.choice([0.7, 2.0, 50.0])))
    if random.random() < 0.5:
        popularity = np.sort(popularity)[::-1]
    orders = []
    for number, lines in enumerate(random.integers(math.ceil(size / 4), 7 * size // 4 + 1, count)):
        aisles = random.choice(layout.count, lines, p=popularity).tolist()
        depths = random.uniform(0, layout.length, lines).tolist()
        orders.append(Order(number, tuple(map(Line, aisles, depths))))
    pickers = [picker] * int(random.integers(1, 5))
    instance = Instance(
        orders, layout, pickers, Objective(**{cost: 1.0}), routing=str(random.choice(ROUTINGS))
    )
    return instance if cost == "walk" else _with_times(instance, random)


def _with_times(instance: Instance, random: np.random.Generator) -> Instance:
    """Releases and due times that range from an easy day to twice what the pickers can do."""
    count, picker = len(instance.orders), instance.pickers[0]
    per_cart = (picker.max_items or 1) / instance.orders.item_counts().mean()
    cart = Simulator(instance).view().minutes(Resource("picker", 0), range(round(per_cart)))
    gap = cart / per_cart / len(instance.pickers)
    online = bool(random.random() < 0.7)
    release = np.cumsum(random.exponential(gap / random.uniform(0.7, 2.0), count)) * online
    orders = instance.orders.changed(release=release)
    if instance.objective.tardiness:
        span = random.uniform(1, 3) * cart if online else random.uniform(0.5, 1) * gap * count
        orders = orders.changed(due=release + cart / 2 + random.uniform(0, span, count))
    return replace(instance, orders=orders, online=online)
