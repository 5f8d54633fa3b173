"""A training run: `train` checks the settings, and `Run` calls the trainers, validates and saves."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from msgspec.structs import replace

from pickenv import baselines, targets
from pickenv.agents import storage
from pickenv.agents.agent import Agent, network_of
from pickenv.agents.card import Card, Checkpoint, FeatureNames, Training, roles_in
from pickenv.agents.network import Network
from pickenv.agents.steered import model as steered
from pickenv.agents.training import checkpoint, trainers, validation
from pickenv.agents.training.checkpoint import RunState, Usage
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv
from pickenv.errors import InputError, import_extra, require_whole
from pickenv.formats.text import AnyPath, require_writable
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.scenarios.mixture import Mixture
from pickenv.settings import bind

MINUTES = 3.0
HIDDEN = 32
WINDOW = 16
CHECKPOINTS = 20  # they are spread evenly over the budget


class Progress(NamedTuple):
    """How far a training run is. `train` passes it to `watch` after each update.

    Attributes:
        spent: The fraction of the budget that is used, from 0 to 1.
        steps: The environment steps taken so far.
        training: The run's settings, with its checkpoints so far.
    """

    spent: float
    steps: int
    training: Training


def train(
    target: targets.Target,
    out: AnyPath,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    algo: str = "reinforce",
    imitate: str | None = None,
    start: AnyPath | None = None,
    window: int | Literal["all"] | None = None,
    idling: bool | None = None,
    previews: bool | None = None,
    clock: bool | None = None,
    watch: Callable[[Progress], object] | None = None,
    **settings: Any,
) -> Any:
    """Train an agent, or resume an interrupted run that was started by the same call.

    Args:
        target: A scenario or its name, or the files or instances to train on.
        out: The run's folder. From the first update on, it holds the best agent so far.
        minutes: The budget in minutes of training. It is 3 if neither budget is given.
        steps: The budget in environment steps. With this budget a run repeats exactly.
        seed: Seeds the first weights, the training instances and the sampled actions.
        algo: "reinforce", "ppo" or "es", or several with commas, such as "ppo,es". They divide the
            budget, and each starts from the best agent so far. "steered" fits the prices of a steered
            search instead, which needs no torch, and whose steps are episodes.
        imitate: The name of a baseline to imitate first, by behavior cloning.
        start: A saved agent to start from, as `load` names it. Its options are then the defaults of
            `window`, `idling` and `previews`.
        window: The number of orders that the agent sees, or "all". The default is 16.
        idling: Whether the agent may let a resource wait. By default it may, as the heuristics may, unless
            earliness has a cost: no heuristic waits to avoid that.
        previews: Whether the observation has trip previews. By default it has if there are vehicles.
        clock: Whether it has the time of day. By default it has if the scenario's environment does.
        watch: A function that is called with the run's `Progress` after each update.
        **settings: The scenario's settings, such as `orders=50`. With `mixed=True`, the training and
            validation instances have several sizes and loads.

    Returns:
        The agent of the checkpoint with the lowest validation cost. With "steered", the record of the
        prices; the folder is then a policy's name, as that of an agent is.

    Raises:
        InputError: If an argument is wrong, the "train" extra is not installed, or `out` holds a finished
            agent or an unfinished run with other settings.
    """
    budget = trainers.Budget(MINUTES if minutes is None and steps is None else minutes, steps)
    require_whole("seed", seed, 0, 2**63 - 1)
    if imitate is not None and start is not None:
        raise InputError("both imitate and start are given; give one thing to start from.")
    if algo == steered.NAME:
        unused = {
            "imitate": imitate,
            "start": start,
            "window": window,
            "idling": idling,
            "previews": previews,
        }
        if given := [name for name, value in (unused | {"clock": clock}).items() if value is not None]:
            raise InputError(f"a steered search takes no {given[0]}; leave it out.")
        return _train_steered(target, out, budget, int(seed), settings, watch)
    algorithms = trainers.parse_algo(algo)
    stages = algorithms if imitate is None else ["imitation", *algorithms]
    scenario = _training_scenario(target, settings)
    split = validation.split(scenario)
    parent = None if start is None else storage.load(start, scenario)
    if window is None:
        window = parent.card.window if parent else WINDOW
    if idling is None:
        idling = parent.card.idling if parent else _may_idle(split)
    roles = roles_in(split.training)
    if previews is None:
        previews = parent.card.previews if parent else "vehicle" in roles
    if clock is None and parent:
        clock = parent.card.clock
    clock = bind(PickEnv.__init__, {"clock": clock}, "environment")["clock"]
    env = PickEnv(split.validation, window=window, idling=idling, previews=previews, clock=clock)
    if parent and env.clock != parent.card.clock:
        raise InputError(f"{start} was trained with clock={parent.card.clock}; leave that setting out.")
    if parent and previews != parent.card.previews:
        raise InputError(f"{start} was trained with previews={parent.card.previews}; leave that setting out.")
    if imitate is not None:
        _require_teacher(imitate, env, split.seeds[0])
    folder = _output_folder(out)
    for module in ("torch", "sb3_contrib", "tensorboard"):
        import_extra(module, "train")
    from stable_baselines3.common.logger import configure

    training = replace(
        _training(target, budget, int(seed), settings),
        algorithm=",".join(algorithms),
        imitate=imitate,
        start=None if start is None else str(start),
        recipe={
            f"{name}.{key}": value
            for name in stages
            for key, value in asdict(trainers.module_of(name).HYPERPARAMETERS).items()
        },
        validation=split.description,
    )
    seen = scenario.digests if isinstance(scenario, targets.Recorded) else ()
    card = Card(
        environment=scenario.env_id,
        window=window if window == "all" else int(window),
        idling=idling,
        previews=previews,
        roles=roles,
        features=FeatureNames.of(env.features),
        hidden=parent.card.hidden if parent else HIDDEN,
        seen=tuple(dict.fromkeys((*seen, *(parent.card.seen if parent else ())))),
        training=training,
    )
    if (folder / checkpoint.FILE).exists():
        state = checkpoint.load(folder)
        checkpoint.require_same_settings(state.card, card, folder)
    else:
        card = replace(card, training=replace(training, levels=validation.baseline_costs(split)))
        state = RunState(card, network_of(parent) if parent else None, 0, Usage(), Usage(), {})
    with closing(configure(str(folder / "tensorboard"), ["tensorboard"])) as logger:
        return Run(state, split, env, folder, budget, logger, watch).finish(stages)


@dataclass
class Run:
    """A training run in progress. It has a stage for each of its trainers."""

    state: RunState
    split: validation.Split
    validation_env: PickEnv
    folder: Path
    budget: trainers.Budget
    logger: Any  # Stable-Baselines3's
    watch: Callable[[Progress], object] | None

    def finish(self, stages: list[str]) -> Agent:
        """Use the rest of the budget. However this ends, the folder holds the last complete update."""
        self.budget.steps_taken = self.state.used.steps
        self.budget.started = stopwatch() - self.state.used.seconds
        ends = self.budget.divide(stages)
        try:
            if self.state.best is not None and not self.state.card.training.checkpoints:
                self._checkpoint(self.state, self.state.best, "start")  # the saved agent that it starts from
            for stage in range(self.state.stage, len(stages)):
                if stage > self.state.stage:
                    self.state = self.state._replace(
                        stage=stage, stage_start=self.state.used, trainer_state={}
                    )
                self._run_stage(stages[stage], ends[stage])
        finally:
            if self.state.card.training.checkpoints:
                agent = self._save()
                validation.draw_curve(agent.card.training, self.folder)
        return agent

    def _run_stage(self, trainer: str, end: float) -> None:
        """Let one trainer learn until the fraction `end` of the budget is used."""
        state, budget = self.state, self.budget
        seed = state.card.training.seed
        seed = derive(seed, state.stage_start.steps) if state.stage_start.steps else seed
        spent = partial(budget.spent, state.stage_start.spent, end)
        scenario = self.split.training
        job = trainers.Job(scenario, state.card, state.best, state.trainer_state, seed, spent, self.logger)
        with closing(trainers.module_of(trainer).learn(job)) as updates:
            while self.state.used.spent < end:
                update = next(updates)
                budget.steps_taken += update.steps
                used = Usage(budget.steps_taken, budget.seconds(), budget.spent())
                state = self.state._replace(used=used, trainer_state=update.state)
                if used.spent >= min(end, len(state.card.training.checkpoints) / CHECKPOINTS):
                    self._checkpoint(state, update.network, trainer)
                else:
                    self.state = state
                if self.watch is not None:
                    self.watch(Progress(min(used.spent, 1.0), used.steps, self.state.card.training))

    def _checkpoint(self, state: RunState, network: Network, trainer: str) -> None:
        """Validate the network, keep it if it is the best so far, and save the run."""
        cost = self.split.cost(network, self.validation_env)
        latest = Checkpoint(state.used.steps, round(state.used.seconds, 1), cost, trainer)
        checkpoints = (*state.card.training.checkpoints, latest)
        training = replace(state.card.training, checkpoints=checkpoints, finished=state.used.spent >= 1)
        best = network if training.best is latest else state.best
        self.state = state._replace(card=replace(state.card, training=training), best=best)
        self._save()
        self.logger.record("validation/cost", cost)
        self.logger.dump(state.used.steps)

    def _save(self) -> Agent:
        """Save the best agent. The run's state is written first and removed last, so a killed run resumes."""
        assert self.state.best is not None
        agent = Agent(self.state.card, self.state.best)
        checkpoint.save(self.state, self.folder)
        storage.save(agent, self.folder)
        if agent.card.training.finished:
            (self.folder / checkpoint.FILE).unlink()
        return agent


