"""The observations that are dicts: `observation="dict"` and `observation="entities"`."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from gymnasium import spaces

from pickenv import targets
from pickenv.compiled import Ints, kernel
from pickenv.compiled.by_type import by_type
from pickenv.compiled.lowering import bundle_at
from pickenv.envs.backend import EnvBackend
from pickenv.envs.entities import NEVER, NO_ROW, Entities, EntityTable, TableLayout
from pickenv.envs.features import Feature, Mask, Observation
from pickenv.envs.picking import entities as picking
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.envs.shelves import entities as shelves
from pickenv.envs.shelves.transition import ShelfEnvState
from pickenv.envs.state import EnvState
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

Arrays: TypeAlias = dict[str, np.ndarray]

_observe = by_type({PickingEnvState: picking.observe, ShelfEnvState: shelves.observe})


class MaskObserver:
    """Puts the flat observation and the action mask into one dict.

    Attributes:
        space: The space of one environment's observation.
        columns: The columns of each table. This observation has none.
    """

    def __init__(self, flat: spaces.Box, choices: int) -> None:
        self.space = spaces.Dict(observation=flat, action_mask=_flags(choices))
        self.columns: dict[str, tuple[Feature, ...]] = {}

    def one(self, backend: EnvBackend) -> Arrays:
        """Return the observation of one environment."""
        return {"observation": backend.observation.copy(), "action_mask": backend.mask.copy()}

    def many(self, flat: Observation, masks: Mask, like: EnvState, addresses: Ints) -> Arrays:
        """Return the observations of several environments, from their flat ones and their masks."""
        return {"observation": flat, "action_mask": masks.copy()}


class EntityObserver:
    """Writes tables of entities. It has the attributes and methods of `MaskObserver`.

    Args:
        shelves_model: Whether the problem is mixed shelves.
        tables: The layout of each table, by its key.
        choices: The number of actions.
    """

    def __init__(self, shelves_model: bool, tables: dict[str, TableLayout], choices: int) -> None:
        self._arguments = (shelves_model, tables, choices)
        self.columns = {key: table.columns for key, table in tables.items()}
        self.columns["globals"] = shelves.GLOBALS if shelves_model else picking.GLOBALS
        parts: dict[str, spaces.Space[Any]] = {}
        for key, table in tables.items():
            parts[key] = spaces.Box(-NEVER, NEVER, (table.rows, len(table.columns)), np.float32)
            parts[f"{key}_mask"] = _flags(table.rows)
        parts["globals"] = spaces.Box(-NEVER, NEVER, (len(self.columns["globals"]),), np.float32)
        parts["action_rows"] = spaces.Box(NO_ROW, tables["orders"].rows - 1, (choices,), np.int64)
        self.space = spaces.Dict(parts | {"action_mask": _flags(choices)})
        self._count = 0  # the environments that the scratch arrays have room for

    @classmethod
    def of(cls, scenario: Scenario, order_rows: int, choices: int) -> "EntityObserver":
        """Return an observer whose tables have room for the pickers, vehicles or zones of a scenario."""
        shelves_model = scenario.model is ShelfInstance
        instances: Sequence[Any] = targets.samples_of(scenario)
        tables = (shelves if shelves_model else picking).tables_for(instances, order_rows)
        return cls(shelves_model, tables, choices)

    def one(self, backend: EnvBackend) -> Arrays:
        """Return the observation of one environment."""
        if not self._count:
            self._allocate(1)
        _observe_first(backend.env_state, self._entities)
        observation = {key: values.copy() for key, values in self._first.items()}
        observation["action_mask"] = backend.mask.copy()
        return observation

    def many(self, flat: Observation, masks: Mask, like: EnvState, addresses: Ints) -> Arrays:
        """Return the observations of the states at these addresses, which are all of the class of `like`."""
        if self._count != len(addresses):
            self._allocate(len(addresses))
        _observe_each(like, self._entities, addresses)
        return {key: values.copy() for key, values in self._arrays.items()} | {"action_mask": masks.copy()}

    def __reduce__(self) -> tuple[Any, ...]:
        return EntityObserver, self._arguments  # a copy makes its own scratch arrays

    def _allocate(self, count: int) -> None:
        shelves_model, tables, _ = self._arguments
        parts = {key: part for key, part in self.space.items() if key != "action_mask"}
        arrays = {key: np.zeros((count, *(part.shape or ())), part.dtype) for key, part in parts.items()}
        self._entities = (shelves.ShelfEntities if shelves_model else picking.PickingEntities)(
            globals=arrays["globals"],
            action_rows=arrays["action_rows"],
            **{key: EntityTable(values=arrays[key], present=arrays[f"{key}_mask"]) for key in tables},
        )
        self._arrays = arrays
        self._first = {key: values[0] for key, values in arrays.items()}
        self._count = count


Observer: TypeAlias = MaskObserver | EntityObserver


def _flags(count: int) -> spaces.Box:
    return spaces.Box(0, 1, (count,), np.int8)


@kernel
def _observe_first(env: EnvState, out: Entities) -> None:
    _observe(env, out, 0)


@kernel
def _observe_each(like: EnvState, out: Entities, addresses: Ints) -> None:
    for index in range(len(addresses)):
        _observe(bundle_at(like, addresses[index]), out, index)
