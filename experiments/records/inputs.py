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
from pickenv.agents.steered.model import FILE as STEERED
from pickenv.agents.storage import CARD, WEIGHTS
from pickenv.experiments.policies import resolve, submissions, user_code
from pickenv.model.orders import Orders
from pickenv.scenarios import SCENARIOS

MAX_FILES = 10_000  # in one folder of a policy's
# A policy's other files may be logs of its own, which must not keep a run from going on.
DEFINING_SUFFIX = re.compile(
    r"\.(py|np[yz]|zip|pth?|ckpt|pkl|pickle|joblib|onnx|safetensors|h5|json|toml|ya?ml)"
)
TEXT_SUFFIX = re.compile(r"\.(txt|csv|tsv|dat)")
WRITES_FILES = re.compile(rb"write|savetxt|to_csv|logging|file=")


@dataclass(frozen=True)
class PolicyFiles:
    """The files of a policy.

    Attributes:
        files: All that it may need, which travel to a cluster.
        defining: Those whose change makes it another policy.
    """

    files: frozenset[Path] = frozenset()
    defining: frozenset[Path] = frozenset()


def of_policy(name: str) -> PolicyFiles:
    """Find a policy's files. A baseline or a shipped agent has none, as it is part of pickenv."""
    if not (path := resolve.path_of(name)):
        return PolicyFiles()
    real = Path(os.path.realpath(path))
    if user_code.is_named_by(name) and os.path.isfile(real):  # noqa: PTH113
        return _of_code(real)
    statistics = map(Path, map(os.path.realpath, re.findall(r":normalize=([^:]+)", name)))
    files = frozenset(
        filter(os.path.isfile, [real, real / CARD, real / WEIGHTS, real / STEERED, *statistics])
    )
    return PolicyFiles(files, files)


def of_targets(names: Iterable[str], settings: Mapping[str, object]) -> list[Path]:
    """Find the targets' files, those that settings name, and those that are read with either."""
    named = [file for name in names if name not in SCENARIOS for file in targets.files_of(name)]
    if named:
        named += [Path(os.path.expanduser(str(value))) for value in settings.values()]  # noqa: PTH111
    tables = (file for file in named if file.suffix.lower() in (*formats.TABLE_SUFFIXES, ".txt"))
    named += [table.with_suffix(".toml") for table in tables]
    found = (source for file in filter(os.path.isfile, named) for source in formats.sources_of(file))
    return list(dict.fromkeys(filter(os.path.isfile, found)))


def digests(files: Iterable[Path]) -> dict[str, str]:
    """Return the start of each file's SHA-256, by the file's name."""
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
    """Return a digest of all that is in the instances, whichever files it came from."""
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


def _of_code(main: Path) -> PolicyFiles:
    """Find the file, the neighbors that it imports, what their strings name, and all of its own folder."""
    code: set[Path] = set()
    named: set[Path] = set()
    pending = [main]
    writes = False
    while pending:
        file = pending.pop()
        if file in code:
            continue
        code.add(file)
        try:
            source = file.read_bytes()
            with warnings.catch_warnings(action="ignore"):
                nodes = list(ast.walk(ast.parse(source)))
        except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
            continue  # its own row will say so
        writes |= bool(WRITES_FILES.search(source))
        modules = {module.partition(".")[0] for node in nodes for module in _imported(node)}
        for module in filter(None, modules):
            found = [*_files_at(main.parent / f"{module}.py"), *_files_at(main.parent / module)]
            pending += [each for each in found if each.suffix == ".py"]
        constants = {node.value for node in nodes if isinstance(node, ast.Constant)}
        for string in (each for each in constants if isinstance(each, str)):
            named.update(_named_by(string, {file.parent, main.parent, Path.cwd()}))
    has_folder = main.name == submissions.MAIN_FILE and not Path.cwd().is_relative_to(main.parent)
    files = code | named | set(_files_at(main.parent) if has_folder else ())
    defining = {file for file in files if DEFINING_SUFFIX.fullmatch(file.suffix.lower())}
    defining |= {file for file in named if TEXT_SUFFIX.fullmatch(file.suffix.lower()) and not writes}
    return PolicyFiles(frozenset(files), frozenset(defining))


def _imported(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return [node.module or ""]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def _named_by(string: str, folders: set[Path]) -> Iterator[Path]:
    """Yield the files that a string in a policy's code may name, relative to any of these folders.

    Stable-Baselines3 adds ".zip" by itself. A string such as "." or "/tmp" does not bring a whole folder.
    """
    for folder in folders if string.strip() and string.isprintable() else ():
        path = Path(os.path.normpath(folder / string))
        outside = Path(string).is_absolute() and not os.path.isfile(path / CARD)  # noqa: PTH113
        if outside or any(each.is_relative_to(path) for each in folders):
            yield from filter(os.path.isfile, [path, Path(f"{path}.zip")])
        else:
            yield from (*_files_at(path), *_files_at(Path(f"{path}.zip")))


def _files_at(path: Path) -> list[Path]:
    """Return a file itself, or those below a folder that are neither hidden nor Python's caches."""

    def below() -> Iterator[Path]:
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if not name.startswith((".", "__pycache__")))
            yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))

    return list(filter(os.path.isfile, [path, *islice(below(), MAX_FILES)]))
