"""The network that scores actions, as kernels. `sb3/policy.py` is the same network in torch.

Every present slot goes through the same weights, so the window may have any size. Pickers and vehicles each
have their own set, which is the first axis of every array.

    code[k]  = relu(embed(overall, slot[k]))
    score[k] = take(relu(mix(code[k])))
    score[0] = close(relu(survey(overall, mean of the codes)))
"""

import math
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from pickenv.agents.dense import Singles, dense
from pickenv.compiled import Bundle, array, inlined, kernel
from pickenv.envs.backend import EnvState
from pickenv.envs.backends import act

ROLES = ("picker", "vehicle")
NO_ROLE = -1  # where only pickers are ever offered


class Shape(NamedTuple):
    overall: int  # features before the first slot
    slot: int  # features of a slot, of which the first says whether it is present
    role: int  # the overall feature that is 1 for a vehicle, or NO_ROLE
    hidden: int

    def is_vehicle(self, observations: Any) -> Any:
        """For each row of an array or a tensor."""
        return (observations[:, self.role] > 0.5) & (self.role != NO_ROLE)

    def layers(self) -> dict[str, tuple[int, int, int]]:
        """The size of each layer's array: roles, inputs, outputs. The last input is the bias."""
        sizes = {
            "embed": (self.overall + self.slot, self.hidden),
            "mix": (self.hidden, self.hidden),
            "take": (self.hidden, 1),
            "survey": (self.overall + self.hidden, self.hidden),
            "close": (self.hidden, 1),
        }
        return {name: (len(ROLES), inputs + 1, outputs) for name, (inputs, outputs) in sizes.items()}

    def zeros(self) -> Singles:
        """All weights as one flat array."""
        return np.zeros(sum(math.prod(size) for size in self.layers().values()), np.float32)

    def split(self, weights: Singles) -> dict[str, Singles]:
        """The layers, as views of one flat array."""
        sizes = self.layers()
        parts = np.split(weights, np.cumsum([math.prod(size) for size in sizes.values()])[:-1])
        return {name: part.reshape(sizes[name]) for name, part in zip(sizes, parts, strict=True)}

    def network(self, weights: Singles) -> "Network":
        """It shares its memory with the flat array."""
        return Network(**self._asdict(), **self.split(weights))


class Network(Bundle):
    """Made of a `Shape`'s fields and an array for each of its layers. Kernels only read it."""

    overall: int
    slot: int
    role: int
    hidden: int
    embed: Singles = array(np.float32, 3)
    mix: Singles = array(np.float32, 3)
    take: Singles = array(np.float32, 3)
    survey: Singles = array(np.float32, 3)
    close: Singles = array(np.float32, 3)

    @property
    def shape(self) -> Shape:
        return Shape(self.overall, self.slot, self.role, self.hidden)

    def flat(self) -> Singles:
        return np.concatenate([getattr(self, name).ravel() for name in self.shape.layers()])


@kernel
def play(network: Network, episode: EnvState) -> int:
    """Play an episode to its end, and return the number of steps that were not forced."""
    mask, scores, steps = episode.mask, np.empty(len(episode.mask), np.float32), 0
    while not episode.over:
        if mask[0] + episode.count == 1:
            act(episode, 1 - mask[0])
        else:
            act(episode, choose(network, episode.observation, mask, scores))
            steps += 1
    return steps


@kernel
def choose(network: Network, observation: Singles, mask: npt.NDArray[np.int8], scores: Singles) -> int:
    """Action 0 if the softmax gives it more than half, and otherwise the slot that scores best.

    The plain maximum would pass whenever several good orders split the vote. `scores` is filled in for
    action 0 and the present slots.
    """
    present = assess(network, observation, scores, np.empty((len(scores), 3, network.hidden), np.float32))
    best, rivals = 0, 0.0
    for action in range(1, present + 1):
        if mask[action]:
            rivals += math.exp(scores[action] - scores[0])
            if best == 0 or scores[action] > scores[best]:
                best = action
    return 0 if mask[0] and rivals < 1 else best


@kernel
def role_of(network: Network, observation: Singles) -> int:
    return int(network.role != NO_ROLE and observation[network.role] > 0.5)


@kernel
def assess(network: Network, observation: Singles, scores: Singles, units: Singles) -> int:
    """Score action 0 and the present slots, and return how many those are.

    `units` gets three rows for each action: its code, which for action 0 is the mean of the others; the layer
    that is read out, before its relu; and scratch.
    """
    role, overall = role_of(network, observation), observation[: network.overall]
    embed, mix, survey = network.embed[role], network.mix[role], network.survey[role]
    pooled, context = units[0, 0], units[0, 2]
    dense(embed, overall, embed[-1], context)
    pooled[:] = 0.0

    present = 0
    for first in range(network.overall, len(observation), network.slot):
        if observation[first] == 0:
            break
        present += 1
        code, layer = units[present, 0], units[present, 1]
        dense(embed[network.overall :], observation[first : first + network.slot], context, code)
        for unit in range(network.hidden):
            code[unit] = max(code[unit], np.float32(0))
            pooled[unit] += code[unit]
        dense(mix, code, mix[-1], layer)
        scores[present] = _read_out(network.take[role], layer)

    for unit in range(network.hidden):
        pooled[unit] /= max(present, 1)
    dense(survey, overall, survey[-1], context)
    dense(survey[network.overall :], pooled, context, units[0, 1])
    scores[0] = _read_out(network.close[role], units[0, 1])
    return present


@inlined
def _read_out(weights: Singles, layer: Singles) -> float:
    score: float = weights[-1, 0]
    for unit in range(len(layer)):
        score += max(layer[unit], np.float32(0)) * weights[unit, 0]
    return score
