"""Finds the best move of a neighborhood, for VND, without evaluating most of its moves.

Two shortcuts leave the result unchanged. A move is skipped if its lower bound cannot beat the best so far.
And the best move between two pickers is cached until the batches of either picker change.
"""

import numpy as np

from pickenv.baselines.search import neighborhoods
from pickenv.baselines.search.bounds import Bounds, batch_swap_bound, shift_bound, swap_bound, update_slopes
from pickenv.baselines.search.neighborhoods import BSW2, NEIGHBORHOODS, OSH1, OSW1, OSW2, PSW, Move, propose
from pickenv.baselines.search.schedule import NONE, Schedule, accept, batches_of, cost, discard, rows_of
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields

ROUNDING = 1e-12  # the relative error of a cost
BEST = fields("step kind moved target position", "delta")  # a `Move`, when it was found, and what it adds


class BestMoves(Bundle):
    """A schedule, with the bounds and the cached moves that go with it."""

    schedule: Schedule
    bounds: Bounds
    cache: Table = array(BEST, 3)  # [neighborhood, picker, picker]
    changed: Ints = array(np.int64)  # for each picker, the step at which its batches last changed
    separable: bool  # whether the cost is a sum over the pickers; if not, each move concerns them all
    step: int
    cost: float  # of the schedule
    margin: float  # by which a move must beat the best so far

    def __init__(self, schedule: Schedule) -> None:
        pickers, weights = len(schedule.queues), schedule.state.weights
        super().__init__(
            schedule=schedule,
            bounds=Bounds(schedule),
            cache=np.zeros((len(NEIGHBORHOODS), pickers, pickers), BEST),
            changed=np.zeros(pickers, np.int64),
            separable=not (weights.makespan or weights.overrun or weights.max_response),
        )


@kernel
def next_step(moves: BestMoves, restart: bool) -> None:
    """Accept the schedule's proposed edits and bring the caches up to date, or with `restart` drop them."""
    moves.step += 1
    for picker, queue in enumerate(moves.schedule.queues):
        if restart or queue.edited != NONE or not moves.separable:
            moves.changed[picker] = moves.step
    accept(moves.schedule)
    moves.cost = cost(moves.schedule)
    moves.margin = max(TOLERANCE, ROUNDING * moves.cost)
    update_slopes(moves.bounds)


@kernel
def best_move(moves: BestMoves, neighborhood: int) -> Move:
    """Return the move that lowers the cost most, or one of kind NONE. Only VND's neighborhoods work."""
    queues = moves.schedule.queues
    move, delta = Move(NONE, 0, 0, 0), 0.0
    for one in range(len(queues)):
        for other in range(one, one + 1) if neighborhood in (OSH1, OSW1) else range(one + 1, len(queues)):
            if queues[one].length + queues[other].length == 0:
                continue
            best = moves.cache[neighborhood, one, other]
            if best.step < max(moves.changed[one], moves.changed[other]):
                _explore(moves, best, neighborhood, one, other)
            if best.delta < delta - moves.margin:
                move, delta = Move(best.kind, best.moved, best.target, best.position), best.delta
    return move


@kernel
def _explore(moves: BestMoves, best: Record, neighborhood: int, one: int, other: int) -> None:
    """Store in `best` the neighborhood's best move between two pickers, which may be the same."""
    best.step = moves.step
    best.delta = 0.0
    if neighborhood == BSW2:
        for first in batches_of(moves.schedule, one):
            for second in batches_of(moves.schedule, other):
                if _promising(moves, best, batch_swap_bound(moves.bounds, first, second)):
                    _evaluate(moves, best, Move(neighborhoods.SWAP_BATCHES, first, second, 0))
    elif neighborhood == PSW:
        _evaluate(moves, best, Move(neighborhoods.SWAP_PICKERS, one, other, 0))
    elif neighborhood in (OSW1, OSW2):
        _swap_orders(moves, best, one, other)
    else:
        _shift_orders(moves, best, one, other)
        if other != one:
            _shift_orders(moves, best, other, one)


@kernel
def _shift_orders(moves: BestMoves, best: Record, giver: int, taker: int) -> None:
    schedule, bounds = moves.schedule, moves.bounds
    cart = schedule.state.pickers[taker]
    for source in batches_of(schedule, giver):
        for row in rows_of(schedule, source):
            room = cart.max_items - schedule.orders[row].items
            for position, target in enumerate(batches_of(schedule, taker)):
                batch = schedule.batches[target]
                fits = target != source and batch.items <= room and batch.count < cart.max_orders
                if fits and _promising(moves, best, shift_bound(bounds, row, taker, position, True)):
                    _evaluate(moves, best, Move(neighborhoods.JOIN, row, target, 0))
            for position in range(schedule.queues[taker].length + 1):
                if _promising(moves, best, shift_bound(bounds, row, taker, position, False)):
                    _evaluate(moves, best, Move(neighborhoods.OPEN, row, taker, position))


@kernel
def _swap_orders(moves: BestMoves, best: Record, one: int, other: int) -> None:
    schedule, carts = moves.schedule, moves.schedule.state.pickers
    for position, first in enumerate(batches_of(schedule, one)):
        first_room = carts[one].max_items - schedule.batches[first].items
        for second in batches_of(schedule, other)[position + 1 if one == other else 0 :]:
            second_room = carts[other].max_items - schedule.batches[second].items
            for row in rows_of(schedule, first):
                for partner in rows_of(schedule, second):
                    gained = schedule.orders[partner].items - schedule.orders[row].items
                    fits = -second_room <= gained <= first_room
                    if fits and _promising(moves, best, swap_bound(moves.bounds, row, partner)):
                        _evaluate(moves, best, Move(neighborhoods.SWAP_ORDERS, row, partner, 0))


@inlined
def _promising(moves: BestMoves, best: Record, bound: float) -> bool:
    return bool(bound < best.delta - moves.margin / 2)


@kernel
def _evaluate(moves: BestMoves, best: Record, move: Move) -> None:
    propose(moves.schedule, move)
    delta = cost(moves.schedule) - moves.cost
    discard(moves.schedule)
    if delta < best.delta - moves.margin:
        best.kind, best.moved, best.target, best.position = move
        best.delta = delta
