"""Conversion of settings, given as text or as Python values, to the types that annotations ask for."""

import dataclasses
import inspect
import math
import os
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import numpy as np

from pickenv.errors import InputError, UnknownKeyword, shown, unknown

_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)
_EXPECTED = {
    NoneType: "none",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    Path: "a path",
    str: "text",
}


def bind(factory: Callable[..., object], values: Mapping[str, object], what: str) -> dict[str, Any]:
    """Convert settings to keyword arguments for a dataclass or a function.

    Args:
        factory: The dataclass or function, whose annotations give the types.
        values: The settings by name. A hyphen in a name stands for an underscore.
        what: What error messages call the factory, such as "gavnd".

    Raises:
        InputError: If a setting is unknown, or its value cannot be converted.
    """
    return bind_each([factory], values, what)[0]


def bind_each(
    factories: list[Callable[..., object]], values: Mapping[str, object], what: str
) -> list[dict[str, Any]]:
    """Like `bind`, for several factories at once. Each setting goes to the first factory that takes it."""
    accepted = [setting_types(factory) for factory in factories]
    keywords: list[dict[str, Any]] = [{} for _ in factories]
    for key, value in values.items():
        name = key.replace("-", "_")
        owner = next((index for index, types in enumerate(accepted) if name in types), None)
        if owner is None:
            known = dict.fromkeys(name for types in accepted for name in types)
            noun = what if what.endswith(("setting", "parameter")) else f"{what} setting"
            error = UnknownKeyword(str(unknown(noun, key, known)))
            error.keyword = key
            raise error
        kind = accepted[owner][name]
        try:
            keywords[owner][name] = _convert(value, kind)
        except (ValueError, OverflowError):
            if get_origin(kind) is Literal:
                raise unknown(name, value, map(str, get_args(kind))) from None
            found = f'"{value[:200]}"' if isinstance(value, str) else shown(value)
            raise InputError(f"{what}: {name} is {found}; expected {_describe(kind)}.") from None
    return keywords


def nested(values: Mapping[str, object]) -> dict[str, Any]:
    """Gather the settings with a dot into dicts: `layout.spacing=2` means `layout={"spacing": 2}`."""
    gathered: dict[str, Any] = {key: value for key, value in values.items() if "." not in key}
    for key, value in values.items():
        section, dot, inner = key.partition(".")
        if dot:
            whole = gathered.get(section, {})  # as in `pickers=3`, a single value is the count
            gathered[section] = {**(whole if isinstance(whole, Mapping) else {"count": whole}), inner: value}
    return gathered


def setting_types(factory: Callable[..., object]) -> dict[str, Any]:
    """Return the type of each setting: a dataclass's fields, or keyword-only and optional parameters."""
    types = {}
    for name, parameter in inspect.signature(factory, eval_str=True).parameters.items():
        optional = parameter.default is not parameter.empty or dataclasses.is_dataclass(factory)
        named = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        if parameter.kind is parameter.KEYWORD_ONLY or (named and optional):
            types[name] = _type_of(parameter)
    return types


def _type_of(parameter: inspect.Parameter) -> Any:
    if parameter.annotation is not parameter.empty:
        return parameter.annotation
    return type(parameter.default) if isinstance(parameter.default, bool | int | float | Path) else Any


def _convert(value: object, kind: Any) -> object:
    """Return the value as this type, or raise `ValueError`. A union tries None first, and text last."""
    origin, members = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        for member in sorted(members, key=lambda member: (member is not NoneType, member in (str, Path))):
            with suppress(ValueError):
                return _convert(value, member)
    elif origin is Literal:
        for member in members:
            with suppress(ValueError):
                if _convert(value, type(member)) == member:
                    return member
    elif origin is tuple:
        parts = _split_list(value) if isinstance(value, str) else value
        if isinstance(parts, list | tuple | np.ndarray):
            each = members[:1] * len(parts) if members[-1] is ... else members
            return tuple(_convert(part, member) for part, member in zip(parts, each, strict=True))
    elif kind in _EXPECTED:
        return _convert_scalar(_parse_text(value, kind) if isinstance(value, str) else value, kind)
    elif kind in (Any, object) or not isinstance(origin or kind, type) or isinstance(value, origin or kind):
        return value
    raise ValueError(value)


def _split_list(text: str) -> list[Any]:
    """Return the members of a list that is written as in TOML, or else with only commas between them."""
    if text.lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            return list(tomllib.loads(f"value = {text}")["value"])
    return text.split(",")


def _parse_text(text: str, kind: type) -> object:
    word = text.strip().lower()
    if kind is NoneType and word in ("none", "null"):
        return None
    if kind is bool:
        return _FLAGS.get(word, text)
    if kind in (int, float):
        with suppress(ValueError):
            return int(word)
        return float(word)
    return text


def _convert_scalar(value: Any, kind: type) -> object:
    if kind in (int, float):
        number = isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
        if number and (kind is float or isinstance(value, Integral) or float(value).is_integer()):
            return kind(value)
    elif kind is Path:
        if isinstance(value, str | os.PathLike) and value != "":
            return Path(os.path.expanduser(value))  # noqa: PTH111, as Path's own raises for an unknown user
    elif isinstance(value, kind):
        return value
    elif kind is bool and isinstance(value, np.bool_):
        return bool(value)
    raise ValueError(value)


def _describe(kind: Any) -> str:
    """Describe a type in the words of an error message."""
    origin, members = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(map(_describe, members))
    if origin is Literal:
        return " or ".join(f'"{member}"' for member in members)
    if origin is tuple:
        count = "" if members[-1] is ... else f"{len(members)} "
        return f"{count}values with commas between, each {_describe(members[0])}"
    return _EXPECTED.get(kind) or f"a {getattr(kind, '__name__', kind)}, given from Python"
