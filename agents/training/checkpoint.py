"""Saving and resuming an unfinished training run. Its state is one file, so its parts always agree."""

import io
import json
import os
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from pickenv.agents.card import Card
from pickenv.agents.network import Network
from pickenv.agents.storage import write_arrays
from pickenv.agents.training.trainers import TrainerState
from pickenv.errors import InputError
from pickenv.formats.text import read_bytes

FILE = "resume.npz"
VERSION = 1
NOT_SETTINGS = ("training", "checkpoints", "levels", "finished")  # of the fields of `Card` and `Training`


class Usage(msgspec.Struct, frozen=True):
    """How much of the budget was used at some moment."""

    steps: int = 0
    seconds: float = 0.0
    spent: float = 0.0  # as a fraction of the budget


class RunState(NamedTuple):
    """A run's state. It is replaced as a whole after each update, so no interrupt finds it half changed."""

    card: Card  # with the checkpoints so far
    best: Network | None
    stage: int  # the index of the running trainer, in the run's sequence of trainers
    stage_start: Usage
    used: Usage
    trainer_state: TrainerState


def save(run: RunState, folder: Path) -> None:
    """Write the state of a run that has a checkpoint."""
    assert run.best is not None
    header = msgspec.json.encode((run.card, run.stage, run.stage_start, run.used))
    arrays = {"version": VERSION, "header": np.frombuffer(header, np.uint8)}
    arrays |= {f"best/{name}": getattr(run.best, name) for name in run.best.shape.layers()}
    arrays |= {f"memory/{name}": array for name, array in run.trainer_state.items()}
    write_arrays(folder / FILE, arrays)


def load(folder: Path) -> RunState:
    """Read the state of the unfinished run in a folder, or raise an `InputError` that says why not."""
    if not os.path.isfile(folder / FILE):  # noqa: PTH113, as Path's own raises for a name that is too long
        raise InputError(f"{folder} holds no unfinished run; to train a finished one further, use --start.")
    data = read_bytes(folder / FILE)
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if archive["version"] == VERSION:
                return _decode(dict(archive))
        fault = "was written by another version of pickenv"
    except Exception:  # zipfile, zlib and NumPy's header parser each have errors of their own
        fault = "is damaged"
    raise InputError(f"{folder / FILE} {fault}; train in a new folder, with --start {folder}.")


def require_same_settings(saved: Card, wanted: Card, folder: Path) -> None:
    """Refuse to resume a run with other settings than it began with."""
    old, new = _settings(saved), _settings(wanted)
    for key in old | new:
        if old.get(key) != new.get(key):
            was, now = (json.dumps(each[key]) if key in each else "unset" for each in (old, new))
            difference = "other files" if key == "seen" else f"{key} {was[:80]}, not {now[:80]}"
            raise InputError(
                f"{folder} holds an unfinished run with {difference}; "
                f"go on with pickenv train --resume {folder}, or choose another folder."
            )


def _decode(arrays: dict[str, Any]) -> RunState:
    def under(prefix: str) -> dict[str, Any]:
        return {name.removeprefix(prefix): each for name, each in arrays.items() if name.startswith(prefix)}

    header = arrays["header"].tobytes()
    card, stage, stage_start, used = msgspec.json.decode(header, type=tuple[Card, int, Usage, Usage])
    best = Network(**card.features.shape(card.hidden)._asdict(), **under("best/"))
    return RunState(card, best, stage, stage_start, used, under("memory/"))


def _settings(card: Card) -> dict[str, Any]:
    """Flatten a card's settings. The user's own come first, since the others follow from them."""
    training = msgspec.structs.asdict(card.training)
    own, recipe = training.pop("settings"), training.pop("recipe")
    flat = {"environment": card.environment} | own | training | msgspec.to_builtins(card) | recipe
    return {key: value for key, value in flat.items() if value is not None and key not in NOT_SETTINGS}
