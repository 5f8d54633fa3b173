"""Reading and writing files. Every format does so through this module, which raises `InputError`."""

import codecs
import csv
import io
import os
import re
import unicodedata
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from pickenv.errors import InputError, shown
from pickenv.model import limits
from pickenv.notices import printable

AnyPath: TypeAlias = str | os.PathLike[str]

WINDOWS_1252 = "cp1252"
_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Where a formula would begin: at the start of a cell, or where another delimiter would start a new cell.
_FORMULA = re.compile(r"""(?:^|(?<=[,;|\t\n]))(?=[\s"]*+[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=\t)""")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # the wide forms of ASCII
_NUMBER = re.compile(r"[+-]?\d[\d,]*(\.\d*)?([eE][+-]?\d+)?%?|[+-]")


def read_bytes(path: AnyPath, first: int | None = None, *, limit: int = limits.FILE_BYTES) -> bytes:
    """Read a whole file of at most `limit` bytes, or only its `first` bytes."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size <= limit or first:
                data = file.read(first or (size or limit) + 1)  # a pipe has no size
                if len(data) <= limit:
                    return data
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder; expected a file.") from None
    except (OSError, ValueError) as error:
        reason = _reason(error)
        raise InputError(f"{path} cannot be read ({reason}); check the path and its rights.") from None
    raise InputError(f"{path} is larger than {limit:,} bytes; split it, or check the path.")


def read_text(path: AnyPath, *, limit: int = limits.FILE_BYTES) -> str:
    """Read a file in UTF-8, UTF-16, UTF-32 or Windows-1252. Every kind of line end becomes "\\n"."""
    return decode(path, read_bytes(path, limit=limit))[0]


def decode(path: AnyPath, data: bytes) -> tuple[str, str]:
    """Return a file's text and the name of its encoding."""
    _refuse_damaged_utf8(path, data)
    for encoding in _encodings(data):
        with suppress(UnicodeError):
            if "\0" not in (text := data.decode(encoding)):
                return _normalize(text), encoding
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8.")


def read_lines(path: AnyPath) -> list[tuple[int, str]]:
    """Return a file's lines that are not blank, stripped, each with its line number from 1."""
    text = read_text(path)
    require_line_limit(path, text)
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line]


def require_line_limit(path: AnyPath, text: str) -> None:
    """Refuse a text of too many lines before it is split, which would take far more memory."""
    if text.count("\n") > limits.TEXT_LINES:
        raise InputError(f"{path} has more than {limits.TEXT_LINES:,} lines; split it.")


def peek(path: AnyPath, size: int = 4096) -> str:
    """Return the start of a file, to recognise its format. What cannot be decoded is left out."""
    data = read_bytes(path, size)
    return _normalize(data.decode(_encodings(data)[0], errors="ignore"))


def normalize_name(name: str) -> str:
    """Make names equal that differ only in their spaces, their letters' width or their accents' encoding."""
    composed = name if name.isascii() else unicodedata.normalize("NFC", name).translate(_FULL_WIDTH)
    return " ".join(composed.split())


def quoted(value: object, limit: int = 60) -> str:
    """Quote a value from a file for a message, on one line and cut to `limit` characters."""
    text = shown(value) if isinstance(value, list | dict | int) else str(value)
    start = printable(text[:limit])
    return f'"{start}{"..." if len(text) > limit else ""}"'


@contextmanager
def naming(path: AnyPath) -> Iterator[None]:
    """Put a file's name before the message of any `InputError` that is raised in this context."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def require_writable(path: AnyPath) -> None:
    """Refuse, before long work, a path that `write_atomically` would refuse after it."""
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder; give the name of a file to write.")
        if Path(path).exists() and not os.access(path, os.W_OK):
            raise _unwritable(path, "permission denied")
        if Path(path).exists() and not Path(path).is_file():
            return  # a pipe or a device
        file = Path(path).resolve()
        nearest = next(up for up in file.parents if up.exists())
        if not nearest.is_dir():
            raise _unwritable(path, f"{nearest} is not a folder")
        for part in file.relative_to(nearest).parts:
            (nearest / part).exists()  # raises for a name that is too long
        probe = _temporary_path(nearest)
        probe.touch()  # permissions do not reveal a read-only or special file system
        probe.unlink()
    except (OSError, RuntimeError, StopIteration) as error:  # the last two: a loop of links, no such drive
        raise _unwritable(path, _reason(error) or "there is no such drive") from None


def write_atomically(path: AnyPath, data: str | bytes) -> None:
    """Write all of a file or none of it, and make its folders. Text is written as UTF-8."""
    require_writable(path)
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    file = Path(path).resolve()
    temporary = _temporary_path(file.parent)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device must not be replaced
            Path(path).write_bytes(content)
            return
        file.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as opened:
            opened.write(content)
            opened.flush()
            os.fsync(opened.fileno())  # or a power cut could leave an empty file under the new name
        temporary.replace(file)
    except OSError as error:
        raise _unwritable(path, _reason(error)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Format rows as CSV that is safe to open in a spreadsheet. All of pickenv's CSV files are made here."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_escape_formula, row) for row in rows)
    return text.getvalue()


def _escape_formula(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula, under any delimiter.

    A bare carriage return becomes a space, as Python's writer leaves it unquoted and it would end the row.
    """
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub("'", cell.replace("\r\n", "\n").replace("\r", " "))


def _temporary_path(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.part"


def _encodings(data: bytes) -> tuple[str, ...]:
    """Return the encodings to try, the likeliest first."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return (encoding,)
    if data[:2].count(0) == 1:  # UTF-16 without a mark
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return ("utf-8", WINDOWS_1252)


def _refuse_damaged_utf8(path: AnyPath, data: bytes) -> None:
    """Refuse UTF-8 with a few invalid bytes, which would otherwise be misread as Windows-1252.

    True Windows-1252 has a few pairs of bytes that happen to be valid UTF-8, such as an accented capital
    before a quotation mark. They are outnumbered by the invalid bytes, and decode to no character of Western
    text.
    """
    if "utf-8" not in _encodings(data):
        return
    try:
        data.decode()
    except UnicodeDecodeError as error:
        valid = data.decode(errors="ignore")
        invalid_bytes = len(data) - len(valid.encode())
        non_ascii_letters = len(valid) - len(valid.encode("ascii", "ignore"))
        if non_ascii_letters >= invalid_bytes or re.search("[\x80-\xff\u2000-\u20ff]", valid):
            line = _normalize(data[: error.start].decode()).count("\n") + 1
            raise InputError(f"{path}, line {line}: a byte is not UTF-8; save the file as UTF-8.") from None


def _normalize(text: str) -> str:
    """Unify the line ends, and drop a byte order mark and the end-of-file mark of DOS."""
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _unwritable(path: AnyPath, reason: str) -> InputError:
    return InputError(f"{path} cannot be written ({reason}); choose another place.")
