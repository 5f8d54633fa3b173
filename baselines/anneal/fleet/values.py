"""What the prices add to the cost of a planned trip or batch. `prices.py` describes each of them."""

from pickenv.baselines.anneal.fleet.state import SearchState
from pickenv.compiled import Record, kernel
from pickenv.sim.timing import Effort


@kernel(short_loops=True, inline=True)
def patience(search: SearchState, time: float) -> float:
    """Return a number from 0 to 1 that grows with the orders that can still arrive before this time."""
    wait = min(time - search.state.now, search.minutes_to_come)
    return wait / (wait + search.half_wait)


@kernel(short_loops=True, inline=True)
def trip_value(
    search: SearchState, trip: Record, start: float, stops: int, fill: float, own_prices: float
) -> float:
    """Return the price of a trip that can begin at `start`. `own_prices` are its orders', summed."""
    prices, scale = search.prices, search.state.time_scale
    later = patience(search, start + trip.slack)
    minutes = trip.end - start
    now_or_later = scale * prices.trip + prices.vehicle_minute * minutes
    only_later = trip.driving * (prices.free_seats * (1 - fill) + prices.later_driving)
    only_later += scale * (prices.patience + prices.later_seats * (1 - fill) + prices.later_stop * stops)
    only_later += prices.later_minute * minutes + scale * own_prices
    start_patience = patience(search, start)
    risk = prices.tight * scale * start_patience * scale / (scale + 2 * trip.slack)
    lateness = prices.later_lateness * start_patience * search.state.weights.tardiness * trip.lateness
    return float(search.minute_price * (now_or_later + later * only_later + risk) + lateness)


@kernel(short_loops=True, inline=True)
def batch_value(search: SearchState, picker: Record, load: Effort, minutes: float, start: float) -> float:
    """Return the price of a batch that begins at `start`, and takes so many minutes."""
    prices, scale = search.prices, search.state.time_scale
    later = patience(search, start)
    free_space = 1 - load.items / picker.max_items
    value = scale * prices.batch + minutes * (prices.picker_minute + later * prices.later_work)
    value += prices.long_batch * (1 - later) * minutes * minutes / scale
    walk = prices.later_walk * later * free_space * search.state.weights.walk * load.walk
    return float(search.minute_price * value + walk)


@kernel(short_loops=True, inline=True)
def order_value(search: SearchState, ready: float) -> float:
    """Return the price of an order that is not picked until this time."""
    return float(
        search.minute_price * search.state.time_scale * search.prices.unpicked * patience(search, ready)
    )
