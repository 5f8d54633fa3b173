"""Thinking time where the future is unknown: a race between a few loads, over sampled futures.

The agent's own load meets those that it nearly built. Each is followed by the plain agent through the same
futures, and a rival drops out as soon as it is clearly behind. A regret is how far an action's score is from
the chosen one's.
"""

import math

import numpy as np

from pickenv.agents.dense import Singles
from pickenv.agents.network import Network, play
from pickenv.agents.search.best_of_n import weigh
from pickenv.agents.search.futures import Futures, imagine
from pickenv.compiled import Bundle, Floats, Ints, array, kernel, stopwatch
from pickenv.compiled.random import derive, scramble
from pickenv.envs.picking.transition import PickingEnvState, act, progress

LOADS = 5  # in a race, the agent's own included
TRIES = 24  # other actions that are followed up, since many end in the same load
DOUBT = 2.0  # a rival's handicap for a typical regret, in deviations of one future's difference
MOST_ROUNDS = 1024
FIRST_ROUNDS = 32  # under a time limit, before the pace is known
HEAD_START = 0.05  # of the time limit, which may be spent before any order is served
# These two are multiplied by the root of the rounds: a longer view is truer, but needs more futures.
HORIZON = 0.06  # of the time scale
BEHIND = 0.7  # deviations, summed over the futures, at which a rival drops out


class Race(Bundle):
    futures: Futures
    rounds: int  # the most futures for one decision
    future: int  # the number of the next one
    loads: Ints = array(np.int64, 2)  # the actions of each, up to the 0 that ends it; the agent's is first
    keys: Ints = array(np.int64)  # equal for loads of the same orders
    regrets: Floats = array(np.float64)  # of the action in which each leaves the agent's
    others: Floats = array(np.float64, 2)  # the regret of each action at each step of the agent's load
    regret_sum: float  # over the episode, of each race's first rival
    races: int
    squares: float  # over the episode, of the differences in cost
    differences: int

    def __init__(self, futures: Futures, seed: int) -> None:
        steps = len(futures.real.load.orders)
        super().__init__(
            futures=futures,
            future=derive("futures", seed) % (1 << 48),
            loads=np.zeros((LOADS, steps), np.int64),
            keys=np.zeros(LOADS, np.int64),
            regrets=np.zeros(LOADS),
            others=np.zeros((steps, len(futures.real.mask))),
        )


def play_ahead(network: Network, futures: Futures, rounds: int, seed: int, seconds: float) -> None:
    """Play the real episode to its end. Races shrink while it is behind its share of the seconds."""
    race, started, episode = Race(futures, seed), stopwatch(), futures.real
    most = min(rounds, MOST_ROUNDS) if episode.load.state.online else 1  # known orders are the only future
    race.rounds = most if seconds == math.inf else min(most, FIRST_ROUNDS)
    while not episode.over:
        if (spent := (stopwatch() - started) / seconds) >= 1:
            play(network, episode)
            return
        is_ahead = spent < progress(episode) + HEAD_START
        race.rounds = min(most, race.rounds + 1 + race.rounds // 8) if is_ahead else race.rounds // 2
        futures.horizon = HORIZON * math.sqrt(race.rounds) * episode.load.state.time_scale
        _decide(network, race)


@kernel
def _decide(network: Network, race: Race) -> None:
    """Build one load of the real episode, or pass."""
    episode, regrets = race.futures.real, np.empty(len(race.futures.real.mask), np.float32)
    if race.rounds:
        _follow(episode, race.loads[_winner(network, race, _enter(network, race, regrets))])
        return
    while True:
        action = weigh(network, episode, regrets) if episode.count else 0
        act(episode, action)
        if action == 0:
            return


@kernel
def _follow(episode: PickingEnvState, load: Ints) -> None:
    for action in load:
        act(episode, action)
        if action == 0:
            return


@kernel
def _enter(network: Network, race: Race, regrets: Singles) -> int:
    """List the agent's load and its rivals, the least regret first. Returns how many loads there are."""
    steps, count = _build(network, race, 0, -1, regrets), 1
    others = race.others[:steps]
    for _ in range(TRIES):
        step, action = divmod(others.argmin(), others.shape[1])
        if count == len(race.loads) or others[step, action] == math.inf:
            break
        race.regrets[count], others[step, action] = others[step, action], math.inf
        for earlier in range(step):
            race.loads[count, earlier] = race.loads[0, earlier]
        race.loads[count, step] = action
        _build(network, race, count, step, regrets)
        count += race.keys[count] not in race.keys[:count]
    return count


@kernel
def _build(network: Network, race: Race, entry: int, given: int, regrets: Singles) -> int:
    """Let the agent finish a load whose actions are set up to step `given`. Returns its number of steps."""
    episode, load, step = race.futures.imagined, race.loads[entry], 0
    imagine(race.futures, race.future)
    while True:
        if step > given:
            load[step] = weigh(network, episode, regrets) if episode.count else 0
        if entry == 0:
            for action in range(len(regrets)):
                is_other = action <= episode.count and action != load[step]
                race.others[step, action] = regrets[action] if is_other else math.inf
        if load[step] == 0:
            break
        act(episode, load[step])
        step += 1
    race.keys[entry] = 0
    for order in episode.load.orders[:step]:
        race.keys[entry] ^= scramble(order + 1)
    return step + 1


@kernel
def _winner(network: Network, race: Race, count: int) -> int:
    """The load with the least cost over the futures, after a handicap that grows with its regret."""
    if count == 1:
        return 0
    race.regret_sum, race.races = race.regret_sum + race.regrets[1], race.races + 1
    typical = race.regret_sum / race.races + 1e-12
    excess, running, standing = np.zeros(count), np.ones(count, np.bool_), np.zeros(count)
    leader = 0
    for _ in range(race.rounds):
        race.future += 1
        reference = _cost(network, race, leader)
        for entry in range(count):
            if running[entry] and entry != leader:
                difference = _cost(network, race, entry) - reference
                excess[entry] += difference
                race.squares, race.differences = race.squares + difference**2, race.differences + 1
        deviation = math.sqrt(race.squares / race.differences) + 1e-12
        for entry in range(count):
            handicap = DOUBT * race.regrets[entry] / typical
            standing[entry] = excess[entry] / deviation + handicap if running[entry] else math.inf
        leader, left = int(standing.argmin()), 0
        for entry in range(count):
            running[entry] = standing[entry] < standing[leader] + BEHIND * math.sqrt(race.rounds)
            left += running[entry]
        if left <= 1:
            break
    return leader


@kernel
def _cost(network: Network, race: Race, entry: int) -> float:
    episode = race.futures.imagined
    imagine(race.futures, race.future)
    _follow(episode, race.loads[entry])
    play(network, episode)
    return episode.charged
