"""A Python process that never outlives its owner, however the owner ends."""

import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import IO, Any

from pickenv.experiments.processes import watchdog

_START = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"


class Child:
    """A process that runs a module's `serve()`, with a watchdog that ends it when its owner dies.

    Unlike a process of `multiprocessing`, it can be started by a daemonic worker.
    """

    def __init__(
        self, module: str, env: Mapping[str, str], *, folder: Path | None = None, stderr: int | None = None
    ) -> None:
        # Each has a session of its own, so that Ctrl-C reaches only the owner, and signals stay in a group.
        windows_flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        start = partial(subprocess.Popen, stdin=PIPE, start_new_session=True, creationflags=windows_flags)
        path = [str(Path(entry).absolute()) for entry in sys.path]
        command = [sys.executable, "-P", "-u", "-c", _START.format(module), *path]
        self.process: Any = start(command, stdout=PIPE, stderr=stderr, env=os.environ | env, cwd=folder)
        command = [sys.executable, "-I", "-S", watchdog.__file__, str(self.process.pid)]
        self._watchdog = start(command, stdout=DEVNULL, stderr=DEVNULL)

    def end(self, grace: float = 0.0) -> None:
        """Give the process `grace` seconds to end by itself, and then kill it with all that it started."""
        try:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(grace)
        finally:
            self._watchdog.communicate()
            self.process.kill()
            self.process.wait()


def fixed_hashing() -> dict[str, str]:
    """Return the environment variable with which sets of text have the same order in every process."""
    return {"PYTHONHASHSEED": os.environ.get("PYTHONHASHSEED", "0")}


def take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In the child, take over the pipes from and to its owner, and return them in that order.

    From then on other code, C too, gets no input, and its output goes to standard error.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    del sys.argv[1:]
    return pipes
