"""A rollout algorithm, for instances whose future is unknown.

For each load, the candidates are the agent's own and a few alternatives, each made by changing one action.
Each candidate is simulated on the same sampled futures, with the greedy agent deciding afterwards. The lowest
cost wins, after a penalty that grows with the changed action's logit gap. Clearly worse candidates are
dropped early.
"""

import math

import numpy as np

from pickenv.agents.dense import Floats32
from pickenv.agents.network import Network, play
from pickenv.agents.search.best_of_n import logit_gaps
from pickenv.agents.search.futures import Futures, reset_simulation
from pickenv.compiled import Bundle, Floats, Ints, array, kernel, stopwatch
from pickenv.compiled.random import derive, scramble
from pickenv.envs.picking.transition import PickingEnvState, act, progress

CANDIDATES = 5  # with the agent's own load
TRIES = 24  # changed actions that are followed up, since many lead to the same load
PENALTY = 2.0  # for a typical logit gap, in standard deviations of one future's difference in cost
MAX_SAMPLES = 1024  # futures for one decision
FIRST_SAMPLES = 32  # under a time limit, before the pace is known
HEAD_START = 0.05  # the fraction of the time limit that may be spent before any order is served
# The next two are multiplied by the square root of the samples: a longer view is truer, but also noisier.
HORIZON = 0.06  # in time scales
DROP_MARGIN = 0.7  # standard deviations, summed over the futures, at which a candidate is dropped


class Lookahead(Bundle):
    """The candidates for the present decision, and statistics over the whole episode."""

    futures: Futures
    samples: int  # the most futures for one decision
    future: int  # the number of the present future
    loads: Ints = array(np.int64, 2)  # each candidate's actions, up to a final 0; the agent's own is first
    hashes: Ints = array(np.int64)  # equal for candidates with the same orders
    gaps: Floats = array(np.float64)  # the logit gap of each candidate's changed action
    untried: Floats = array(np.float64, 2)  # the gap of each other action, at each step of the agent's load
    gap_sum: float  # of each decision's first alternative
    decisions: int
    squared_differences: float  # between the costs of two candidates on one future
    comparisons: int

    def __init__(self, futures: Futures, seed: int) -> None:
        super().__init__(futures=futures, future=derive("futures", seed) % (1 << 48))
        steps = len(futures.real.load.orders)
        self.loads = np.zeros((CANDIDATES, steps), np.int64)
        self.hashes = np.zeros(CANDIDATES, np.int64)
        self.gaps = np.zeros(CANDIDATES)
        self.untried = np.zeros((steps, len(futures.real.mask)))


