"""What the entity observations of all problems share: tables of raw facts, with a row for each entity."""

from typing import NamedTuple

import numpy as np

from pickenv.compiled import Bundle, Ints, array, kernel
from pickenv.envs.features import Feature, Features, Mask, Observation
from pickenv.model import limits

NEVER = limits.MAGNITUDE  # stands for a time that never comes and for no limit. No value is larger in size
NO_ROW = -1
TOO_MANY = (
    "this instance has more pickers, vehicles or zones than the observation has rows for; "
    "let the instance of seed 0 have the most."
)


class TableLayout(NamedTuple):
    """The size of one table of an observation, and the meaning of its columns."""

    rows: int
    columns: tuple[Feature, ...]


class EntityTable(Bundle):
    """One table for each of several environments."""

    values: Observation = array(np.float32, 3)  # by environment, row and column
    present: Mask = array(np.int8, 2)  # 1 for each row that holds an entity. Those rows come first


class Entities(Bundle):
    """The entity observations of several environments. Each problem has a subclass with further tables."""

    orders: EntityTable
    globals: Observation = array(np.float32, 2)
    action_rows: Ints = array(np.int64, 2)  # for each action, its row of `orders`, or NO_ROW


def columns_of(row: type) -> tuple[Feature, ...]:
    """Read a table's columns off a named tuple of `Annotated[float, unit, meaning]`."""
    return Features.of(row).slot


@kernel(short_loops=True)
def write_row(row: Observation, facts: tuple[float, ...]) -> None:
    """Copy facts to the start of a row. An infinite one becomes `NEVER`."""
    for column in range(len(facts)):
        row[column] = max(-NEVER, min(NEVER, facts[column]))


@kernel
def clear(table: EntityTable, index: int, count: int) -> None:
    """Set one environment's table to zero, and mark its first `count` rows as present."""
    values, present = table.values[index], table.present[index]
    for row in range(len(present)):
        if present[row]:
            for column in range(values.shape[1]):
                values[row, column] = 0
        present[row] = row < count


@kernel(short_loops=True)
def point_at_slots(action_rows: Ints, slots: int) -> None:
    """Say which row each action means. The orders of the window are the first rows, in its sequence."""
    for action in range(len(action_rows)):
        action_rows[action] = action - 1 if action <= slots else NO_ROW
