"""What runs on a Dask worker. It hands each job to a runner, which works among the command's files.

A worker's own thread would not do: it shares the current folder and the interpreter lock with the others, and
cannot be stopped when the command is.
"""

import pickle
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from threading import Lock, Timer

import distributed

from pickenv.errors import InputError
from pickenv.experiments.processes.file_archive import Parcel
from pickenv.experiments.processes.runner import Runner, Unwanted, failure
from pickenv.experiments.records import versions

TOPIC = "pickenv"  # one for all commands, since a scheduler never forgets a topic
LINGER = 3.0  # seconds that a runner waits for its command's next job


@dataclass(frozen=True)
class Setup:
    """What all jobs of one command share."""

    function: bytes
    parcel: Parcel
    env: dict[str, str]
    versions: dict[str, str]


class _Desk:
    """A runner with its copy of the files."""

    def __init__(self, command: str, setup: Setup, scratch: str) -> None:
        self.command, self._root = command, Path(tempfile.mkdtemp(prefix="pickenv-", dir=scratch))
        self.runner = Runner(setup.function, setup.env, setup.parcel.unpack(self._root))

    def close(self) -> None:
        self.runner.close()
        shutil.rmtree(self._root, ignore_errors=True)


_idle: dict[_Desk, Timer] = {}
_guard = Lock()


def work(command: str, setup: bytes, number: int, job: bytes) -> None:
    """Do one job, and send its messages through the scheduler as they come."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def wanted() -> bool:
        return task.state != "cancelled" and worker.status.name not in ("closing", "closed")

    if (desk := _take(command)) is None:
        shared: Setup = pickle.loads(setup)
        try:
            versions.require_same(f"the worker at {worker.address}", versions.installed(), shared.versions)
        except InputError as error:  # it joined after the command had asked
            worker.log_event(TOPIC, (command, number, *failure(error)))
            return
        desk = _Desk(command, shared, worker.local_directory)
    try:
        for message in desk.runner.work(job, wanted):
            worker.log_event(TOPIC, (command, number, *message))
    except BaseException as error:
        desk.close()
        if isinstance(error, Unwanted):
            raise distributed.Reschedule from None
        raise
    with _guard:
        _idle[desk] = timer = Timer(LINGER, _retire, [desk])
        timer.daemon = True
        timer.start()


def _take(command: str) -> _Desk | None:
    with _guard:
        desk = next((desk for desk in _idle if desk.command == command), None)
        if desk is not None:
            _idle.pop(desk).cancel()
        return desk


def _retire(desk: _Desk) -> None:
    with _guard:
        if _idle.pop(desk, None) is None:
            return
    desk.close()
