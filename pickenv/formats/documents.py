"""Reading and writing JSON and TOML, with a format's name, a version, and errors that say where.

A file's depth and number of values are checked before it is parsed, so that no file can exhaust the memory.
"""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from pickenv.errors import InputError, require_whole
from pickenv.formats.text import AnyPath, naming, quoted, read_text, write_atomically
from pickenv.model import limits

Kind = TypeVar("Kind")

_TYPE_NAMES = {
    "int": "a whole number",
    "float": "a number",
    "str": "text",
    "bool": "true or false",
    "array": "a list",
    "object": "an object",
}
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_TOML_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*",
    re.DOTALL,
)
_CHUNK_BYTES = 2**22
_TOO_DEEP = f"the values are nested too deeply; expected at most {limits.NESTING} levels."


def write_document(path: AnyPath, format: str, version: int, content: Mapping[str, object]) -> None:
    """Write JSON with a line for each member of a list, so that it is easy to read, search and compare."""
    entries = []
    for key, value in {"format": format, "version": version, **content}.items():
        if isinstance(value, list) and value:
            entries.append(f'  "{key}": [\n' + ",\n".join(f"    {_dumps(row)}" for row in value) + "\n  ]")
        else:
            entries.append(f'  "{key}": {_dumps(value)}')
    write_atomically(path, "{\n" + ",\n".join(entries) + "\n}\n")


def read_document(path: AnyPath, format: str, version: int, *, bare: str = "") -> dict[str, Any]:
    """Read a JSON file of this format and at most this version.

    A file that names no format is accepted. If the whole file is a list, it becomes the value of the key
    `bare`.
    """
    content = read_json(path)
    with naming(path):
        if bare and isinstance(content, list):
            content = {bare: content}
        if not isinstance(content, dict):
            raise InputError(f'expected a JSON object, such as {{"format": "{format}", ...}}.')
        _require_format(content.get("format", format), format)
        _require_version(convert(content.pop("version", 1), int, "version"), version)
    return content


def read_toml(path: AnyPath, format: str, version: int) -> tuple[dict[str, Any], int]:
    """Read a TOML file of this format and at most this version. Return its other keys, and its version."""
    text = read_text(path, limit=limits.SETTINGS_BYTES)
    with naming(path):
        require_toml_limits(text)
        try:
            content = tomllib.loads(text)
        except ValueError as error:
            raise InputError(f"not valid TOML: {str(error)[:1].lower()}{str(error)[1:200]}.") from None
        _require_format(content.pop("format", format), format)
        found = content.pop("version", version)
        _require_version(found, version)
    return content, found


def _require_format(found: object, format: str) -> None:
    if found != format:
        raise InputError(f'the format is {quoted(found)}; expected "{format}".')


def _require_version(found: int, newest: int) -> None:
    require_whole("version", found, 1)
    if found > newest:
        raise InputError(f"version {found} is newer than {newest}, which is read here; upgrade pickenv.")


def read_json(path: AnyPath) -> Any:
    """Read any JSON file. A key whose value is null is left out."""
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path} is empty; expected JSON.")
    with naming(path):
        require_json_limits(text.encode())
        try:
            return json.loads(text, object_pairs_hook=_build_object)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"not valid JSON at {where} ({error.msg.lower()}).") from None
        except InputError:
            raise
        except ValueError:
            raise InputError("the JSON has a number that is too long; shorten it.") from None


def convert(data: object, kind: type[Kind], where: str = "") -> Kind:
    """Convert parsed JSON to a type. Numbers may be written as text. `where` is its place in the file."""
    import msgspec

    try:
        return msgspec.convert(data, kind, strict=False)
    except UnicodeError:
        raise InputError(f"{where or 'the file'} holds text that is not Unicode; correct it.") from None
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$")
        place = (where + place.rstrip("`")).lstrip(".")
        if missing := re.fullmatch(r"Object missing required field `(\w+)`", problem):
            problem = f'"{missing[1]}" is missing'
        elif wrong := re.fullmatch(r"Expected `(.+)`, got `(.+)`", problem):
            kinds = wrong[1].replace("int | float", "float").split(" | ")
            expected = " or ".join(_TYPE_NAMES.get(word, word) for word in kinds)
            problem = f"found {_TYPE_NAMES.get(wrong[2], wrong[2])}; expected {expected}"
        raise InputError(f"{place}{': ' if place else ''}{problem.rstrip('.')}.") from None


def _build_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a dictionary without the nulls, and refuse a key that appears twice."""
    if len(dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'"{key}" appears twice in one object; keep one.')
    return {key: value for key, value in pairs if value is not None}


def _dumps(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_to_builtin)


def _to_builtin(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def require_json_limits(data: bytes) -> None:
    """Refuse UTF-8 JSON with too many values or levels. Parsed, a byte can become a list of 60 bytes."""
    if data.count(b",") > limits.JSON_VALUES:
        raise InputError(f"there are more than {limits.JSON_VALUES:,} values; split the file.")
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    structure = unescaped.translate(_DEPTH_STEPS, _NOT_STRUCTURE).replace(b'""', b"")
    if structure.count(1) > limits.JSON_CONTAINERS:
        raise InputError(f"there are more than {limits.JSON_CONTAINERS:,} lists and objects; split the file.")
    _require_shallow(structure)


def require_toml_limits(text: str) -> None:
    """Refuse TOML with too many levels. Dotted keys count, as tomllib needs quadratic memory for them."""
    bare = _TOML_STRING_OR_COMMENT.sub("", text)
    _require_shallow(bare.encode().translate(_DEPTH_STEPS, _NOT_STRUCTURE))
    if any(part.count(".") >= limits.NESTING for part in re.split(r"[=,\n]", bare)):
        raise InputError(_TOO_DEEP)


def _require_shallow(structure: bytes) -> None:
    """Refuse too many levels. `structure` has 1 for an opening bracket, -1 for a closing one, and quotes."""
    marks = np.frombuffer(structure, np.int8)
    depth = quotes = 0
    for start in range(0, len(marks), _CHUNK_BYTES):
        chunk = marks[start : start + _CHUNK_BYTES]
        is_quote = chunk == ord('"')
        quotes_so_far = quotes + np.cumsum(is_quote)
        depths = depth + np.cumsum(np.where(is_quote | (quotes_so_far % 2 == 1), 0, chunk))
        if depths.max() > limits.NESTING:
            raise InputError(_TOO_DEEP)
        depth = depths[-1]
        quotes = quotes_so_far[-1]
