"""One step of many episodes, by one thread or by several.

The episodes are dealt out in hands. Each thread plays its own hands and then takes those that are left, so
no step waits for a thread that is asleep or busy elsewhere. Who plays an episode changes nothing in it.
"""

from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.compiled import Bundle, Floats, Ints, array, kernel
from pickenv.compiled.atomics import increase, read, swap
from pickenv.compiled.lowering import bundle_at
from pickenv.envs.backends import step
from pickenv.envs.features import Mask, Observation
from pickenv.envs.state import EnvState
from pickenv.envs.vector.prefetch import warm

Flags = npt.NDArray[np.bool_]

HAND = 8  # episodes
SPINS = 1_000_000  # looks at a signal before a thread gives up its core: a few tenths of a millisecond
ROUND, UNPLAYED, ADDRESS = SIGNALS = range(3)


class VectorStep(Bundle):
    """The arrays have a row for each episode."""

    addresses: Ints = array(np.int64)
    playing: Ints = array(np.int64)  # the same in this round, but 0 for an episode that sits it out
    actions: Ints = array(np.int64)
    observations: Observation = array(np.float32, 2)  # another array in each round
    masks: Mask = array(np.int8, 2)
    rewards: Floats = array(np.float64)
    over: Flags = array(np.bool_)  # such an episode sits out a round, in which Python may restart it
    illegal: Flags = array(np.bool_)
    untaken: Ints = array(np.int64)  # of each hand
    signals: Ints = array(np.int64)

    def __init__(self, count: int, choices: int) -> None:
        super().__init__(
            addresses=np.zeros(count, np.int64),
            playing=np.zeros(count, np.int64),
            actions=np.zeros(count, np.int64),
            masks=np.zeros((count, choices), np.int8),
            rewards=np.zeros(count),
            over=np.zeros(count, bool),
            illegal=np.zeros(count, bool),
            untaken=np.zeros(-(-count // HAND), np.int64),
            signals=np.zeros(len(SIGNALS), np.int64),
        )


@kernel
def deal(lockstep: VectorStep, address: int) -> None:
    """Begin a round. `address` is the bundle's own."""
    for index in range(len(lockstep.playing)):
        lockstep.playing[index] = 0 if lockstep.over[index] else lockstep.addresses[index]
    swap(lockstep.signals, ADDRESS, address)
    swap(lockstep.signals, UNPLAYED, len(lockstep.untaken))
    for hand in range(len(lockstep.untaken)):
        swap(lockstep.untaken, hand, 1)
    increase(lockstep.signals, ROUND, 1)


@kernel
def play(lockstep: VectorStep, like: EnvState, thread: int, threads: int) -> bool:
    """Play a thread's share, and help with the rest. Returns whether the round is over.

    Thread 0 dealt it, and waits a while for its end. Any other stays for as long as rounds follow closely.
    """
    signals, hands = lockstep.signals, len(lockstep.untaken)
    first, end = thread * hands // threads, (thread + 1) * hands // threads
    while True:
        seen, played = read(signals, ROUND), 0
        for turn in range(hands):
            hand = first + turn if first + turn < end else (end - 1 - turn) % hands
            if read(lockstep.untaken, hand) and swap(lockstep.untaken, hand, 0):
                # Through its address, or the compiler would keep the `observations` of an earlier round.
                _play_hand(bundle_at(lockstep, read(signals, ADDRESS)), like, hand)
                played += 1
        increase(signals, UNPLAYED, -played)
        for _ in range(SPINS):
            if read(signals, ROUND) != seen if thread else read(signals, UNPLAYED) == 0:
                break
        if thread == 0 or read(signals, ROUND) == seen:
            return read(signals, UNPLAYED) == 0


@kernel
def _play_hand(lockstep: VectorStep, like: EnvState, hand: int) -> None:
    for index in range(hand * HAND, min((hand + 1) * HAND, len(lockstep.addresses))):
        warm(like, lockstep.playing, lockstep.actions, index)
        if not lockstep.playing[index]:
            lockstep.rewards[index], lockstep.over[index], lockstep.illegal[index] = 0.0, False, False
            continue
        episode = bundle_at(like, lockstep.playing[index])
        outcome = step(episode, lockstep.actions[index])
        lockstep.rewards[index], lockstep.over[index], lockstep.illegal[index] = outcome
        _copy(episode.observation[: episode.filled], lockstep.observations[index])
        _copy(episode.mask, lockstep.masks[index])


@kernel
def _copy(source: npt.NDArray[Any], target: npt.NDArray[Any]) -> None:
    """What is left of the target becomes zero."""
    for at in range(len(source)):
        target[at] = source[at]
    rest = target[len(source) :]
    for at in range(len(rest)):
        rest[at] = 0
