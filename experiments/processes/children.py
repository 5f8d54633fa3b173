"""A Python process that never outlives its owner, however the owner ends."""

import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from pickenv.experiments.processes import watchdog

_START = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"


class Child:
    """Runs a module's `serve()`. Unlike one of multiprocessing, it can be started by a daemonic worker."""

    def __init__(
        self, module: str, env: Mapping[str, str], *, folder: Path | None = None, stderr: int | None = None
    ) -> None:
        # Each has a session of its own, so that Ctrl-C reaches only the owner, and signals stay in a group.
        pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
        apart: dict[str, Any] = {
            "start_new_session": True,
            "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        }
        path = [str(Path(entry).absolute()) for entry in sys.path]
        command = [sys.executable, "-P", "-u", "-c", _START.format(module), *path]
        self.process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=stderr, env=os.environ | env, cwd=folder, **apart
        )
        command = [sys.executable, "-I", "-S", watchdog.__file__, str(self.process.pid)]
        self._reaper = subprocess.Popen(command, stdin=pipe, stdout=nothing, stderr=nothing, **apart)

    def end(self, grace: float = 0.0) -> None:
        """Kill it and all that it has started, after some seconds in which it may end by itself."""
        try:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(grace)
        finally:
            self._reaper.communicate()
            self.process.kill()
            self.process.wait()


def fixed_hashing() -> dict[str, str]:
    """The environment in which sets of text have the same order in every process."""
    return {"PYTHONHASHSEED": os.environ.get("PYTHONHASHSEED", "0")}


def take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In the child: its owner's pipes. Other code, C too, gets no input, and standard error as its output."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    del sys.argv[1:]
    return pipes
