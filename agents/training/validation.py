"""The instances that choose between checkpoints. No seed of `pickenv bench` reaches them."""

from dataclasses import dataclass
from statistics import fmean

from pickenv.agents.network import Network, play
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.envs.env import backend_of, env_state_of
from pickenv.scenarios import Scenario
from pickenv.targets import Recorded

MOST_EPISODES, FEWEST_EPISODES = 200, 4
ORDERS = 24_000  # in all the episodes of one validation, about
HELD_OUT = 5  # every fifth file
FEWEST_TO_SPLIT = 10


@dataclass(frozen=True)
class Split:
    training: Scenario
    validation: Scenario
    seeds: tuple[int, ...]
    description: str

    def cost(self, network: Network, env: PickEnv) -> float:
        """The network's mean cost, in an environment of the validation scenario."""
        costs = []
        for seed in self.seeds:
            env.reset(seed=seed)
            play(network, env_state_of(env))
            costs.append(backend_of(env).cost())
        return fmean(costs)


def split(scenario: Scenario) -> Split:
    """A scenario has seeds of its own for validation. Of enough files, some are held out."""
    episodes = max(FEWEST_EPISODES, min(MOST_EPISODES, ORDERS // scenario.most_orders))
    if not isinstance(scenario, Recorded):
        seeds = tuple(derive("validate", episode) for episode in range(episodes))
        return Split(scenario, scenario, seeds, f"{episodes} validation seeds")
    files = scenario.instances
    if len(files) < FEWEST_TO_SPLIT:
        description = f"the training files themselves, as there are fewer than {FEWEST_TO_SPLIT}"
        return Split(scenario, scenario, tuple(range(len(files))), description)
    stride = max(HELD_OUT, len(files) // episodes)
    held = files[stride - 1 :: stride]
    rest = tuple(file for number, file in enumerate(files, 1) if number % stride)
    description = f"{len(held)} of the {len(files)} files, which training leaves out"
    return Split(Recorded(instances=rest), Recorded(instances=held), tuple(range(len(held))), description)
