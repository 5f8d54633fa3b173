"""Where an unfinished run stands, kept in one file so that its parts always belong together."""

import io
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import Struct
from msgspec.structs import asdict

from pickenv.agents.card import Card
from pickenv.agents.network import Network
from pickenv.agents.training.trainers import Memory
from pickenv.errors import InputError
from pickenv.formats.text import read_bytes, write_atomically

FILE = "resume.npz"
VERSION = 1
OUTCOMES = ("checkpoints", "levels", "finished")  # the fields of `Training` that are not settings


class Mark(Struct, frozen=True):
    """A point in the budget."""

    steps: int = 0
    seconds: float = 0.0
    spent: float = 0.0  # the share


class Position(NamedTuple):
    """It is replaced as a whole after each update, so an interrupt never finds it half changed."""

    card: Card  # with the checkpoints so far
    best: Network | None
    turn: int  # of the trainer at work
    began: Mark  # where that turn did
    reached: Mark
    memory: Memory  # that trainer's


def save(position: Position, folder: Path) -> None:
    card, best, turn, began, reached, memory = position
    assert best is not None
    header = np.frombuffer(msgspec.json.encode((card, turn, began, reached)), np.uint8)
    arrays: dict[str, Any] = {f"best/{name}": getattr(best, name) for name in best.shape.layers()}
    arrays |= {f"memory/{name}": array for name, array in memory.items()}
    archive = io.BytesIO()
    np.savez(archive, version=VERSION, header=header, **arrays)
    write_atomically(folder / FILE, archive.getvalue())


def load(folder: Path) -> Position:
    if not os.path.isfile(folder / FILE):  # noqa: PTH113, as Path's own raises for a name that is too long
        raise InputError(f"{folder} holds no unfinished run; to train a finished one further, use --start.")
    data = read_bytes(folder / FILE)
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if archive["version"] == VERSION:
                return _position(dict(archive))
        fault = "was written by another version of pickenv"
    except Exception:  # zipfile, zlib and NumPy's header parser each have errors of their own
        fault = "is damaged"
    raise InputError(f"{folder / FILE} {fault}; train in a new folder, with --start {folder}.")


def require_same(begun: Card, wanted: Card, folder: Path) -> None:
    """Refuse to go on with a run under other settings than it began with."""
    old, new = _settings(begun), _settings(wanted)
    for key in old | new:
        if old.get(key) != new.get(key):
            was, now = (json.dumps(each[key]) if key in each else "unset" for each in (old, new))
            difference = "other files" if key == "seen" else f"{key} {was[:80]}, not {now[:80]}"
            raise InputError(
                f"{folder} holds an unfinished run with {difference}; "
                f"go on with pickenv train --resume {folder}, or choose another folder."
            )


def _position(arrays: dict[str, Any]) -> Position:
    def under(prefix: str) -> Memory:
        return {name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix)}

    header = msgspec.json.decode(arrays["header"].tobytes(), type=tuple[Card, int, Mark, Mark])
    card, turn, began, reached = header
    best = Network(**card.features.shape(card.hidden)._asdict(), **under("best/"))
    return Position(card, best, turn, began, reached, under("memory/"))


def _settings(card: Card) -> dict[str, Any]:
    """In one flat table. The user's own come first, since the others follow from them."""
    training, rest = asdict(card.training), msgspec.to_builtins(card)
    own, recipe = training.pop("settings"), training.pop("recipe")
    flat = {"environment": card.environment} | own | training | rest | recipe
    return {
        key: value for key, value in flat.items() if value is not None and key not in (*OUTCOMES, "training")
    }
