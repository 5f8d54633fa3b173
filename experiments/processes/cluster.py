"""A Dask cluster as a pool of runners. `Cluster` is the command's end, and `work` runs on each Dask worker.

A worker hands each job to a `Runner`, which works among a copy of the command's files. The worker's own
thread would not do: it shares the current folder and the interpreter lock with the others, and cannot be
stopped when the command is.
"""

import logging
import pickle
import shutil
import tempfile
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Timer
from typing import Any

import distributed

from pickenv.errors import InputError
from pickenv.experiments.processes.children import fixed_hashing
from pickenv.experiments.processes.file_archive import FileArchive
from pickenv.experiments.processes.runner import ATTEMPTS, RESUME_HINT, JobCancelled, Message, Runner, failure
from pickenv.experiments.records import versions

TOPIC = "pickenv"  # one for all commands, since a scheduler never forgets a topic
IDLE_SECONDS = 3.0  # for which a runner waits for its command's next job
CONNECT_SECONDS = 4.0  # for the scheduler to answer, and as many for a first worker to join
REJOIN_SECONDS = 30.0  # for a worker to join after the last one was lost


class Cluster:
    """The `Pool` of a Dask scheduler's workers, each of which gets a copy of `files`."""

    def __init__(self, address: str, files: Iterable[Path]) -> None:
        self._address = address
        self._archive = FileArchive.of(files)
        self._command_id = uuid.uuid4().hex
        self._messages: SimpleQueue[tuple[int, Message]] = SimpleQueue()
        self._futures: dict[int, Any] = {}
        with ExitStack() as stack:
            stack.enter_context(_quietly())
            self._client = self._connect()
            stack.callback(self._client.close, CONNECT_SECONDS)
            with self._reporting_lost_scheduler():
                self._worker_slots = self._wait_for_workers(CONNECT_SECONDS)
                if not self._worker_slots:
                    raise InputError(f"{address} has no workers; start some with: dask worker {address}")
                self._require_same_versions()
            self.slots = len(self._worker_slots)
            self._stack = stack.pop_all()

    def start(self, function: bytes, jobs: Sequence[bytes]) -> None:
        """Submit a Dask task for each job."""
        client = self._client
        setup = Setup(function, self._archive, fixed_hashing(), versions.installed())
        with self._reporting_lost_scheduler():
            client.subscribe_topic(TOPIC, self._on_event)
            # A task, and not scattered data, so that the scheduler can make it again when a worker is lost.
            shared = client.submit(bytes, pickle.dumps(setup), key=f"setup-{self._command_id}")
            for number, job in enumerate(jobs):
                hints = {"key": f"pickenv-{self._command_id}-{number}", "retries": ATTEMPTS - 1}
                if number < self.slots:  # or a few long jobs would all queue at the worker with the setup
                    hints |= {"workers": [self._worker_slots[number]], "allow_other_workers": True}
                future = client.submit(work, self._command_id, shared, number, job, priority=-number, **hints)
                self._futures[number] = future
                future.add_done_callback(partial(self._on_end, number))

    def next_message(self) -> tuple[int, Message]:
        """Wait for a message from any job, and raise `ChildProcessError` if the cluster is lost."""
        while True:
            with suppress(Empty):
                number, message = self._messages.get(timeout=1)
                if message[0] == "done" and number in self._futures:
                    self._futures.pop(number).release()  # or it would be done again if its worker were lost
                return number, message
            with self._reporting_lost_scheduler():
                if not self._wait_for_workers(REJOIN_SECONDS):
                    raise ChildProcessError(f"{self._address} has lost all its workers. {RESUME_HINT}")

    def close(self) -> None:
        """Disconnect, which cancels the unfinished jobs."""
        self._futures.clear()
        with suppress(OSError):
            self._stack.close()

    def _connect(self) -> Any:
        try:
            return distributed.Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # each transport has errors of its own
            reason = " ".join(str(error.__cause__ or error).rpartition(">: ")[2].split())
            raise InputError(
                f"no Dask scheduler answers at {self._address} ({reason}); "
                "give the address that dask scheduler prints."
            ) from None

    def _wait_for_workers(self, seconds: float) -> list[str]:
        """Return each worker's address once for each of its threads, with the workers taking turns."""
        deadline = time.monotonic() + seconds
        while not (threads := self._client.nthreads()) and time.monotonic() < deadline:
            time.sleep(0.2)
        turns = range(max(threads.values(), default=0))
        return [address for turn in turns for address, count in threads.items() if turn < count]

    def _require_same_versions(self) -> None:
        """Compare versions. Dask's report comes first, as another pickenv may not understand our request."""
        ours = versions.installed()
        found = self._client.get_versions(packages=["pickenv"])
        machines = {f"the worker at {address}": each for address, each in found["workers"].items()}
        for machine, each in (machines | {"the scheduler": found["scheduler"]}).items():
            versions.require_same(machine, {"pickenv": each["packages"].get("pickenv")}, ours)
        for address, theirs in self._client.run(versions.installed, on_error="ignore").items():
            versions.require_same(f"the worker at {address}", theirs, ours)

    def _on_event(self, event: tuple[float, Any]) -> None:
        command, number, kind, content = event[1]
        if command == self._command_id:
            self._messages.put((number, (kind, content)))

    def _on_end(self, number: int, future: Any) -> None:
        """Report the end of a job that could not report it itself."""
        if number not in self._futures or future.status == "finished":
            return
        error: BaseException = self._lost()
        with suppress(Exception):
            error = future.exception(CONNECT_SECONDS) if future.status == "error" else error
        if isinstance(error, distributed.KilledWorker):
            error = ChildProcessError(f"worker after worker was lost at the same job. {RESUME_HINT}")
        self._messages.put((number, failure(error)))

    @contextmanager
    def _reporting_lost_scheduler(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ChildProcessError):
            raise
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> ChildProcessError:
        return ChildProcessError(f"the scheduler at {self._address} was lost. {RESUME_HINT}")


