"""A Dask cluster as a pool of runners: the command's side. `cluster_worker.py` is the other."""

import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import distributed

from pickenv.errors import InputError
from pickenv.experiments.processes import cluster_worker
from pickenv.experiments.processes.children import fixed_hashing
from pickenv.experiments.processes.cluster_worker import TOPIC, Setup
from pickenv.experiments.processes.file_archive import Parcel
from pickenv.experiments.processes.runner import ATTEMPTS, GO_ON, Message, failure
from pickenv.experiments.records import versions

CONNECTING = 4.0  # seconds for the scheduler to answer, and as many for a first worker to join
REPLACING = 30.0  # seconds for a worker to join after the last one was lost


class Cluster:
    def __init__(self, address: str, files: Iterable[Path]) -> None:
        self._address, self._parcel, self._command = address, Parcel.of(files), uuid.uuid4().hex
        self._messages: SimpleQueue[tuple[int, Message]] = SimpleQueue()
        self._futures: dict[int, Any] = {}
        with ExitStack() as stack:
            stack.enter_context(_quietly())
            self._client = self._connect()
            stack.callback(self._client.close, CONNECTING)
            with self._watching():
                self._places = self._wait_for_workers(CONNECTING)
                if not self._places:
                    raise InputError(f"{address} has no workers; start some with: dask worker {address}")
                self._require_same_versions()
            self.slots, self._stack = len(self._places), stack.pop_all()

    def start(self, function: bytes, jobs: Sequence[bytes]) -> None:
        client, name = self._client, f"pickenv-{self._command}"
        setup = Setup(function, self._parcel, fixed_hashing(), versions.installed())
        with self._watching():
            client.subscribe_topic(TOPIC, self._on_event)
            # A task, and not scattered data, so that the scheduler can make it again when a worker is lost.
            shared = client.submit(bytes, pickle.dumps(setup), key=f"setup-{self._command}")
            for number, job in enumerate(jobs):
                # Left alone, a few long jobs would all queue at the worker that holds the setup.
                place = {"workers": self._places[number : number + 1], "allow_other_workers": True}
                self._futures[number] = future = client.submit(
                    *(cluster_worker.work, self._command, shared, number, job),
                    key=f"{name}-{number}",
                    retries=ATTEMPTS - 1,
                    priority=-number,
                    **(place if number < self.slots else {}),
                )
                future.add_done_callback(partial(self._on_end, number))

    def next_message(self) -> tuple[int, Message]:
        while True:
            with suppress(Empty):
                number, message = self._messages.get(timeout=1)
                if message[0] == "done" and (future := self._futures.pop(number, None)):
                    future.release()  # or it would be done again if its worker were lost
                return number, message
            with self._watching():
                if not self._wait_for_workers(REPLACING):
                    raise ChildProcessError(f"{self._address} has lost all its workers. {GO_ON}")

    def close(self) -> None:
        self._futures.clear()
        with suppress(OSError):
            self._stack.close()

    def _connect(self) -> Any:
        try:
            return distributed.Client(self._address, timeout=CONNECTING, set_as_default=False)
        except Exception as error:  # each transport has errors of its own
            reason = " ".join(str(error.__cause__ or error).rpartition(">: ")[2].split())
            raise InputError(
                f"no Dask scheduler answers at {self._address} ({reason}); "
                "give the address that dask scheduler prints."
            ) from None

    def _wait_for_workers(self, seconds: float) -> list[str]:
        """Each worker's address, once for each of its threads. Neighbours in the list differ if they can."""
        deadline = time.monotonic() + seconds
        while not (threads := self._client.nthreads()) and time.monotonic() < deadline:
            time.sleep(0.2)
        turns = range(max(threads.values(), default=0))
        return [address for turn in turns for address, count in threads.items() if turn < count]

    def _require_same_versions(self) -> None:
        """Dask's own report comes first, since another pickenv may not understand our question."""
        ours, found = versions.installed(), self._client.get_versions(packages=["pickenv"])
        machines = {f"the worker at {address}": each for address, each in found["workers"].items()}
        for machine, each in (machines | {"the scheduler": found["scheduler"]}).items():
            versions.require_same(machine, {"pickenv": each["packages"].get("pickenv")}, ours)
        for address, theirs in self._client.run(versions.installed, on_error="ignore").items():
            versions.require_same(f"the worker at {address}", theirs, ours)

    def _on_event(self, event: tuple[float, Any]) -> None:
        command, number, kind, content = event[1]
        if command == self._command:
            self._messages.put((number, (kind, content)))

    def _on_end(self, number: int, future: Any) -> None:
        """A job tells of its own end. This is for one that could not."""
        if number not in self._futures or future.status == "finished":
            return
        error: BaseException = self._lost()
        with suppress(Exception):
            error = future.exception(CONNECTING) if future.status == "error" else error
        if isinstance(error, distributed.KilledWorker):
            error = ChildProcessError(f"worker after worker was lost at the same job. {GO_ON}")
        self._messages.put((number, failure(error)))

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ChildProcessError):
            raise
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> ChildProcessError:
        return ChildProcessError(f"the scheduler at {self._address} was lost. {GO_ON}")


@contextmanager
def _quietly() -> Iterator[None]:
    """Dask would tell in tables and tracebacks what the command says in a line."""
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
