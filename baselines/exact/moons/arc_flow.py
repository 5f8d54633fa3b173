"""The model `moons`: the paper's three programs, with its symbols and the numbers of its constraints.

(10) is left out, as an instance lists only the pickers who may work. Variables that a constraint would force
to 0 are not made, which covers (9) and (16). No triangle inequality is assumed, since rounding can break it.
"""

import math
from itertools import permutations
from typing import TypeAlias

import numpy as np

from pickenv.baselines.exact.linear import Linear, dot, total
from pickenv.baselines.exact.moons.partition import Found
from pickenv.baselines.exact.moons.problem_data import DEPOT, ROUNDING, ProblemData, Solution, drive
from pickenv.baselines.exact.program import OutOfTime, Program, chosen
from pickenv.compiled import Floats

Arcs: TypeAlias = dict[tuple[int, int], Linear]  # whether the second order comes right after the first


def why_unsupported(data: ProblemData) -> str:
    """Only the passing of time keeps these programs from closed loops."""
    instant = (data.orders.service <= 0).any() or (data.minutes <= 0).any()
    return "needs each pick and each stop to take some time" if instant else ""


def solve(
    data: ProblemData, deadline: float, *, picking: bool, routing: bool, pickup: float = math.inf
) -> Found:
    """The picking problem (section 5.2), the routing problem (5.3) or both in one (5.4)."""
    program, pickers, vehicles = Program(deadline), [], []
    try:
        ready = [total([0.0 if order.unpicked else float(order.ready)]) for order in data.orders]
        if picking:
            pickers = _picking(data, program, ready, min(pickup, data.closes))
        if routing:
            vehicles = _routing(data, program, ready)
    except OutOfTime:
        return Found(None, 0.0, timed_out=True)
    solution = program.solve()
    if (values := solution.values) is None:
        return Found(None, solution.bound, solution.timed_out)
    picks = tuple((picker, order) for picker, arcs in enumerate(pickers) for order in _path(arcs, values))
    tours = tuple((vehicle, stops) for vehicle, arcs in enumerate(vehicles) if (stops := _path(arcs, values)))
    return Found(Solution(picks, tours), solution.bound, solution.timed_out)


def _picking(data: ProblemData, program: Program, cto: list[Linear], pd: float) -> list[Arcs]:
    """Puts the completion times in `cto`."""
    orders = np.flatnonzero(data.orders.unpicked).tolist()
    sto, us, xs = {i: program.real() for i in orders}, [], []
    for p, (free_at, spare, wage) in enumerate(data.pickers.tolist()):
        able = [i for i in orders if data.minutes[i, p] < math.inf]
        u = {arc: program.binary() for arc in permutations([DEPOT, *able], 2)}
        x = _visits(program, u, able)  # (3), (4)
        worked = dot(data.minutes[able, p].tolist(), x.values())
        program.add_cost(wage * worked)  # (1)
        program.require(*(sto[i] >= free_at * x[i] for i in able))
        if spare < math.inf:
            program.require(worked <= spare)  # (11), (12)
        us.append(u)
        xs.append(x)
    for i in orders:
        program.require(total(x[i] for x in xs if i in x) == 1)  # (2)
        program.require(sto[i] >= float(data.orders[i].release))  # (5)
        cto[i] = sto[i] + total(x[i] * float(data.minutes[i, p]) for p, x in enumerate(xs) if i in x)  # (7)
        program.require(cto[i] <= pd)  # (8)
    for i, j in permutations(orders, 2):
        program.require(sto[j] >= cto[i] - pd * (1 - total(u[i, j] for u in us if (i, j) in u)))  # (6), (32)
    return us


def _routing(data: ProblemData, program: Program, rd: list[Linear]) -> list[Arcs]:
    orders, b0, rows = list(range(len(data.indices))), data.closes, data.orders
    a, b, s = rows.opens.tolist(), np.minimum(rows.due, b0).tolist(), rows.service.tolist()
    t = {(i, j): drive(data, i, j) for i, j in permutations([DEPOT, *orders], 2)}
    arcs = [(i, j) for i, j in t if DEPOT in (i, j) or a[i] + s[i] + t[i, j] <= b[j] + ROUNDING]
    dt, zs, ys = [program.real(b[i]) for i in orders], [], []
    program.require(*(dt[i] >= a[i] for i in orders))  # (25)
    for _, max_items, max_orders, a0, s0, limit, f, ct in data.vehicles.tolist():
        z = {arc: program.binary() for arc in arcs}
        y = _visits(program, z, orders)  # (18), (19)
        stt, tl = program.real(a0 if data.prompt else max(a0, b0)), program.real(limit)  # (28), (35)
        program.add_cost(f * total(z[DEPOT, j] for j in orders) + ct * tl)  # (15)
        program.require(
            dot(rows["items"].tolist(), y.values()) <= min(max_items, int(rows["items"].sum())),  # (20)
            total(y.values()) <= min(max_orders, len(orders)),
            stt >= a0,  # (22)
        )
        for i in orders:
            out, home = s0 + t[DEPOT, i], s[i] + t[i, DEPOT]
            program.require(
                rd[i] <= stt + max(b0, rd[i].constant) * (1 - y[i]),  # (21), (33)
                stt + out <= dt[i] + (max(a0, b0) + out - a[i]) * (1 - z[DEPOT, i]),  # (23)
                dt[i] + home <= b0 + home * (1 - z[i, DEPOT]),  # (26)
                dt[i] + home - stt <= tl + (b[i] + home) * (1 - z[i, DEPOT]),  # (27)
            )
        zs.append(z)
        ys.append(y)
    program.require(*(total(y[i] for y in ys) == 1 for i in orders))  # (17)
    for i, j in (arc for arc in arcs if DEPOT not in arc):
        big = max(0.0, b[i] + s[i] + t[i, j] - a[j])
        program.require(dt[i] + s[i] + t[i, j] <= dt[j] + big * (1 - total(z[i, j] for z in zs)))  # (24)
    return zs


def _visits(program: Program, arcs: Arcs, orders: list[int]) -> dict[int, Linear]:
    """At most one path leaves the depot, and it leaves each order that it reaches. Returns the visits."""
    leaving = {i: total(arcs[i, j] for j in (DEPOT, *orders) if (i, j) in arcs) for i in (DEPOT, *orders)}
    program.require(leaving.pop(DEPOT) <= 1)
    for j in orders:
        program.require(total(arcs[i, j] for i in (DEPOT, *orders) if (i, j) in arcs) == leaving[j])
    return leaving


def _path(arcs: Arcs, values: Floats) -> tuple[int, ...]:
    following = {i: j for (i, j), arc in arcs.items() if chosen(values, arc)}
    path, order = [], following.get(DEPOT, DEPOT)
    while order != DEPOT:
        path.append(order)
        order = following[order]
    return tuple(path)
