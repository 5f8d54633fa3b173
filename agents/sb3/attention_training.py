"""`pickenv train --network attention`: behavior cloning if asked for, and then MaskablePPO as it comes."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.utils import FloatSchedule
from stable_baselines3.common.vec_env import VecEnvWrapper

from pickenv import baselines, targets
from pickenv.agents.sb3.attention import AttentionPolicy
from pickenv.agents.sb3.policy import one_thread
from pickenv.agents.sb3.vec_env import PickVecEnv
from pickenv.agents.training import validation
from pickenv.agents.training.run import MINUTES
from pickenv.agents.training.trainers import Budget
from pickenv.compiled import stopwatch
from pickenv.compiled.random import derive
from pickenv.envs.env import PickEnv, env_state_of
from pickenv.envs.transition import progress
from pickenv.errors import InputError, require_whole
from pickenv.formats.text import require_writable, write_atomically

FILE = "model.zip"
CHECKPOINTS = 6
VALIDATION_EPISODES = 32


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of both stages. Each learning rate falls linearly to zero."""

    imitation_share: float = 0.5  # of the budget
    imitation_rate: float = 5e-3
    demonstrations: int = 30_000  # the most decisions of the teacher that are kept
    new_demonstrations: int = 1024  # before each round of minibatches
    imitation_minibatches: int = 16  # in a round
    minibatch: int = 256
    environments: int = 32
    rollout: int = 128  # steps of each environment between updates
    epochs: int = 1
    learning_rate: float = 1.5e-3
    fine_tuning_rate: float = 1e-4  # in its place after imitation, which a high rate would undo
    critic_updates: int = 12  # the first ones after imitation, which leave the actor as it is
    gamma: float = 0.99
    fine_tuning_gamma: float = 0.999  # a short horizon would teach an imitator to stop waiting
    gae_lambda: float = 0.975
    entropy: float = 0.003


HYPERPARAMETERS = Hyperparameters()


class Checkpoint(NamedTuple):
    """The state of a run at one validation. `spent` is the fraction of the budget that is used."""

    spent: float
    steps: int
    seconds: float
    cost: float


def train(
    target: targets.Target,
    out: Path,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    imitate: str | None = None,
    device: str = "cpu",
    watch: Callable[[Checkpoint], object] | None = None,
    **keywords: Any,
) -> Checkpoint:
    """Train an `AttentionPolicy`, and keep the model with the lowest validation cost as `out/model.zip`.

    Args:
        target: What to train on.
        out: The run's folder.
        minutes: The budget in minutes. It is 3 if neither budget is given.
        steps: The budget in steps. In imitation, a step is one example of a minibatch.
        seed: Seeds the weights, the training instances and the sampled actions.
        imitate: The name of a baseline to imitate first.
        device: The torch device, such as "cpu" or "cuda".
        watch: Is called after each validation.
        **keywords: The environment's `window`, `idling`, `clock` and `order_rows`, and the target's settings.

    Returns:
        The checkpoint that was kept.

    Raises:
        InputError: If an argument is wrong, or the folder holds a model.
    """
    budget = Budget(MINUTES if minutes is None and steps is None else minutes, steps)
    require_whole("seed", seed, 0, 2**63 - 1)
    _require_device(device)
    options: dict[str, Any] = {
        key: keywords.pop(key) for key in ("window", "idling", "clock", "order_rows") if key in keywords
    }
    options["observation"] = "entities"
    split = validation.split(targets.load_days("train", target, keywords))
    teacher_env = PickEnv(split.training, **options)
    teacher = None if imitate is None else baselines.make(imitate, teacher_env)
    require_writable(out / FILE)
    if (out / FILE).exists():
        raise InputError(f"{out} already holds a model; choose another folder.")

    hyper = HYPERPARAMETERS
    env = PickVecEnv(hyper.environments, split.training, skip_forced=True, **options)
    seeds = split.seeds[:VALIDATION_EPISODES]
    validation_envs = [PickEnv(split.validation, skip_forced=True, **options) for _ in seeds]
    with closing(env), one_thread():
        model = MaskablePPO(
            AttentionPolicy,
            ShapedReward(env),
            n_steps=hyper.rollout,
            batch_size=hyper.minibatch,
            n_epochs=hyper.epochs,
            gamma=hyper.gamma if teacher is None else hyper.fine_tuning_gamma,
            gae_lambda=hyper.gae_lambda,
            ent_coef=hyper.entropy,
            policy_kwargs={"columns": env.columns, "optimizer_kwargs": {"eps": 1e-5, "fused": True}},
            seed=2**31 + derive("network", seed) % 2**31,
            device=device,
        )
        model.set_logger(Logger(None, []))
        env.seed(derive("train", seed))
        decisions = _decisions(teacher or _add_first, teacher_env, derive("imitate", seed))
        _policy(model).fit_scales(_stacked([each for each, _ in islice(decisions, hyper.new_demonstrations)]))

        budget.started = stopwatch()
        checkpoints: list[Checkpoint] = []
        for _ in _updates(model, decisions if teacher else None, budget):
            spent = min(1.0, budget.spent())
            if spent >= (len(checkpoints) + 1) / CHECKPOINTS or spent == 1:
                cost = _mean_cost(model, validation_envs, seeds)
                if all(cost < each.cost for each in checkpoints):
                    model.save(saved := io.BytesIO())
                    write_atomically(out / FILE, saved.getvalue())
                checkpoints.append(Checkpoint(spent, budget.steps_taken, budget.seconds(), cost))
                if watch is not None:
                    watch(checkpoints[-1])
            if spent == 1:
                break
    return min(checkpoints, key=lambda each: each.cost)


