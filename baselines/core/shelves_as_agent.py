"""Playing a method for mixed shelves through an environment's actions."""

import warnings
from typing import Any, cast

from pickenv.baselines.core.method import ShelfSolver
from pickenv.baselines.dga import Dga
from pickenv.compiled.random import Random, below, derive
from pickenv.envs.env import PickEnv, backend_of, env_state_of
from pickenv.envs.shelves.transition import ShelfEnvState

CLOSE = -1


class ShelfFollower:
    """An agent `(obs, info) -> action`.

    DGA's choice is always in the first slot. Any other method's plan is spelt as actions; once the episode
    has left that plan, it goes on with random orders of the window.
    """

    def __init__(
        self, name: str, env: PickEnv, method: ShelfSolver, seed: int | None, time_limit: float | None
    ) -> None:
        self._name, self._env, self._method = name, env, method
        self._seed, self._time_limit = seed, time_limit
        self._resets, self._warned = -1, False

    def __call__(self, observation: Any = None, info: Any = None) -> int:
        """Return the next action. It is read off the environment, so the arguments are not used."""
        slots = self._env.slots
        if not slots:
            return 0
        state, method = cast(ShelfEnvState, env_state_of(self._env)).state, self._method
        enough = isinstance(method, Dga) and method.stop == "goal" and state.items_taken >= state.goal
        if type(method) is Dga:
            return 0 if enough else 1
        wanted = self._next_in_plan(state.choices[: state.orders_taken].tolist(), state.batches)
        if wanted == CLOSE:
            return 0
        if wanted in slots:
            return slots.index(wanted) + 1
        if wanted is not None and not self._warned:
            self._warned = True
            warnings.warn(
                f"{self._name} wants an order that the window does not show, so its cost here may differ "
                'from that in pickenv bench. Make the environment with window="all" to follow it.',
                stacklevel=2,
            )
        return 0 if enough else 1 + below(self._random, len(slots))

    def _next_in_plan(self, chosen: list[tuple[int, int]], batch: int) -> int | None:
        """An order or `CLOSE`, after these orders with their batches. None if they are not the plan's."""
        env = self._env
        if self._resets != backend_of(env).resets:
            seed = backend_of(env).seed if self._seed is None else self._seed
            batches = self._method.solve(env.instance, seed, self._time_limit).batches
            self._planned = [(order, at) for at, each in enumerate(batches) for order in each.orders]
            self._resets, self._random = backend_of(env).resets, Random(derive("follow", seed))
        if chosen != self._planned[: len(chosen)]:
            return None
        order, its_batch = (
            self._planned[len(chosen)] if len(chosen) < len(self._planned) else (CLOSE, batch + 1)
        )
        return order if its_batch <= batch else CLOSE