def _training(
    target: targets.Target, budget: trainers.Budget, seed: int, settings: dict[str, Any]
) -> Training:
    """Return the part of a run's record that does not depend on the trainer."""
    return Training(
        targets=_target_names(target),
        settings={key: str(value) for key, value in settings.items()},
        seed=seed,
        minutes=None if budget.minutes is None else float(budget.minutes),
        steps=None if budget.steps is None else int(budget.steps),
        algorithm=steered.NAME,
        recipe={},
        validation="",
    )


def _train_steered(
    target: targets.Target,
    out: AnyPath,
    budget: trainers.Budget,
    seed: int,
    settings: dict[str, Any],
    watch: Callable[[Progress], object] | None,
) -> Any:
    from pickenv.agents.steered import training as of_prices
    from pickenv.agents.steered.waves import training as of_waves

    scenario, training = _training_scenario(target, settings), _training(target, budget, seed, settings)
    fit = of_waves.train if steered.has_waves(scenario) else of_prices.train
    return fit(scenario, _output_folder(out), budget, training, lambda *now: watch and watch(Progress(*now)))


def _training_scenario(target: targets.Target, settings: dict[str, Any]) -> Scenario:
    scenario = targets.load_days("train", target, {key: settings[key] for key in settings if key != "mixed"})
    mixed = bind(_Mixing, {"mixed": settings.get("mixed", False)}, "training")["mixed"]
    return Mixture(scenario=scenario) if mixed else scenario


