"""The versions of the software that results depend on."""

import hashlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

import pickenv
from pickenv.errors import InputError

LIBRARIES = ("gymnasium", "numba", "numpy", "scipy")
EXTRAS = ("highspy", "pyvrp", "sb3-contrib", "stable-baselines3", "torch")
LAYERS = ("baselines", "agents", "experiments")
Version = TypeVar("Version")


@cache
def installed() -> dict[str, str]:
    """Return the versions by name, and a digest of the source, which in a clone changes more often."""
    found = {"pickenv": pickenv.__version__, "Python": f"{sys.version_info.major}.{sys.version_info.minor}"}
    found |= {name: version(name) for name in LIBRARIES}
    for name in EXTRAS:
        with suppress(PackageNotFoundError):
            found[name] = version(name).partition("+")[0]  # torch names its build there, as in "+cpu"
    return found | {"pickenv source": _source_digest()}


def comparable(these: Mapping[str, Version], others: Mapping[str, object]) -> dict[str, Version]:
    """Return `these` without the optional libraries that `others` lack, and so cannot have used."""
    return {name: found for name, found in these.items() if name in others or name not in EXTRAS}


def require_same(machine: str, theirs: Mapping[str, str | None], ours: Mapping[str, str]) -> None:
    """Raise an `InputError` if another machine's versions differ from ours."""
    for name, found in comparable(theirs, ours).items():
        if found != ours.get(name):
            has = f"{name} {found}" if found else f"no {name}"
            raise InputError(
                f"{machine} has {has}, and this command has {name} {ours.get(name)}; "
                "install the same there, and start it again."
            )


def _source_digest() -> str:
    """Return the same digest for a clone, whose layers lie side by side, as for a wheel."""
    folders = {"": Path(pickenv.__file__).parent}
    for layer in LAYERS:
        spec = find_spec(f"pickenv.{layer}")
        assert spec is not None and spec.origin is not None
        folders[layer] = Path(spec.origin).parent
    files = {
        Path(layer, file.relative_to(folder)).as_posix(): file
        for layer, folder in folders.items()
        for file in folder.rglob("*")
        if file.suffix in (".py", ".json", ".npz") and "/." not in f"/{file.relative_to(folder).as_posix()}"
    }
    digest = hashlib.sha256()
    for name in sorted(files):
        digest.update(files[name].read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
