# %% [markdown]
# # 1. Play an episode
#
# You run a grocery store that delivers. Orders arrive all morning. Pickers collect them in carts, and vans
# take them to the door. An episode costs **the minutes that orders are late, plus 0.3 for each minute of
# driving and 0.0075 for each metre of walking**, and you want that low.
#
# The first run compiles the simulator, which takes up to a minute. After that it starts at once.

# %%
import gymnasium as gym
import numpy as np

import pickenv  # noqa: F401, as importing it registers the environments

env = gym.make("pickenv/SameDay-v0")
store = env.unwrapped
obs, info = env.reset(seed=0)
print(f"Minute {store.simulator.now:.1f}: {store.offered} is free. Waiting: orders {store.slots}.")

# %% [markdown]
# ## Actions
#
# The store offers you a free picker or van, and shows up to 16 orders that it could take, each in a *slot*.
# Action `k` adds the order in slot `k` to the load, and action 0 sends the load off.
# `info["action_mask"]` says which actions are legal. Let us act at random until there is a real choice.

# %%
env.action_space.seed(0)
while len(store.slots) < 4:
    obs, reward, done, _, info = env.step(env.action_space.sample(info["action_mask"]))

print(f"Minute {store.simulator.now:.1f}: {store.offered} is free. Waiting: orders {store.slots}.")
print("Legal actions:", np.flatnonzero(info["action_mask"]))

# %% [markdown]
# ## The observation
#
# `obs` is one long row of numbers, as a neural network likes it, but each of them has a name. Some describe
# the whole store, and the others one slot each. Here are three of those.

# %%
seen = store.features.by_name(obs)
for name, unit, meaning in store.features.slot:
    if name in ("slack", "size", "added"):
        print(f"{name:6}{seen[name][: len(store.slots)].round(2)}  {meaning} ({unit})")

# %% [markdown]
# ## A policy
#
# A policy is a function from what you see to what you do. One of these two plays dice. The other starts a
# load with the order that has the least slack, and then keeps adding the one that takes the least extra time.


# %%
def dice(obs, info):
    return env.action_space.sample(info["action_mask"])


def thrifty(obs, info):
    seen = store.features.by_name(obs)
    legal = np.flatnonzero(info["action_mask"][1:])
    if len(legal) == 0:
        return 0
    score = seen["added"] if seen["fill"] > 0 else seen["slack"]
    return 1 + legal[score[legal].argmin()]


for policy in (dice, thrifty):
    obs, info = env.reset(seed=0)
    done, rewards = False, 0.0
    while not done:
        obs, reward, done, _, info = env.step(policy(obs, info))
        rewards += reward
    late = info["metrics"]["late_orders"]
    print(f"{policy.__name__}: cost {info['cost']:.0f}, rewards {rewards:.0f}, {late:.0f} of 200 orders late")

# %% [markdown]
# The rewards add up to minus the cost, so an agent that earns more is running a better store.
#
# ## Your turn
#
# - `thrifty` fills a van even if the last stop is across town. Return 0 when the load is not empty and the
#   best order's `added` is too large. What is too large?
# - Try other seeds. Would you trust one episode to tell two policies apart? The next tutorial does not.
