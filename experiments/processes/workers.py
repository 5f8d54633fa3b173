"""One way to do independent jobs: in this process, in several, or on a cluster."""

import pickle
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Protocol, TypeVar

from pickenv.errors import InputError, import_extra, require_whole
from pickenv.experiments.processes.children import fixed_hashing
from pickenv.experiments.processes.runner import ATTEMPTS, POLL_SECONDS, Message, Runner, RunnerDied, failure

MAX_JOBS = 1_024
Job = TypeVar("Job")
Result = TypeVar("Result")


class Pool(Protocol):
    """Runners on this machine or on a cluster, of which `slots` work at once."""

    slots: int

    def start(self, function: bytes, jobs: Sequence[bytes]) -> None:
        """Start calling the pickled function with each pickled job."""

    def next_message(self) -> tuple[int, Message]:
        """Wait for a message from any job, and return it with that job's index."""

    def close(self) -> None:
        """Stop all work."""


@dataclass(frozen=True)
class Workers:
    """Where jobs run.

    Attributes:
        jobs: The number of processes on this machine. With 1, jobs run in this process.
        cluster: The address of a Dask scheduler to use instead.
    """

    jobs: int = 1
    cluster: str | None = None

    def __post_init__(self) -> None:
        require_whole("jobs", self.jobs, 1, MAX_JOBS)
        if self.cluster is not None:
            if self.jobs > 1:
                raise InputError("both --jobs and --cluster are given; give one.")
            if not self.cluster.rpartition(":")[2].isdecimal():
                raise InputError(f'--cluster is "{self.cluster}"; expected an address like tcp://HOST:8786.')
            import_extra("distributed", "cluster")

    def run(
        self,
        function: Callable[[Job, Callable[[Result], object]], object],
        make_jobs: Callable[[int], Sequence[Job]],
        receive: Callable[[Result], object],
        files: Iterable[Path] = (),
    ) -> None:
        """Do independent jobs, and hand over their results as they come.

        A job whose process dies starts over, and so may report a result twice.

        Args:
            function: Is called as `function(job, report)` for each job. It travels once to each process, so
                large data belongs in it.
            make_jobs: Makes the jobs for a given number of processes.
            receive: Is called in this process with each result that a job reports.
            files: The files that a cluster needs. Jobs find them at their `file_archive.portable` names.
        """
        jobs = make_jobs(self.jobs)
        if not jobs:
            return
        if self.cluster is None and min(self.jobs, len(jobs)) == 1:
            for job in jobs:
                function(job, receive)
            return
        with closing(self._pool(files)) as pool:
            jobs = make_jobs(pool.slots)
            pool.start(pickle.dumps(function), [pickle.dumps(job) for job in jobs])
            unfinished = set(range(len(jobs)))
            while unfinished:
                number, (kind, content) = pool.next_message()
                if kind == "error":
                    raise pickle.loads(content)
                if kind == "done":
                    unfinished.discard(number)
                elif number in unfinished:
                    receive(pickle.loads(content))

    def _pool(self, files: Iterable[Path]) -> Pool:
        if self.cluster is None:
            return _Processes(self.jobs)
        from pickenv.experiments.processes.cluster import Cluster

        return Cluster(self.cluster, files)


class _Processes:
    """The `Pool` of this machine. A thread supervises each runner, and replaces it when it dies."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._closed = Event()
        self._jobs: SimpleQueue[tuple[int, bytes]] = SimpleQueue()
        self._messages: SimpleQueue[tuple[int, Message]] = SimpleQueue()
        self._threads: list[Thread] = []

    def start(self, function: bytes, jobs: Sequence[bytes]) -> None:
        for job in enumerate(jobs):
            self._jobs.put(job)
        for _ in jobs[: self.slots]:
            thread = Thread(target=self._supervise, args=[function], daemon=True)
            thread.start()
            self._threads.append(thread)

    def next_message(self) -> tuple[int, Message]:
        while True:
            with suppress(Empty):  # on Windows, Ctrl-C does not end an endless wait
                return self._messages.get(timeout=POLL_SECONDS)

    def close(self) -> None:
        self._closed.set()
        for thread in self._threads:
            thread.join()

    def _supervise(self, function: bytes) -> None:
        runner = None
        number = 0
        try:
            while not self._closed.is_set():
                number, job = self._jobs.get_nowait()
                for attempt in range(1, ATTEMPTS + 1):
                    runner = runner or Runner(function, fixed_hashing())
                    try:
                        for message in runner.work(job, lambda: not self._closed.is_set()):
                            self._messages.put((number, message))
                        break
                    except RunnerDied:
                        runner.close()
                        runner = None
                        if attempt == ATTEMPTS:
                            raise
        except Empty:
            pass
        except Exception as error:
            self._messages.put((number, failure(error)))
        finally:
            if runner is not None:
                runner.close()
