"""A small random generator for kernels: SplitMix64.

Its state is one number in a bundle, so it is copied and pickled with whatever holds it. It touches no global
generator, and its streams do not change with NumPy's version.
"""

import hashlib
import math

import numpy as np

from pickenv.compiled.bundle import Bundle, Ints
from pickenv.compiled.jit import kernel

STEP = np.uint64(0x9E3779B97F4A7C15)
MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
MIX_2 = np.uint64(0x94D049BB133111EB)


class Random(Bundle):
    """A stream of random numbers. The same seed gives the same stream."""

    state: int

    def __init__(self, seed: int) -> None:
        super().__init__()
        self.reseed(seed)

    def reseed(self, seed: int) -> None:
        """Start the stream of this seed."""
        self.state = derive(seed) >> 66


def derive(*parts: object) -> int:
    """A 128-bit seed for the stream with this name. It is at least 2**127, which no user's seed reaches."""
    digest = hashlib.blake2b(" ".join(map(str, parts)).encode(), digest_size=16).digest()
    return int.from_bytes(digest, "little") | 1 << 127


@kernel
def scramble(number: int) -> int:
    """A number of 63 bits that looks random. The ufuncs wrap around in plain Python as compiled code does."""
    bits = np.multiply(np.uint64(number), STEP)
    bits = np.multiply(bits ^ (bits >> np.uint64(30)), MIX_1)
    bits = np.multiply(bits ^ (bits >> np.uint64(27)), MIX_2)
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1)))


@kernel
def uniform(random: Random) -> float:
    """Draw a number uniformly from 0 up to, but not including, 1."""
    random.state += 1
    return uniform_at(random.state)


@kernel(inline=True)
def uniform_at(counter: int) -> float:
    """Return the number that `uniform` draws when it counts the state up to this. Long loops use it."""
    return (scramble(counter) >> 10) / (1 << 53)


@kernel
def between(random: Random, low: float, high: float) -> float:
    """Draw a number uniformly from `low` up to `high`."""
    return low + (high - low) * uniform(random)


@kernel
def below(random: Random, count: int) -> int:
    """Draw a whole number from 0 to `count` - 1."""
    return int(uniform(random) * count)


@kernel
def exponential(random: Random) -> float:
    """Draw from the exponential distribution with mean 1."""
    return -math.log(1.0 - uniform(random))


@kernel
def shuffle(random: Random, values: Ints) -> None:
    """Put the values in a random sequence, in place (Fisher-Yates)."""
    for last in range(len(values) - 1, 0, -1):
        other = below(random, last + 1)
        values[last], values[other] = values[other], values[last]
