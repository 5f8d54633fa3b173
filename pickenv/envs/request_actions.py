"""`actions="requests"`: the agent chooses the requests that leave now, and a search routes them."""

import math
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from pickenv import targets
from pickenv.compiled.random import derive
from pickenv.envs.env import UNSEEDED, Info, PickEnv
from pickenv.envs.features import BOUND, Features, Observation, squash
from pickenv.envs.options import load_source
from pickenv.errors import InputError, require_choice, require_whole, shown
from pickenv.model import Instance, Plan, limits
from pickenv.rendering import Moment
from pickenv.sim import Simulator
from pickenv.sim.simulator import instance_of, state_of
from pickenv.waves import search
from pickenv.waves.epoch import Epoch, require_waves
from pickenv.waves.routes import Routes

WINDOW = 256
ITERATIONS = 2_000


class Departure(NamedTuple):
    """The global features of a departure."""

    departures_left: Annotated[float, "4 departures", "after this one"]
    requests: Annotated[float, "200 requests", "that wait, also beyond the window"]
    urgent: Annotated[float, "100 requests", "that must go now"]


class Request(NamedTuple):
    """The features of the request in one slot."""

    present: Annotated[float, "flag", "the slot holds a request; if not, its whole row is 0"]
    must_go: Annotated[float, "flag", "this is its last departure, so it leaves whatever the action"]
    can_wait: Annotated[float, "4 times", "until its last departure"]
    opens_in: Annotated[float, "4 times", "until its window opens, or 0"]
    due_in: Annotated[float, "4 times", "until its window closes"]
    service: Annotated[float, "time", "at its address"]
    size: Annotated[float, "share", "of a vehicle's capacity"]
    drive: Annotated[float, "time", "from the depot to its address"]
    back: Annotated[float, "time", "from there to the depot"]
    x: Annotated[float, "time", "its place on a map of the roads' times, with the depot at 0"]
    y: Annotated[float, "time", "the second coordinate"]


FEATURES = Features.of(Departure, Request)


