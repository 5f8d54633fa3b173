"""The threads that share the steps of a vector environment."""

import contextlib
import os
import threading
import time
import weakref
from typing import Any

import numba

from pickenv.envs.state import EnvState
from pickenv.envs.vector.step import VectorStep, begin_round, work


class StepThreads:
    """The calling thread and its helper threads.

    Helpers start with the first round, and again after `stop`, in a copy, and in a forked process.
    """

    def __init__(self, shared: VectorStep, threads: int) -> None:
        self._shared = shared
        self._threads = 1 if numba.config.DISABLE_JIT else min(threads, len(shared.untaken))
        self._helpers: list[_Helper] = []
        self._process = 0  # the ID of the process in which the helpers run

    def begin(self, like: EnvState) -> None:
        """Begin a round and wake the helpers. The caller may do other work until it calls `finish`."""
        if self._threads > 1 and self._process != os.getpid():
            self._start_helpers(like)
        begin_round(self._shared, self._shared.address)
        for helper in self._helpers:
            helper.wake()

    def finish(self, like: EnvState) -> None:
        """Work on the round until it is over, and raise any exception of a helper."""
        while not work(self._shared, like, 0, self._threads):
            for helper in self._helpers:
                if helper.failure is not None:
                    self.stop()
                    raise helper.failure
            time.sleep(0)

    def stop(self) -> None:
        """End the helper threads, and wait for them."""
        if self._helpers:
            self._finalizer()
        self._helpers = []
        self._process = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return StepThreads, (self._shared, self._threads)

    def _start_helpers(self, like: EnvState) -> None:
        self.stop()
        # Between rounds this only compiles, so that no helper holds the compiler's lock across a fork.
        work(self._shared, like, 0, self._threads)
        self._helpers = [_Helper(self._shared, like, at, self._threads) for at in range(1, self._threads)]
        self._finalizer = weakref.finalize(self, _stop, self._helpers)
        self._process = os.getpid()
        for helper in self._helpers:
            helper.start()


class _Helper(threading.Thread):
    """A thread that sleeps until it is woken, and then works for as long as rounds follow closely."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(name="pickenv-helper", daemon=True)
        self._arguments = arguments
        self._asleep = threading.Lock()
        self.running = True
        self.failure: BaseException | None = None

    def run(self) -> None:
        try:
            while self._asleep.acquire() and self.running:
                work(*self._arguments)
        except BaseException as failure:
            self.failure = failure

    def wake(self) -> None:
        if self._asleep.locked():
            with contextlib.suppress(RuntimeError):  # a finalizer on another thread was quicker
                self._asleep.release()


def _stop(helpers: list[_Helper]) -> None:
    for helper in helpers:
        helper.running = False
        helper.wake()
    for helper in helpers:
        if helper.is_alive() and helper is not threading.current_thread():
            helper.join()
