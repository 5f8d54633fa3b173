"""`PickVectorEnv`, the native vector environment, in which one compiled call steps all environments."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from pickenv import targets
from pickenv.compiled import Floats
from pickenv.envs.env import Info, PickEnv, action_number, backend_of, start_episode
from pickenv.envs.features import Mask, Observation
from pickenv.envs.transition import STALE
from pickenv.envs.vector.step import Flags, VectorStep
from pickenv.envs.vector.threads import StepThreads
from pickenv.errors import IllegalMove, InputError, require_whole, unknown
from pickenv.model import Aisles, limits
from pickenv.problems import AnyInstance
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

MOST_THREADS = 256
ENV_OPTIONS = ("actions", "window", "idling", "previews", "clock", "strict", "render_mode")
# The bytes that one of each takes, rounded up from the rows of the states' tables.
BYTES = {"env": 20_000, "slot": 1_000, "order": 400, "line": 170, "sku": 8, "aisle": 64, "worker": 100}
SHELF_BYTES = {"order": 60, "item": 60, "article": 40, "zone": 40}


class PickVectorEnv(VectorEnv[Observation, Any, Any]):
    """Many `PickEnv`s that one compiled call steps. `gym.make_vec` returns one.

    Its results equal those of Gymnasium's `SyncVectorEnv`, step for step.

    Args:
        num_envs: The number of environments.
        source: A scenario's name, a file, a folder or instances, as for `PickEnv`.
        autoreset_mode: When an environment whose episode has ended is reset: in the next step, which
            ignores its action, in the same step, or only by a call of `reset`.
        threads: How many threads share a step, at most 256. They change no result, and pay only with many
            environments and a free core for each thread.
        **keywords: The options and settings of `PickEnv`.

    Attributes:
        features: The name, unit and meaning of each number of an observation, as in `PickEnv`.

    Raises:
        InputError: If an argument is unknown or out of range, or the environments would take more memory
            than the limit allows.
    """

    metadata = PickEnv.metadata

    def __init__(
        self,
        num_envs: int,
        source: targets.Target | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int = 1,
        **keywords: Any,
    ) -> None:
        require_whole("num_envs", num_envs, 1, limits.ENVIRONMENTS)
        require_whole("threads", threads, 1, MOST_THREADS)
        modes = [mode.value for mode in AutoresetMode]
        if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
            raise unknown("autoreset_mode", autoreset_mode, modes)
        first = PickEnv(source, **keywords)
        require_memory(first.scenario, first.window, int(num_envs))
        options = {name: keywords[name] for name in ENV_OPTIONS if name in keywords}
        self.envs = [first, *(PickEnv(first.scenario, **options) for _ in range(num_envs - 1))]
        self.num_envs = num_envs
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = first.metadata | {"autoreset_mode": self.autoreset_mode}
        self.features = first.features
        self.render_mode = first.render_mode
        self.single_observation_space, self.single_action_space = first.observation_space, first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)

        self._backends = [backend_of(env) for env in self.envs]
        self._shared = VectorStep(int(num_envs), first.window + 1)
        self._threads = StepThreads(self._shared, int(threads))
        self._connect()
        self._all, self._none = np.ones(num_envs, bool), np.zeros(num_envs, bool)  # quicker to copy than make

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """Start an episode in every environment, or in some.

        Args:
            seed: A list with a seed for each environment, or one number, which gives environment `i` the
                seed `seed + i`. None draws seeds that no test uses.
            options: `{"reset_mask": flags}` resets only the environments whose flag is True.

        Returns:
            The observations, a row for each environment, and an `info` as in `step`.

        Raises:
            InputError: If a seed is invalid, or the seeds or flags are not one for each environment.
            gymnasium.error.ResetNeeded: If the first reset leaves an environment out.
        """
        count = self.num_envs
        if not isinstance(seed, Sequence):
            seed = [None if seed is None else seed + index for index in range(count)]
        chosen = np.asarray((options or {}).get("reset_mask", self._all), bool)
        if len(seed) != count or chosen.shape != (count,):
            raise InputError(f"a list of seeds or a reset_mask must have one entry for each of {count} envs.")
        if not (chosen | (self._addresses != 0)).all():
            raise gym.error.ResetNeeded("the first reset() must reset all environments.")
        for index in _indices(chosen):
            start_episode(self.envs[index], seed[index])
        self._over[chosen] = False
        if self.render_mode == "human":
            self.render()
        masks = np.stack([backend.mask for backend in self._backends])
        return np.stack([backend.observation for backend in self._backends]), _info(masks, self._none, chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Flags, Flags, Info]:
        """Take one action in each environment.

        Args:
            actions: An action for each environment, as in `PickEnv.step`.

        Returns:
            The observations, rewards, terminations, truncations (all False) and `info`. That has the keys
            of `PickEnv.step`, each with an array over the environments, and for each `key` a `_key` that
            says for which environments it holds. In the mode `SAME_STEP`, the last observation and `info`
            of an episode are under `final_obs` and `final_info`.

        Raises:
            InputError: If the actions are not one for each environment.
            IllegalMove: If an action is illegal and the environments are `strict`. None is stepped then.
                Also if a member's `simulator` was changed outside `step`.
            gymnasium.error.ResetNeeded: Before the first reset, or if an episode has ended and automatic
                resets are disabled.
        """
        numbers = self._checked(actions)
        ended = _indices(self._over)
        if ended and self.autoreset_mode is AutoresetMode.DISABLED:
            raise gym.error.ResetNeeded(f"environment {ended[0]} has ended; reset it with a reset_mask.")
        self._actions[:] = numbers
        observations = np.empty((self.num_envs, len(self._backends[0].observation)), np.float32)
        self._shared.observations = observations
        like = self._backends[0].env_state
        try:
            self._threads.begin(like)  # the helper threads step while this one does the next lines
            for index in ended:
                self._restart(index, observations, self._masks)
            flags = self._all.copy(), self._all.copy(), self._none.copy()
        finally:
            self._threads.finish(like)
        if self._shared.stale:
            for backend in self._backends:  # the others have moved on, and the caller has not seen where to
                backend.running = False
            self._connect()
            raise IllegalMove(STALE)

        masks = self._masks.copy()
        illegal = self._illegal.copy()
        terminated = self._over.copy()
        info: Info = {"action_mask": masks, "illegal_action": illegal}
        info["_action_mask"], info["_illegal_action"], truncated = flags
        if ended := _indices(terminated):
            if self.autoreset_mode is AutoresetMode.SAME_STEP:
                info |= self._restart_ended(observations, masks, illegal, terminated)
            else:
                info |= self._outcomes(terminated, ended)
        if self.render_mode == "human":
            self.render()
        return observations, self._rewards.copy(), terminated, truncated, info

    def render(self) -> tuple[Any, ...]:
        """Return what `PickEnv.render` returns, for each environment."""
        return tuple(env.render() for env in self.envs)

    def close_extras(self, **keywords: Any) -> None:
        """End the helper threads and close each environment. Gymnasium's `close` calls this."""
        self._threads.stop()
        for env in self.envs:
            env.close()

    def action_masks(self) -> Flags:
        """Return a row of booleans for each environment, True for each legal action."""
        return np.stack([env.action_masks() for env in self.envs])

    def call(self, name: str, *args: Any, **keywords: Any) -> tuple[Any, ...]:
        """Return each environment's attribute of this name or, if it is a method, the result of its call."""
        found = [getattr(env, name) for env in self.envs]
        return tuple(each(*args, **keywords) if callable(each) else each for each in found)

    get_attr = call

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._connect()

    def _connect(self) -> None:
        """Take the shared arrays from their bundle, and have each backend keep its address up to date."""
        shared = self._shared
        # A bundle's fields are slow in Python, so those that a step reads are kept here too.
        self._actions, self._masks, self._rewards = shared.actions, shared.masks, shared.rewards
        self._addresses, self._over, self._illegal = shared.addresses, shared.over, shared.illegal
        for index, backend in enumerate(self._backends):
            self._addresses[index] = backend.env_state.address if backend.running else 0
            backend.on_move = partial(self._addresses.__setitem__, index)

    def _restart(self, index: int, observations: Observation, masks: Mask) -> None:
        start_episode(self.envs[index], None)
        observations[index], masks[index] = self._backends[index].observation, self._backends[index].mask

    def _checked(self, actions: Any) -> Any:
        """Return the actions as integers, or raise if they may not be taken."""
        if np.count_nonzero(self._addresses) < self.num_envs:
            raise gym.error.ResetNeeded("call reset() before step().")
        given = np.asarray(actions).reshape(-1)
        if len(given) != self.num_envs:
            raise InputError(f"there are {len(given)} actions for {self.num_envs} environments.")
        first = self.envs[0]
        numbers = given if given.dtype.kind in "iu" else [action_number(each, first.window) for each in given]
        if first.strict:
            for index, (backend, number) in enumerate(zip(self._backends, numbers, strict=True)):
                if not (self._over[index] or (0 <= number <= first.window and backend.mask[number])):
                    raise IllegalMove(f"action {given[index]} is illegal in environment {index}.")
        return numbers

    def _restart_ended(self, observations: Observation, masks: Mask, illegal: Flags, over: Flags) -> Info:
        """Put the next episodes' first observations in place, and return the last ones as `info`."""
        final = _info(masks, illegal, over) | self._outcomes(over, _indices(over))
        last = np.full(self.num_envs, None, object)
        for index in _indices(over):
            last[index] = observations[index].copy()
            self._restart(index, observations, masks)
            illegal[index] = self._over[index] = False
        return {"final_obs": last, "_final_obs": over.copy(), "final_info": final, "_final_info": over.copy()}

    def _outcomes(self, over: Flags, ended: list[int]) -> Info:
        """Return the cost, feasibility and metrics of the episodes that have ended, as `info`."""
        names = self._backends[0].metrics
        values = np.zeros((len(names), self.num_envs))
        metrics = dict(zip(names, values, strict=True))
        costs = np.zeros(self.num_envs)
        feasible = self._none.copy()
        for index in ended:
            values[:, index] = self._backends[index].totals()
            costs[index] = self._backends[index].env_state.charged
            feasible[index] = not ("unserved" in metrics and metrics["unserved"][index])
        return _with_flags({"cost": costs, "feasible": feasible, "metrics": _with_flags(metrics, over)}, over)


