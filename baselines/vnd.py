"""Variable neighborhood descent (Mou 2022, Algorithm 2). Of equally good moves, the first one found wins."""

import numpy as np

from pickenv.baselines.search import neighborhoods
from pickenv.baselines.search.bounds import Bounds, batch_swap_bound, draw_tangents, shift_bound, swap_bound
from pickenv.baselines.search.neighborhoods import BSW2, OSH1, OSH2, OSW1, OSW2, PSW, Move, propose
from pickenv.baselines.search.schedule import NONE, Schedule, accept, cost, discard, rows_of
from pickenv.compiled import Bundle, Ints, Record, Table, array, inlined, kernel, stopwatch
from pickenv.model.limits import TOLERANCE
from pickenv.sim.state import fields

SEQUENCE = (BSW2, OSH1, OSH2, OSW1, OSW2, PSW)
STEPS = 8  # between two looks at the clock
ROUNDING = 1e-12  # of a cost, relative


# The best move of one neighborhood for two pickers, what it adds to the cost, and the step that found it.
BEST = fields("step kind what where position", "added")


class Descent(Bundle):
    schedule: Schedule
    bounds: Bounds
    bests: Table = array(BEST, 3)  # [level, picker, picker]; one holds until either picker's batches change
    changed: Ints = array(np.int64)  # for each picker, the first step that met its batches as they are
    separable: bool  # whether the cost is a sum over pickers; if not, each move concerns them all
    step: int
    cost: float  # before the step
    margin: float  # by which a move must beat the best so far

    def __init__(self, schedule: Schedule) -> None:
        pickers, weights = len(schedule.shifts), schedule.state.weights
        super().__init__(
            schedule=schedule,
            bounds=Bounds(schedule),
            bests=np.zeros((len(SEQUENCE), pickers, pickers), BEST).view(np.recarray),
            changed=np.zeros(pickers, np.int64),
            separable=not (weights.makespan or weights.overrun or weights.max_response),
        )

    def run(self, deadline: float) -> None:
        """Improve the schedule until no move does, or until the stopwatch shows the deadline."""
        self.changed[:] = self.step = self.step + 1
        while stopwatch() < deadline and not _descend(self, STEPS):
            pass


@kernel
def _descend(descent: Descent, steps: int) -> bool:
    """Take up to so many steps. Returns whether it has reached a local optimum."""
    schedule = descent.schedule
    for _ in range(steps):
        descent.cost = cost(schedule)
        descent.margin = max(TOLERANCE, ROUNDING * descent.cost)
        draw_tangents(descent.bounds)
        move, level = Move(NONE, 0, 0, 0), 0
        while move.kind == NONE:
            if level == len(SEQUENCE) or descent.cost == 0:
                return True
            move, level = _best_move(descent, level), level + 1
        propose(schedule, move)
        descent.step += 1
        for picker, shift in enumerate(schedule.shifts):
            if shift.edited != NONE or not descent.separable:
                descent.changed[picker] = descent.step
        accept(schedule)
    return False


@kernel
def _best_move(descent: Descent, level: int) -> Move:
    shifts, neighborhood = descent.schedule.shifts, SEQUENCE[level]
    move, added = Move(NONE, 0, 0, 0), 0.0
    for one in range(len(shifts)):
        for other in range(one, one + 1) if neighborhood in (OSH1, OSW1) else range(one + 1, len(shifts)):
            if shifts[one].length + shifts[other].length == 0:
                continue
            best = descent.bests[level, one, other]
            if best.step < max(descent.changed[one], descent.changed[other]):
                best.step, best.added = descent.step, 0.0
                _explore(descent, best, neighborhood, one, other)
            if best.added < added - descent.margin:
                move, added = Move(best.kind, best.what, best.where, best.position), best.added
    return move


@kernel
def _explore(descent: Descent, best: Record, neighborhood: int, one: int, other: int) -> None:
    if neighborhood == BSW2:
        _swap_batches(descent, best, one, other)
    elif neighborhood == PSW:
        _price(descent, best, Move(neighborhoods.SWAP_PICKERS, one, other, 0))
    elif neighborhood in (OSW1, OSW2):
        _swap_orders(descent, best, one, other)
    else:
        _shift_orders(descent, best, one, other)
        if other != one:
            _shift_orders(descent, best, other, one)


@kernel
def _swap_batches(descent: Descent, best: Record, one: int, other: int) -> None:
    schedule = descent.schedule
    for first in schedule.sequence[one, : schedule.shifts[one].length]:
        for second in schedule.sequence[other, : schedule.shifts[other].length]:
            if _may_win(descent, best, batch_swap_bound(descent.bounds, first, second)):
                _price(descent, best, Move(neighborhoods.SWAP_BATCHES, first, second, 0))


@kernel
def _shift_orders(descent: Descent, best: Record, giver: int, taker: int) -> None:
    schedule, bounds = descent.schedule, descent.bounds
    cart, length = schedule.state.pickers[taker], schedule.shifts[taker].length
    for source in schedule.sequence[giver, : schedule.shifts[giver].length]:
        for row in rows_of(schedule, source):
            room = cart.max_items - schedule.orders[row].items
            for position in range(length):
                target = schedule.sequence[taker, position]
                batch = schedule.batches[target]
                fits = target != source and batch.items <= room and batch.count < cart.max_orders
                if fits and _may_win(descent, best, shift_bound(bounds, row, taker, position, True)):
                    _price(descent, best, Move(neighborhoods.JOIN, row, target, 0))
            for position in range(length + 1):
                if _may_win(descent, best, shift_bound(bounds, row, taker, position, False)):
                    _price(descent, best, Move(neighborhoods.OPEN, row, taker, position))


@kernel
def _swap_orders(descent: Descent, best: Record, one: int, other: int) -> None:
    schedule, carts = descent.schedule, descent.schedule.state.pickers
    for position in range(schedule.shifts[one].length):
        first = schedule.sequence[one, position]
        first_room = carts[one].max_items - schedule.batches[first].items
        for later in range(position + 1 if one == other else 0, schedule.shifts[other].length):
            second = schedule.sequence[other, later]
            second_room = carts[other].max_items - schedule.batches[second].items
            for row in rows_of(schedule, first):
                for partner in rows_of(schedule, second):
                    gained = schedule.orders[partner].items - schedule.orders[row].items
                    fits = -second_room <= gained <= first_room
                    if fits and _may_win(descent, best, swap_bound(descent.bounds, row, partner)):
                        _price(descent, best, Move(neighborhoods.SWAP_ORDERS, row, partner, 0))


@inlined
def _may_win(descent: Descent, best: Record, bound: float) -> bool:
    return bool(bound < best.added - descent.margin / 2)


@kernel
def _price(descent: Descent, best: Record, move: Move) -> None:
    propose(descent.schedule, move)
    added = cost(descent.schedule) - descent.cost
    discard(descent.schedule)
    if added < best.added - descent.margin:
        best.kind, best.what, best.where, best.position = move
        best.added = added
