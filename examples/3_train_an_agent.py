# %% [markdown]
# # 3. Train an agent
#
# So far the ideas were yours. Now a small neural network gets the observation of tutorial 1, and nothing
# else, and has to find its own. This needs the `train` extra: `pip install ".[train]"`.
#
# The network gives each slot a score, and the best slot is the action. We train it by *evolution strategies*:
# nudge all weights at random, play one morning with the nudge and one with its opposite, and move towards
# whichever cost less. It starts from random weights, and takes a minute or two.

# %%
import time

import gymnasium as gym

from pickenv import agents
from pickenv.experiments import evaluate

STEPS = 6_000_000
folder = time.strftime("runs/%Y%m%d-%H%M%S")


def show(progress):
    latest = progress.training.checkpoints[-1]
    if latest.steps == progress.steps:
        bar = "#" * min(70, round(latest.cost / 50))
        print(f"{latest.steps:12,} steps  cost {latest.cost:5.0f}  {bar}")


agent = agents.train("same-day", folder, algo="es", previews=False, steps=STEPS, seed=0, watch=show)

# %% [markdown]
# ## Is it any good?
#
# Those costs chose which network to keep, so they flatter it a little. The honest test is on mornings that
# training never saw, against the best rules that we have.

# %%
policies = {"my agent": agent, "tuned": "tuned", "edd": "edd", "edd+nearest": "edd+nearest"}
rows = evaluate("same-day", policies, episodes=100)

# %% [markdown]
# Nobody told it that neighbours should share a van, yet look at its `drive` column.
#
# ## Does it cope with a surprise?
#
# It has only ever met ordinary mornings. Here a fifth more orders arrive each hour.

# %%
rows = evaluate("same-day", policies, episodes=100, demand=1.2)

# %% [markdown]
# ## Meet the agent that ships with pickenv
#
# It has trained for longer, and sees more: *previews* of the trips that its choices would lead to. A trained
# agent is a policy like those of tutorial 1, and its `options` make the environment that it knows.

# %%
for name, player in {"mine": agent, "shipped": agents.load("agent", "same-day")}.items():
    env = gym.make("pickenv/SameDay-v0", **player.options)
    obs, info = env.reset(seed=0)
    done = False
    while not done:
        obs, reward, done, _, info = env.step(player(obs, info))
    print(f"{name}: cost {info['cost']:.0f} on one morning, with {player.options}")

print(f"\nThe learning curve is {folder}/curve.png. To compare the two on 200 mornings:")
print(f"pickenv bench same-day --policies {folder},agent,tuned")

# %% [markdown]
# ## Your turn
#
# - Train with another `seed`. How much of the result was luck?
# - Give it a head start with `imitate="tuned"`. Does the pupil overtake its teacher?
# - Let it see more, with `previews=True`. Steps get slower; does it pay?
# - Train with `demand=1.2`, and test on both kinds of morning.
# - To train with Stable-Baselines3 or with your own algorithm, see `docs/guides/train.md`.
