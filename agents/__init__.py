"""Trained agents, and the function that trains them. Only training and `pickenv.agents.sb3` need torch."""

from pickenv.agents.agent import Agent
from pickenv.agents.storage import load
from pickenv.agents.training.run import train

__all__ = ["Agent", "load", "train"]
