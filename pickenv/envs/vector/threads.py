"""The threads that share the steps of a vector environment."""

import contextlib
import os
import threading
import time
import weakref
from typing import Any

import numba

from pickenv.envs.backend import EnvState
from pickenv.envs.vector.step import VectorStep, deal, play


class StepThreads:
    """Helpers start with the first round, and again after `dismiss`, in a copy, and in a forked process."""

    def __init__(self, lockstep: VectorStep, threads: int) -> None:
        self._lockstep = lockstep
        self._threads = 1 if numba.config.DISABLE_JIT else min(threads, len(lockstep.untaken))
        self._helpers: list[_Helper] = []
        self._process = 0

    def begin(self, like: EnvState) -> None:
        """Set the helpers going on a round. The caller may do other work until it calls `finish`."""
        if self._threads > 1 and self._process != os.getpid():
            self._hire(like)
        deal(self._lockstep, self._lockstep.address)
        for helper in self._helpers:
            helper.wake()

    def finish(self, like: EnvState) -> None:
        while not play(self._lockstep, like, 0, self._threads):
            for helper in self._helpers:
                if helper.failure is not None:
                    self.dismiss()
                    raise helper.failure
            time.sleep(0)

    def dismiss(self) -> None:
        if self._helpers:
            self._stop()
        self._helpers, self._process = [], 0

    def __reduce__(self) -> tuple[Any, ...]:
        return StepThreads, (self._lockstep, self._threads)

    def _hire(self, like: EnvState) -> None:
        self.dismiss()
        # With nothing dealt this only compiles, so that no helper holds the compiler's lock across a fork.
        play(self._lockstep, like, 0, self._threads)
        self._helpers = [_Helper(self._lockstep, like, at, self._threads) for at in range(1, self._threads)]
        self._stop, self._process = weakref.finalize(self, _stop, self._helpers), os.getpid()
        for helper in self._helpers:
            helper.start()


class _Helper(threading.Thread):
    """Sleeps until it is woken, and then plays for as long as rounds follow closely."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(name="pickenv-helper", daemon=True)
        self._arguments, self._asleep = arguments, threading.Lock()
        self.wanted = True
        self.failure: BaseException | None = None

    def run(self) -> None:
        try:
            while self._asleep.acquire() and self.wanted:
                play(*self._arguments)
        except BaseException as failure:
            self.failure = failure

    def wake(self) -> None:
        if self._asleep.locked():
            with contextlib.suppress(RuntimeError):  # a finalizer on another thread was quicker
                self._asleep.release()


def _stop(helpers: list[_Helper]) -> None:
    for helper in helpers:
        helper.wanted = False
        helper.wake()
    for helper in helpers:
        if helper.is_alive() and helper is not threading.current_thread():
            helper.join()
