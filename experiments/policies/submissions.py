"""A folder of policies, such as a class hands in. Finding them runs none of their code."""

import os
import re
from contextlib import suppress
from pathlib import Path

from pickenv import baselines
from pickenv.agents.steered.model import FILE as STEERED
from pickenv.agents.storage import CARD, WEIGHTS
from pickenv.experiments.policies.user_code import DEFAULT_NAME

MAIN_FILE = f"{DEFAULT_NAME}.py"


def is_named_by(name: str) -> bool:
    """Return whether a name is a folder, but not a trained agent's. A built-in policy's name wins."""
    if name in baselines.CATALOG or name == "agent" or not os.path.isdir(name):  # noqa: PTH112
        return False
    return not is_agent(Path(name))


def find(name: str) -> tuple[list[str], list[str]]:
    """Return the names of a folder's policies, and of what else in it someone may have meant as one."""
    entries = [entry for entry in sorted(Path(name).iterdir()) if not entry.name.startswith((".", "_"))]
    sources = {entry: _source(entry) for entry in entries if entry.suffix == ".py" and not entry.is_dir()}
    found = []
    others = []
    for entry in entries:
        if entry in sources:
            if not _is_helper(entry, sources):
                found.append(entry.as_posix())
        elif os.path.isfile(entry / MAIN_FILE):  # noqa: PTH113, as Path's own raises without permission
            found.append((entry / MAIN_FILE).as_posix())
        elif is_agent(entry):
            found.append(entry.as_posix() if entry.parent != Path() else f"./{entry}")
        elif entry.is_dir() or {".py", ".ipynb", ".zip"} & {each.lower() for each in entry.suffixes}:
            others.append(entry.as_posix())
    return found, others


def is_agent(folder: Path) -> bool:
    """Return whether a folder is an agent's. Weights alone, with no code to read them, are a damaged one."""
    if os.path.isfile(folder / CARD) or os.path.isfile(folder / STEERED):  # noqa: PTH113
        return True
    return os.path.isfile(folder / WEIGHTS) and not any(folder.glob("*.py"))  # noqa: PTH113


def _source(file: Path) -> str:
    with suppress(OSError):  # its own row will say so
        if file.is_file():
            return file.read_text(encoding="utf-8-sig", errors="replace")
    return ""


def _is_helper(file: Path, sources: dict[Path, str]) -> bool:
    """Return whether a neighbour imports a file that defines no policy of its own."""
    defines = rf"^[ \t]*((def|class|from .* import.*) {DEFAULT_NAME}\b|{DEFAULT_NAME}\s*[:=])"
    imports = rf"^[ \t]*(from|import( .*,)?) *\b{re.escape(file.stem)}\b"
    return not re.search(defines, sources[file], re.MULTILINE) and any(
        re.search(imports, source, re.MULTILINE) for other, source in sources.items() if other != file
    )
