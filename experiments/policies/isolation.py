"""A user's policy in a process of its own, so that whatever goes wrong with it costs only its own rows.

`PolicyProcess` is the benchmark's end, and `serve` runs in the policy's process. That process only proposes
plans, as JSON, and the caller checks them. This guards against accidents. It is no sandbox: the policy runs
with the user's rights.
"""

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from types import ModuleType
from typing import IO, Any, Literal, Self

import msgspec
from numba.core import event

from pickenv.baselines import Result
from pickenv.compiled import stopwatch
from pickenv.errors import InputError
from pickenv.experiments.policies.resolve import resolve
from pickenv.experiments.policies.user_code import (
    ImportFailure,
    OutsideFailure,
    PolicyError,
    describe,
    is_outside_failure,
)
from pickenv.experiments.processes.children import Child, fixed_hashing, take_pipes
from pickenv.experiments.reports import terminal
from pickenv.model import Plan
from pickenv.notices import printable
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance, ShelfPlan

TIMEOUT = 30.0  # seconds for an episode, unless another is given; an import gets no less
GRACE = 10.0  # seconds beyond a time limit
MAX_PAUSED_SECONDS = 600.0  # what starting Python and compiling kernels may add to a time-out
POLL_SECONDS = 0.05
MAX_OUTPUT = 10_000_000  # bytes in one episode
SHOWN_LINES = 10
MAX_LINE_LENGTH = 400
STOPPED = "stopped: "  # opens the note of the episode that ended a policy's run, and of all later ones

_KILL_SIGNALS = (9, 15)  # SIGKILL, which Windows lacks, and SIGTERM


class Stopped(PolicyError):
    """The policy cannot go on, and is not started again: that would cost its time-out in each episode."""

    def __init__(self, reason: str) -> None:
        super().__init__(STOPPED + reason)


class Reply(msgspec.Struct):
    """A message from the policy's process.

    Attributes:
        kind: "pause" and "resume" work the time-out's clock. "done" answers a request. "refused" means that
            the name is wrong, "failed" that one episode failed, and "stopped" that the policy cannot go on.
            "outside" means that pickenv or the machine failed.
        note: The policy's remark, or the error.
        plan: The plan as plain values.
        seconds: The time of planning, without compilation.
        options: The keywords of a loaded agent's environment.
    """

    kind: Literal["pause", "resume", "done", "refused", "failed", "stopped", "outside"]
    note: str = ""
    plan: Any = None
    seconds: float = 0.0
    options: dict[str, Any] | None = None


def default_timeout(time_limit: float | None) -> float:
    """Return the seconds that an episode may take if no time-out is given."""
    return TIMEOUT if time_limit is None else time_limit + GRACE


