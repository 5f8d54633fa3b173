"""Scenarios: parameters from which a seed draws an instance."""

from pickenv.scenarios.base import Scenario
from pickenv.scenarios.fulfillment import Fulfillment
from pickenv.scenarios.online_batching import OnlineBatching
from pickenv.scenarios.pick_and_deliver import PickAndDeliver
from pickenv.scenarios.store_picking import StorePicking
from pickenv.scenarios.wave_picking import WavePicking

SCENARIOS: dict[str, type[Scenario]] = {
    scenario.name: scenario
    for scenario in (Fulfillment, StorePicking, WavePicking, OnlineBatching, PickAndDeliver)
}

__all__ = [
    "SCENARIOS",
    "Fulfillment",
    "OnlineBatching",
    "PickAndDeliver",
    "Scenario",
    "StorePicking",
    "WavePicking",
]
