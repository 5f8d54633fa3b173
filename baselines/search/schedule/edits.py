"""Proposals: edits to a schedule that can be priced, and then accepted or discarded."""

from pickenv.baselines.search.schedule.tables import NONE, Schedule, follow, rows_of
from pickenv.compiled import Ints, kernel
from pickenv.sim.timing import effort


@kernel
def gather(schedule: Schedule, rows: Ints) -> int:
    """A batch of these rows, which must fit in somebody's cart. The proposal must use it."""
    batch = _take_spare(schedule)
    members = schedule.members[batch]
    for count, row in enumerate(rows):
        _file(members, count, row)
    _measure(schedule, batch, len(rows))
    return batch


@kernel
def compose(schedule: Schedule, like: int, leaving: int, joining: int) -> int:
    """A batch like another, less one row and with one more; each may be NONE. The proposal must use it."""
    batch, count = _take_spare(schedule), 0
    members = schedule.members[batch]
    if like != NONE:
        for row in rows_of(schedule, like):
            if row != leaving:
                members[count], count = row, count + 1
    if joining != NONE:
        _file(members, count, joining)
    _measure(schedule, batch, count + (joining != NONE))
    return batch


@kernel
def _take_spare(schedule: Schedule) -> int:
    schedule.composed += 1
    return int(schedule.spare[schedule.spares - schedule.composed])


@kernel
def _file(members: Ints, count: int, row: int) -> None:
    while count and members[count - 1] > row:
        members[count], count = members[count - 1], count - 1
    members[count] = row


@kernel
def _measure(schedule: Schedule, number: int, count: int) -> None:
    batch = schedule.batches[number]
    batch.count, batch.picker, batch.release = count, NONE, 0.0
    for at in range(count):
        order = schedule.orders[schedule.members[number, at]]
        schedule.listed[at], batch.release = order.order, max(batch.release, order.release)
    batch.walk, batch.searches, batch.items, batch.handling = effort(schedule.state, schedule.listed[:count])


@kernel
def put(schedule: Schedule, picker: int, position: int, batch: int) -> None:
    """Propose a batch in place of the one at this position."""
    shift = schedule.shifts[picker]
    shift.edited = position if shift.edited == NONE else min(shift.edited, position)
    schedule.proposed[picker, position] = batch


@kernel
def insert(schedule: Schedule, picker: int, position: int, batch: int) -> None:
    shift = schedule.shifts[picker]
    for later in range(shift.proposed_length, position, -1):
        schedule.proposed[picker, later] = schedule.proposed[picker, later - 1]
    shift.proposed_length += 1
    put(schedule, picker, position, batch)


@kernel
def remove(schedule: Schedule, picker: int, position: int) -> None:
    shift = schedule.shifts[picker]
    shift.proposed_length -= 1
    shift.edited = position if shift.edited == NONE else min(shift.edited, position)
    for later in range(position, shift.proposed_length):
        schedule.proposed[picker, later] = schedule.proposed[picker, later + 1]


@kernel
def discard(schedule: Schedule) -> None:
    for picker, shift in enumerate(schedule.shifts):
        if shift.edited != NONE:
            for position in range(shift.edited, shift.length):
                schedule.proposed[picker, position] = schedule.sequence[picker, position]
            shift.proposed_length, shift.edited = shift.length, NONE
    schedule.composed = 0


@kernel
def accept(schedule: Schedule) -> None:
    """Make the proposal, whose cost must be finite, the schedule."""
    schedule.spares, schedule.composed = schedule.spares - schedule.composed, 0
    for picker, shift in enumerate(schedule.shifts):
        if shift.edited != NONE:
            for batch in schedule.sequence[picker, shift.edited : shift.length]:
                schedule.batches[batch].position = NONE
                schedule.placed -= schedule.batches[batch].count
    for picker, shift in enumerate(schedule.shifts):
        if shift.edited != NONE:
            follow(schedule, picker, True)
    for picker, shift in enumerate(schedule.shifts):
        if shift.edited != NONE:
            for batch in schedule.sequence[picker, shift.edited : shift.length]:
                if schedule.batches[batch].position == NONE:
                    schedule.spare[schedule.spares] = batch
                    schedule.spares += 1
            for position in range(shift.edited, shift.proposed_length):
                schedule.sequence[picker, position] = schedule.proposed[picker, position]
            shift.length, shift.edited = shift.proposed_length, NONE
