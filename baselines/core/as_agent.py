"""Playing a heuristic through an environment's actions.

The heuristic runs on a shadow of the environment's simulator, and the follower spells each load that it
commits there as actions. Where the two part, the shadow is copied afresh and the heuristic starts over.
"""

import copy
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import gymnasium as gym
import numpy as np

from pickenv.baselines.core.running import heuristic, require_options
from pickenv.baselines.core.shelves_as_agent import ShelfFollower
from pickenv.baselines.names import shelf_solver
from pickenv.envs.env import Agent, PickEnv, backend_of, env_state_of
from pickenv.envs.picking.transition import PickingEnvState
from pickenv.errors import InputError
from pickenv.model.limits import TOLERANCE
from pickenv.shelves import ShelfInstance
from pickenv.sim import Heuristic, commits, events
from pickenv.sim.load_builder import add, list_candidates
from pickenv.sim.offers import are_equal
from pickenv.sim.partial_load import PartialLoad
from pickenv.sim.simulator import state_of
from pickenv.sim.state import State

TRIES = 2_000  # partial sequences, in the search for the actions that build a given trip


def make(
    policy: str | Heuristic,
    env: gym.Env[Any, Any],
    *,
    seed: int | None = None,
    time_limit: float | None = None,
) -> Agent:
    """Turn a baseline, or a heuristic of your own, into an agent for an environment.

    The agent serves any number of episodes. It warns once if the environment cannot express a load that the
    heuristic wants, which `window="all"` and `idling=True` make rare.

    Args:
        policy: A baseline's name, such as "gavnd" or "edd+nearest", or a function that is called with the
            simulator at each decision point.
        env: An environment from `gym.make`, whose actions are orders.
        seed: Seeds the baseline's random choices. With None, they follow each episode's seed.
        time_limit: Seconds for all of the baseline's searches in one episode.

    Returns:
        A function `(observation, info) -> action`.

    Raises:
        InputError: If the baseline is unknown, or the environment is not pickenv's or has rules as actions.
    """
    inner = getattr(env, "unwrapped", None)
    if not isinstance(inner, PickEnv):
        raise InputError(f"a baseline plays one environment of pickenv's, from gym.make; found {env!r}.")
    if inner.rules:
        raise InputError('a baseline chooses orders, not rules; leave actions="rules" out of gym.make.')
    if inner.scenario.model is ShelfInstance:
        require_options(seed or 0, time_limit)
        return ShelfFollower(str(policy), inner, shelf_solver(policy), seed, time_limit)
    if not isinstance(policy, str):
        return Follower("the heuristic", inner, lambda _: policy)
    heuristic(policy, seed=seed or 0, time_limit=time_limit)  # a wrong name is refused here, not in the loop
    return Follower(
        policy,
        inner,
        lambda own: heuristic(policy, seed=own if seed is None else seed, time_limit=time_limit),
    )


class Load(NamedTuple):
    """A committed batch or trip."""

    resource: int
    orders: tuple[int, ...]
    start: float


