"""Loading and saving an agent's folder: `agent.json` and `weights.npz`. Loading never runs a pickle."""

import io
import math
import os
import zipfile
from itertools import zip_longest
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from pickenv import targets
from pickenv.agents.agent import Agent, network_of
from pickenv.agents.card import FORMAT, VERSION, Card, FeatureNames, roles_in
from pickenv.agents.network import ROLES, Network, Shape
from pickenv.envs.backend import EnvBackend
from pickenv.envs.features import Features
from pickenv.envs.picking.backend import PickingBackend
from pickenv.envs.picking.transition import Extras
from pickenv.envs.shelves.backend import ShelfBackend
from pickenv.errors import InputError, require_choice, require_whole
from pickenv.formats.documents import convert, read_document
from pickenv.formats.text import AnyPath, naming, read_bytes, write_atomically
from pickenv.model import limits
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance
from pickenv.targets import Recorded, Target

CARD, WEIGHTS = "agent.json", "weights.npz"
_MAX_HEADER = 2**16  # bytes, at most, before an array's numbers
SB3 = "sb3"  # the name of the shipped agent that Stable-Baselines3 trained
SHIPPED = Path(__file__).with_name("shipped")


def load(name: AnyPath = "agent", scenario: Target | None = None) -> Agent:
    """Load a trained agent.

    Args:
        name: The folder of a training run, or "agent" for the agent that pickenv ships for `scenario`.
            For "same-day" it also ships "sb3", which Stable-Baselines3's MaskablePPO trained.
        scenario: A scenario or its name, or files, that the agent must fit. Without one, "agent" is the
            agent of "fulfillment".

    Returns:
        The agent. It runs without torch.

    Raises:
        InputError: If there is no such agent, its files are damaged, or it does not fit `scenario`.
    """
    wanted = targets.load("fulfillment" if scenario is None else scenario)
    folder = _shipped(wanted) if name == "agent" else Path(os.path.expanduser(name))  # noqa: PTH111
    if name == SB3 and not (folder / CARD).is_file():  # a user's own run of that name comes first
        folder = SHIPPED / wanted.name / SB3
        if not folder.is_dir():
            raise InputError(f'"{SB3}" is shipped only for same-day; make one with pickenv train --algo ppo.')
    card = _read_card(folder)
    with naming(folder):
        if scenario is not None:
            _require_scenario(card, wanted)
        _require_features(card.features, FeatureNames.of(_features(card)))
    return Agent(card, _read_weights(folder / WEIGHTS, card.features.shape(card.hidden)))


def is_shipped(scenario: Scenario) -> bool:
    """Return whether pickenv comes with an agent for this scenario."""
    return (SHIPPED / scenario.name / CARD).is_file()


def save(agent: Agent, folder: Path) -> None:
    """Write an agent's weights, and then its card."""
    network = network_of(agent)
    write_arrays(folder / WEIGHTS, network.shape.split(network.flat()))
    write_atomically(folder / CARD, msgspec.json.format(msgspec.json.encode(agent.card)) + b"\n")


def write_arrays(file: Path, arrays: dict[str, Any]) -> None:
    """Write named arrays as an .npz file. An interrupt leaves either the old file or the new one."""
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    write_atomically(file, archive.getvalue())


def _shipped(scenario: Scenario) -> Path:
    if not is_shipped(scenario):
        what = "files" if isinstance(scenario, Recorded) else scenario.name
        raise InputError(f"no agent is shipped for {what}; make one with pickenv train, and name its folder.")
    return SHIPPED / scenario.name


def _read_card(folder: Path) -> Card:
    file = folder / CARD
    if not os.path.isfile(file):  # noqa: PTH113, as Path's own raises for a name that is too long
        raise InputError(f"{folder} holds no {CARD}; give the --out folder of a pickenv train run.")
    content = read_document(file, FORMAT, VERSION)
    with naming(file):
        card = convert(content, Card)
        require_whole("hidden", card.hidden, 1, limits.HIDDEN)
        if card.window != "all":
            require_whole("window", card.window, 1, _backend(card).widest)
        for role in card.roles:
            require_choice("role", role, ROLES)
    return card


def _read_weights(file: Path, shape: Shape) -> Network:
    data = read_bytes(file)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            layers = {name: _read_layer(archive, name, size) for name, size in shape.layers().items()}
    except Exception:  # zipfile, zlib and NumPy's header parser each have errors of their own
        raise _damaged(file, "it is not an intact archive of plain arrays") from None
    for name, size in shape.layers().items():
        layer = layers[name]
        if layer is None or layer.shape != size or layer.dtype != np.float32:
            raise _damaged(file, f'it has no float32 array "{name}" of shape {size}')
        if not (np.abs(layer) <= limits.WEIGHT).all():
            raise _damaged(file, f'"{name}" holds numbers that are not finite, or above {limits.WEIGHT:g}')
    return Network(**shape._asdict(), **layers)


def _read_layer(archive: zipfile.ZipFile, name: str, size: tuple[int, ...]) -> np.ndarray | None:
    """Return None if the array is missing or too large. zipfile reads no more than a member declares."""
    member = f"{name}.npy"
    if (
        member not in archive.namelist()
        or archive.getinfo(member).file_size > 4 * math.prod(size) + _MAX_HEADER
    ):
        return None
    with archive.open(member) as stream:
        return np.ascontiguousarray(np.lib.format.read_array(stream, allow_pickle=False))


def _require_scenario(card: Card, scenario: Scenario) -> None:
    """Refuse an agent of another environment. Files may hold any problem, so only their roles must match."""
    trained, wanted, files = (
        env_id.rpartition("-v")[0] for env_id in (card.environment, scenario.env_id, Recorded.env_id)
    )
    if card.environment != scenario.env_id and (trained == wanted or files not in (trained, wanted)):
        raise InputError(
            f"the agent was trained in {card.environment}, not {scenario.env_id}; train one for this target."
        )
    for_shelves = _backend(card) is ShelfBackend
    if for_shelves != (scenario.model is ShelfInstance):
        verb = "was" if for_shelves else "was not"
        raise InputError(f"the agent {verb} trained on mixed shelves; train one for this target.")
    for role in roles_in(scenario):
        if role not in card.roles:
            raise InputError(f"the agent was trained without {role}s; train one for this target.")


def _backend(card: Card) -> type[EnvBackend]:
    """Tell the kind of environment by a feature, since all environments of files have the same ID."""
    return ShelfBackend if "price" in card.features.slot else PickingBackend


def _features(card: Card) -> Features:
    return (
        ShelfBackend.features
        if _backend(card) is ShelfBackend
        else Extras(card.previews, card.clock).features()
    )


def _require_features(trained: FeatureNames, given: FeatureNames) -> None:
    for kind, old, new in ("overall", trained.overall, given.overall), ("slot", trained.slot, given.slot):
        for place, (was, now) in enumerate(zip_longest(old, new, fillvalue="nothing")):
            if was != now:
                raise InputError(
                    f'the agent reads "{was}" as {kind} feature {place}, where the environment has "{now}"; '
                    "train it again."
                )


def _damaged(file: Path, reason: str) -> InputError:
    return InputError(f"{file} is damaged ({reason}); copy it afresh, or train again.")
