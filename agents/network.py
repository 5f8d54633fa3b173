"""The policy network, as kernels. `sb3/policy.py` is the same network in torch.

Every filled slot goes through the same weights, so the window may have any size. Action k takes the order
in slot k, and action 0 closes the load or passes. `overall` stands for the global features.

    embedding[k] = relu(embed(overall, slot[k]))
    logit[k]     = take(relu(mix(embedding[k])))
    logit[0]     = close(relu(survey(overall, mean of the embeddings)))

The five dense layers have these names in saved agents. Pickers and vehicles each have their own weights,
which is the first axis of every array.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pickenv.agents.dense import Floats32, dense
from pickenv.compiled import Bundle, array, inlined, kernel
from pickenv.envs.features import Mask
from pickenv.envs.state import EnvState
from pickenv.envs.transition import act

ROLES = ("picker", "vehicle")
NO_ROLE = -1  # the environment has no feature for the role, since only pickers decide
EMBEDDING, HIDDEN, SCRATCH = range(3)  # the rows that `forward` writes for each action


class Shape(NamedTuple):
    """The sizes of a network."""

    overall: int  # the number of global features, which come before the first slot
    slot: int  # the number of features in a slot, of which the first says whether it is filled
    role: int  # the index of the global feature that is 1 for a vehicle, or NO_ROLE
    hidden: int  # the number of units in a hidden layer

    def is_vehicle(self, observations: Any) -> Any:
        """Return whether a vehicle decides, for each row of an array or a tensor."""
        return (observations[:, self.role] > 0.5) & (self.role != NO_ROLE)

    def layers(self) -> dict[str, tuple[int, int, int]]:
        """Return the shape of each layer's array: roles, inputs, outputs. The last input is the bias."""
        sizes = {
            "embed": (self.overall + self.slot, self.hidden),
            "mix": (self.hidden, self.hidden),
            "take": (self.hidden, 1),
            "survey": (self.overall + self.hidden, self.hidden),
            "close": (self.hidden, 1),
        }
        return {name: (len(ROLES), inputs + 1, outputs) for name, (inputs, outputs) in sizes.items()}

    def zeros(self) -> Floats32:
        """Return a flat array with a zero for every weight."""
        return np.zeros(sum(math.prod(size) for size in self.layers().values()), np.float32)

    def split(self, weights: Floats32) -> dict[str, Floats32]:
        """Return the layers, as views of a flat array."""
        sizes = self.layers()
        parts = np.split(weights, np.cumsum([math.prod(size) for size in sizes.values()])[:-1])
        return {name: part.reshape(sizes[name]) for name, part in zip(sizes, parts, strict=True)}

    def network(self, weights: Floats32) -> "Network":
        """Return a network that shares its memory with a flat array."""
        return Network(**self._asdict(), **self.split(weights))


class Network(Bundle):
    """The fields of a `Shape`, and the weights of each layer. Kernels only read it."""

    overall: int
    slot: int
    role: int
    hidden: int
    embed: Floats32 = array(np.float32, 3)
    mix: Floats32 = array(np.float32, 3)
    take: Floats32 = array(np.float32, 3)
    survey: Floats32 = array(np.float32, 3)
    close: Floats32 = array(np.float32, 3)

    @property
    def shape(self) -> Shape:
        """The network's sizes."""
        return Shape(self.overall, self.slot, self.role, self.hidden)

    def flat(self) -> Floats32:
        """Return a copy of all weights as one flat array."""
        return np.concatenate([getattr(self, name).ravel() for name in self.shape.layers()])


@kernel
def play(network: Network, episode: EnvState) -> int:
    """Play an episode to its end with greedy actions, and return the number of steps that had a choice."""
    mask = episode.mask
    logits = np.empty(len(mask), np.float32)
    steps = 0
    while not episode.over:
        if mask[0] + episode.count == 1:  # only one action is legal: 0, or else 1
            act(episode, 1 - mask[0])
        else:
            act(episode, greedy_action(network, episode.observation, mask, logits))
            steps += 1
    return steps


@kernel
def greedy_action(network: Network, observation: Floats32, mask: Mask, logits: Floats32) -> int:
    """Return action 0 if its probability is over a half, and otherwise the slot with the highest logit.

    The plain argmax would pass whenever several good orders share the probability. `logits` is filled in
    for action 0 and the filled slots.
    """
    filled = forward(network, observation, logits, np.empty((len(logits), 3, network.hidden), np.float32))
    best = 0
    odds = 0.0  # of all slots together, against action 0
    for action in range(1, filled + 1):
        if mask[action]:
            odds += math.exp(logits[action] - logits[0])
            if best == 0 or logits[action] > logits[best]:
                best = action
    return 0 if mask[0] and odds < 1 else best


@kernel
def role_of(network: Network, observation: Floats32) -> int:
    """Return the index in `ROLES` of the kind of resource that decides."""
    return int(network.role != NO_ROLE and observation[network.role] > 0.5)


@kernel
def forward(network: Network, observation: Floats32, logits: Floats32, activations: Floats32) -> int:
    """Write the logits of action 0 and of the filled slots, and return the number of filled slots.

    For backpropagation, `activations[action]` keeps the EMBEDDING, which for action 0 is the mean of the
    others, and the last HIDDEN layer before its relu.
    """
    role = role_of(network, observation)
    overall = observation[: network.overall]
    embed, mix, survey = network.embed[role], network.mix[role], network.survey[role]
    from_overall = activations[0, SCRATCH]  # the bias and the global features' share of a layer's output
    dense(embed, overall, embed[-1], from_overall)
    mean = activations[0, EMBEDDING]
    mean[:] = 0.0

    filled = 0
    for first in range(network.overall, len(observation), network.slot):
        if observation[first] == 0:
            break
        filled += 1
        embedding, hidden = activations[filled, EMBEDDING], activations[filled, HIDDEN]
        dense(embed[network.overall :], observation[first : first + network.slot], from_overall, embedding)
        for unit in range(network.hidden):
            embedding[unit] = max(embedding[unit], np.float32(0))
            mean[unit] += embedding[unit]
        dense(mix, embedding, mix[-1], hidden)
        logits[filled] = _logit(network.take[role], hidden)

    for unit in range(network.hidden):
        mean[unit] /= max(filled, 1)
    dense(survey, overall, survey[-1], from_overall)
    dense(survey[network.overall :], mean, from_overall, activations[0, HIDDEN])
    logits[0] = _logit(network.close[role], activations[0, HIDDEN])
    return filled


@inlined
def _logit(weights: Floats32, hidden: Floats32) -> float:
    """Apply a relu, and then a layer with one output."""
    logit: float = weights[-1, 0]
    for unit in range(len(hidden)):
        logit += max(hidden[unit], np.float32(0)) * weights[unit, 0]
    return logit
