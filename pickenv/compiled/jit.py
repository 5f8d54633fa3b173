"""The decorators that turn a function into a kernel, and a clock that leaves compilation out."""

import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from pickenv.compiled.cache import KernelCache, notify

try:
    from pickenv.compiled import llvm_pipeline
    from pickenv.compiled.short_loops import CHANGED_INTERNALS, ShortLoopCompiler

    KNOWN_INTERNALS = True
except Exception:  # another numba has other internals, and its usual compilation gives the same results
    KNOWN_INTERNALS = False

Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, short_loops: bool = False, inline: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, short_loops: bool = False, inline: bool = False) -> Any:
    """Compile a function on its first use, and cache the machine code on disk.

    Kernels release the GIL, and divide by zero as NumPy does. Options go in parentheses after `@kernel`.

    Args:
        function: The function, in the subset of Python that numba compiles.
        short_loops: Optimize for loops of a few passes. An index or a slice's bound may then be negative
            only if it is a constant: `arrivals[-1]` is fine, but `arrivals[place]` needs `place >= 0`.
        inline: Have LLVM copy the machine code into every caller. It suits a helper with one caller.

    Returns:
        The kernel, which both Python and other kernels can call.
    """
    options: dict[str, Any] = {}
    if not numba.config.BOUNDSCHECK:
        options["forceinline"] = inline
        if short_loops and KNOWN_INTERNALS:
            options["pipeline_class"] = ShortLoopCompiler
    decorate: Any = partial(_compile, **options)
    return decorate if function is None else decorate(function)


def inlined(function: Function) -> Function:
    """Make a kernel whose source is pasted into its callers, so that it can take a kernel as an argument."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    if KNOWN_INTERNALS:
        dispatcher.__class__ = llvm_pipeline.Kernel
        dispatcher.translations = {}
        dispatcher._cache = _Loader(dispatcher)
    return cast(Function, dispatcher)


class _Loader:
    """Stands in for numba's cache, which numba asks first whenever Python calls a kernel with new types."""

    cache_path = None

    def __init__(self, dispatcher: Any) -> None:
        self._kernel = dispatcher
        self._cache = KernelCache(dispatcher.py_func)

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        """Return the kernel from the disk or newly compiled, or None to let numba compile it as usual."""
        try:
            key = f"{argument_types} {llvm_pipeline.processor(self._kernel)}"
            if stored := self._cache.load(key):
                return llvm_pipeline.from_bytes(self._kernel, stored)
            _announce_compilation()
            result = llvm_pipeline.build(self._kernel, tuple(argument_types))
            if stored := llvm_pipeline.to_bytes(result):
                self._cache.save(key, stored)
            return result
        except CHANGED_INTERNALS:
            return None

    def save_overload(self, argument_types: Any, result: Any) -> None:
        """Keep nothing of what numba compiled in its usual way."""


@cache
def _announce_compilation() -> None:
    notify("compiling kernels for their first use (up to a minute)...")


def stopwatch() -> float:
    """Read a clock, in seconds, that stands still while kernels are compiled or loaded from the cache."""
    return time.perf_counter() - _COMPILER_TIME.seconds


class _CompilerTime(event.Listener):  # type: ignore[misc]
    """Adds up how long numba holds its compiler lock, which it takes recursively."""

    seconds = 0.0
    depth = 0

    def on_start(self, _: Any) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.started


_COMPILER_TIME = _CompilerTime()
event.register("numba:compiler_lock", _COMPILER_TIME)
