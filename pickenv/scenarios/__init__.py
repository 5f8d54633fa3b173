"""Scenarios: parameters from which a seed draws an instance."""

from pickenv.scenarios.base import Scenario
from pickenv.scenarios.fulfillment import Fulfillment
from pickenv.scenarios.wave_picking import WavePicking

SCENARIOS: dict[str, type[Scenario]] = {scenario.name: scenario for scenario in (Fulfillment, WavePicking)}

__all__ = ["SCENARIOS", "Fulfillment", "Scenario", "WavePicking"]
