"""The decorators that turn a function into a kernel, and a clock that leaves compilation out."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from pickenv.compiled import cache, lean

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Kernels release the GIL, and divide by zero as NumPy does."""
    return _compile(function, "never")


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers, so that it can take another kernel as an argument."""
    return _compile(function, "always")


def _compile(function: Function, inline: str) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    dispatcher = numba.njit(
        function,
        nogil=True,
        error_model="numpy",
        inline=inline,
        no_cfunc_wrapper=True,
        **lean.options(function),
    )
    if folder := cache.folder(function.__module__):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous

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
