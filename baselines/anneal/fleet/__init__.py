"""The search for instances with a fleet: ruin and recreate, on batches and trips together."""

from pickenv.baselines.anneal.fleet.search import FleetSearch

__all__ = ["FleetSearch"]
