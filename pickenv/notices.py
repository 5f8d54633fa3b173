"""Notices: what a user should know although nothing is wrong, such as the defaults that were assumed."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

# A warning reaches standard error even where nobody has set up logging.
_listeners: list[Callable[[str], object]] = [logging.getLogger("pickenv").warning]
_told: set[tuple[str, ...]] = set()


def tell(lines: Iterable[str]) -> None:
    """Show a notice of several lines, once only, however many environments read the same file."""
    if (notice := tuple(lines)) not in _told:
        _told.add(notice)
        for line in notice:
            _listeners[-1](line)


@contextmanager
def sent_to(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass each line of a notice to `listener` instead of the log, within this context."""
    _told.clear()
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.pop()


def printable(name: object) -> str:
    """Return a name with its control characters, and any bytes of a file's name that are no text, escaped."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in str(name))
