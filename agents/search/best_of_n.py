"""Thinking time where everything is known: the best of many episodes.

Each new episode follows the best one so far up to some step, takes another action there, and goes on with a
little noise. That step sweeps from the start to the end, so early gains are kept.
"""

import math

import numpy as np

from pickenv.agents.dense import Singles
from pickenv.agents.network import Network, choose, play
from pickenv.compiled import Bundle, Floats, Ints, array, kernel, stopwatch
from pickenv.compiled.random import Random, derive, exponential, uniform
from pickenv.envs.backend import EnvBackend, EnvState
from pickenv.envs.backends import act

SWEEP = 4  # episodes for each step of the plain one, after which a sweep starts again
BRANCH = 1.0  # the temperature of the other action, in typical regrets
NOISE = 0.1  # the highest temperature after it
ROOM = 4  # times the plain episode's steps; a longer one is given up


class Trace(Bundle):
    """The steps of an episode that were not forced."""

    actions: Ints = array(np.int64)
    margins: Floats = array(np.float64)  # the regret of the second choice
    count: int

    def __init__(self, room: int) -> None:
        super().__init__(actions=np.zeros(room, np.int64), margins=np.zeros(room))


def play_best(network: Network, game: EnvBackend, episodes: int, seed: int, seconds: float) -> None:
    """Leave the game at the end of the best of the plain episode and so many others."""
    deadline, random = stopwatch() + seconds, Random(derive("thinking", seed))
    room = ROOM * (play(network, game.start(0)) + 16)
    best, trial = Trace(room), Trace(room)
    _sample(network, game.start(0), trial, best, -1, 0.0, 0.0, random)
    least = game.cost()
    if not best.count:
        return
    # Evolution strategies leave the scale of the scores arbitrary, so the network's own margins are the unit.
    unit = float(np.median(best.margins[: best.count])) or 1.0
    sweep = math.ceil(episodes / max(1, episodes // (SWEEP * best.count)))
    for number in range(episodes):
        if stopwatch() > deadline:
            break
        branch = int((number % sweep + uniform(random)) / sweep * best.count)
        noise = NOISE * unit * uniform(random)
        _sample(network, game.start(0), best, trial, branch, BRANCH * unit, noise, random)
        if trial.count < room and game.cost() < least:
            best, trial, least = trial, best, game.cost()
    _sample(network, game.start(0), best, trial, best.count, 0.0, 0.0, random)


@kernel
def weigh(network: Network, episode: EnvState, regrets: Singles) -> int:
    """The agent's action. `regrets` gets how far each action of the window is from being chosen."""
    chosen, slots = (
        choose(network, episode.observation, episode.mask, regrets),
        regrets[1 : episode.count + 1],
    )
    top, rivals = slots.max(), 0.0
    for score in slots:
        rivals += math.exp(score - top)
    regrets[0] = regrets[0] - math.log(rivals) if episode.mask[0] else -math.inf  # as `choose` has it
    top = regrets[chosen]
    for action in range(episode.count + 1):
        regrets[action] = max(0.0, top - regrets[action])
    return chosen


@kernel
def _sample(
    network: Network,
    episode: EnvState,
    guide: Trace,
    trace: Trace,
    branch: int,
    heat: float,
    noise: float,
    random: Random,
) -> None:
    """Follow the guide before step `branch`, and leave it there. `heat` and `noise` are temperatures."""
    regrets, step = np.empty(len(episode.mask), np.float32), 0
    while not episode.over and step < len(trace.actions):
        if episode.mask[0] + episode.count == 1:
            act(episode, 1 - episode.mask[0])
            continue
        if step < branch:
            action = guide.actions[step]
        else:
            action, window = weigh(network, episode, regrets), regrets[: episode.count + 1]
            if step == branch:
                action = _draw(window, heat, guide.actions[step], random)
            elif noise:
                action = _draw(window, noise, -1, random)
            else:
                trace.margins[step] = window[_draw(window, 0.0, action, random)]
        trace.actions[step] = action
        step += 1
        act(episode, action)
    trace.count = step


@kernel
def _draw(regrets: Singles, temperature: float, barred: int, random: Random) -> int:
    """An action from the softmax, by the Gumbel trick. An illegal one has an infinite regret."""
    drawn, least = 0, math.inf
    for action in range(len(regrets)):
        if action != barred and regrets[action] < least + 8 * temperature:
            value = regrets[action] + temperature * math.log(exponential(random) + 1e-300)
            if value < least:
                drawn, least = action, value
    return drawn
