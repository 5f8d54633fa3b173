"""One step of many environments, by one thread or by several.

A step of them all is a round. The environments are divided into chunks. Each thread steps its own chunks and
then takes those that are left (work stealing), so no round waits for a thread that is asleep or busy
elsewhere. The results do not depend on which thread steps an environment.
"""

from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.compiled.intrinsics import increase, read, swap
from pickenv.compiled.lowering import bundle_at
from pickenv.envs.features import Mask, Observation
from pickenv.envs.state import EnvState
from pickenv.envs.transition import is_stale, step
from pickenv.envs.vector.prefetch import prefetch_ahead

Flags = npt.NDArray[np.bool_]

CHUNK = 8  # environments
SPINS = 1_000_000  # reads of a signal before a thread gives up its core: a few tenths of a millisecond
ROUND, UNFINISHED, ADDRESS = SIGNALS = range(3)  # the round's number, its chunks left, the bundle's address


class VectorStep(Bundle):
    """The inputs and results of a round, which all threads share. Most arrays have a row an environment."""

    addresses: Ints = array(np.int64)  # of each `EnvState`
    active: Ints = array(np.int64)  # the same in this round, but 0 for an episode that sits it out
    actions: Ints = array(np.int64)
    observations: Observation = array(np.float32, 2)  # another array in each round
    masks: Mask = array(np.int8, 2)
    rewards: Floats = array(np.float64)
    over: Flags = array(np.bool_)  # such an episode sits out a round, in which Python may restart it
    illegal: Flags = array(np.bool_)
    stale: bool  # whether an environment's simulator was changed from outside, so that it took no step
    untaken: Ints = array(np.int64)  # of each chunk: 1 until a thread claims it
    signals: Ints = array(np.int64)  # read and written atomically

    def __init__(self, count: int, choices: int) -> None:
        super().__init__(
            addresses=np.zeros(count, np.int64),
            active=np.zeros(count, np.int64),
            actions=np.zeros(count, np.int64),
            masks=np.zeros((count, choices), np.int8),
            rewards=np.zeros(count),
            over=np.zeros(count, bool),
            illegal=np.zeros(count, bool),
            untaken=np.zeros(-(-count // CHUNK), np.int64),
            signals=np.zeros(len(SIGNALS), np.int64),
        )


@kernel
def begin_round(shared: VectorStep, address: int) -> None:
    """Make every chunk available, and tell the threads. `address` is that of `shared` itself."""
    for index in range(len(shared.active)):
        shared.active[index] = 0 if shared.over[index] else shared.addresses[index]
    shared.stale = False
    swap(shared.signals, ADDRESS, address)
    swap(shared.signals, UNFINISHED, len(shared.untaken))
    for chunk in range(len(shared.untaken)):
        swap(shared.untaken, chunk, 1)
    increase(shared.signals, ROUND, 1)


@kernel
def work(shared: VectorStep, like: EnvState, thread: int, threads: int) -> bool:
    """Step this thread's chunks and then any others, and return whether the round is over.

    Thread 0 began the round, and spins a while for its end. Any other thread stays for as long as rounds
    follow closely. `like` is any of the states: it only tells the compiler their type.
    """
    signals = shared.signals
    chunks = len(shared.untaken)
    first, end = thread * chunks // threads, (thread + 1) * chunks // threads
    while True:
        seen = read(signals, ROUND)
        finished = 0
        for turn in range(chunks):
            chunk = first + turn if first + turn < end else (end - 1 - turn) % chunks
            if read(shared.untaken, chunk) and swap(shared.untaken, chunk, 0):
                # Through its address, or the compiler would keep the `observations` of an earlier round.
                _step_chunk(bundle_at(shared, read(signals, ADDRESS)), like, chunk)
                finished += 1
        increase(signals, UNFINISHED, -finished)
        for _ in range(SPINS):
            if read(signals, ROUND) != seen if thread else read(signals, UNFINISHED) == 0:
                break
        if thread == 0 or read(signals, ROUND) == seen:
            return read(signals, UNFINISHED) == 0


@kernel
def _step_chunk(shared: VectorStep, like: EnvState, chunk: int) -> None:
    for index in range(chunk * CHUNK, min((chunk + 1) * CHUNK, len(shared.addresses))):
        prefetch_ahead(like, shared.active, shared.actions, index)
        if not shared.active[index]:
            shared.rewards[index] = 0.0
            shared.over[index] = shared.illegal[index] = False
            continue
        env = bundle_at(like, shared.active[index])
        if is_stale(env):
            shared.stale = True
            continue
        shared.rewards[index], shared.over[index], shared.illegal[index] = step(env, shared.actions[index])
        _copy(env.observation[: env.filled], shared.observations[index])
        _copy(env.mask, shared.masks[index])


@kernel
def _copy(source: npt.NDArray[Any], target: npt.NDArray[Any]) -> None:
    """Copy an array to the start of another, and set the rest of that one to zero."""
    for at in range(len(source)):
        target[at] = source[at]
    rest = target[len(source) :]
    for at in range(len(rest)):
        rest[at] = 0
