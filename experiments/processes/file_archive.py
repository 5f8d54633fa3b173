"""Files on their way to a machine that shares no disk with this one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pickenv.errors import InputError

MAX_BYTES = 2**29


@dataclass(frozen=True)
class FileArchive:
    """Files that are unpacked around a copy of the current folder, so that relative names still hold.

    Attributes:
        folder_parts: The current folder, from the root down.
        contents: The files' contents, by their names relative to that folder.
    """

    folder_parts: tuple[str, ...]
    contents: dict[str, bytes]

    @classmethod
    def of(cls, files: Iterable[Path]) -> Self:
        """Read the files. Raise an `InputError` if they are too large, or on another drive."""
        sizes = {file: file.stat().st_size for file in files if os.access(file, os.R_OK)}
        if sum(sizes.values()) > MAX_BYTES:
            raise InputError(
                f"the files for the cluster come to over {MAX_BYTES >> 20} MiB, of which the largest is "
                f"{max(sizes, key=sizes.__getitem__)}; send fewer, or use --jobs."
            )
        contents = {}
        for file in sizes:
            name = portable(str(file.absolute()))
            if Path(name).is_absolute():
                raise InputError(f"{file} is on another drive; for a cluster, copy it to the current one.")
            contents[name] = file.read_bytes()
        return cls(Path.cwd().parts[1:], contents)

    def unpack(self, root: Path) -> Path:
        """Write the files below `root`, and return the copy of the current folder."""
        folder = root.joinpath(*self.folder_parts)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder


def portable(path: str) -> str:
    """Return a name that leads to the same file here and in an unpacked archive."""
    path = os.path.expanduser(path)  # noqa: PTH111, as Path's own may raise
    if Path(path).is_absolute():
        try:
            path = os.path.relpath(path)
        except ValueError:  # another drive
            return path
        path = path if os.sep in path else f"./{path}"  # a bare name might be a scenario's or a baseline's
    return path.replace(os.sep, "/")
