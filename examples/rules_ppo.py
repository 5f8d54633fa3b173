"""Stock PPO learns when to use which rule, and is compared with the best rules held fixed.

python examples/rules_ppo.py [--steps 184320] [--seed 0] [--out rules_ppo.zip]
"""

import argparse
from itertools import product

import gymnasium as gym
import torch
from stable_baselines3 import PPO

from pickenv.experiments import evaluate
from pickenv.experiments.statistics import estimate

TRAINING_EPISODES = 200
TEST_EPISODES = 200


def fixed(env, carts, trips):
    """The agent that always gives one rule to pickers and another to vehicles."""
    rules = env.unwrapped.rules
    vehicle = [feature.name for feature in env.unwrapped.features.overall].index("vehicle")

    def agent(obs, info):
        return rules.index(trips if obs[vehicle] else carts)

    return agent


def training_cost(env, agent):
    """After one seeded reset, plain resets draw the same training instances for every agent."""
    env.reset(seed=0)
    total = 0.0
    for _ in range(TRAINING_EPISODES):
        (obs, info), over = env.reset(), False
        while not over:
            obs, _, over, _, info = env.step(agent(obs, info))
        total += info["cost"]
    return total / TRAINING_EPISODES


class Unseeded(gym.Wrapper):
    """PPO's seed would also draw its first episode, which would then be a test instance."""

    def reset(self, *, seed=None, options=None):
        if seed is not None:
            self.env.reset(seed=seed)
        return self.env.reset()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=90 * 2048)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", default="rules_ppo.zip")
    options = parser.parse_args()
    torch.set_num_threads(1)  # more only slow so small a network down

    env = gym.make("pickenv/Fulfillment-v0", actions="rules")
    model = PPO("MlpPolicy", Unseeded(env), seed=options.seed, verbose=1)
    model.learn(options.steps - options.steps % model.n_steps)  # it would round up to a whole rollout
    model.save(options.out)

    pairs = product(env.unwrapped.rules, repeat=2)
    best = min(pairs, key=lambda pair: training_cost(env, fixed(env, *pair)))
    name = "fixed {}+{}".format(*best)
    policies = {"ppo": model, name: fixed(env, *best), "edd": "edd", "tuned": "tuned"}
    rows = evaluate("fulfillment", policies, episodes=TEST_EPISODES, actions="rules")

    learned, held = ([row.cost for row in rows if row.policy == each] for each in ("ppo", name))
    gain = estimate(one - other for one, other in zip(learned, held, strict=True))
    print(f"ppo less {name}, paired: {gain.mean:+.1f} ± {gain.margin:.1f}")


if __name__ == "__main__":
    main()
