"""Variable neighborhood descent (Mou 2022, Algorithm 2). Of equally good moves, the first one found wins."""

from pickenv.baselines.mou import moves
from pickenv.baselines.mou.bounds import Bounds, draw_tangents, shift_bound, swap_bound
from pickenv.baselines.mou.moves import BSW2, OSH1, OSH2, OSW1, OSW2, PSW, Move, propose
from pickenv.baselines.schedule import NONE, Schedule, accept, cost, discard, rows_of
from pickenv.compiled import Bundle, inlined, kernel, stopwatch
from pickenv.model.limits import TOLERANCE

SEQUENCE = (BSW2, OSH1, OSH2, OSW1, OSW2, PSW)
STEPS = 8  # between two looks at the clock
ROUNDING = 1e-12  # of a cost, relative


class Descent(Bundle):
    schedule: Schedule
    bounds: Bounds
    cost: float  # before the step
    margin: float  # by which a move must beat the best so far
    # The best move so far, and what it adds to the cost.
    kind: int
    what: int
    where: int
    position: int
    added: float

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(schedule=schedule, bounds=Bounds(schedule))

    def run(self, deadline: float) -> None:
        """Improve the schedule until no move does, or until the stopwatch shows the deadline."""
        while stopwatch() < deadline and not descend(self, STEPS):
            pass


@kernel
def descend(descent: Descent, steps: int) -> bool:
    """Take up to so many steps. Returns whether it has reached a local optimum."""
    schedule = descent.schedule
    for _ in range(steps):
        descent.cost, descent.kind, descent.added = cost(schedule), NONE, 0.0
        descent.margin = max(TOLERANCE, ROUNDING * descent.cost)
        if descent.cost == 0:
            return True
        draw_tangents(descent.bounds)
        for neighborhood in SEQUENCE:
            if descent.kind == NONE:
                _explore(descent, neighborhood)
        if descent.kind == NONE:
            return True
        propose(schedule, Move(descent.kind, descent.what, descent.where, descent.position))
        accept(schedule)
    return False


@kernel
def _explore(descent: Descent, neighborhood: int) -> None:
    pickers = descent.schedule.state.pickers
    for one in range(len(pickers)):
        if neighborhood == OSH1:
            _shift_orders(descent, one, one)
        elif neighborhood == OSW1:
            _swap_orders(descent, one, one)
        else:
            for other in range(one + 1, len(pickers)):
                if neighborhood == BSW2:
                    _swap_batches(descent, one, other)
                elif neighborhood == OSH2:
                    _shift_orders(descent, one, other)
                    _shift_orders(descent, other, one)
                elif neighborhood == OSW2:
                    _swap_orders(descent, one, other)
                else:
                    _price(descent, Move(moves.SWAP_PICKERS, one, other, 0))


@kernel
def _swap_batches(descent: Descent, one: int, other: int) -> None:
    schedule = descent.schedule
    for first in schedule.sequence[one, : schedule.shifts[one].length]:
        for second in schedule.sequence[other, : schedule.shifts[other].length]:
            _price(descent, Move(moves.SWAP_BATCHES, first, second, 0))


@kernel
def _shift_orders(descent: Descent, giver: int, taker: int) -> None:
    schedule, bounds = descent.schedule, descent.bounds
    cart, length = schedule.state.pickers[taker], schedule.shifts[taker].length
    for source in schedule.sequence[giver, : schedule.shifts[giver].length]:
        for row in rows_of(schedule, source):
            room = cart.max_items - schedule.orders[row].items
            for position in range(length):
                target = schedule.sequence[taker, position]
                batch = schedule.batches[target]
                fits = target != source and batch.items <= room and batch.count < cart.max_orders
                if fits and _may_win(descent, shift_bound(bounds, row, taker, position, True)):
                    _price(descent, Move(moves.JOIN, row, target, 0))
            for position in range(length + 1):
                if _may_win(descent, shift_bound(bounds, row, taker, position, False)):
                    _price(descent, Move(moves.OPEN, row, taker, position))


@kernel
def _swap_orders(descent: Descent, one: int, other: int) -> None:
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
                    if fits and _may_win(descent, swap_bound(descent.bounds, row, partner)):
                        _price(descent, Move(moves.SWAP_ORDERS, row, partner, 0))


@inlined
def _may_win(descent: Descent, bound: float) -> bool:
    return bound < descent.added - descent.margin / 2


@kernel
def _price(descent: Descent, move: Move) -> None:
    propose(descent.schedule, move)
    added = cost(descent.schedule) - descent.cost
    discard(descent.schedule)
    if added < descent.added - descent.margin:
        descent.kind, descent.what, descent.where, descent.position = move
        descent.added = added