def require_memory(scenario: Scenario, window: int, count: int) -> None:
    """Raise an `InputError` if `count` environments would take more memory than the limit allows.

    The instance, the window and the count may each be within its own limit, and their product be too large.
    """
    instances = scenario.instances if isinstance(scenario, targets.Recorded) else [scenario.draw(0)]
    each = BYTES["env"] + BYTES["slot"] * window + max(map(_bytes, instances))
    if count * each > limits.VECTOR_BYTES:
        raise InputError(
            f"{count:,} environments of this size would take about {count * each / 2**30:,.0f} GiB, and the "
            f"limit is {limits.VECTOR_BYTES // 2**30}; ask for at most {limits.VECTOR_BYTES // each:,}, "
            "or for fewer orders or a smaller window."
        )


def _bytes(instance: AnyInstance) -> int:
    """Estimate the memory that an environment needs for this instance."""
    if isinstance(instance, ShelfInstance):
        stock = SHELF_BYTES["item"] * len(instance.items) + SHELF_BYTES["article"] * len(instance.volumes)
        pool = SHELF_BYTES["order"] * len(instance.order_ids)
        return stock + pool + SHELF_BYTES["zone"] * len(instance.zone_ids)
    orders = instance.orders
    site = BYTES["worker"] * (len(instance.pickers) + len(instance.vehicles))
    site += BYTES["aisle"] * instance.layout.count if isinstance(instance.layout, Aisles) else 0
    skus = int(orders.lines["sku"].max()) if instance.shared_search else 0
    return site + BYTES["order"] * len(orders) + BYTES["line"] * len(orders.lines) + BYTES["sku"] * skus


def _indices(flags: Flags) -> list[int]:
    indices: list[int] = flags.nonzero()[0].tolist()
    return indices


def _info(masks: Mask, illegal: Flags, among: Flags) -> Info:
    return _with_flags({"action_mask": masks * among[:, None], "illegal_action": illegal & among}, among)


def _with_flags(info: Info, among: Flags) -> Info:
    """Add Gymnasium's `_key` for each `key`, which says for which environments the key holds."""
    info.update(zip(_flag_keys(*info), among[None].repeat(len(info), 0), strict=True))
    return info


@cache
def _flag_keys(*keys: str) -> list[str]:
    return ["_" + key for key in keys]
