"""The network that prices requests, its file `steered.json`, and its policy. It needs no torch."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import msgspec
import numpy as np

from pickenv.agents.card import Training
from pickenv.agents.steered.model import FILE, NAME
from pickenv.agents.steered.waves.features import NAMES, describe
from pickenv.baselines.waves.dispatching import WavePolicy
from pickenv.compiled import Floats, stopwatch
from pickenv.errors import InputError
from pickenv.formats.documents import convert, read_document
from pickenv.formats.text import naming, write_atomically
from pickenv.model import limits
from pickenv.waves.epoch import Epoch

Layers: TypeAlias = list[Floats]  # each has a row for each input, and a last row for the bias

FORMAT = "pickenv-steered-waves"
VERSION = 1
SAMPLES, MOST_SAMPLES = 6, 64  # of the future: in training and by default, and under a time limit
SAMPLING_SHARE = 0.5  # of an epoch's time


class PriceNetwork(msgspec.Struct, frozen=True, kw_only=True):
    """A trained network. The names of the fields are the keys of the saved file.

    Attributes:
        format: The name of the file format.
        version: The version of the file format.
        features: The names of its inputs.
        training: The settings and the results of its training run.
        layers: The weights of each layer, with a row for each input and a last row for the bias.
    """

    format: str = FORMAT
    version: int = VERSION
    features: tuple[str, ...] = NAMES
    training: Training
    layers: list[list[list[float]]]

    def policy(self, iterations: int | None = None) -> "PricedDispatch":
        """Return the policy that dispatches at this network's prices."""
        return PricedDispatch(layers=[np.array(layer) for layer in self.layers], iterations=iterations)


@dataclass(frozen=True, kw_only=True)
class PricedDispatch(WavePolicy):
    """The policy `steered` in dynamic dispatch."""

    name = NAME

    layers: Layers = field(repr=False)

    def prices(self, epoch: Epoch, random: np.random.Generator, seconds: float) -> Floats:
        """Return the network's estimate of what each request would cost if it were left behind."""
        samples = SAMPLES if seconds == math.inf else MOST_SAMPLES
        described = describe(epoch, random, samples, stopwatch() + SAMPLING_SHARE * seconds)
        if described is None:  # without time for a sample, the safe choice is to let all go
            return np.full(len(epoch.orders), math.inf)
        return described.unit * forward(self.layers, described.features)[-1][:, 0]


def forward(layers: Layers, features: Floats) -> list[Floats]:
    """Return the inputs and each layer's outputs. All layers but the last apply tanh."""
    outputs = [features]
    for layer in layers:
        sums = outputs[-1] @ layer[:-1] + layer[-1]
        outputs.append(sums if layer is layers[-1] else np.tanh(sums))
    return outputs


def read(folder: Path) -> PriceNetwork:
    """Read a folder's `steered.json`, or raise an `InputError` that says what is wrong with it."""
    content = read_document(folder / FILE, FORMAT, VERSION)
    with naming(folder / FILE):
        network: PriceNetwork = convert(content, PriceNetwork)
        if network.features != NAMES:
            raise InputError("the network reads other features than this version gives; train it again.")
        widths = [len(NAMES), *(len(layer[0]) if layer else 0 for layer in network.layers)]
        for layer, (inputs, outputs) in zip(network.layers, pairwise(widths), strict=True):
            if len(layer) != inputs + 1 or any(len(row) != outputs for row in layer):
                raise InputError("the layers' sizes do not fit each other; copy the file afresh.")
            if not (np.abs(layer) <= limits.WEIGHT).all():
                raise InputError(
                    f"a weight is not a number of at most {limits.WEIGHT:g}; copy the file afresh."
                )
        if widths[-1] != 1:
            raise InputError("the last layer must have one output; copy the file afresh.")
    return network


def save(network: PriceNetwork, folder: Path) -> None:
    """Write `steered.json` in a folder."""
    write_atomically(folder / FILE, msgspec.json.encode(network) + b"\n")