@contextmanager
def _quietly() -> Iterator[None]:
    """Hide Dask's tables and tracebacks, since the command reports each error in one line."""
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [log.level for log in logs]
    try:
        for log in logs:
            log.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


@dataclass(frozen=True)
class Setup:
    """What all jobs of one command share: the pickled function, files, environment variables and versions."""

    function: bytes
    archive: FileArchive
    env: dict[str, str]
    versions: dict[str, str]


class _Workspace:
    """A runner with its copy of the files."""

    def __init__(self, command: str, setup: Setup, scratch: str) -> None:
        self.command = command
        self._root = Path(tempfile.mkdtemp(prefix="pickenv-", dir=scratch))
        self.runner = Runner(setup.function, setup.env, setup.archive.unpack(self._root))

    def close(self) -> None:
        self.runner.close()
        shutil.rmtree(self._root, ignore_errors=True)


_idle: dict[_Workspace, Timer] = {}
_idle_lock = Lock()


def work(command: str, setup: bytes, number: int, job: bytes) -> None:
    """On a Dask worker, do one job, and send its messages through the scheduler as they come."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def wanted() -> bool:
        return task.state != "cancelled" and worker.status.name not in ("closing", "closed")

    workspace = _take_idle(command)
    if workspace is None:
        shared: Setup = pickle.loads(setup)
        try:
            versions.require_same(f"the worker at {worker.address}", versions.installed(), shared.versions)
        except InputError as error:  # it joined after the command had asked
            worker.log_event(TOPIC, (command, number, *failure(error)))
            return
        workspace = _Workspace(command, shared, worker.local_directory)
    try:
        for message in workspace.runner.work(job, wanted):
            worker.log_event(TOPIC, (command, number, *message))
    except BaseException as error:
        workspace.close()
        if isinstance(error, JobCancelled):
            raise distributed.Reschedule from None
        raise
    with _idle_lock:
        _idle[workspace] = timer = Timer(IDLE_SECONDS, _close_if_idle, [workspace])
        timer.daemon = True
        timer.start()


def _take_idle(command: str) -> _Workspace | None:
    with _idle_lock:
        workspace = next((workspace for workspace in _idle if workspace.command == command), None)
        if workspace is not None:
            _idle.pop(workspace).cancel()
        return workspace


def _close_if_idle(workspace: _Workspace) -> None:
    with _idle_lock:
        if _idle.pop(workspace, None) is None:
            return
    workspace.close()