@dataclass(frozen=True)
class _Mixing:
    mixed: bool


def _may_idle(split: validation.Split) -> bool:
    first = split.validation.draw(split.seeds[0])
    return isinstance(first, Instance) and not first.objective.earliness


def _require_teacher(name: str, env: PickEnv, seed: int) -> None:
    """Try one decision of the baseline to imitate, so that it is refused before anything is written."""
    if not isinstance(name, str):
        raise InputError(f'imitate is {name!r}; expected the name of a baseline, such as "tuned".')
    baselines.validate(name, env.scenario.model)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        baselines.make(name, env)(*env.reset(seed=seed))


def _output_folder(out: AnyPath) -> Path:
    folder = Path(os.path.expanduser(out))  # noqa: PTH111, as Path's own raises for an unknown user
    require_writable(folder / storage.CARD)
    taken = (folder / storage.CARD).exists() or (folder / storage.WEIGHTS).exists()
    if taken and not (folder / checkpoint.FILE).exists():
        raise InputError(
            f"{out} already holds an agent; choose another folder, and to train it further add --start {out}."
        )
    if (folder / steered.FILE).exists():
        raise InputError(f"{out} already holds a steered search; choose another folder.")
    return folder


def _target_names(target: object) -> tuple[str, ...]:
    if isinstance(target, list | tuple):
        return tuple(name for member in target for name in _target_names(member))
    return (str(target if isinstance(target, str | os.PathLike) else getattr(target, "name", "")),)
