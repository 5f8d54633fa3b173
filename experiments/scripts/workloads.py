"""A job for each environment and each reader, at 1, 10 or 100 times its usual size."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, TypeAlias

import msgspec
import numpy as np

import pickenv
from pickenv.agents import storage
from pickenv.envs import PickEnv, play
from pickenv.formats.text import csv_text, write_atomically
from pickenv.scenarios import SCENARIOS, Scenario
from pickenv.scenarios.mixed_shelves import MixedShelves

Job: TypeAlias = Callable[[], object]
ORDERS, ORDER_LINES, DAY_ORDERS = 1_000, 5, 100


class Workload(NamedTuple):
    """A job that can be prepared at several sizes."""

    name: str
    usual: str
    prepare: Callable[[Path, int], Job]  # in a scratch folder, at so many times the usual size


def _scenario(name: str, times: int) -> Scenario:
    """The staff stay as they are, so the backlog grows too."""
    if name == MixedShelves.name:
        return pickenv.load(name, size={1: "small", 10: "medium", 100: "large"}[times])
    return pickenv.load(name, orders=pickenv.load(name).most_orders * times)


def _played(scenario: Scenario) -> tuple[Any, Any]:
    """An instance, and the plan of always taking the first slot."""
    env = PickEnv(scenario)
    plan = play(lambda _, info: int(info["action_mask"][1]), env, 0)
    return env.instance, plan


def _episode(name: str, folder: Path, times: int) -> Job:
    scenario = _scenario(name, times)
    return lambda: pickenv.check(*_played(scenario))


def _load(path: Path, content: str, **settings: object) -> Job:
    write_atomically(path, content)
    return partial(pickenv.load, path, **settings)


def _instance(name: str, folder: Path, times: int) -> Job:
    pickenv.save_instance(path := folder / f"{name}.json", _scenario(name, times).draw(0))
    return partial(pickenv.load, path)


def _plan(name: str, folder: Path, times: int) -> Job:
    instance, plan = _played(_scenario(name, times))
    pickenv.save_plan(path := folder / f"{name}.json", instance, plan)
    return partial(pickenv.load_plan, path, instance)


def _bare_plan(folder: Path, times: int) -> Job:
    instance, plan = _played(_scenario("store-picking", times))
    write_atomically(path := folder / "plan.json", json.dumps([batch.orders for batch in plan.batches]))
    return partial(pickenv.load_plan, path, instance)


def _henn(folder: Path, times: int) -> Job:
    random, lines = Random(0), []
    for order in range(100 * times):
        lines.append(f"Order {order} number of articles 15")
        lines += [f"{n} Aisle {random.randrange(20)} Location {random.randrange(45)}" for n in range(15)]
    return _load(folder / "orders.txt", "\n".join(lines), capacity=30)


def _vrplib(folder: Path, times: int) -> Job:
    random, nodes = Random(0), range(1, ORDERS * times + 2)
    lines = ["TYPE: CVRP", "VEHICLES: 100", "CAPACITY: 10000", "NODE_COORD_SECTION"]
    lines += [f"{node} {random.randrange(1000)} {random.randrange(1000)}" for node in nodes]
    lines += ["DEMAND_SECTION", *(f"{node} {int(node > 1)}" for node in nodes)]
    return _load(folder / "routes.vrp", "\n".join(lines))


def _solution(folder: Path, times: int) -> Job:
    scenario: Any = _vrplib(folder, times)()
    routes = (" ".join(map(str, range(first, ORDERS * times + 1, 100))) for first in range(1, 101))
    text = "\n".join(f"Route #{number}: {route}" for number, route in enumerate(routes, 1))
    write_atomically(path := folder / "routes.sol", text)
    return partial(pickenv.load_plan, path, scenario.draw(0))


def _table(orders: int) -> list[list[object]]:
    """Each order has two timestamps of its own, and more orders make more days."""
    random = Random(0)
    rows: list[list[object]] = [["order", "sku", "aisle", "position", "quantity", "arrival", "due"]]
    for order in range(orders):
        arrival = datetime(2026, 1, 1) + timedelta(days=order / DAY_ORDERS, seconds=random.randrange(60))
        for sku in random.sample(range(2_000), ORDER_LINES):
            place = f"A{sku % 20 + 1:02}", sku // 20 + 0.5
            rows.append(
                [order, f"S{sku}", *place, random.randint(1, 3), arrival, arrival + timedelta(hours=1)]
            )
    return rows


def _csv(folder: Path, times: int) -> Job:
    return _load(folder / "orders.csv", csv_text(_table(ORDERS * times)))


def _xlsx(folder: Path, times: int) -> Job:
    import openpyxl

    sheet = (book := openpyxl.Workbook(write_only=True)).create_sheet()
    for row in _table(DAY_ORDERS * times):
        sheet.append(row)
    book.save(path := folder / "orders.xlsx")
    return partial(pickenv.load, path)


def _toml(folder: Path, times: int) -> Job:
    write_atomically(folder / "site.csv", csv_text(_table(1)))
    kinds = (f"[[pickers]]\nspeed = {40 + kind}\n" for kind in range(10 * times))
    return _load(folder / "site.toml", "".join(kinds))


def _agent(folder: Path, times: int) -> Job:
    """Four times the hidden units have ten times the weights."""
    card = msgspec.structs.replace(storage.load().card, hidden=round(32 * 4 ** np.log10(times)))
    sizes = card.features.shape(card.hidden).layers()
    layers: dict[str, Any] = {name: np.zeros(size, np.float32) for name, size in sizes.items()}
    write_atomically(folder / storage.CARD, msgspec.json.encode(card))
    np.savez(folder / storage.WEIGHTS, **layers)
    return partial(storage.load, folder)


ENVIRONMENTS = [
    Workload(name, f"{scenario().most_orders:,} orders", partial(_episode, name))
    for name, scenario in SCENARIOS.items()
]
READERS = [
    Workload("instance", "600 orders", partial(_instance, "online-batching")),
    Workload("plan", "600 orders", partial(_plan, "online-batching")),
    Workload("plan without times", "60 orders", _bare_plan),
    Workload("Henn", "100 orders", _henn),
    Workload("VRPLIB", "1,000 customers", _vrplib),
    Workload("VRPLIB solution", "1,000 customers", _solution),
    Workload("Zalando folder", "10,000 items", partial(_instance, MixedShelves.name)),
    Workload("Zalando plan", "10,000 items", partial(_plan, MixedShelves.name)),
    Workload("CSV", "5,000 lines", _csv),
    Workload("xlsx", "500 lines", _xlsx),
    Workload("warehouse file", "10 kinds of picker", _toml),
    Workload("agent", "32 hidden units", _agent),
]
