"""Resumable results: a journal of finished work, beside a record of what made it.

The journal is a file that grows by one line of JSON at a time, and that one command at a time may write.
`bench --out`, `reproduce`, `train --seeds` and the results page all resume through `saving`.
"""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Generic, TypeVar

import msgspec

from pickenv.errors import InputError
from pickenv.experiments.records import versions
from pickenv.formats.documents import convert, read_document
from pickenv.formats.text import naming, require_writable, write_atomically

Entry = TypeVar("Entry")
SYNC_SECONDS = 5.0  # the system has each line at once, and this bounds what a power cut can take
FORMAT = "pickenv-run"
VERSION = 1
RECORD = "run.json"
ROWS = "rows.jsonl"
FORCE = "choose another --out, or add --force to discard that and start again"


@dataclass(frozen=True)
class Record:
    """What made some results. A command may resume them if it would make each of them just the same.

    Attributes:
        settings: Values that must all be the same.
        parts: What takes part, such as targets and policies. A later command may add to them.
        counts: Numbers, such as of episodes, that a later command may raise.
        files: For each part, the digests of its files by name.
        versions: The versions of the software.
    """

    settings: dict[str, str]
    parts: dict[str, str] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    files: dict[str, dict[str, str]] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=versions.installed)

    def differences(self, new: "Record") -> Iterator[str]:
        """Yield the reasons why `new` cannot resume these results. Each completes "It was made ..."."""
        yield from _changes(self.settings, new.settings)
        for key, value in self.parts.items():
            if key in new.parts and key in self.files:
                old = self.files[key]
                now = new.files.get(key, {})
                for name in old | now:
                    if old.get(name) != now.get(name):
                        yield f"before {name} {'changed' if name in old else 'was added'}"
            yield from _changes({key: value}, {key: new.parts[key]} if key in new.parts else {})
        for key, count in self.counts.items():
            if new.counts.get(key, 0) < count:
                yield f"with {count:,} {key}, and this command has only {new.counts.get(key, 0):,}"
        old = versions.comparable(self.versions, new.versions)
        yield from _changes(old, versions.comparable(new.versions, self.versions))


@dataclass
class Saved(Generic[Entry]):
    """A locked journal, whose entries are dataclasses of plain values.

    Nothing on disk changes before `begin` or the first `add`, so a command that fails early does no harm.

    An input whose digest is in the `Record` must not change. To replay only the work of a changed input
    instead, as the results page does for a retrained agent, put its digest into the entries.

    Attributes:
        kept: The entries from earlier commands, oldest first.
    """

    _file: IO[bytes]
    _kind: type[Entry]
    _record: Record
    _record_path: Path
    kept: list[Entry]
    _begun: bool = False
    _synced_at: float = field(default_factory=time.monotonic)

    def begin(self) -> None:
        """Write the record, and repair a last line that was cut off."""
        if self._begun:
            return
        if not self.kept:  # first, so that no kill leaves old entries under the new record
            self._file.truncate(0)
        document = {"format": FORMAT, "version": VERSION, **asdict(self._record)}
        write_atomically(self._record_path, json.dumps(document, indent=2) + "\n")
        self._file.seek(0)
        content = self._file.read()
        if tail := content.rpartition(b"\n")[2]:
            try:
                json.loads(tail)
                self._file.write(b"\n")
            except (ValueError, RecursionError):
                self._file.truncate(len(content) - len(tail))
        self._begun = True

    def add(self, entry: Entry) -> Entry:
        """Append an entry, and return it as it will be read, so that a resumed run ends like a whole one."""
        self.begin()
        line = json.dumps(vars(entry), separators=(",", ":"), default=lambda number: number.item())
        self._file.write(f"{line}\n".encode())
        self._file.flush()
        if time.monotonic() - self._synced_at > SYNC_SECONDS:
            os.fsync(self._file.fileno())
            self._synced_at = time.monotonic()
        return msgspec.convert(json.loads(line), self._kind)


@contextmanager
def saving(
    out: Path,
    beside: Callable[[str], Path],
    kind: type[Entry],
    record: Record,
    outputs: Callable[[], Sequence[Path]],
    *,
    force: bool = False,
    advice: str = FORCE,
) -> Iterator[Saved[Entry]]:
    """Lock an output, and resume what an earlier command left there.

    Args:
        out: The output, as messages name it.
        beside: Gives the path of the record or of the journal from its file name.
        kind: The class of the journal's entries.
        record: What this command's results depend on.
        outputs: Finds the existing files that might be replaced. If the user has deleted them all, a
            command with another record starts afresh.
        force: Whether to discard what is there.
        advice: What a refusal tells the user to do.

    Raises:
        InputError: If the output is locked, or was made in another way.
    """
    path = beside(RECORD)
    rows = beside(ROWS)
    for file in (path, *outputs()):
        require_writable(file)
    with locked(rows, out) as journal:
        resumes = False
        if not force and path.exists():
            difference = next(_read_record(path, advice).differences(record), None)
            if difference and outputs():
                raise InputError(f"{out} was made {difference}; {advice}.")
            resumes = not difference
        elif not force and (outputs() or rows.stat().st_size):
            found = [*outputs(), rows]
            raise InputError(f"{found[0]} is already there, without a record of what made it; {advice}.")
        yield Saved(journal, kind, record, path, read_journal(rows, kind) if resumes else [])


def _read_record(path: Path, advice: str) -> Record:
    try:
        content = read_document(path, FORMAT, VERSION)
        with naming(path):
            return convert({"versions": {}} | content, Record)
    except InputError as error:
        raise InputError(f"{error} It cannot say what made the results; {advice}.") from None


def _changes(old: dict[str, str], new: dict[str, str]) -> Iterator[str]:
    for key in old | new:
        if key not in old:
            yield f"without {key} {new[key]}".rstrip()
        elif key not in new:
            yield f"with {key} {old[key]}".rstrip() + ", which this command leaves out"
        elif old[key] != new[key]:
            yield f"with {key} {old[key]}, not {new[key]}"


def read_journal(path: Path, kind: type[Entry]) -> list[Entry]:
    """Return a journal's entries. A line that is cut off or damaged is left out, and so is made again."""
    entries = []
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        with suppress(ValueError, RecursionError, msgspec.ValidationError):
            entries.append(msgspec.convert(json.loads(line), kind))
    return entries


@contextmanager
def locked(path: Path, output: object) -> Iterator[IO[bytes]]:
    """Open a file for appending, which no other command gets until this one ends, however it does.

    `output` names what the lock guards. If the file stays empty it is removed, with the folders that were
    made for it.
    """
    require_writable(path)
    made = [folder for folder in path.parents if not folder.exists()]
    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        file = stack.enter_context(path.open("a+b"))
        if not (_lock(file) and path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat())):
            raise InputError(f"another command is writing {output}; wait for it, or choose another --out.")
        try:
            yield file
        finally:
            with suppress(OSError):
                file.flush()
                if not os.fstat(file.fileno()).st_size:
                    if sys.platform == "win32":
                        stack.close()  # an open file cannot be removed there
                    path.unlink()
                    for folder in made:
                        folder.rmdir()


def _lock(file: IO[bytes]) -> bool:
    """Lock an open file, and return False if another process holds it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            os.lseek(file.fileno(), 2**31 - 2, os.SEEK_SET)  # a locked byte cannot be read, so one far out
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            os.lseek(file.fileno(), 0, os.SEEK_END)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some clusters' file systems have no locks
    return True
