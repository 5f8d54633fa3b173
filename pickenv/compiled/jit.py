"""The decorators that turn a function into a kernel, and a clock that leaves compilation out."""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event, types

from pickenv.compiled import cache

try:
    from pickenv.compiled.short_loops import Compiler

    SHORT_LOOPS = {"pipeline_class": Compiler}
except Exception:  # another numba has other internals, and its own pipeline gives the same results
    SHORT_LOOPS = {}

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
    options: dict[str, Any] = {"forceinline": inline} | (SHORT_LOOPS if short_loops else {})
    decorate: Any = partial(_compile, **({} if numba.config.BOUNDSCHECK else options))
    return decorate if function is None else decorate(function)


def inlined(function: Function) -> Function:
    """A kernel whose source is pasted into its callers, so that it can take another kernel as an argument."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
    if folder := cache.folder(function.__module__):
        dispatcher._cache = cache.KernelCache(folder, function.__qualname__)

    # numba would compile a callee once more for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(types.unliteral, args)), keywords)
    return cast(Function, dispatcher)


def stopwatch() -> float:
    """A clock in seconds that stands still while kernels are compiled or loaded from the cache."""
    return time.perf_counter() - _COMPILER.seconds


class _CompilerTime(event.Listener):  # type: ignore[misc]
    """Adds up how long numba holds its compiler lock, which it takes recursively."""

    seconds = 0.0
    depth = 0

    def on_start(self, happening: Any) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, happening: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.started


class _Notice(event.Listener):  # type: ignore[misc]
    """Tells the user, once, why the first call is slow."""

    said = False

    def on_start(self, happening: Any) -> None:
        ours = happening.data["dispatcher"].py_func.__module__.startswith("pickenv.")
        if ours and not self.said and not os.environ.get("PICKENV_QUIET"):
            self.said = True
            print("pickenv: compiling kernels for their first use (up to a minute)...", file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        pass


_COMPILER = _CompilerTime()
event.register("numba:compiler_lock", _COMPILER)
event.register("numba:compile", _Notice())
