"""Scenarios: parameters from which a seed draws an instance."""

from pickenv.scenarios.base import Scenario
from pickenv.scenarios.fulfillment import Fulfillment
from pickenv.scenarios.mixed_shelves import MixedShelves
from pickenv.scenarios.online_batching import OnlineBatching
from pickenv.scenarios.pick_and_deliver import PickAndDeliver
from pickenv.scenarios.store_picking import StorePicking
from pickenv.scenarios.wave_picking import WavePicking

SCENARIOS: dict[str, type[Scenario]] = {
    scenario.name: scenario
    for scenario in (Fulfillment, StorePicking, WavePicking, OnlineBatching, PickAndDeliver, MixedShelves)
}

__all__ = [
    "SCENARIOS",
    "Fulfillment",
    "MixedShelves",
    "OnlineBatching",
    "PickAndDeliver",
    "Scenario",
    "StorePicking",
    "WavePicking",
]
