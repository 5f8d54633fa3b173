"""The errors that pickenv raises, and the wording that they share."""

import difflib
import importlib
import math
import re
import reprlib
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from types import ModuleType

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028\u2029]")
_MAX_MESSAGE_LENGTH = 2_000


class InputError(ValueError):
    """A parameter, name or file is wrong.

    It is a `ValueError`. Its message is one line that says what was found, where, and what to do. The command
    line prints it and exits with status 2.
    """

    def __init__(self, message: str = "") -> None:
        """Shorten the message and escape its control characters, as it may quote anything from a file."""
        if len(message) > _MAX_MESSAGE_LENGTH:
            half = _MAX_MESSAGE_LENGTH // 2
            message = f"{message[:half]}...{message[len('...') - half :]}"
        super().__init__(_CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], message))


class UnknownKeyword(InputError, TypeError):
    """A setting has a name that nothing takes. It is also the `TypeError` of Python's own functions.

    Attributes:
        keyword: That name.
    """

    keyword = ""


class IllegalMove(ValueError):
    """An environment's action, or a load committed to the simulator, breaks a rule of the instance.

    It is a `ValueError`, and its message names the rule.
    """


def shown(value: object) -> str:
    """Return a value's `repr` for an error message, kept short however large or deep the value is."""
    try:
        return reprlib.repr(value)
    except ValueError:
        return "a number of thousands of digits"


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not one of `known`, with the closest match as a suggestion.

    Args:
        what: The kind of thing that was named, such as "routing".
        name: The name that was given.
        known: The valid names.
    """
    names = list(known)
    name = name[:200] if isinstance(name, str) else shown(name)
    if nearest := difflib.get_close_matches(name.lower(), names, n=1):
        return InputError(f'unknown {what} "{name}"; did you mean "{nearest[0]}"?')
    advice = f"choose from {', '.join(names)}" if names else "there are none"
    return InputError(f'unknown {what} "{name}"; {advice}.')


def require_choice(what: str, name: object, known: Iterable[str]) -> None:
    """Refuse a name that is not one of `known`."""
    names = list(known)
    if name not in names:
        raise unknown(what, name, names)


def require_whole(name: str, value: object, least: int = 0, most: float = math.inf) -> None:
    """Refuse anything but a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{name} is {shown(value)}; expected a whole number {span}.")


def require_number(name: str, value: object, *, positive: bool = False, infinite: bool = False) -> None:
    """Refuse anything but a finite number of at least 0.

    Args:
        name: What the message calls the value.
        value: The value to test.
        positive: Whether to refuse 0 too.
        infinite: Whether to accept infinity.
    """
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            number = float(value)
    if not (number > 0 if positive else number >= 0) or (number == math.inf and not infinite):
        kind = "number" if infinite else "finite number"
        bound = "above" if positive else "of at least"
        raise InputError(f"{name} is {shown(value)}; expected a {kind} {bound} 0.")


def require_flag(name: str, value: object) -> None:
    """Refuse anything but true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} is {shown(value)}; expected true or false.")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which of pickenv's extras brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}, from the "{extra}" extra: run pip install ".[{extra}]" in the clone.'
        ) from error
