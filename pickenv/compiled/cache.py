"""Keeps compiled kernels on disk, so that a stale or damaged one is never run.

A module's kernels go into a folder that is named after a hash of its source and that of every pickenv module
it imports, so a changed callee means a new folder. An entry is one file that starts with its own checksum,
and is put in place by a rename. So any number of processes can fill the cache at once, without a lock.
"""

import ast
import hashlib
import os
import re
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np

COMPILER = f"{sys.implementation.cache_tag} {numba.__version__} {np.__version__} {numba.config.BOUNDSCHECK}"
CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache:
    """The cache entries of one kernel. A key tells its argument types and the processor."""

    warned = False  # whether this process has said that the cache cannot be written

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__
        self._name = function.__qualname__
        self._folder = f"{module}-{_fingerprint(module)}"
        # A change in a closure's variables, or in a module without a file, would go unnoticed.
        self._enabled = function.__closure__ is None and bool(_source(module))

    def load(self, key: str) -> bytes | None:
        """Return the content that was saved under this key, or None if it is missing or damaged."""
        try:
            entry = self._file(key).read_bytes() if self._enabled else b""
        except (OSError, RuntimeError):
            return None
        content = entry[CHECKSUM_BYTES:]
        return content if entry[:CHECKSUM_BYTES] == self._checksum(key, content) else None

    def save(self, key: str, content: bytes) -> None:
        """Store an entry. If that fails, tell the user once, and go on without it."""
        try:
            if self._enabled:
                _write_atomically(self._file(key), self._checksum(key, content) + content)
        except (OSError, RuntimeError) as error:  # pathlib raises RuntimeError if there is no home folder
            if not KernelCache.warned:
                KernelCache.warned = True
                notify(
                    f"compiled kernels cannot be saved ({error}), so the next run will compile them again. "
                    "Set PICKENV_CACHE_DIR to a folder that can be written."
                )

    def _file(self, key: str) -> Path:
        return cache_folder() / self._folder / f"{self._name}-{self._checksum(key, b'').hex()[:16]}.nbc"

    def _checksum(self, key: str, content: bytes) -> bytes:
        """The checksum covers the entry's identity too, so one entry cannot pass for another."""
        return hashlib.sha256(f"{self._folder} {self._name} {key}".encode() + content).digest()


def cache_folder() -> Path:
    """Return the folder that holds the cache. It need not exist."""
    if chosen := os.environ.get("PICKENV_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or Path.home() / ".cache") / "pickenv"


def require_writable_cache() -> None:
    """Raise an `OSError` unless the cache can be written."""
    probe = cache_folder() / f"probe-{secrets.token_hex(8)}"
    try:
        _write_atomically(probe, bytes(CHECKSUM_BYTES))
        probe.unlink()
    except OSError as error:
        raise OSError(
            f"the cache cannot be written ({error}); set PICKENV_CACHE_DIR to another folder."
        ) from None


def notify(message: str) -> None:
    """Print a notice about compilation, unless the variable PICKENV_QUIET is set."""
    if not os.environ.get("PICKENV_QUIET"):
        print(f"pickenv: {message}", file=sys.stderr)


def _write_atomically(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_suffix(f".{secrets.token_hex(8)}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(file)
    finally:
        with suppress(OSError):
            partial.unlink()


@cache
def _fingerprint(module: str) -> str:
    """Hash the source of a module and of all that it imports, directly or not."""
    reached = set()
    pending = [module]
    while pending:
        name = pending.pop()
        if name not in reached:
            reached.add(name)
            pending += _imports(name)
    digest = hashlib.sha256(COMPILER.encode())
    for name in sorted(reached):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _imports(module: str) -> list[str]:
    """List the pickenv modules that a module's global names come from.

    A package of which only modules are imported is left out, with all that it imports in turn.
    """
    found: list[str] = []
    for statement in _global_statements(_parse_until_last_import(_source(module))):
        if isinstance(statement, ast.Import):
            found += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            written = "." * statement.level + (statement.module or "")
            source = resolve_name(written, sys.modules[module].__package__)
            for alias in statement.names:
                inner = f"{source}.{alias.name}"
                is_module = isinstance(getattr(sys.modules.get(source), alias.name, None), ModuleType)
                found += [inner] if is_module and inner in sys.modules else [source, inner]
    return [name for name in found if name.partition(".")[0] == "pickenv" and name in sys.modules]


def _parse_until_last_import(source: bytes) -> ast.Module:
    """Parse a module without the definitions behind its last import, which would slow every start."""
    last_import = max((found.end() for found in re.finditer(rb"\bimport\b", source)), default=0)
    if definition := re.compile(rb"\n(def |class |@)").search(source, last_import):
        with suppress(SyntaxError):  # that line was inside a string, or behind a decorator
            return ast.parse(source[: definition.start()])
    return ast.parse(source)


def _global_statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield the statements that run on import, also those under `if`, `try` and `with`."""
    for child in ast.iter_child_nodes(node):
        for_typing = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not for_typing and not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield child
            yield from _global_statements(child)


@cache
def _source(module: str) -> bytes:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file else b""