class ShapedReward(VecEnvWrapper):
    """Refunds the mean cost of each order that is served, and scales the rewards to a size of about 0.1.

    No action changes the sum of an episode's refunds. They center the rewards, so that discounting gives no
    reason to put costs off.
    """

    DECAY = 0.998  # of the running sums, in each step

    def __init__(self, env: PickVecEnv) -> None:
        super().__init__(env)
        self._envs = env.envs
        self._served = np.zeros(env.num_envs)  # the share of each episode's orders
        self._sums = np.zeros(3)  # of the cost, the served shares and the steps

    def reset(self) -> Any:
        """Reset all environments."""
        self._served[:] = 0
        return self.venv.reset()

    def step_wait(self) -> Any:
        """Take a step, and return it with the shaped rewards."""
        observations, rewards, dones, infos = self.venv.step_wait()
        served = np.array([progress(env_state_of(env)) for env in self._envs])
        gained = np.where(dones, 1 + served, served) - self._served
        self._served = served
        self._sums = self.DECAY * self._sums + (-rewards.sum(), gained.sum(), len(rewards))
        cost, episodes, steps = self._sums.tolist()
        refund = cost / episodes if episodes else 0.0
        return observations, (rewards + refund * gained) / (10 * abs(cost) / steps or 1.0), dones, infos


def _updates(model: MaskablePPO, decisions: Iterator[Any] | None, budget: Budget) -> Iterator[None]:
    """Train for ever, count the steps in the budget, and yield after each update."""
    hyper = HYPERPARAMETERS
    if decisions is not None:
        yield from _imitate(_policy(model), decisions, budget)
    begin = budget.spent()
    frozen = 0 if decisions is None else hyper.critic_updates
    steps = hyper.environments * hyper.rollout
    for update in count():
        rate = hyper.fine_tuning_rate if decisions is not None and update >= frozen else hyper.learning_rate
        model.lr_schedule = FloatSchedule(rate * max(0.0, 1 - budget.spent(begin)))
        model.policy.requires_grad_(update >= frozen)
        _policy(model).critic.requires_grad_(True)
        model.learn(steps, reset_num_timesteps=False)
        budget.steps_taken += steps
        yield


def _imitate(policy: AttentionPolicy, decisions: Iterator[Any], budget: Budget) -> Iterator[None]:
    """Learn to predict the teacher's actions, until imitation's share of the budget is used."""
    hyper = HYPERPARAMETERS
    optimizer = torch.optim.Adam(policy.parameters(), fused=True)
    examples: list[Any] = []
    while (spent := budget.spent(0, hyper.imitation_share)) < 1:
        examples += islice(decisions, min(hyper.new_demonstrations, hyper.demonstrations - len(examples)))
        optimizer.param_groups[0]["lr"] = hyper.imitation_rate * (1 - spent)
        for rows in torch.randint(len(examples), (hyper.imitation_minibatches, hyper.minibatch)).tolist():
            observations, actions = zip(*(examples[row] for row in rows), strict=True)
            logits, _ = policy.logits_and_values(policy.obs_to_tensor(_stacked(observations))[0])
            loss = torch.nn.functional.cross_entropy(logits, torch.tensor(actions, device=logits.device))
            optimizer.zero_grad()
            torch.autograd.backward(loss)
            optimizer.step()
        budget.steps_taken += hyper.imitation_minibatches * hyper.minibatch
        yield


def _decisions(agent: Callable[..., Any], env: PickEnv, seed: int) -> Iterator[tuple[Any, int]]:
    """Yield an agent's observations and actions for ever. Of forced steps, it keeps an episode's last."""
    for episode in count():
        observation, info = env.reset(seed=derive(seed, episode))
        done = False
        while not done:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # where a teacher deviates
                seen, action = observation, agent(observation, info)
            observation, _, done, _, info = env.step(action)
            if seen["action_mask"].sum() > 1 or done:
                yield seen, action


def _add_first(observation: Any, info: dict[str, Any]) -> int:
    """Add the first order of the window while there is one. Without a teacher, this gives typical inputs."""
    return int(info["action_mask"][1])


def _mean_cost(model: MaskablePPO, envs: list[PickEnv], seeds: tuple[int, ...]) -> float:
    """Play one episode in each environment without sampling, all at once."""
    running = {env: env.reset(seed=seed)[0] for env, seed in zip(envs, seeds, strict=True)}
    total = 0.0
    while running:
        actions, _ = model.predict(_stacked(list(running.values())), deterministic=True)
        for env, action in zip(list(running), actions.tolist(), strict=True):
            running[env], reward, done, _, _ = env.step(action)
            total -= reward
            if done:
                del running[env]
    return total / len(envs)


def _stacked(observations: Any) -> dict[str, np.ndarray]:
    return {key: np.array([each[key] for each in observations]) for key in observations[0]}


def _policy(model: MaskablePPO) -> AttentionPolicy:
    assert isinstance(model.policy, AttentionPolicy)
    return model.policy


def _require_device(device: str) -> None:
    """Refuse a device that torch does not have. Stable-Baselines3 would take the CPU in silence."""
    try:
        torch.zeros(1, device=device).tolist()
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f'torch cannot use the device "{device}" ({reason}); try "cpu".') from None
