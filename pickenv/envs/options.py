"""The options of `PickEnv`: their checks, and the backend and spaces that they give a scenario."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from gymnasium import spaces

from pickenv import targets
from pickenv.envs.backend import EnvBackend
from pickenv.envs.backends import backend_for
from pickenv.envs.features import BOUND
from pickenv.envs.observers import EntityObserver, MaskObserver, Observer
from pickenv.envs.picking.transition import Extras
from pickenv.errors import InputError, UnknownKeyword, require_choice, require_flag, require_whole
from pickenv.model import limits
from pickenv.scenarios import Scenario

WINDOW = 16  # slots, by default
ORDER_ROWS = 64  # of an entity observation, by default
# The attribute of an observation space that holds its environment's options. A saved Stable-Baselines3
# model holds the space, so `pickenv bench` finds them there.
OPTIONS_ATTRIBUTE = "pickenv_options"


@dataclass(frozen=True)
class EnvOptions:
    """The keywords of `gym.make` that shape an agent's environment, and not its instances."""

    actions: Literal["orders", "rules"] = "orders"
    window: int | Literal["all"] = WINDOW
    idling: bool | None = None
    previews: bool = False
    clock: bool | None = None
    observation: Literal["flat", "dict", "entities"] = "flat"
    order_rows: int | Literal["all"] | None = None
    skip_forced: bool = False
    constant_info: bool = False


class Setup(NamedTuple):
    """What an environment is made of. The observer is None for the flat observation."""

    backend: EnvBackend
    observer: Observer | None
    observation_space: spaces.Space[Any]
    highest_action: int


def load_source(source: targets.Target, settings: targets.Settings) -> Scenario:
    """Load a source. An unknown keyword gets Python's own words too, which TorchRL looks for."""
    try:
        return targets.load_days("train", source, settings)
    except UnknownKeyword as error:
        raise UnknownKeyword(
            f"{error} PickEnv got an unexpected keyword argument {error.keyword!r}."
        ) from None


def set_up(scenario: Scenario, options: EnvOptions) -> Setup:
    """Check options whose `idling` and `clock` are not None, and build what they ask for.

    Raises:
        InputError: If an option is out of range, or does not suit the scenario or another option.
    """
    require_choice("actions", options.actions, ("orders", "rules"))
    require_choice("observation", options.observation, ("flat", "dict", "entities"))
    for flag in ("previews", "clock", "idling", "skip_forced", "constant_info"):
        require_flag(flag, getattr(options, flag))
    extras = Extras(options.previews, scenario.day_minutes if options.clock else 0.0)
    backend_class = backend_for(scenario, options.actions, extras)
    rules = backend_class.rules
    if rules and options.window != WINDOW:
        raise InputError(f'window is {options.window!r}, but actions="rules" has no slots; leave it out.')
    slots = scenario.most_orders if options.window == "all" else options.window
    if not rules:
        require_whole('window ("all" has a slot for each order)', slots, 1, backend_class.widest)

    skip_forced = options.skip_forced and not rules  # every rule is always legal
    backend = backend_class(scenario, int(slots), bool(options.idling), extras, skip_forced)
    highest = len(rules) - 1 if rules else int(slots)
    flat = spaces.Box(-BOUND, BOUND, (backend.features.size(backend_class.rule_rows or highest),), np.float32)
    observer = _observer(scenario, options, flat, highest)
    space = flat if observer is None else observer.space
    label(space, options)
    return Setup(backend, observer, space, highest)


def label(space: spaces.Space[Any], options: EnvOptions) -> None:
    """Note an environment's options on its observation space."""
    setattr(space, OPTIONS_ATTRIBUTE, asdict(options))


def _observer(scenario: Scenario, options: EnvOptions, flat: spaces.Box, window: int) -> Observer | None:
    if options.observation != "entities":
        if options.order_rows is not None:
            raise InputError('order_rows is for observation="entities"; leave it out.')
        return MaskObserver(flat, window + 1) if options.observation == "dict" else None
    if options.actions == "rules" or options.previews:
        raise InputError('observation="entities" goes with neither actions="rules" nor previews.')
    rows = options.order_rows
    if rows is None or rows == "all":
        rows = max(window, scenario.most_orders if rows else ORDER_ROWS)
    require_whole("order_rows (at least one for each slot of the window)", rows, window, limits.SHELF_WINDOW)
    return EntityObserver.of(scenario, int(rows), window + 1)
