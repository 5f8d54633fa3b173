"""Whitening of each layer's inputs, which preconditions the updates of REINFORCE and evolution strategies.

Features are mostly positive and correlated. Independent changes to their weights would mostly shift a unit's
bias, and would hardly explore the small differences between features that decide a choice.
"""

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import ROLES, Network
from pickenv.agents.training.rollouts import Rollout, collect
from pickenv.compiled.random import Random
from pickenv.envs import PickEnv

SAMPLE = 8192  # observations


def whitening(network: Network, env: PickEnv, seed: int, damping: float) -> dict[str, Floats32]:
    """Return, for each layer and role, the inverse square root of its inputs' matrix of second moments.

    The moments are measured while the network plays. `damping` is added to the eigenvalues, which bounds
    the changes to the weights of inputs that hardly vary.
    """
    observation, _ = env.reset(seed=seed)
    rollout = Rollout([env], SAMPLE)
    collect(rollout, network, [env], Random(seed % 2**32))
    seen = rollout.observations[0, :, : len(observation)]
    is_vehicle = network.shape.is_vehicle(seen)
    roles = [_inputs(network, role, seen[is_vehicle == role]) for role in range(len(ROLES))]
    return {name: np.stack([_inverse_root(each[name], damping) for each in roles]) for name in roles[0]}


def _inputs(network: Network, role: int, observations: Floats32) -> dict[str, Floats32]:
    """Return the inputs of each of a role's layers on these observations, with a last column of ones."""

    def with_bias(*columns: Floats32) -> Floats32:
        return np.hstack([*columns, np.ones((len(columns[0]), 1), np.float32)])

    def relu_layer(layer: Floats32, inputs: Floats32) -> Floats32:
        return np.asarray(np.maximum(inputs @ layer[role], 0))

    overall, rest = np.hsplit(observations, [network.overall])
    slots = rest.reshape(len(rest), rest.shape[1] // network.slot, network.slot)
    rows, places = slots[:, :, 0].nonzero()
    embed = with_bias(overall[rows], slots[rows, places])
    embeddings = relu_layer(network.embed, embed)
    means = np.zeros((len(overall), network.hidden), np.float32)
    np.add.at(means, rows, embeddings / np.bincount(rows)[rows, None].astype(np.float32))
    mix, survey = with_bias(embeddings), with_bias(overall, means)
    take, close = with_bias(relu_layer(network.mix, mix)), with_bias(relu_layer(network.survey, survey))
    return {"embed": embed, "mix": mix, "take": take, "survey": survey, "close": close}


def _inverse_root(inputs: Floats32, damping: float) -> Floats32:
    eigenvalues, eigenvectors = np.linalg.eigh(inputs.T.astype(float) @ inputs / max(1, len(inputs)))
    return np.asarray(eigenvectors / np.sqrt(eigenvalues + damping) @ eigenvectors.T, np.float32)
