"""The scenarios: parameters from which a seed draws an instance. `SCENARIOS` has them by name."""

import importlib

from pickenv.scenarios.base import Scenario

__all__ = ["SCENARIOS", "Scenario"]

_SOURCES = (  # "module.Class", within this package
    "same_day.SameDay",
    "fulfillment.Fulfillment",
    "store_picking.StorePicking",
    "wave_picking.WavePicking",
    "online_batching.OnlineBatching",
    "pick_and_deliver.PickAndDeliver",
    "mixed_shelves.MixedShelves",
    "dispatch_waves.DispatchWaves",
)


def _load(source: str) -> type[Scenario]:
    module, _, name = source.rpartition(".")
    found: type[Scenario] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
    return found


SCENARIOS = {scenario.name: scenario for scenario in map(_load, _SOURCES)}
