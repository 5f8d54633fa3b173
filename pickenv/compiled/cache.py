"""Where compiled kernels are kept, so that a stale one is never run.

numba only notices a change in a kernel's own file. Here a module's kernels go into a folder that is named
after its source and that of every pickenv module it imports, so a changed callee means a new folder.
"""

import ast
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core import caching, compiler, serialize


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One kernel's machine code, in a file for each signature and processor. numba calls these methods."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name.replace("<locals>", "")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None if it has to be compiled."""
        context.refresh()
        file = self._file(signature, context.codegen())
        if not file.exists():
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(file.read_bytes()))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel that has just been compiled."""
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        self._folder.mkdir(exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=self._folder, delete=False) as partial:
            partial.write(serialize.dumps(compiled._reduce()))
        Path(partial.name).replace(self._file(signature, compiled.codegen))

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        return self._folder / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"


def folder(module: str) -> Path | None:
    """The cache folder for this module's kernels, or None if there is nowhere to write."""
    root = _root()
    return None if root is None else root / f"{module}-{_fingerprint(module)}"


@cache
def _root() -> Path | None:
    chosen = os.environ.get("PICKENV_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    try:
        root = Path(chosen) if chosen else Path(home or Path.home() / ".cache") / "pickenv"
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except (OSError, RuntimeError):
        return None
    return root


@cache
def _fingerprint(module: str) -> str:
    reached, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in reached:
            reached.add(name)
            pending += _imports(name)
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for name in sorted(reached):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _imports(module: str) -> list[str]:
    """The pickenv modules that a module's global names come from.

    A package of which only modules are imported is left out, with all that it imports in turn.
    """
    found: list[str] = []
    for statement in _global_statements(ast.parse(_source(module))):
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


def _global_statements(node: ast.AST) -> Iterator[ast.AST]:
    """All statements outside functions and classes, also those under `if`, `try` and `with`."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
            yield child
            yield from _global_statements(child)


@cache
def _source(module: str) -> bytes:
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).read_bytes() if file else b""
