"""Batches in sequence for each picker: what the searches of Mou and of Coruzzolo et al. work on.

A schedule holds some of a simulator's open orders, each called by its *row* in `schedule.orders`. It begins
where the pickers stand, and a batch starts as soon as its picker is free and its orders are released.

To build one, `clear` it and `append` orders. To change one, propose edits with `compose`, `put`, `insert` and
`remove`, ask for the `cost`, and then `accept` or `discard` them. Only the batches from a picker's first edit
on are timed again. To keep a copy, `encode` it.
"""

from pickenv.baselines.search.schedule.building import append, append_batch, decode, encode, load
from pickenv.baselines.search.schedule.edits import accept, compose, discard, insert, put, remove
from pickenv.baselines.search.schedule.tables import NONE, Schedule, before, clear, cost, order_cost, rows_of

__all__ = [
    "NONE",
    "Schedule",
    "accept",
    "append",
    "append_batch",
    "before",
    "clear",
    "compose",
    "cost",
    "decode",
    "discard",
    "encode",
    "insert",
    "load",
    "order_cost",
    "put",
    "remove",
    "rows_of",
]
