# %% [markdown]
# # 2. Write a heuristic, and benchmark it
#
# An agent sees a row of numbers. A *heuristic* sees the store itself: it is called whenever a picker or a van
# is free, looks around with `view()`, and hands out whole loads with `commit`.
#
# Here is the obvious one. `view.waiting` (to be picked) and `view.ready` (to be delivered) list the most
# urgent order first, so we take orders from the front for as long as they fit.

# %%
import math

from pickenv.experiments import evaluate


def fill(view, resource, orders):
    load = []
    for order in orders:
        if view.fits(resource, [*load, order]):
            load.append(order)
    return load


def load_carts(simulator):
    view = simulator.view()
    for picker in view.idle_pickers:
        if load := fill(view, picker, view.waiting):
            simulator.commit(picker, load)


def by_urgency(simulator):
    load_carts(simulator)
    view = simulator.view()
    for van in view.idle_vehicles:
        if load := fill(view, van, view.ready):
            simulator.commit(van, load)


# %% [markdown]
# Is it any good? `evaluate` plays each policy on the same 30 mornings, has every plan verified by an
# independent checker, and ranks them. `random` and `tuned` come with pickenv.

# %%
rows = evaluate("same-day", [by_urgency, "random", "tuned"], episodes=30)

# %% [markdown]
# ## An idea
#
# Ouch: worse than playing dice! The `drive` column says why. Our vans zigzag across town and fall behind. So
# let the most urgent order set the direction, and take only its neighbours, always the nearest one next.


# %%
def by_neighbourhood(simulator, reach=5.0):
    load_carts(simulator)
    view = simulator.view()
    for van in view.idle_vehicles:
        address = {order: (view.order(order).x, view.order(order).y) for order in view.ready}
        trip = view.ready[:1]
        while gaps := {o: math.dist(address[o], address[trip[-1]]) for o in address if o not in trip}:
            nearest = min(gaps, key=gaps.get)
            if gaps[nearest] > reach or not view.fits(van, [*trip, nearest]):
                break
            trip.append(nearest)
        if trip:
            simulator.commit(van, trip)


rows = evaluate("same-day", [by_urgency, by_neighbourhood, "edd+nearest", "tuned"], episodes=30)

# %% [markdown]
# ## Reading the table
#
# Some mornings are much harder than others, so the ± of `cost` is wide. `vs best` compares two policies
# morning by morning, which cancels much of that luck. If its interval leaves out 0, the gap is real.
#
# ## Your turn
#
# - Find a better `reach`. Search with `seed=1000`, and come back to seed 0 only for the final score.
#   Why does that matter?
# - `tuned` sometimes keeps a van waiting for a neighbour that is still in a cart. `view.picking` and
#   `view.ready_at(order)` tell you what is coming. `docs/guides/write-a-policy.md` lists what a view knows.
# - Copy your functions into `mine.py`, name the best one `policy`, and run
#   `pickenv bench same-day --policies mine.py,tuned --report mine.html`. You are ready for the exercises in
#   `docs/guides/teach.md`.
