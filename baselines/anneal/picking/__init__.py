"""Simulated annealing for instances without a fleet."""
