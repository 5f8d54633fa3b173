"""The distance greedy algorithm, DGA (Zalando 2024), in plain Python. Copy it and change it.

    pickenv bench store-picking --policies dga,examples/textbook_dga.py

A batch grows one order at a time, always by the order that adds the least distance for each of its items,
until no order fits. The built-in `dga` makes the same plans.

Here each order line has one place in the warehouse. On mixed shelves, the paper's own problem, the algorithm
also chooses the nearest copy of each article; `baselines/dga.py` has that form.
"""

DISPATCH_RULE = "tuned"  # loads the vehicles, if there are any
DECIMALS = 9  # distances that agree to so many are a tie, which the more urgent order wins


def policy(simulator):
    """Give each idle picker a batch."""
    view = simulator.view()
    for picker in view.idle_pickers:
        batch = build_batch(view, picker)
        if batch:
            simulator.commit(picker, batch)


def build_batch(view, picker):
    """Fill this picker's cart from the waiting orders."""
    batch = []
    while True:
        unchosen = [order for order in view.waiting if order not in batch]
        candidates = [order for order in unchosen if view.fits(picker, [*batch, order])]
        if not candidates:
            return batch
        batch.append(min(candidates, key=lambda order: distance_per_item(view, batch, order)))


def distance_per_item(view, batch, order):
    """How much longer the batch's route gets with this order, for each item of the order."""
    before = view.walk(batch) if batch else 0.0
    after = view.walk([*batch, order])
    return round((after - before) / view.order(order).items, DECIMALS)
