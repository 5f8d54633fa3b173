"""Parsing one cell as a date, a time of day or both, in their usual spellings."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_NAMES.split(), 1) for size in (3, 4, None)}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_CLOCK = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)t)(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?|uhr)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_YEAR_LAST = re.compile(r"([a-z]+ \d\d?) (\d\d:.+) (\d{4})")  # as in C's asctime
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?(z?))?")
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?")
_DAY_FIRST = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]+)\.?,?[-/ ]?(?P<year>\d{4}|\d\d)"
)
_MONTH_FIRST = re.compile(
    r"(?P<month>[a-z]+)\.?[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?P<year>\d{4}|\d\d)"
)
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-/ ](?P<month>[a-z]+)[-/ ](?P<day>\d\d?)")
DATE_ORDERS = ("day-first", "month-first", "year-first")


class Timestamp(NamedTuple):
    """A parsed cell. Which date 03/04/2026 means is left open, as only the whole column can tell.

    Attributes:
        dates: The date's midnight under each of the `DATE_ORDERS` that makes it valid. It is empty for a time
            of day alone.
        seconds: The seconds after midnight, or None for a date alone.
        zone: The time zone, if the cell names one.
    """

    dates: dict[str, datetime]
    seconds: float | None
    zone: tzinfo | None


def parse(cell: str) -> Timestamp | None:
    """Return the date and time in a cell, or None if it holds neither."""
    text = _WEEKDAY.sub("", " ".join(cell[:100].lower().split()))
    if year_last := _YEAR_LAST.fullmatch(text):
        text = f"{year_last[1]} {year_last[3]} {year_last[2]}"
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, utc = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{utc}" if hour else "")
    seconds = zone = None
    if clock := _CLOCK.search(text):
        try:
            seconds = _seconds(clock)
            zone = _zone(clock)
        except ValueError:
            return None
        text = text[: clock.start()]
    dates = _dates(text)
    return Timestamp(dates, seconds, zone) if dates or (clock and not text) else None


def _seconds(clock: re.Match[str]) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (clock["half"] and hour > 12):
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return 3600 * hour + 60 * minute + second


def _zone(clock: re.Match[str]) -> tzinfo | None:
    if not clock["sign"]:
        return UTC if clock["utc"] else None
    offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
    return timezone(-offset if clock["sign"] == "-" else offset)


@lru_cache(maxsize=4096)
def _dates(text: str) -> dict[str, datetime]:
    """Return the date under each order of day, month and year that makes it valid."""
    parts: dict[str, tuple[str, str | int, str]] = {}
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        if len(first) == 4:
            parts = dict.fromkeys(DATE_ORDERS, (first, second, third))
        elif len(third) > 1:
            parts = {"day-first": (third, second, first)}
            if mark != ".":  # nobody who writes 03.04.2026 means March
                parts["month-first"] = (third, first, second)
            if mark == "-" and len(first) == len(third):
                parts["year-first"] = (first, second, third)
    elif named := _DAY_FIRST.fullmatch(text) or _MONTH_FIRST.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
        parts = dict.fromkeys(DATE_ORDERS, (named["year"], _MONTHS.get(named["month"], 0), named["day"]))
    days = {each: _date(*each) for each in set(parts.values())}
    return {order: day for order, each in parts.items() if (day := days[each])}


def _date(year: str, month: str | int, day: str) -> datetime | None:
    number = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100  # POSIX's rule for two digits
    try:
        return datetime(number, int(month), int(day)) if 1900 <= number < 3000 else None
    except ValueError:
        return None
