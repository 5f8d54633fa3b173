"""The files that targets and policies are read from, and their digests. Finding them runs no user's code."""

import ast
import hashlib
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from pickenv import formats, targets
from pickenv.agents.storage import CARD, WEIGHTS
from pickenv.experiments.policies import resolve, submissions, user_code
from pickenv.model.orders import Orders
from pickenv.scenarios import SCENARIOS

MOST_FILES = 10_000  # in one folder of a policy's
# A policy's other files may be logs of its own, which must not keep a run from going on.
DECISIVE = re.compile(r"\.(py|np[yz]|zip|pth?|ckpt|pkl|pickle|joblib|onnx|safetensors|h5|json|toml|ya?ml)")
TEXT = re.compile(r"\.(txt|csv|tsv|dat)")
WRITING = re.compile(rb"write|savetxt|to_csv|logging|file=")


@dataclass(frozen=True)
class Sources:
    files: frozenset[Path] = frozenset()  # all that it may need
    decisive: frozenset[Path] = frozenset()  # those whose change makes it another policy


def of_policy(name: str) -> Sources:
    """Nothing for a baseline or a shipped agent, which are part of pickenv."""
    if not (path := resolve.path_of(name)):
        return Sources()
    real = Path(os.path.realpath(path))
    if user_code.is_named_by(name) and os.path.isfile(real):  # noqa: PTH113
        return _of_code(real)
    files = frozenset(filter(os.path.isfile, [real, real / CARD, real / WEIGHTS]))
    return Sources(files, files)


def of_targets(names: Iterable[str], settings: Mapping[str, object]) -> list[Path]:
    """The targets' files, those that settings name, and those that are read with either."""
    named = [file for name in names if name not in SCENARIOS for file in targets.files_of(name)]
    if named:
        named += [Path(os.path.expanduser(str(value))) for value in settings.values()]  # noqa: PTH111
    tables = (file for file in named if file.suffix.lower() in (*formats.TABLE_SUFFIXES, ".txt"))
    named += [table.with_suffix(".toml") for table in tables]
    found = (source for file in filter(os.path.isfile, named) for source in formats.sources_of(file))
    return list(dict.fromkeys(filter(os.path.isfile, found)))


def digests(files: Iterable[Path]) -> dict[str, str]:
    """The start of each file's SHA-256, by its name."""
    found = {}
    for file in sorted(files):
        name = file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
        try:
            with file.open("rb") as content:
                found[name.as_posix()] = hashlib.file_digest(content, "sha256").hexdigest()[:16]
        except OSError:
            found[name.as_posix()] = "unreadable"
    return found


def fingerprint(instances: Iterable[object]) -> str:
    """Of all that is in the instances, whichever files it came from."""
    known: dict[int, str] = {}  # many instances share one large layout

    def text(value: object) -> str:
        if isinstance(value, np.ndarray):
            if id(value) not in known:
                columns = [value[name] for name in value.dtype.names] if value.dtype.names else [value]
                known[id(value)] = _digest(b"".join(each.astype("<f8").tobytes() for each in columns))
            return known[id(value)]
        if isinstance(value, Orders):
            return text(value.rows) + text(value.lines) + repr(value.ids)
        if is_dataclass(value):
            return ",".join(text(getattr(value, field.name)) for field in fields(value))
        return repr(value)

    return _digest("".join(_digest(text(each).encode()) for each in instances).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _of_code(main: Path) -> Sources:
    """The file, the neighbours that it imports, what their strings name, and all of a folder of its own."""
    code, named, pending, writes = set[Path](), set[Path](), [main], False
    while pending:
        if (file := pending.pop()) in code:
            continue
        code.add(file)
        try:
            with warnings.catch_warnings(action="ignore"):
                nodes = list(ast.walk(ast.parse(source := file.read_bytes())))
        except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
            continue  # its own row will say so
        writes |= bool(WRITING.search(source))
        modules = {module.partition(".")[0] for node in nodes for module in _imported(node)}
        for module in filter(None, modules):
            found = [*_within(main.parent / f"{module}.py"), *_within(main.parent / module)]
            pending += [each for each in found if each.suffix == ".py"]
        strings = {each.value for each in nodes if isinstance(each, ast.Constant)}
        for string in (each for each in strings if isinstance(each, str)):
            named.update(_named_by(string, {file.parent, main.parent, Path.cwd()}))
    has_folder = main.name == submissions.MAIN_FILE and not Path.cwd().is_relative_to(main.parent)
    files = code | named | set(_within(main.parent) if has_folder else ())
    decisive = {file for file in files if DECISIVE.fullmatch(file.suffix.lower())}
    decisive |= {file for file in named if TEXT.fullmatch(file.suffix.lower()) and not writes}
    return Sources(frozenset(files), frozenset(decisive))


def _imported(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return [node.module or ""]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def _named_by(string: str, folders: set[Path]) -> Iterator[Path]:
    """Stable-Baselines3 adds ".zip" by itself. A string such as "." or "/tmp" does not bring a folder."""
    for folder in folders if string.strip() and string.isprintable() else ():
        path = Path(os.path.normpath(folder / string))
        outside = Path(string).is_absolute() and not os.path.isfile(path / CARD)  # noqa: PTH113
        if outside or any(each.is_relative_to(path) for each in folders):
            yield from filter(os.path.isfile, [path, Path(f"{path}.zip")])
        else:
            yield from (*_within(path), *_within(Path(f"{path}.zip")))


def _within(path: Path) -> list[Path]:
    """A file itself, or those below a folder that are neither hidden nor Python's caches."""

    def below() -> Iterator[Path]:
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if not name.startswith((".", "__pycache__")))
            yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))

    return list(filter(os.path.isfile, [path, *islice(below(), MOST_FILES)]))
