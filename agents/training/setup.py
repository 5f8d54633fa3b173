"""Setting up a training run, or taking up one that was interrupted."""

import os
import warnings
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, Literal

from msgspec.structs import replace

from pickenv import baselines, targets
from pickenv.agents import storage
from pickenv.agents.agent import Agent
from pickenv.agents.card import Card, Names, Training, roles_in
from pickenv.agents.training import checkpoint, curve, trainers, validation
from pickenv.agents.training.budget import Budget
from pickenv.agents.training.checkpoint import Mark, Position
from pickenv.agents.training.run import Progress, Run
from pickenv.envs import PickEnv
from pickenv.errors import InputError, import_extra, require_whole
from pickenv.formats.text import AnyPath, require_writable
from pickenv.model import Instance
from pickenv.targets import Recorded, Target

MINUTES = 3.0
HIDDEN = 32
WINDOW = 16


def train(
    target: Target,
    out: AnyPath,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    algo: str = trainers.DEFAULT,
    imitate: str | None = None,
    start: AnyPath | None = None,
    window: int | Literal["all"] | None = None,
    idling: bool | None = None,
    previews: bool | None = None,
    watch: Callable[[Progress], object] | None = None,
    **settings: Any,
) -> Agent:
    """Train for some `minutes` (3 by default) or, to repeat exactly, for some `steps`.

    `algo` is "reinforce", "ppo", "es", or several with commas, of which each starts from the best agent so
    far. The first starts from nothing, from a copy of the baseline `imitate`, or from the saved agent
    `start`, whose options are then the defaults. Otherwise the window is 16, there are previews if there are
    vehicles, and the agent may wait, as the heuristics may, unless earliness costs: none waits to avoid that.

    From the first update on, the folder `out` holds the best agent so far. `watch` is called after each.
    The same call goes on with a run that was interrupted.
    """
    budget = Budget(MINUTES if minutes is None and steps is None else minutes, steps)
    require_whole("seed", seed, 0, 2**63 - 1)
    if imitate is not None and start is not None:
        raise InputError("both imitate and start are given; give one thing to start from.")
    names = trainers.named(algo, imitating=imitate is not None)
    scenario = targets.load_days("train", target, settings)
    split = validation.split(scenario)
    parent = None if start is None else storage.load(start, scenario)
    if window is None:
        window = parent.card.window if parent else WINDOW
    if idling is None:
        idling = parent.card.idling if parent else _idles(split)
    roles = roles_in(split.training)
    if previews is None:
        previews = parent.card.previews if parent else "vehicle" in roles
    env = PickEnv(split.validation, window=window, idling=idling, previews=previews)
    if parent and previews != parent.card.previews:
        raise InputError(f"{start} was trained with previews={parent.card.previews}; leave that setting out.")
    if imitate is not None:
        _require_teacher(imitate, env, split.seeds[0])
    folder = _folder(out)
    for module in ("torch", "sb3_contrib", "tensorboard"):
        import_extra(module, "train")
    from stable_baselines3.common.logger import configure

    training = Training(
        targets=_names(target),
        settings={key: str(value) for key, value in settings.items()},
        seed=int(seed),
        minutes=None if budget.minutes is None else float(budget.minutes),
        steps=None if steps is None else int(steps),
        algorithm=",".join(name for name in names if name != trainers.IMITATION),
        imitate=imitate,
        start=None if start is None else str(start),
        recipe=trainers.recipes(names),
        validation=split.description,
    )
    seen = scenario.digests if isinstance(scenario, Recorded) else ()
    card = Card(
        environment=scenario.env_id,
        window=window if window == "all" else int(window),
        idling=idling,
        previews=previews,
        roles=roles,
        features=Names.of(env.features),
        hidden=parent.card.hidden if parent else HIDDEN,
        seen=tuple(dict.fromkeys((*seen, *(parent.card.seen if parent else ())))),
        training=training,
    )
    if (folder / checkpoint.FILE).exists():
        position = checkpoint.load(folder)
        checkpoint.require_same(position.card, card, folder)
    else:
        card = replace(card, training=replace(training, levels=curve.levels(split)))
        position = Position(card, parent._network if parent else None, 0, Mark(), Mark(), {})
    with closing(configure(str(folder / "tensorboard"), ["tensorboard"])) as logger:
        run = Run(position, split, env, folder, budget, logger, watch)
        return run.finish(trainers.turns(names, timed=steps is None))


def _idles(split: validation.Split) -> bool:
    first = split.validation.draw(split.seeds[0])
    return isinstance(first, Instance) and not first.objective.earliness


def _require_teacher(name: str, env: PickEnv, seed: int) -> None:
    """One decision shows whether the baseline takes such instances, before anything is written."""
    if not isinstance(name, str):
        raise InputError(f'imitate is {name!r}; expected the name of a baseline, such as "tuned".')
    baselines.validate(name, env.scenario.model)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        baselines.make(name, env)(*env.reset(seed=seed))


def _folder(out: AnyPath) -> Path:
    folder = Path(os.path.expanduser(out))  # noqa: PTH111, as Path's own raises for an unknown user
    require_writable(folder / storage.CARD)
    taken = (folder / storage.CARD).exists() or (folder / storage.WEIGHTS).exists()
    if taken and not (folder / checkpoint.FILE).exists():
        raise InputError(
            f"{out} already holds an agent; choose another folder, and to train it further add --start {out}."
        )
    return folder


def _names(target: object) -> tuple[str, ...]:
    if isinstance(target, list | tuple):
        return tuple(name for member in target for name in _names(member))
    return (str(getattr(target, "name", "") if not isinstance(target, str | os.PathLike) else target),)
