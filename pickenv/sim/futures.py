"""Sampling another future for an episode that is under way."""

from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter

import numpy as np

from pickenv.compiled import Ints, Table
from pickenv.compiled.random import Random, derive
from pickenv.errors import InputError
from pickenv.model import Instance, Noise, Orders
from pickenv.model.checks import require_kind
from pickenv.model.instance import replace_unchecked
from pickenv.model.orders import LINE, ORDER
from pickenv.routing import Router
from pickenv.sim.events import more_to_come
from pickenv.sim.future_waves import sample_waves, why_no_waves
from pickenv.sim.noise import resample_noise
from pickenv.sim.state import State

_SITE = attrgetter("layout", "pickers", "fleet")


def resample(state: State, instance: Instance, seed: int, draw: Callable[[int], Instance] | None) -> Instance:
    """Replace a state's unknown orders and unobserved noise. Return the instance that it then simulates."""
    noise = instance.noise
    if instance.online and more_to_come(state):
        stream = derive("future", seed)
        known = state.arrivals[: state.arrived]
        orders = None if why_no_waves(instance) else _resample_waves(state, instance.orders, stream)
        if orders is None:
            fresh = _suitable_orders(instance, draw(stream)) if draw else None
            orders = _resample_orders(instance.orders, known, state.now, stream, fresh)
        instance = replace_unchecked(instance, orders=orders, noise=noise)
        state.set_instance(instance)
        state.orders.first_line, state.orders.end_line = orders.rows["first_line"], orders.rows["end_line"]
        if len(orders.lines) > len(state.picks):
            state.router = Router(instance.layout, instance.routing, len(orders.lines))
            state.picks = np.zeros(len(orders.lines), np.int64)
    if noise:
        factors = noise.picking.copy(), noise.driving.copy(), noise.returning.copy()
        state.noise.picking, state.noise.driving, state.noise.returning = factors
        resample_noise(state, Random(derive("future luck", seed)), float(noise.spread))
        instance = replace_unchecked(instance, noise=Noise(noise.spread, *factors))
    return instance


def _suitable_orders(instance: Instance, drawn: Instance) -> Orders:
    """Return the orders of a draw, or raise an `InputError` if they are not valid on the instance's site."""
    require_kind("what the simulator's draw returned", drawn, Instance, "an Instance")
    if _SITE(drawn) != _SITE(instance):
        try:
            replace(instance, orders=drawn.orders, noise=None)
        except InputError as error:
            advice = "Give the simulator the draw of its own scenario."
            raise InputError(f"the drawn orders do not suit this instance: {error} {advice}") from None
    return drawn.orders


def _resample_orders(orders: Orders, known: Ints, now: float, stream: int, fresh: Orders | None) -> Orders:
    """Return the same number of orders, of which only the `known` ones (listed by release) are kept.

    The others come from a fresh draw of the scenario, shifted to continue from `now`. Recorded orders have
    no scenario, so there they are resampled from the known ones, at the rate seen so far.
    """
    unknown = np.setdiff1d(np.arange(len(orders)), known)
    if fresh is not None and len(fresh) == len(orders):
        chosen = fresh.rows["release"].argsort(kind="stable")
        times = fresh.rows["release"][chosen]
        releases = now + times[len(known) :] - times[len(known) - 1]
        fresh = fresh.take(chosen[len(known) :])
    else:
        random = np.random.default_rng(stream)
        releases = now + random.exponential(max(now, 1.0) / len(known), len(unknown)).cumsum()
        fresh = orders.take(random.choice(known, len(unknown)))

    added = fresh.rows.copy()
    shift = np.maximum(releases, np.nextafter(now, np.inf)) - added["release"]
    added["opens"] += np.where(added["opens"] > 0, shift, 0)
    added["opens"] = added["opens"].clip(0)
    added["due"] = (added["due"] + shift).clip(0)
    added["release"] += shift
    added["part_of"] = 0
    return _replaced(orders, unknown, added, fresh.lines)


def _resample_waves(state: State, orders: Orders, stream: int) -> Orders | None:
    """Return the same number of orders, the unknown ones from sampled waves, or None if those are empty."""
    random = np.random.default_rng(stream)
    unknown = np.sort(state.arrivals[state.arrived :])
    sampled = sample_waves(state, np.repeat(state.departures[state.departures > state.now], 2), random)
    if len(sampled) == 0:
        return None
    sampled = sampled[np.sort(random.choice(len(sampled), len(unknown), replace=len(sampled) < len(unknown)))]
    added, lines = np.zeros(len(unknown), ORDER), np.zeros(len(unknown), LINE)
    for name in ("release", "opens", "due", "service", "address"):
        added[name] = sampled[name]
    added["first_line"], added["end_line"] = np.arange(len(added)), np.arange(len(added)) + 1
    lines["quantity"] = sampled["items"]
    return _replaced(orders, unknown, added, lines)


def _replaced(orders: Orders, unknown: Ints, added: Table, lines: Table) -> Orders:
    """Return the orders with the `unknown` ones replaced by these rows, which have these lines."""
    added["first_line"] += len(orders.lines)
    added["end_line"] += len(orders.lines)
    rows = orders.rows.copy()
    rows[unknown] = added
    return Orders(rows, np.concatenate((orders.lines, lines)), orders.ids).take(range(len(orders)))
