"""Trained agents, and what trains them. Only training and `pickenv.agents.sb3` need torch."""

from pickenv.agents.agent import Agent
from pickenv.agents.storage import load
from pickenv.agents.training.setup import train

__all__ = ["Agent", "load", "train"]
