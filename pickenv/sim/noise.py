"""Noise: a load counts with its expected times until it has really ended, and from then with its true ones.

Each review books the loads that are still open afresh, on top of what is settled. So the rest of the state,
the totals included, never depends on luck that has not shown, and no reader of it needs to know of noise.
"""

import math

from pickenv.compiled import Floats, Ints, Record, kernel
from pickenv.compiled.random import Random, exponential, uniform
from pickenv.sim.booking import book_batch, book_trip
from pickenv.sim.state import State

AT_ONCE = 1e-5  # minutes until overdue work is expected to end: not 0, or its resource would seem idle
TRIES = 1_000  # draws for a load under way, after which they are stretched until it lasts long enough


@kernel(short_loops=True)
def factor(random: Random, spread: float) -> float:
    """Lognormal, with mean 1 and this coefficient of variation."""
    variance = math.log(1.0 + spread * spread)
    normal = math.sqrt(2 * exponential(random)) * math.cos(2 * math.pi * uniform(random))
    return math.exp(math.sqrt(variance) * normal - variance / 2)


@kernel(short_loops=True)
def draw_factors(random: Random, spread: float, factors: Floats) -> None:
    """Fill a column for each order."""
    for index in range(factors.shape[1]):
        for row in range(len(factors)):
            factors[row, index] = factor(random, spread)


@kernel(short_loops=True)
def reset(state: State) -> None:
    luck = state.noise
    luck.revealed, luck.open_count, luck.next_end = False, 0, math.inf
    luck.settled[0] = luck.totals[0]
    for shown in luck.shown:
        shown.picked, shown.delivered = len(state.pickers) == 0, False
    for resource, past in enumerate(luck.pasts):
        past.free_at, past.worked = 0.0 if resource < len(state.pickers) else state.fleet.opens, 0.0


@kernel(short_loops=True)
def review(state: State) -> None:
    """Settle the open loads that have ended, and expect the others."""
    luck, kept = state.noise, 0
    horizon = math.inf if luck.revealed else state.now
    luck.next_end = math.inf
    _rewind(state)
    for place in range(luck.open_count):
        job = luck.open[place]
        if not _settle(state, job, horizon):
            luck.pasts[state.loads[job.load].resource].busy = True
            luck.open[kept] = luck.open[place]
            kept += 1
    luck.open_count = kept
    _rewind(state)
    for job in luck.open[:kept]:
        _set_start(state, job)
        _book(state, job, False)


@kernel(short_loops=True)
def redraw(state: State, random: Random, spread: float) -> None:
    """Draw the luck that has not shown afresh, such that no load under way has ended yet."""
    luck = state.noise
    for index, shown in enumerate(luck.shown):
        if not shown.picked:
            luck.picking[index] = factor(random, spread)
        if not shown.delivered:
            luck.driving[index], luck.returning[index] = factor(random, spread), factor(random, spread)
    for job in luck.open[: luck.open_count]:
        entry, tries = state.loads[job.load], 0
        while _book(state, job, True) <= state.now:
            tries += 1
            stretch = 1.01 ** max(0, tries - TRIES)
            for index in _orders(state, entry):
                if entry.resource < len(state.pickers):
                    luck.picking[index] = stretch * factor(random, spread)
                else:
                    luck.driving[index] = stretch * factor(random, spread)
                    luck.returning[index] = stretch * factor(random, spread)
    review(state)


@kernel(short_loops=True, inline=True)
def _rewind(state: State) -> None:
    """Take the open loads off the totals and the resources."""
    luck, pickers = state.noise, len(state.pickers)
    luck.totals[0] = luck.settled[0]
    for resource, past in enumerate(luck.pasts):
        past.busy = False
        if resource < pickers:
            state.pickers[resource].free_at, state.pickers[resource].worked = past.free_at, past.worked
        else:
            state.vehicles[resource - pickers].free_at = past.free_at


@kernel(short_loops=True, inline=True)
def _settle(state: State, job: Record, horizon: float) -> bool:
    """Book a load's true times for good, if it has ended by the horizon. Returns whether it has."""
    luck, entry = state.noise, state.loads[job.load]
    past, picking = luck.pasts[entry.resource], entry.resource < len(state.pickers)
    blocked = past.busy
    for index in _orders(state, entry):
        blocked |= not (picking or luck.shown[index].picked)
    if blocked:
        return False
    _set_start(state, job)
    end = _book(state, job, True)
    if end > horizon:
        luck.totals[0], luck.next_end = luck.settled[0], min(luck.next_end, end)
        return False
    luck.settled[0] = luck.totals[0]
    past.free_at, past.worked = end, state.pickers[entry.resource].worked if picking else 0.0
    for index in _orders(state, entry):
        luck.shown[index].picked, luck.shown[index].delivered = True, not picking
    return True


@kernel(short_loops=True, inline=True)
def _set_start(state: State, job: Record) -> None:
    entry = state.loads[job.load]
    entry.start = max(job.not_before, both_there(state, entry.resource, _orders(state, entry)))


@kernel(short_loops=True)
def both_there(state: State, resource: int, load: Ints) -> float:
    """When the resource is free and the orders stand before it, which may be in the past."""
    picking = resource < len(state.pickers)
    time: float = (
        state.pickers[resource].free_at if picking else state.vehicles[resource - len(state.pickers)].free_at
    )
    for index in load:
        time = max(time, state.orders[index].release if picking else state.orders[index].ready)
    return time


@kernel(short_loops=True, inline=True)
def _book(state: State, job: Record, realized: bool) -> float:
    """Book the true times if `realized`, and else those expected of a load that has not ended."""
    entry, soon = state.loads[job.load], state.now + AT_ONCE
    load = _orders(state, entry)
    if entry.resource < len(state.pickers):
        lowest = load[0]
        for index in load:
            lowest = min(lowest, index)
        minutes = (
            job.minutes * state.noise.picking[lowest] if realized else max(job.minutes, soon - entry.start)
        )
        entry.finish = book_batch(state, state.pickers[entry.resource], load, entry.start, job.walk, minutes)
    else:
        vehicle = state.vehicles[entry.resource - len(state.pickers)]
        end = book_trip(state, vehicle, load, entry.start, job.fee, realized)
        entry.finish = vehicle.free_at = end if realized else max(end, soon)
    return float(entry.finish)


@kernel(short_loops=True, inline=True)
def _orders(state: State, entry: Record) -> Ints:
    return state.loaded[entry.first : entry.end]
