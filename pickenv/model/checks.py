"""The input validation that the classes of the model share. Each check raises `InputError`."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from pickenv.errors import InputError, require_number, shown
from pickenv.model import limits

Member = TypeVar("Member")


def require_amount(name: str, value: float, *, positive: bool = False, infinite: bool = False) -> None:
    """Refuse what `require_number` refuses, and numbers so large or small that a kernel could overflow."""
    require_number(name, value, positive=positive, infinite=infinite)
    least = limits.SMALLEST if positive else 0
    if value != math.inf and not least <= value <= limits.MAGNITUDE:
        raise InputError(f"{name} is {shown(value)}; expected {least:g} to {limits.MAGNITUDE:g}.")


def require_kind(name: str, value: object, kind: Any, expected: str) -> None:
    """Refuse a value that is not of the type `kind`, which the message describes as `expected`."""
    if not isinstance(value, kind):
        raise InputError(f"{name} is {shown(value)}; expected {expected}.")


def require_at_most(what: str, count: int, limit: int) -> None:
    """Refuse a count above the limit. `what` is a plural noun, such as "orders"."""
    if count > limit:
        raise InputError(f"there are {count:,} {what}; expected at most {limit:,}.")


def checked_tuple(what: str, given: Iterable[Member], kind: type[Member], limit: int) -> tuple[Member, ...]:
    """Return `given` as a tuple of at most `limit` objects of one type. An endless iterator is refused."""
    require_kind(what, given, Iterable, f"a list of {kind.__name__}s")
    members = tuple(islice(given, limit + 1))
    if len(members) > limit:
        raise InputError(f"there are more than {limit:,} {what}; expected at most that many.")
    for member in members:
        if not isinstance(member, kind):
            raise InputError(f"one of the {what} is {shown(member)}; expected a {kind.__name__}.")
    return given if type(given) is tuple else members


def require_ids(what: str, ids: Sequence[Any]) -> None:
    """Refuse ids that are not text or whole numbers, or that repeat when written as text, as in a plan."""
    if not all(issubclass(kind, str | int | np.integer) for kind in set(map(type, ids))):
        for name in ids:
            require_kind(f"the id of one {what}", name, str | int | np.integer, "text or a whole number")
    try:
        names = list(map(str, ids))
        "".join(names).encode()
    except ValueError:
        raise InputError(f"the id of one {what} is far too long, or not Unicode; give it another.") from None
    if len(set(names)) < len(names):
        seen = set()
        for name in names:
            if name in seen:
                raise InputError(f"{what} {name} appears twice; give each {what} its own id.")
            seen.add(name)


def use_builtins(part: object) -> None:
    """Replace the NumPy scalars among an object's fields by Python's, as an `int8` would overflow."""
    vars(part).update({name: v.item() for name, v in vars(part).items() if isinstance(v, np.generic)})
