"""Backpropagation through `network.py`, for one step at a time. `d_x` is the derivative with respect to x."""

import math

import numpy as np

from pickenv.agents.dense import Floats32, dense
from pickenv.agents.network import EMBEDDING, HIDDEN, Network, forward, role_of
from pickenv.compiled import Bundle, array, inlined, kernel

MIN_LOGIT = -20.0  # this far below the top, the probability counts as 0; subnormal numbers would be slow


class Gradient(Bundle):
    """The accumulated gradient of a network's weights, and the buffers of backpropagation."""

    network: Network
    sums: Network  # the gradient, in the shape of the network
    temperature: float  # of the softmax
    bonus: float  # the weight of each step's entropy
    mix_transposed: Floats32 = array(np.float32, 3)  # only the rows that read an embedding
    survey_transposed: Floats32 = array(np.float32, 3)
    logits: Floats32 = array(np.float32)
    activations: Floats32 = array(np.float32, 3)
    scratch: Floats32 = array(np.float32, 2)

    def __init__(self, network: Network, window: int, temperature: float, bonus: float) -> None:
        super().__init__(network=network, temperature=temperature, bonus=bonus)
        self.sums = network.shape.network(network.shape.zeros())
        self.mix_transposed = network.mix[:, :-1].swapaxes(1, 2).copy()
        self.survey_transposed = network.survey[:, network.overall : -1].swapaxes(1, 2).copy()
        self.logits = np.zeros(window + 1, np.float32)
        self.activations = np.zeros((window + 1, 3, network.hidden), np.float32)
        self.scratch = np.zeros((5, network.hidden), np.float32)


@kernel
def backward(gradient: Gradient, observation: Floats32, may_close: bool, action: int, weight: float) -> None:
    """Add the gradient of `weight * log_prob(action) + bonus * entropy` to `gradient.sums`."""
    network, sums = gradient.network, gradient.sums
    activations, scratch = gradient.activations, gradient.scratch
    d_hidden, d_mean, d_embedding, d_overall, zeros = (
        scratch[0],
        scratch[1],
        scratch[2],
        scratch[3],
        scratch[4],
    )
    role = role_of(network, observation)
    overall = observation[: network.overall]
    filled = forward(network, observation, gradient.logits, activations)
    d_logits = gradient.logits[: filled + 1]
    _softmax_backward(gradient, d_logits, may_close, action, weight)

    # Action 0: the layers `close` and `survey`.
    _logit_backward(network.close[role], sums.close[role], activations[0, HIDDEN], d_logits[0], d_hidden)
    _add_outer(sums.survey[role], overall, d_hidden)
    _add_outer(sums.survey[role, network.overall :], activations[0, EMBEDDING], d_hidden)
    _add_scaled(sums.survey[role, -1], np.float32(1), d_hidden)
    dense(gradient.survey_transposed[role], d_hidden, zeros, d_mean)
    for unit in range(network.hidden):
        d_mean[unit] /= max(1, filled)  # each slot's share
        d_overall[unit] = 0

    # The slots: the layers `take`, `mix` and `embed`.
    for slot in range(1, filled + 1):
        embedding, hidden = activations[slot, EMBEDDING], activations[slot, HIDDEN]
        _logit_backward(network.take[role], sums.take[role], hidden, d_logits[slot], d_hidden)
        _add_outer(sums.mix[role], embedding, d_hidden)
        _add_scaled(sums.mix[role, -1], np.float32(1), d_hidden)
        dense(gradient.mix_transposed[role], d_hidden, d_mean, d_embedding)
        for unit in range(network.hidden):
            d_embedding[unit] *= embedding[unit] > 0
            d_overall[unit] += d_embedding[unit]
        first = network.overall + (slot - 1) * network.slot
        _add_outer(
            sums.embed[role, network.overall :], observation[first : first + network.slot], d_embedding
        )
    _add_outer(sums.embed[role], overall, d_overall)
    _add_scaled(sums.embed[role, -1], np.float32(1), d_overall)


@kernel
def _softmax_backward(
    gradient: Gradient, logits: Floats32, may_close: bool, action: int, weight: float
) -> None:
    """Replace each logit by the objective's derivative with respect to it."""
    if not may_close:
        logits[0] = -math.inf
    top = logits.max()
    total = weighted = 0.0
    for each in range(len(logits)):
        logits[each] = max(MIN_LOGIT, (logits[each] - top) / gradient.temperature)
        unnormalized = math.exp(logits[each])
        total += unnormalized
        weighted += unnormalized * logits[each]
    for each in range(len(logits)):
        prob = math.exp(logits[each]) / total if logits[each] > MIN_LOGIT else 0.0
        of_entropy = prob * (weighted / total - logits[each])
        logits[each] = (
            weight * ((each == action) - prob) + gradient.bonus * of_entropy
        ) / gradient.temperature


@kernel
def _logit_backward(
    weights: Floats32, sums: Floats32, hidden: Floats32, d_logit: np.float32, d_hidden: Floats32
) -> None:
    """Backpropagate through an output layer and the relu before it."""
    sums[-1, 0] += d_logit
    for unit in range(len(hidden)):
        sums[unit, 0] += d_logit * max(hidden[unit], np.float32(0))
        d_hidden[unit] = d_logit * weights[unit, 0] * (hidden[unit] > 0)


@kernel
def _add_outer(sums: Floats32, inputs: Floats32, d_outputs: Floats32) -> None:
    for row in range(len(inputs)):
        if inputs[row]:
            _add_scaled(sums[row], inputs[row], d_outputs)


@inlined
def _add_scaled(sums: Floats32, factor: np.float32, values: Floats32) -> None:
    for unit in range(len(values)):
        sums[unit] += factor * values[unit]
