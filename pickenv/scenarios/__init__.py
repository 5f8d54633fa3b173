"""Scenarios: parameters from which a seed draws an instance."""

from pickenv.scenarios.base import Scenario
from pickenv.scenarios.fulfillment import Fulfillment
from pickenv.scenarios.store_picking import StorePicking
from pickenv.scenarios.wave_picking import WavePicking

SCENARIOS: dict[str, type[Scenario]] = {
    scenario.name: scenario for scenario in (Fulfillment, StorePicking, WavePicking)
}

__all__ = ["SCENARIOS", "Fulfillment", "Scenario", "StorePicking", "WavePicking"]
