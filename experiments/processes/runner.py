"""A process that does jobs and reports as it goes: one of `--jobs`, or the one behind a cluster's worker."""

import os
import pickle
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO, Literal, TypeAlias

from pickenv import notices
from pickenv.errors import InputError
from pickenv.experiments.processes.children import Child, take_pipes

ATTEMPTS = 3  # at a job whose process dies
POLL_SECONDS = 0.1
RESUME_HINT = "Whatever was saved is kept, and the same command goes on from there."

# The content stays pickled until it reaches the command.
Message: TypeAlias = tuple[Literal["result", "done", "error"], bytes]


class RunnerDied(ChildProcessError):
    """A runner ended in the middle of a job."""


class JobCancelled(Exception):
    """Nobody waits for this job any more."""


class Runner:
    """A child process that calls one pickled function with job after job, in `folder` if that is given."""

    def __init__(self, function: bytes, env: Mapping[str, str], folder: Path | None = None) -> None:
        self._child = Child(__name__, env, folder=folder)
        self._unsent = function
        self._messages: SimpleQueue[Message | None] = SimpleQueue()
        Thread(target=self._listen, args=[self._child.process.stdout], daemon=True).start()

    def work(self, job: bytes, wanted: Callable[[], bool]) -> Iterator[Message]:
        """Do a job, and yield its results and then "done" or "error".

        After an exception the runner is of no more use.

        Raises:
            RunnerDied: If the process ends first.
            JobCancelled: As soon as `wanted` returns False.
        """
        requests = self._child.process.stdin
        with suppress(OSError):  # the listener tells of its death
            requests.write(self._unsent + job)
            requests.flush()
        self._unsent = b""
        while wanted():
            with suppress(Empty):
                message = self._messages.get(timeout=POLL_SECONDS)
                if message is None:
                    raise RunnerDied(f"a worker process died {ATTEMPTS} times at the same job. {RESUME_HINT}")
                yield message
                if message[0] != "result":
                    return
        raise JobCancelled

    def close(self) -> None:
        """Kill the process."""
        self._child.end()
        with suppress(OSError):
            self._child.process.stdin.close()

    def _listen(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(None)


def failure(error: BaseException) -> Message:
    """Return the message for an error. Only one that the command can put into a line keeps its type."""
    if not isinstance(error, InputError | OSError):
        error = ChildProcessError(" ".join(f"a worker failed with {type(error).__name__}: {error}".split()))
    return "error", pickle.dumps(error)


def serve() -> None:
    """In the child process, read the function and then do each job that comes."""
    requests, replies = take_pipes()

    def send(message: Message) -> None:
        try:
            pickle.dump(message, replies)
            replies.flush()
        except OSError:
            os._exit(1)  # the owner is gone

    try:
        function = pickle.load(requests)
        with notices.sent_to(lambda _: None):  # the command has given them
            while requests.peek(1):  # type: ignore[attr-defined]
                function(pickle.load(requests), lambda result: send(("result", pickle.dumps(result))))
                send(("done", b""))
    except (Exception, SystemExit) as error:
        send(failure(error))
        if not isinstance(error, InputError | OSError):
            traceback.print_exc()
