"""A user's policy in a process of its own, so that whatever goes wrong with it costs only its own rows.

That process only proposes plans, as JSON, and the caller checks them. This guards against accidents. It is
no sandbox: the policy runs with the user's rights. `isolated.py` is the other end.
"""

import os
import pickle
import signal
import subprocess
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Any, Literal, Self

import msgspec

from pickenv.baselines import Result
from pickenv.errors import InputError
from pickenv.experiments import terminal
from pickenv.experiments.policies.user_code import PolicyError
from pickenv.experiments.processes.children import Child, fixed_hashing
from pickenv.model import Plan
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance, ShelfPlan

TIMEOUT = 30.0  # seconds for an episode, unless another is given; an import gets no less
GRACE = 10.0  # seconds beyond a time limit
UNCOUNTED = 600.0  # the most seconds that starting Python and compiling kernels may add to a time-out
TICK = 0.05
MOST_OUTPUT = 10_000_000  # bytes in one episode
SHOWN_LINES = 10
LONGEST_LINE = 400
STOPPED = "stopped: "  # opens the note of the episode that ended a policy's run, and of all later ones

_FROM_OUTSIDE = (9, 15)  # SIGKILL, which Windows lacks, and SIGTERM


class Stopped(PolicyError):
    """The policy cannot go on, and is not started again: that would cost its time-out in each episode."""

    def __init__(self, reason: str) -> None:
        super().__init__(STOPPED + reason)


class Reply(msgspec.Struct):
    """`pause` and `resume` work the clock. `refused` blames the name, and `failed` one episode."""

    kind: Literal["pause", "resume", "done", "refused", "failed", "stopped"]
    note: str = ""
    plan: Any = None
    seconds: float = 0.0


def default_timeout(time_limit: float | None) -> float:
    return TIMEOUT if time_limit is None else time_limit + GRACE


class PolicyProcess:
    """For a `with` block. The process, and all that it starts, ends with the block or with its owner."""

    def __init__(self, name: str, timeout: float, *, quiet: bool = False) -> None:
        self._name, self._timeout = name, timeout
        self._scenario: Scenario | None = None
        self._refusal = ""
        self._printed, self._lines_left = 0, 0 if quiet else SHOWN_LINES
        self._requests: SimpleQueue[bytes] = SimpleQueue()
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self._started = self._busy = False

    def __enter__(self) -> Self:
        env = fixed_hashing() | {"PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
        self._child = Child(f"{__package__}.isolated", env, stderr=subprocess.PIPE)
        self._process = self._child.process
        # Any of the three pipes can block for ever, so each has a thread.
        self._threads = [
            Thread(target=self._send, args=[self._process.stdin], daemon=True),
            Thread(target=self._receive, args=[self._process.stdout], daemon=True),
            Thread(target=self._relay, args=[self._process.stderr], daemon=True),
        ]
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._requests.put(b"")
        self._child.end(0 if self._busy else 2)  # seconds for it to close its files
        for thread in self._threads:
            thread.join(1)

    def load(self, scenario: Scenario) -> None:
        """Make the policy ready for a scenario. A wrong name or setting is an `InputError`."""
        if scenario is not self._scenario:
            reply = self._ask(("load", self._name, scenario), "its import", max(self._timeout, TIMEOUT))
            self._scenario, self._refusal = scenario, "" if reply.kind == "done" else reply.note
        if self._refusal:
            raise InputError(self._refusal)

    def plan(self, scenario: Scenario, draw: int, seed: int, limit: float | None) -> tuple[Result, float]:
        """The policy's answer to an instance, which is not checked yet, and the seconds that it took."""
        self.load(scenario)
        reply = self._ask(("plan", draw, seed, limit), "an episode", self._timeout)
        if reply.kind != "done":
            raise PolicyError(reply.note)
        plan = msgspec.convert(reply.plan, ShelfPlan if scenario.model is ShelfInstance else Plan)
        return Result(plan, reply.note), reply.seconds

    def _ask(self, request: tuple[Any, ...], what: str, timeout: float) -> Reply:
        self._busy, self._printed = True, 0
        self._requests.put(pickle.dumps(request))
        paused, self._started = not self._started, True
        counted, began = 0.0, time.monotonic()
        while counted <= timeout and (before := time.monotonic()) - began <= timeout + UNCOUNTED:
            reply = self._next_reply()
            # A long gap is the owner's own, as after Ctrl-Z or a closed laptop.
            counted += 0 if paused else min(time.monotonic() - before, 1.0)
            if self._printed > MOST_OUTPUT:
                raise Stopped(f"it printed more than {MOST_OUTPUT // 10**6} MB in {what}.")
            if reply is None:
                continue
            if reply.kind == "stopped":
                raise Stopped(reply.note)
            if reply.kind not in ("pause", "resume"):
                self._busy = False
                return reply
            paused = reply.kind == "pause"
        raise Stopped(f"it timed out after {timeout:g} s in {what}; if it is only slow, raise --timeout.")

    def _next_reply(self) -> Reply | None:
        status = self._process.poll()
        try:
            reply = msgspec.json.decode(self._replies.get(timeout=TICK), type=Reply)
        except Empty:
            if status is None:
                return None
            if -status in _FROM_OUTSIDE:
                time.sleep(1)  # if the whole job is being killed, the policy is not to blame
            raise Stopped(_ending(status)) from None
        except (msgspec.DecodeError, UnicodeError):
            raise Stopped("it wrote into the pipe that carries its plans.") from None
        reply.note = _one_line(reply.note)
        return reply

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while request := self._requests.get():
                pipe.write(request)
                pipe.flush()

    def _receive(self, pipe: IO[bytes]) -> None:
        with pipe:
            for line in pipe:
                self._replies.put(line)

    def _relay(self, pipe: IO[bytes]) -> None:
        """Show the first lines that the policy prints, and count the rest."""
        with pipe:
            while self._lines_left and (line := pipe.readline(2**16)):
                self._printed += len(line)
                self._lines_left -= 1
                terminal.complain(f"{self._name} prints: {_one_line(line.decode(errors='replace').rstrip())}")
                if not self._lines_left:
                    terminal.complain(f"{self._name}: any further output is hidden; pickenv solve shows all.")
            while block := os.read(pipe.fileno(), 2**16):
                self._printed += len(block)


def _one_line(text: str) -> str:
    return terminal.printable(text if len(text) <= LONGEST_LINE else f"{text[:320]} ... {text[-75:]}")


def _ending(status: int) -> str:
    if status < 0:
        return f"its process crashed or was killed ({signal.strsignal(-status)})."
    return f"its process ended with status {status}."
