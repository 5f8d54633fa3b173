"""Splitting an order history into days, which are its episodes, and choosing among them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickenv.errors import InputError
from pickenv.formats.tables.description import HistorySection
from pickenv.formats.tables.orders import Indices, OrderTable
from pickenv.formats.tables.times import DAY
from pickenv.formats.text import quoted
from pickenv.model import limits


class Day(NamedTuple):
    """The orders of one episode.

    Attributes:
        name: A date, or a number where times are minutes. It is empty if the table has no times.
        midnight: The moment from which the episode's minutes count.
        orders: The orders' numbers in the `OrderTable`.
    """

    name: str
    midnight: float
    orders: Indices


def span_a_day(orders: OrderTable) -> bool:
    """Tell whether the orders span 24 hours. A night shift that passes midnight does not."""
    name, moments = _dating_column(orders)
    dated = name == "arrival" or orders.calendar.zone is not None
    return dated and bool(np.ptp(moments) >= DAY * orders.calendar.minute)


def split(orders: OrderTable, history: HistorySection) -> list[Day]:
    """Return the days that have orders, in sequence. Without `history.by_day` there is only one."""
    calendar = orders.calendar
    name, moments = _dating_column(orders)
    if not name or not (history.by_day or calendar.zone):
        return [Day("", 0.0, np.arange(len(orders.ids)))]
    day_starts = history.minutes("day_starts") * calendar.minute
    distinct, places = np.unique(moments, return_inverse=True)
    # What is due at midnight sharp belongs to the day that ends then.
    shifted = distinct - day_starts - (1e-3 if name == "due" else 0)
    numbers = np.array([max(calendar.day(moment), 0) for moment in shifted.tolist()])[places]
    if not history.by_day:
        numbers[:] = numbers.min()
    sequence = np.argsort(numbers, kind="stable")
    days, starts = np.unique(numbers[sequence], return_index=True)
    if len(days) > limits.DAYS:
        raise InputError(
            f"{orders.table.name} has orders on {len(days):,} days, and the limit is {limits.DAYS:,}; "
            "split it, or check that its times are minutes."
        )
    return [
        Day(calendar.name(day), calendar.midnight(day), members)
        for day, members in zip(days.tolist(), np.split(sequence, starts[1:]), strict=True)
    ]


def choose(days: Sequence[Day], wanted: object, test_days: int) -> list[Day]:
    """Return the days that the setting `days` names: all, train, test, or a list of days and ranges."""
    parts = wanted if isinstance(wanted, list | tuple) else str(wanted).split(",")
    chosen = {day.name for part in parts for day in _select(days, str(part).strip().lower(), test_days)}
    if not chosen:
        raise InputError("days is an empty list; expected train, test, all or some days.")
    return [day for day in days if day.name in chosen]


def as_range(days: Sequence[Day]) -> str:
    """Name consecutive days as the setting `days` would, such as 2026-03-02..2026-03-06."""
    return days[0].name if len(days) == 1 else f"{days[0].name}..{days[-1].name}"


def _select(days: Sequence[Day], wanted: str, test_days: int) -> Sequence[Day]:
    if wanted == "all" or (wanted in ("train", "test") and (len(days) == 1 or not test_days)):
        return days
    if wanted in ("train", "test"):
        if wanted == "train" and test_days >= len(days):
            problem = f"history.test_days is {test_days}, which leaves no day of {len(days)}"
            raise InputError(f"{problem}; lower it.")
        return days[:-test_days] if wanted == "train" else days[-test_days:]
    form = r"\d{4}-\d\d-\d\d" if "-" in days[0].name else r"\d{1,9}"
    if wanted and days[0].name and re.fullmatch(rf"({form})?(\.\.({form})?)?", wanted):
        low, dots, high = wanted.partition("..")
        first = _sort_key(low or days[0].name)
        last = _sort_key(high or days[-1].name) if dots else first
        if found := [day for day in days if first <= _sort_key(day.name) <= last]:
            return found
    named = f", or a day or range within {as_range(days)} that has orders" if days[0].name else ""
    raise InputError(f"days is {quoted(wanted)}; expected train, test or all{named}.")


def _sort_key(name: str) -> int:
    return int(name.replace("-", ""))


def _dating_column(orders: OrderTable) -> tuple[str, np.ndarray]:
    """Return the field that decides which day an order belongs to, and each order's moment in it.

    An order without a due time joins the last day.
    """
    for name in ("arrival", "due"):
        if name in orders.values:
            moments = orders.values[name]
            return name, np.minimum(moments, moments[np.isfinite(moments)].max())
    return "", np.zeros(1)