def search(network: Network, futures: Futures, samples: int, seed: int, seconds: float) -> None:
    """Play the real episode to its end. It samples fewer futures while it is behind its time limit."""
    lookahead = Lookahead(futures, seed)
    started = stopwatch()
    episode = futures.real
    most = min(samples, MAX_SAMPLES) if episode.load.state.online else 1  # known orders are the only future
    samples = most if seconds == math.inf else min(most, FIRST_SAMPLES)
    while not episode.over:
        spent = (stopwatch() - started) / seconds
        if spent >= 1:
            play(network, episode)
            return
        on_time = spent < progress(episode) + HEAD_START
        lookahead.samples = samples = min(most, samples + 1 + samples // 8) if on_time else samples // 2
        futures.horizon = HORIZON * math.sqrt(samples) * episode.load.state.time_scale
        _decide(network, lookahead)


@kernel
def _decide(network: Network, lookahead: Lookahead) -> None:
    """Build one load of the real episode, or pass."""
    episode = lookahead.futures.real
    gaps = np.empty(len(episode.mask), np.float32)
    if lookahead.samples:
        count = _list_candidates(network, lookahead, gaps)
        _take_actions(episode, lookahead.loads[_best_candidate(network, lookahead, count)])
        return
    while True:
        action = logit_gaps(network, episode, gaps) if episode.count else 0
        act(episode, action)
        if action == 0:
            return


@kernel
def _take_actions(episode: PickingEnvState, load: Ints) -> None:
    for action in load:
        act(episode, action)
        if action == 0:
            return


@kernel
def _list_candidates(network: Network, lookahead: Lookahead, gaps: Floats32) -> int:
    """List the agent's load, then distinct alternatives by increasing logit gap. Return their number."""
    untried = lookahead.untried[: _complete_load(network, lookahead, 0, -1, gaps)]
    count = 1
    for _ in range(TRIES):
        step, action = divmod(untried.argmin(), untried.shape[1])
        if count == CANDIDATES or untried[step, action] == math.inf:
            break
        lookahead.gaps[count] = untried[step, action]
        untried[step, action] = math.inf
        for earlier in range(step):
            lookahead.loads[count, earlier] = lookahead.loads[0, earlier]
        lookahead.loads[count, step] = action
        _complete_load(network, lookahead, count, step, gaps)
        count += lookahead.hashes[count] not in lookahead.hashes[:count]
    return count


@kernel
def _complete_load(network: Network, lookahead: Lookahead, candidate: int, fixed: int, gaps: Floats32) -> int:
    """Let the agent finish a load whose actions are set up to the step `fixed`. Return its step count."""
    episode = lookahead.futures.simulated
    load = lookahead.loads[candidate]
    reset_simulation(lookahead.futures, lookahead.future)
    step = 0
    while True:
        if step > fixed:
            load[step] = logit_gaps(network, episode, gaps) if episode.count else 0
        if candidate == 0:
            for action in range(len(gaps)):
                is_other = action <= episode.count and action != load[step]
                lookahead.untried[step, action] = gaps[action] if is_other else math.inf
        if load[step] == 0:
            break
        act(episode, load[step])
        step += 1
    lookahead.hashes[candidate] = 0
    for order in episode.load.orders[:step]:
        lookahead.hashes[candidate] ^= scramble(order + 1)
    return step + 1


@kernel
def _best_candidate(network: Network, lookahead: Lookahead, count: int) -> int:
    """Return the candidate with the lowest penalized cost over the sampled futures."""
    if count == 1:
        return 0
    lookahead.gap_sum += lookahead.gaps[1]
    lookahead.decisions += 1
    typical_gap = lookahead.gap_sum / lookahead.decisions + 1e-12
    excess, scores = (
        np.zeros(count),
        np.zeros(count),
    )  # the summed cost above the leader's, and with the penalty
    active = np.ones(count, np.bool_)
    leader = 0
    for _ in range(lookahead.samples):
        lookahead.future += 1
        leader_cost = _simulate(network, lookahead, leader)
        for candidate in range(count):
            if active[candidate] and candidate != leader:
                difference = _simulate(network, lookahead, candidate) - leader_cost
                excess[candidate] += difference
                lookahead.squared_differences += difference**2
                lookahead.comparisons += 1
        deviation = math.sqrt(lookahead.squared_differences / lookahead.comparisons) + 1e-12
        for candidate in range(count):
            penalty = PENALTY * lookahead.gaps[candidate] / typical_gap
            scores[candidate] = excess[candidate] / deviation + penalty if active[candidate] else math.inf
        leader = int(scores.argmin())
        for candidate in range(count):
            active[candidate] = scores[candidate] < scores[leader] + DROP_MARGIN * math.sqrt(
                lookahead.samples
            )
        if active.sum() <= 1:
            break
    return leader


@kernel
def _simulate(network: Network, lookahead: Lookahead, candidate: int) -> float:
    """Return the cost of the present future, if the greedy agent takes over after this candidate."""
    episode = lookahead.futures.simulated
    reset_simulation(lookahead.futures, lookahead.future)
    _take_actions(episode, lookahead.loads[candidate])
    play(network, episode)
    return episode.charged
