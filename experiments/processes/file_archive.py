"""Files on their way to a machine that shares no disk with this one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pickenv.errors import InputError

MOST_BYTES = 2**29


@dataclass(frozen=True)
class Parcel:
    """They are unpacked around a copy of the current folder, so that relative names keep their meaning."""

    here: tuple[str, ...]  # the current folder, from the root down
    contents: dict[str, bytes]  # by their names from there

    @classmethod
    def of(cls, files: Iterable[Path]) -> Self:
        sizes = {file: file.stat().st_size for file in files if os.access(file, os.R_OK)}
        if sum(sizes.values()) > MOST_BYTES:
            raise InputError(
                f"the files for the cluster come to over {MOST_BYTES >> 20} MiB, of which the largest is "
                f"{max(sizes, key=sizes.__getitem__)}; send fewer, or use --jobs."
            )
        contents = {}
        for file in sizes:
            if Path(name := portable(str(file.absolute()))).is_absolute():
                raise InputError(f"{file} is on another drive; for a cluster, copy it to the current one.")
            contents[name] = file.read_bytes()
        return cls(Path.cwd().parts[1:], contents)

    def unpack(self, root: Path) -> Path:
        """Returns the folder to work in."""
        (folder := root.joinpath(*self.here)).mkdir(parents=True, exist_ok=True)
        for name, content in self.contents.items():
            (file := folder / name).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        return folder


def portable(path: str) -> str:
    """A name that leads to the same file here and in an unpacked parcel."""
    if Path(path := os.path.expanduser(path)).is_absolute():  # noqa: PTH111, as Path's own may raise
        try:
            path = os.path.relpath(path)
        except ValueError:  # another drive
            return path
        path = path if os.sep in path else f"./{path}"  # a bare name might be a scenario's or a baseline's
    return path.replace(os.sep, "/")
