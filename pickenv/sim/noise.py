"""Noise: random factors on the minutes of picking and driving, which no policy sees in advance.

A committed load is *open* until it has really ended, and counts with its expected times. Then it is
*settled*, and counts with its realized times. Each `review` books the open loads again, on top of the settled
ones. So the rest of the state, the totals included, never depends on a factor that has not been observed, and
code that reads the state does not need to know about noise.
"""

import math

from pickenv.compiled import Floats, Ints, Record, kernel
from pickenv.compiled.random import Random, exponential, uniform
from pickenv.sim.booking import book_batch, book_trip
from pickenv.sim.state import State

AT_ONCE = 1e-5  # minutes until overdue work is expected to end: not 0, or its resource would seem idle
TRIES = 1_000  # draws for a load under way, after which they are stretched until it lasts long enough


@kernel(short_loops=True)
def _factor(random: Random, spread: float) -> float:
    """Draw from the lognormal distribution with mean 1 and this coefficient of variation."""
    variance = math.log(1.0 + spread * spread)
    normal = math.sqrt(2 * exponential(random)) * math.cos(2 * math.pi * uniform(random))
    return math.exp(math.sqrt(variance) * normal - variance / 2)


@kernel(short_loops=True)
def draw_factors(random: Random, spread: float, factors: Floats) -> None:
    """Fill an array, which has a column for each order, with random factors of this spread."""
    for index in range(factors.shape[1]):
        for row in range(len(factors)):
            factors[row, index] = _factor(random, spread)


@kernel(short_loops=True)
def reset(state: State) -> None:
    """Prepare the noise's state for a new episode, whose totals have been set to 0."""
    noise = state.noise
    noise.revealed = False
    noise.open_count = 0
    noise.next_end = math.inf
    noise.settled[0] = noise.totals[0]
    for observed in noise.observed:
        observed.picked = len(state.pickers) == 0
        observed.delivered = False
    for resource, settled in enumerate(noise.resources):
        settled.free_at = 0.0 if resource < len(state.pickers) else state.fleet.opens
        settled.worked = 0.0


@kernel(short_loops=True)
def review(state: State) -> None:
    """Settle the open loads that have ended, and book the others with their expected times."""
    noise = state.noise
    horizon = math.inf if noise.revealed else state.now
    noise.next_end = math.inf
    _rewind(state)
    for load in noise.open_loads[: noise.open_count]:
        _reopen_parts(state, state.loads[load.load])
    kept = 0
    for position in range(noise.open_count):
        load = noise.open_loads[position]
        if not _settle(state, load, horizon):
            noise.resources[state.loads[load.load].resource].busy = True
            noise.open_loads[kept] = noise.open_loads[position]
            kept += 1
    noise.open_count = kept
    _rewind(state)
    for load in noise.open_loads[:kept]:
        _set_start(state, load)
        _book(state, load, False)


@kernel(short_loops=True)
def resample_noise(state: State, random: Random, spread: float) -> None:
    """Draw the unobserved factors again, by rejection sampling: no open load may have ended by now."""
    noise = state.noise
    for index, observed in enumerate(noise.observed):
        if not observed.picked:
            noise.picking[index] = _factor(random, spread)
        if not observed.delivered:
            noise.driving[index] = _factor(random, spread)
            noise.returning[index] = _factor(random, spread)
    for load in noise.open_loads[: noise.open_count]:
        entry = state.loads[load.load]
        tries = 0
        while _book(state, load, True) <= state.now:
            tries += 1
            stretch = 1.01 ** max(0, tries - TRIES)
            for index in _orders(state, entry):
                if entry.resource < len(state.pickers):
                    noise.picking[index] = stretch * _factor(random, spread)
                else:
                    noise.driving[index] = stretch * _factor(random, spread)
                    noise.returning[index] = stretch * _factor(random, spread)
    review(state)


@kernel(short_loops=True)
def available_at(state: State, resource: int, load: Ints) -> float:
    """Return when the resource is free and all the orders are there for it, which may be in the past."""
    pickers = len(state.pickers)
    is_batch = resource < pickers
    time: float = state.pickers[resource].free_at if is_batch else state.vehicles[resource - pickers].free_at
    for index in load:
        time = max(time, state.orders[index].release if is_batch else state.orders[index].ready)
    return time


@kernel(short_loops=True, inline=True)
def _rewind(state: State) -> None:
    """Take the open loads off the totals and the resources."""
    state.noise.totals[0] = state.noise.settled[0]
    for resource, settled in enumerate(state.noise.resources):
        settled.busy = False
        if resource < len(state.pickers):
            state.pickers[resource].free_at = settled.free_at
            state.pickers[resource].worked = settled.worked
        else:
            state.vehicles[resource - len(state.pickers)].free_at = settled.free_at


@kernel(short_loops=True, inline=True)
def _reopen_parts(state: State, entry: Record) -> None:
    """Forget when a load's orders are done, or the other parts of a split order would count it too soon."""
    if state.extra_parts:
        for index in _orders(state, entry):
            state.orders[index].done = math.inf


@kernel(short_loops=True, inline=True)
def _settle(state: State, load: Record, horizon: float) -> bool:
    """Book an open load's realized times for good, if it has ended by the horizon. Return whether it has."""
    noise = state.noise
    entry = state.loads[load.load]
    resource = noise.resources[entry.resource]
    is_batch = entry.resource < len(state.pickers)
    blocked = resource.busy  # an earlier load of the resource, or the batch of an order, is still open
    for index in _orders(state, entry):
        blocked |= not (is_batch or noise.observed[index].picked)
    if blocked:
        return False
    _set_start(state, load)
    end = _book(state, load, True)
    if end > horizon:
        noise.totals[0] = noise.settled[0]
        _reopen_parts(state, entry)
        noise.next_end = min(noise.next_end, end)
        return False
    noise.settled[0] = noise.totals[0]
    resource.free_at = end
    resource.worked = state.pickers[entry.resource].worked if is_batch else 0.0
    for index in _orders(state, entry):
        noise.observed[index].picked = True
        noise.observed[index].delivered = not is_batch
    return True


@kernel(short_loops=True, inline=True)
def _set_start(state: State, load: Record) -> None:
    entry = state.loads[load.load]
    entry.start = max(load.not_before, available_at(state, entry.resource, _orders(state, entry)))


@kernel(short_loops=True, inline=True)
def _book(state: State, load: Record, realized: bool) -> float:
    """Book an open load's realized or expected times, and return its end."""
    entry = state.loads[load.load]
    orders = _orders(state, entry)
    soon = state.now + AT_ONCE
    if entry.resource < len(state.pickers):
        lowest = orders[0]  # a batch has the factor of its order with the lowest index
        for index in orders:
            lowest = min(lowest, index)
        expected = max(load.minutes, soon - entry.start)
        minutes = load.minutes * state.noise.picking[lowest] if realized else expected
        picker = state.pickers[entry.resource]
        entry.finish = book_batch(state, picker, orders, entry.start, load.walk, minutes)
    else:
        vehicle = state.vehicles[entry.resource - len(state.pickers)]
        end = book_trip(state, vehicle, orders, entry.start, load.fixed_cost, realized)
        entry.finish = vehicle.free_at = end if realized else max(end, soon)
    return float(entry.finish)


@kernel(short_loops=True, inline=True)
def _orders(state: State, entry: Record) -> Ints:
    return state.loaded[entry.first : entry.end]
