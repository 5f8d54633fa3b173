"""Each resource's orders, as a ring of linked nodes. Pickers and vehicles both keep theirs so.

A table has a node for each order, and then a *head* for each resource, at which its ring starts and ends.
A load runs from a node that `leads` up to the next such node. Heads always lead.
"""

from typing import Any

import numpy as np

from pickenv.compiled import Table, kernel

NONE = -1
LINKS = "before after leads owner stale"  # a head is `stale` until its changed ring has been timed again


def empty_rings(dtype: np.dtype[Any], orders: int, resources: int) -> Table:
    nodes = np.zeros(orders + resources, dtype)
    nodes["before"] = nodes["after"] = np.arange(len(nodes))
    nodes["owner"][:orders], nodes["owner"][orders:] = NONE, np.arange(orders, len(nodes))
    nodes["leads"] = nodes["stale"] = 1
    return nodes


@kernel
def link(nodes: Table, row: int, before: int, leads: int, next_leads: int) -> None:
    """Put an order behind a node, and say which of it and its successor start a load."""
    node, after = nodes[row], nodes[before].after
    node.before, node.after, node.leads, node.owner = before, after, leads, nodes[before].owner
    nodes[before].after = nodes[after].before = row
    nodes[after].leads = next_leads


@kernel
def unlink(nodes: Table, row: int, next_leads: int) -> None:
    node = nodes[row]
    nodes[node.before].after, nodes[node.after].before = node.after, node.before
    nodes[node.after].leads, node.owner = next_leads, NONE


@kernel
def take_out(nodes: Table, row: int) -> None:
    """The rest of its load stays together."""
    node = nodes[row]
    if node.owner != NONE:
        nodes[node.owner].stale = 1
        unlink(nodes, row, node.leads | nodes[node.after].leads)


@kernel
def append(nodes: Table, row: int, head: int, leads: int) -> None:
    link(nodes, row, nodes[head].before, leads, 1)
    nodes[head].stale = 1


@kernel
def trade_tails(nodes: Table, one: int, other: int) -> None:
    """Two resources exchange all their loads from these leading nodes on. From a head on there are none."""
    head, other_head = nodes[one].owner, nodes[other].owner
    other_last = nodes[other_head].before
    _hand_over(nodes, one, nodes[head].before, head, other_head)
    _hand_over(nodes, other, other_last, other_head, head)


@kernel
def _hand_over(nodes: Table, row: int, last: int, giver: int, taker: int) -> None:
    nodes[giver].stale = 1
    while row != giver:
        after, leads = nodes[row].after, nodes[row].leads
        unlink(nodes, row, nodes[after].leads)
        append(nodes, row, taker, leads)
        row = giver if row == last else after


@kernel
def copy(source: Table, target: Table) -> None:
    for node in range(len(source)):
        target[node] = source[node]
