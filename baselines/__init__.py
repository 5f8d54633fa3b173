"""Heuristics: rules, the papers' methods and exact models."""
