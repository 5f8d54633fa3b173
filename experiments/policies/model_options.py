"""Finding the options of the environment that a Stable-Baselines3 model was trained in."""

from dataclasses import asdict
from itertools import product
from typing import Any

from gymnasium import spaces

from pickenv.envs.env import PickEnv, options_of
from pickenv.envs.options import OPTIONS_ATTRIBUTE
from pickenv.errors import InputError
from pickenv.model import Instance
from pickenv.scenarios import Scenario


def options_for(model: Any, name: str, scenario: Scenario, idling: bool | None) -> dict[str, Any]:
    """Return the keywords of `PickEnv` that give this scenario the model's spaces.

    The spaces show the shape of the environment. Options that they do not show are noted on the observation
    space, unless a wrapper has replaced it or an earlier release made it. Those then take their defaults.

    Raises:
        InputError: If no options give these spaces.
    """
    noted = getattr(model.observation_space, OPTIONS_ATTRIBUTE, {})
    idling = noted.get("idling") if idling is None else idling
    hidden = {"idling": idling, "skip_forced": noted.get("skip_forced", False)}
    any_rows = getattr(getattr(model, "policy", model), "takes_any_rows", False)
    wanted = _shapes(model.observation_space, any_rows)
    window = int(getattr(model.action_space, "n", 0)) - 1
    difference = ""
    for options in _candidates(model.observation_space, window, scenario, noted) if window > 0 else ():
        env = PickEnv(scenario, **hidden, **options)
        found = _shapes(env.observation_space, any_rows)
        if env.window == window and found == wanted:
            return asdict(options_of(env))
        if env.columns:
            key = min(key for key in found | wanted if found.get(key) != wanted.get(key))
            difference = f' (here "{key}" is {found.get(key, "missing")})'
    raise InputError(
        f'policy "{name}" takes observations of shape {wanted.get("", wanted)} and has the actions '
        f"{model.action_space}, which fit no environment of this target{difference}; "
        "train it on one, without wrappers that change the spaces."
    )


def _candidates(space: Any, window: int, scenario: Scenario, noted: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the sets of options that might give this space."""
    is_dict = isinstance(space, spaces.Dict)
    is_picking = scenario.model is Instance
    if is_dict and "orders" in space.spaces:
        clock = noted.get("clock") if is_picking else None
        rows = space["orders"].shape[0]
        return [{"observation": "entities", "window": window, "order_rows": rows, "clock": clock}]
    modes: list[dict[str, Any]] = [{"actions": "rules"}, {"window": window}]
    if is_picking:
        flags = product((False, True), repeat=2)
        modes += [{"window": window, "previews": previews, "clock": clock} for previews, clock in flags]
    return [mode | {"observation": "dict" if is_dict else "flat"} for mode in modes]


def _shapes(space: Any, any_rows: bool) -> dict[str, Any]:
    """Return the shape of each part of a space. With `any_rows`, only the columns of its tables count."""
    if not isinstance(space, spaces.Dict):
        return {"": space.shape}
    shapes: dict[str, Any] = {key: part.shape for key, part in space.items()}
    if any_rows:
        return {key: shape[-1:] for key, shape in shapes.items() if not key.endswith("_mask")}
    return shapes
