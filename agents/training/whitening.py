"""How to shape random changes to a layer, so that they try every direction of its inputs alike.

Features are mostly positive and move together. Independent changes to their weights would mostly shift a
unit's bias, and hardly ever try the small differences between features that decide a choice.
"""

import numpy as np

from pickenv.agents.dense import Singles
from pickenv.agents.network import ROLES, Network
from pickenv.agents.training.rollouts import Rollout, gather
from pickenv.compiled.random import Random
from pickenv.envs import PickEnv

SAMPLE = 8192  # observations


def whitening(network: Network, env: PickEnv, seed: int, damping: float) -> dict[str, Singles]:
    """For each layer and role, the inverse square root of its inputs' second moments as the network plays.

    `damping` is added to these, which bounds the changes to inputs that hardly vary.
    """
    observation, _ = env.reset(seed=seed)
    rollout = Rollout([env], SAMPLE)
    gather(rollout, network, [env], Random(seed % 2**32))
    seen = rollout.observations[0, :, : len(observation)]
    offered = network.shape.is_vehicle(seen)
    roles = [_inputs(network, role, seen[offered == role]) for role in range(len(ROLES))]
    return {name: np.stack([_inverse_root(each[name], damping) for each in roles]) for name in roles[0]}


def _inputs(network: Network, role: int, observations: Singles) -> dict[str, Singles]:
    """What each of a role's layers reads in these observations, with a last column of ones."""

    def biased(*columns: Singles) -> Singles:
        return np.hstack([*columns, np.ones((len(columns[0]), 1), np.float32)])

    def through(layer: Singles, inputs: Singles) -> Singles:
        outputs: Singles = np.maximum(inputs @ layer[role], 0)
        return outputs

    overall, rest = np.hsplit(observations, [network.overall])
    slots = rest.reshape(len(rest), rest.shape[1] // network.slot, network.slot)
    owners, places = slots[:, :, 0].nonzero()
    embed = biased(overall[owners], slots[owners, places])
    codes, pooled = through(network.embed, embed), np.zeros((len(overall), network.hidden), np.float32)
    np.add.at(pooled, owners, codes / np.bincount(owners)[owners, None].astype(np.float32))
    mix, survey = biased(codes), biased(overall, pooled)
    take, close = biased(through(network.mix, mix)), biased(through(network.survey, survey))
    return {"embed": embed, "mix": mix, "take": take, "survey": survey, "close": close}


def _inverse_root(inputs: Singles, damping: float) -> Singles:
    powers, axes = np.linalg.eigh(inputs.T.astype(float) @ inputs / max(1, len(inputs)))
    root: Singles = (axes / np.sqrt(powers + damping) @ axes.T).astype(np.float32)
    return root