class Follower:
    """An agent `(obs, info) -> action`. `start` gives the heuristic for an episode's seed."""

    def __init__(self, name: str, env: PickEnv, start: Callable[[int], Heuristic]) -> None:
        self._name, self._env, self._start = name, env, start
        self._resets, self._warned = -1, False
        self._wanted: list[int] | None = None  # the orders of the load at hand, in the sequence to add them

    def __call__(self, observation: Any = None, info: Any = None) -> int:
        """Return the next action. It is read off the environment, so the arguments are not used."""
        env = self._env
        if env.simulator.done:
            return 0
        if self._resets != backend_of(env).resets or not self._keep_up():
            self._copy_the_environment()
        load, slots = env.load, env.slots
        if not load or self._wanted is None:
            self._wanted = self._choose()
        for order in self._wanted:
            if order in slots:
                return slots.index(order) + 1
        if not set(self._wanted) <= set(load):
            self._warn("wants an order that the window does not show")
        return 0 if env.action_masks()[0] else 1

    def _copy_the_environment(self) -> None:
        env = self._env
        self._episode = cast(PickingEnvState, env_state_of(env))
        state = state_of(env.simulator)
        self._resets, self._heuristic = backend_of(env).resets, self._start(backend_of(env).seed)
        self._shadow = copy.deepcopy(env.simulator)
        self._followed = state.load_count
        self._pending: list[Load] = []  # committed in the shadow only
        self._wanted = None
        self._shadow_of = list(range(len(state.pickers) + len(state.vehicles)))  # equal resources may swap

    def _keep_up(self) -> bool:
        """Tick off what the environment has committed. Returns whether the shadow committed the same."""
        state = state_of(self._env.simulator)
        for done in _loads(state, self._followed):
            self._wanted = None  # with `skip_forced`, the next load may have an order already
            planned = self._next_load(done.resource)
            arrange = sorted if done.resource < len(state.pickers) else list
            if not planned or arrange(planned.orders) != arrange(done.orders):
                return False
            if abs(planned.start - done.start) > TOLERANCE:
                return False
            self._pending.remove(planned)
        self._followed = state.load_count
        return True

    def _next_load(self, resource: int) -> Load | None:
        return next((load for load in self._pending if load.resource == self._shadow_of[resource]), None)

    def _choose(self) -> list[int]:
        """The orders for the resource on offer; none if it should pass."""
        env, shadow = self._env, self._shadow
        state, offered = state_of(env.simulator), self._episode.load.resource
        while not shadow.done and shadow.now <= state.now:
            before = state_of(shadow).load_count
            self._heuristic(shadow)
            self._pending += _loads(state_of(shadow), before)
            shadow.wait()
        for equal in range(offered, len(self._shadow_of)):
            load = self._next_load(equal)
            if load and events.is_idle(state, equal) and are_equal(state, offered, equal):
                start = commits.best_start(state, offered, np.array(load.orders))
                if self._is_due(load, start):
                    names = self._shadow_of
                    names[offered], names[equal] = names[equal], names[offered]
                    return self._spell(load, offered, start)
        if self._episode.may_pass:
            return []
        self._warn("would wait where the environment does not")
        return env.slots

    def _is_due(self, load: Load, start: float) -> bool:
        """Whether the load can be built now, and no later offer would come closer to its start."""
        state = state_of(self._env.simulator)
        backlog = events.backlog(state, load.resource).tolist()
        later = events.next_event(state)
        in_time = load.start <= start + TOLERANCE or load.start < later - TOLERANCE
        return set(load.orders) <= set(backlog) and (in_time or not self._episode.may_pass)

    def _spell(self, load: Load, offered: int, start: float) -> list[int]:
        state = state_of(self._env.simulator)
        if abs(start - load.start) > TOLERANCE:
            self._warn("starts a load at a time when no action can")
        if offered < len(state.pickers):
            return list(load.orders)
        if (adding := _adding_sequence(state, offered, load.orders)) is None:
            self._warn("sequences a trip in a way that cheapest insertion does not")
        return adding or list(load.orders)

    def _warn(self, reason: str) -> None:
        if not self._warned:
            self._warned = True
            exact = self._env.idling and self._env.window >= self._env.scenario.most_orders
            advice = "" if exact else ' Make the environment with window="all", idling=True to follow more.'
            warnings.warn(
                f"{self._name} {reason}, so its cost here may differ from that in pickenv bench.{advice}",
                stacklevel=2,
            )


def _loads(state: State, first: int) -> list[Load]:
    if first == state.load_count:
        return []
    rows = np.asarray(state.loads)[first : state.load_count].tolist()
    return [Load(who, tuple(state.loaded[a:b].tolist()), start) for who, a, b, start, _ in rows]


def _adding_sequence(state: State, vehicle: int, stops: tuple[int, ...]) -> list[int] | None:
    """A sequence in which to add the stops, each at its cheapest place, that ends in this trip."""
    load = PartialLoad(state, len(events.backlog(state, vehicle)))
    candidates = np.asarray(load.candidates)["order"]

    def agrees(adding: list[int]) -> bool:
        list_candidates(load, vehicle, len(candidates))
        for order in adding:
            if order not in (fitting := candidates[: load.offered].tolist()):
                return False
            add(load, fitting.index(order))
        return bool(load.orders[: load.count].tolist() == [stop for stop in stops if stop in adding])

    open_ends: list[list[int]] = [[]]
    reached = set()  # a set of stops that agrees has only one sequence, however it was built
    for _ in range(TRIES):
        if not open_ends:
            break
        adding = open_ends.pop()
        if frozenset(adding) not in reached and agrees(adding):
            if len(adding) == len(stops):
                return adding
            reached.add(frozenset(adding))
            open_ends += [[*adding, stop] for stop in reversed(stops) if stop not in adding]
    return None
