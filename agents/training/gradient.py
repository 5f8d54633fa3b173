"""Backpropagation through `network.py`, for one decision at a time."""

import math

import numpy as np

from pickenv.agents.dense import Singles, dense
from pickenv.agents.network import Network, assess, role_of
from pickenv.compiled import Bundle, array, inlined, kernel

FLOOR = -20.0  # a logit this far below the top has no chance; subnormal numbers would be slow


class Gradient(Bundle):
    """A sum for each weight of a network, and the scratch that it takes to add to them."""

    network: Network
    sums: Network
    temperature: float  # of the softmax
    bonus: float  # the weight of each decision's entropy
    unmix: Singles = array(np.float32, 3)  # the rows of `mix` and `survey` that read a code, transposed
    unsurvey: Singles = array(np.float32, 3)
    scores: Singles = array(np.float32)
    units: Singles = array(np.float32, 3)
    pulls: Singles = array(np.float32, 2)  # on the units of a layer

    def __init__(self, network: Network, window: int, temperature: float, bonus: float) -> None:
        super().__init__(
            network=network,
            temperature=temperature,
            bonus=bonus,
            sums=network.shape.network(network.shape.zeros()),
            unmix=network.mix[:, :-1].swapaxes(1, 2).copy(),
            unsurvey=network.survey[:, network.overall : -1].swapaxes(1, 2).copy(),
            scores=np.zeros(window + 1, np.float32),
            units=np.zeros((window + 1, 3, network.hidden), np.float32),
            pulls=np.zeros((5, network.hidden), np.float32),
        )


@kernel
def add(gradient: Gradient, observation: Singles, may_close: bool, action: int, weight: float) -> None:
    """Add the gradient of `weight` times the logarithm of the action's chance, and of the entropy's bonus."""
    network, sums, units, pulls = gradient.network, gradient.sums, gradient.units, gradient.pulls
    present, role = assess(network, observation, gradient.scores, units), role_of(network, observation)
    on_scores = gradient.scores[: present + 1]
    _pull_scores(gradient, on_scores, may_close, action, weight)
    on_layer, on_each, on_code, on_context, nothing = pulls[0], pulls[1], pulls[2], pulls[3], pulls[4]
    overall, split = observation[: network.overall], network.overall

    _read_back(network.close[role], sums.close[role], units[0, 1], on_scores[0], on_layer)
    _add_outer(sums.survey[role], overall, on_layer)
    _add_outer(sums.survey[role, split:], units[0, 0], on_layer)
    _add_scaled(sums.survey[role, -1], np.float32(1), on_layer)
    dense(gradient.unsurvey[role], on_layer, nothing, on_each)
    for unit in range(network.hidden):
        on_each[unit], on_context[unit] = on_each[unit] / max(1, present), 0

    for slot in range(1, present + 1):
        code, first = units[slot, 0], split + (slot - 1) * network.slot
        _read_back(network.take[role], sums.take[role], units[slot, 1], on_scores[slot], on_layer)
        _add_outer(sums.mix[role], code, on_layer)
        _add_scaled(sums.mix[role, -1], np.float32(1), on_layer)
        dense(gradient.unmix[role], on_layer, on_each, on_code)
        for unit in range(network.hidden):
            on_code[unit] *= code[unit] > 0
            on_context[unit] += on_code[unit]
        _add_outer(sums.embed[role, split:], observation[first : first + network.slot], on_code)
    _add_outer(sums.embed[role], overall, on_context)
    _add_scaled(sums.embed[role, -1], np.float32(1), on_context)


@kernel
def _pull_scores(gradient: Gradient, scores: Singles, may_close: bool, action: int, weight: float) -> None:
    """Replace each score by the derivative with respect to it."""
    if not may_close:
        scores[0] = -math.inf
    top, total, mean = scores.max(), 0.0, 0.0
    for each in range(len(scores)):
        scores[each] = max(FLOOR, (scores[each] - top) / gradient.temperature)
        odds = math.exp(scores[each])
        total, mean = total + odds, mean + odds * scores[each]
    for each in range(len(scores)):
        chance = math.exp(scores[each]) / total if scores[each] > FLOOR else 0.0
        on_entropy = chance * (mean / total - scores[each])
        on_logit = weight * ((each == action) - chance) + gradient.bonus * on_entropy
        scores[each] = on_logit / gradient.temperature


@kernel
def _read_back(weights: Singles, sums: Singles, layer: Singles, pull: np.float32, on_layer: Singles) -> None:
    """Back through a read-out, and the relu before it."""
    sums[-1, 0] += pull
    for unit in range(len(layer)):
        sums[unit, 0] += pull * max(layer[unit], np.float32(0))
        on_layer[unit] = pull * weights[unit, 0] * (layer[unit] > 0)


@kernel
def _add_outer(sums: Singles, inputs: Singles, pulls: Singles) -> None:
    for row in range(len(inputs)):
        if inputs[row]:
            _add_scaled(sums[row], inputs[row], pulls)


@inlined
def _add_scaled(sums: Singles, factor: np.float32, pulls: Singles) -> None:
    for unit in range(len(pulls)):
        sums[unit] += factor * pulls[unit]