class PolicyProcess:
    """A context manager for a policy's process. It ends, with all that it starts, with the block.

    `timeout` is in seconds for each episode. With `quiet`, nothing that the policy prints is shown.
    """

    def __init__(self, name: str, timeout: float, *, quiet: bool = False) -> None:
        self._name = name
        self._timeout = timeout
        self._scenario: Scenario | None = None
        self._load_error = ""
        self.options: dict[str, Any] | None = None
        self._printed = 0
        self._lines_left = 0 if quiet else SHOWN_LINES
        self._requests: SimpleQueue[bytes] = SimpleQueue()
        self._replies: SimpleQueue[bytes] = SimpleQueue()
        self._started = self._busy = False

    def __enter__(self) -> Self:
        env = fixed_hashing() | {"PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
        self._child = Child(__name__, env, stderr=subprocess.PIPE)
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
            reply = self._request(("load", self._name, scenario), "its import", max(self._timeout, TIMEOUT))
            self._scenario, self.options = scenario, reply.options
            self._load_error = "" if reply.kind == "done" else reply.note
        if self._load_error:
            raise InputError(self._load_error)

    def plan(self, scenario: Scenario, draw: int, seed: int, limit: float | None) -> tuple[Result, float]:
        """Return the policy's result for an instance, not yet checked, and the seconds that it took."""
        self.load(scenario)
        reply = self._request(("plan", draw, seed, limit), "an episode", self._timeout)
        if reply.kind != "done":
            raise PolicyError(reply.note)
        plan = msgspec.convert(reply.plan, ShelfPlan if scenario.model is ShelfInstance else Plan)
        return Result(plan, reply.note), reply.seconds

    def _request(self, request: tuple[Any, ...], what: str, timeout: float) -> Reply:
        """Send a request and wait for its reply. `what` names the request in a message."""
        self._busy = True
        self._printed = 0
        self._requests.put(pickle.dumps(request))
        paused = not self._started  # starting Python does not count
        self._started = True
        counted = 0.0
        deadline = time.monotonic() + timeout + MAX_PAUSED_SECONDS
        while counted <= timeout and time.monotonic() <= deadline:
            before = time.monotonic()
            reply = self._next_reply()
            # A long gap is the owner's own, as after Ctrl-Z or a closed laptop.
            counted += 0 if paused else min(time.monotonic() - before, 1.0)
            if self._printed > MAX_OUTPUT:
                raise Stopped(f"it printed more than {MAX_OUTPUT // 10**6} MB in {what}.")
            if reply is None:
                continue
            if reply.kind == "stopped":
                raise Stopped(reply.note)
            if reply.kind == "outside":
                raise OutsideFailure(reply.note)
            if reply.kind not in ("pause", "resume"):
                self._busy = False
                return reply
            paused = reply.kind == "pause"
        raise Stopped(f"it timed out after {timeout:g} s in {what}; if it is only slow, raise --timeout.")

    def _next_reply(self) -> Reply | None:
        status = self._process.poll()
        try:
            reply = msgspec.json.decode(self._replies.get(timeout=POLL_SECONDS), type=Reply)
        except Empty:
            if status is None:
                return None
            if -status in _KILL_SIGNALS:
                time.sleep(1)  # if the whole job is being killed, the policy is not to blame
            raise Stopped(_describe_exit(status)) from None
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
    return printable(text if len(text) <= MAX_LINE_LENGTH else f"{text[:320]} ... {text[-75:]}")


def _describe_exit(status: int) -> str:
    if status < 0:
        return f"its process crashed or was killed ({signal.strsignal(-status)})."
    return f"its process ended with status {status}."


def serve() -> None:
    """Answer the requests of a `PolicyProcess`, in the policy's own process."""
    requests, replies = take_pipes()

    def send(reply: Reply) -> None:
        replies.write(msgspec.json.encode(reply) + b"\n")
        replies.flush()

    event.register("numba:compiler_lock", _CompilerListener(send))
    host = _PolicyHost()
    originals = _definitions()
    send(Reply("resume"))
    while True:
        try:
            action, *arguments = pickle.load(requests)
        except EOFError:
            return
        try:
            reply = getattr(host, action)(*arguments)
        except BaseException as error:  # no signal comes here, so even a KeyboardInterrupt is the policy's
            note = describe(error).encode(errors="backslashreplace").decode()
            if is_outside_failure(error):
                reply = Reply("outside", note)
            elif action == "plan":
                reply = Reply("failed", note)
            else:
                misnamed = isinstance(error, InputError) and not isinstance(error, ImportFailure)
                reply = Reply("refused" if misnamed else "stopped", note)
        for label, names, key, original in originals:
            found = names.get(key)
            if found is not original and not isinstance(found, ModuleType):
                reply = Reply("stopped", f"it replaced {label}.{key}; a policy must leave pickenv as it is.")
                break
        send(reply)


class _PolicyHost:
    """Holds the loaded policy. Its methods are the requests that `serve` answers."""

    def __init__(self) -> None:
        self._folder = Path.cwd()

    def load(self, name: str, scenario: Scenario) -> Reply:
        os.chdir(self._folder)  # the name is relative to it, and the policy may have left
        self._policy = resolve(name, scenario)
        self._scenario = scenario
        return Reply("done", options=self._policy.options)

    def plan(self, draw: int, seed: int, time_limit: float | None) -> Reply:
        instance = self._scenario.draw(draw)
        started = stopwatch()
        result = self._policy.plan(instance, seed, time_limit)
        seconds = stopwatch() - started
        return Reply("done", result.note, msgspec.to_builtins(result.plan), seconds)


class _CompilerListener(event.Listener):  # type: ignore[misc]
    """Stops the time-out's clock while numba holds its compiler lock, which it takes recursively."""

    def __init__(self, send: Callable[[Reply], None]) -> None:
        self._send = send
        self._depth = 0
        self._process = os.getpid()

    def on_start(self, _event: Any) -> None:
        self._depth += 1
        if self._depth == 1 and os.getpid() == self._process:
            self._send(Reply("pause"))

    def on_end(self, _event: Any) -> None:
        self._depth -= 1
        if self._depth == 0 and os.getpid() == self._process:
            self._send(Reply("resume"))


def _definitions() -> list[tuple[str, Any, str, Any]]:
    """List each function, class, method and property of pickenv, to notice if a policy replaces one.

    An entry has the owner's name, the owner's namespace, the key in it, and the original value.
    """
    modules = {name: module for name, module in sys.modules.items() if name.partition(".")[0] == "pickenv"}
    owners: dict[str, Any] = dict(modules)
    for name, module in modules.items():
        classes = (each for each in vars(module).values() if isinstance(each, type))
        owners |= {f"{name}.{each.__name__}": each for each in classes if each.__module__ == name}
    return [
        (label, vars(owner), key, value)
        for label, owner in owners.items()
        for key, value in vars(owner).items()
        if callable(value) or hasattr(type(value), "__get__")
    ]
