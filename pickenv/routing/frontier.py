"""The automaton behind optimal routes: Ratliff and Rosenthal (1983), and Roodbergen and de Koster (2001).

A tour is a connected set of edges in which every junction has an even degree. It is built aisle by aisle, and
all that matters about the part behind is its frontier: for each junction of the present aisle, whether its
degree is odd and which piece of the tour it belongs to. The papers tabulate these states, and we derive them.

The depot counts as a pick at the front of its aisle. Aisles with no pick are left out, since a shortest way
between two picks never enters a third aisle.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias

# The ways to serve a subaisle, the part of an aisle in one block. GAP enters it from both ends.
SKIP, THROUGH, FROM_FRONT, FROM_REAR, GAP, TWICE = range(6)

# For each junction, front first: its piece (0 if it is not on the tour), and its degree modulo 2.
Frontier: TypeAlias = tuple[tuple[int, int], ...]


class Transition(NamedTuple):
    """One step of the dynamic program, from the state `source` to the state `target`."""

    target: int
    source: int
    move: int  # a way to serve a subaisle, or how many edges lead on to the next aisle
    edges: tuple[int, ...] = ()  # those edges, by cross aisle


class Automaton(NamedTuple):
    """State 0 is the empty tour. Each stage is sorted by target."""

    states: int
    serve: tuple[tuple[Transition, ...], ...]  # a stage for each block
    cross: tuple[Transition, ...]
    closed: tuple[int, ...]  # the states that are whole tours


@cache
def automaton(blocks: int) -> Automaton:
    """Return the states and transitions of the dynamic program for a layout with this many blocks."""
    empty: Frontier = ((0, 0),) * (blocks + 1)
    numbers = {empty: 0}
    stages: list[list[Transition]] = [[] for _ in range(blocks + 1)]
    reached = [(0, empty)]
    for stage, state in reached:
        for after, move, edges in _crossings(state) if stage == blocks else _services(state, stage):
            target = numbers.setdefault(after, len(numbers))
            stages[stage].append(Transition(target, numbers[state], move, edges))
            if (following := ((stage + 1) % (blocks + 1), after)) not in reached:
                reached.append(following)
    *serve, cross = (tuple(sorted(stage)) for stage in stages)
    closed = (numbers[state] for stage, state in reached if stage == blocks and _is_closed(state))
    return Automaton(len(numbers), tuple(serve), cross, tuple(closed))


def _services(state: Frontier, block: int) -> Iterator[tuple[Frontier, int, tuple[int, ...]]]:
    front, rear = block, block + 1
    ends = {SKIP: (), FROM_FRONT: (front,), FROM_REAR: (rear,)}
    found = []
    for move in range(TWICE + 1):
        junctions = list(state)
        for end in ends.get(move, (front, rear)):
            piece, odd = junctions[end]
            junctions[end] = (piece or len(state) + 1 + end, odd ^ (move == THROUGH))
        if move in (THROUGH, TWICE):
            kept, joined = junctions[front][0], junctions[rear][0]
            junctions = [(kept if piece == joined else piece, odd) for piece, odd in junctions]
        after = _renumbered(junctions)
        if move != TWICE or after not in found:  # walking it twice is the dearest way to any state
            found.append(after)
            yield after, move, ()


def _crossings(state: Frontier) -> Iterator[tuple[Frontier, int, tuple[int, ...]]]:
    pieces = {piece for piece, _ in state if piece}
    for edges in product(*((1,) if odd else (0, 2) if piece else (0,) for piece, odd in state)):
        junctions = [(piece if count else 0, odd) for (piece, odd), count in zip(state, edges, strict=True)]
        if pieces and pieces == {piece for piece, _ in junctions if piece}:
            yield _renumbered(junctions), sum(edges), edges


def _renumbered(junctions: list[tuple[int, int]]) -> Frontier:
    names = {0: 0}
    return tuple((names.setdefault(piece, len(names)), odd) for piece, odd in junctions)


def _is_closed(state: Frontier) -> bool:
    return max(piece for piece, _ in state) == 1 and not any(odd for _, odd in state)