class RequestEnv(gym.Env[Observation, Any]):
    """The environment of the EURO Meets NeurIPS 2022 competition, with the routing built in.

    One step is one departure. The action has a 1 for each slot whose request is to leave now. Requests that
    must go leave in any case, and the others beyond the window wait. The reward is minus the driving.

    Args:
        source: "dispatch-waves", or a routing file with `waves=True`.
        actions: Always "requests".
        window: The number of slots, which show the most urgent requests, or "all".
        iterations: The moves of the routing search in each step.
        render_mode: `"rgb_array"`, `"ansi"`, `"human"` or None.
        **settings: The parameters of the scenario or of the file's format.

    Attributes:
        features: The name, unit and meaning of each number of an observation.
        scenario: What draws an instance from a seed.

    Raises:
        InputError: If the source has no waves, or an option or a setting is unknown or out of range.
    """

    metadata = PickEnv.metadata
    features = FEATURES

    def __init__(
        self,
        source: targets.Target = "dispatch-waves",
        *,
        actions: Literal["requests"] = "requests",
        window: int | Literal["all"] = WINDOW,
        iterations: int = ITERATIONS,
        render_mode: str | None = None,
        **settings: object,
    ) -> None:
        self.scenario = load_source(source, settings)
        for sample in targets.samples_of(self.scenario):
            require_waves(f'actions="{actions}"', sample)
        self.window = self.scenario.most_orders if window == "all" else window
        require_whole("window", self.window, 1, limits.WINDOW)
        require_whole("iterations", iterations)
        if render_mode is not None:
            require_choice("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.action_space = gym.spaces.MultiBinary(self.window)
        self.observation_space = gym.spaces.Box(-BOUND, BOUND, (FEATURES.size(self.window),), np.float32)
        self._iterations = iterations
        self._simulator: Simulator | None = None
        self._renderer: Any = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        """Start a day.

        Args:
            seed: Selects the day, as in `pickenv bench`. None draws a seed that no test uses.
            options: Parameters of the scenario, which hold from now on.

        Returns:
            The first observation, and an empty `info`.

        Raises:
            InputError: If the seed is not a whole number of at least 0, or an option is unknown.
        """
        if options:
            self.scenario = targets.load_days("train", self.scenario, options)
        if seed is None:
            seed = UNSEEDED | int(self.np_random.bit_generator.random_raw())
        else:
            require_whole("seed", seed)
            super().reset(seed=(seed := int(seed)))
        self._seed, self._charged = seed, 0.0
        self._simulator = Simulator(self.scenario.draw(seed))
        return self._observe(), {}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, Info]:
        """Route the chosen requests, send them, and go on to the next departure.

        Args:
            action: A 0 or a 1 for each slot. That of an empty slot is ignored.

        Returns:
            The observation, the reward, `terminated`, `truncated` (always False) and `info`. The last `info`
            has the episode's `cost`, its `metrics` and `feasible`.

        Raises:
            InputError: If the action has another shape, or other values than 0 and 1.
            gymnasium.error.ResetNeeded: If `reset` has never been called.
        """
        simulator = self._started()
        choices = np.asarray(action, object)
        if choices.shape != (self.window,) or not all(choice in (0, 1) for choice in choices.tolist()):
            raise InputError(f"the action is {shown(action)}; expected {self.window} values of 0 or 1.")
        if not simulator.done:
            epoch = Epoch(simulator)
            leaving = epoch.must_go.copy()
            leaving[: self.window] |= choices[: len(leaving)].astype(bool)
            chosen = np.flatnonzero(leaving)
            requests = epoch.leaving_now(np.full(len(leaving), math.inf))[chosen]
            routes = Routes(epoch.site, requests, derive("requests", self._seed, epoch.now))
            epoch.send([chosen[route] for route in search.solve(routes, self._iterations)])
            simulator.wait()
        before, self._charged = self._charged, simulator.cost
        info: Info = {}
        if simulator.done:
            metrics = simulator.metrics
            info = {"cost": self._charged, "feasible": not metrics["unserved"], "metrics": metrics}
        return self._observe(), before - self._charged, simulator.done, False, info

    def render(self) -> Any:
        """Draw the known requests and the trips so far, as `PickEnv.render` does."""
        if self.render_mode is None:
            return None
        from pickenv.envs.rendering import Renderer

        self._renderer = self._renderer or Renderer(
            self.render_mode, self.scenario.name, self.metadata["render_fps"]
        )
        simulator = self._started()
        state = state_of(simulator)
        known = sorted(state.arrivals[: state.arrived].tolist())
        moment = None if simulator.done else Moment(simulator.now, known, None, [])
        return self._renderer.draw(self.instance, self.plan(), moment)

    def close(self) -> None:
        """Close the window that `render` has opened, if there is one."""
        if self._renderer is not None:
            self._renderer.close()
        self._renderer = None

    def plan(self) -> Plan:
        """Return the trips so far, which `pickenv.check` scores."""
        return self._started().plan()

    @property
    def instance(self) -> Instance:
        """The day's whole instance. It holds future requests, so it is for `check` and not for a policy."""
        return instance_of(self._started())

    @property
    def slots(self) -> list[int]:
        """The indices of the requests in the window."""
        simulator = self._started()
        return [] if simulator.done else list(Epoch(simulator).orders[: self.window].tolist())

    def _started(self) -> Simulator:
        if self._simulator is None:
            raise gym.error.ResetNeeded("call reset() first.")
        return self._simulator

    def _observe(self) -> Observation:
        simulator = self._started()
        observation = np.zeros(FEATURES.size(self.window), np.float32)
        if not simulator.done:
            epoch, fleet = Epoch(simulator), self.instance.fleet
            assert fleet and fleet.roads
            unit, requests = 1 / state_of(simulator).time_scale, epoch.requests[: self.window]
            address = requests["address"]
            overall = Departure(len(epoch.later) / 4, len(epoch.orders) / 200, epoch.must_go.sum() / 100)
            columns = dict(  # noqa: C408
                present=np.ones(len(requests)),
                must_go=epoch.must_go[: self.window],
                can_wait=(requests["last"] - epoch.now) * unit / 4,
                opens_in=np.maximum(requests["opens"] - epoch.now, 0) * unit / 4,
                due_in=(requests["due"] - epoch.now) * unit / 4,
                service=requests["service"] * unit,
                size=requests["items"] / epoch.site.capacity,
                drive=epoch.site.roads[0, address] * unit,
                back=epoch.site.roads[address, 0] * unit,
                x=fleet.roads.points[address, 0] * unit,
                y=fleet.roads.points[address, 1] * unit,
            )
            values = np.concatenate(
                (overall, np.column_stack([columns[name] for name in Request._fields]).ravel())
            )
            observation[: len(values)] = values
            squash(observation)
        if self.render_mode == "human":
            self.render()
        return observation


def vector_of(
    num_envs: int,
    source: targets.Target = "dispatch-waves",
    *,
    autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    **keywords: Any,
) -> SyncVectorEnv:
    """Return so many `RequestEnv`s as one vector environment. `keywords` are theirs."""
    require_whole("num_envs", num_envs, 1, limits.ENVIRONMENTS)
    return SyncVectorEnv([partial(RequestEnv, source, **keywords)] * num_envs, autoreset_mode=autoreset_mode)
