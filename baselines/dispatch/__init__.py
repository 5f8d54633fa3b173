"""Dispatch rules that plan every vehicle's trips, and plan again when more orders are known."""

from pickenv.baselines.dispatch.methods import PyVrp, Savings

__all__ = ["PyVrp", "Savings"]
