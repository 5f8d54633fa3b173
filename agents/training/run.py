"""A training run at work: the trainers' turns, the checkpoints, and what goes into its folder."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from pickenv.agents import storage
from pickenv.agents.agent import Agent
from pickenv.agents.card import Checkpoint, Training
from pickenv.agents.network import Network
from pickenv.agents.training import checkpoint, curve
from pickenv.agents.training.budget import Budget
from pickenv.agents.training.checkpoint import Mark, Position
from pickenv.agents.training.trainers import Job, Turn
from pickenv.agents.training.validation import Split
from pickenv.compiled.random import derive
from pickenv.envs import PickEnv

if TYPE_CHECKING:
    from stable_baselines3.common.logger import Logger

CHECKPOINTS = 20  # spread evenly over the budget
START = "start"  # stands for the trainer, at the checkpoint of a saved agent that the run starts from


class Progress(NamedTuple):
    spent: float  # the share of the budget
    steps: int
    training: Training  # with the checkpoints so far


@dataclass
class Run:
    position: Position
    split: Split
    env: PickEnv  # for validation
    folder: Path
    budget: Budget
    logger: "Logger"
    watch: Callable[[Progress], object] | None

    def finish(self, turns: Sequence[Turn]) -> Agent:
        """Use the rest of the budget. However this ends, the folder holds the last whole update."""
        at = self.position
        self.budget.start(at.reached.steps, at.reached.seconds)
        try:
            if at.best is not None and not at.card.training.checkpoints:
                self._checkpoint(at, at.best, START)
            for number in range(at.turn, len(turns)):
                if number > self.position.turn:
                    self.position = self.position._replace(
                        turn=number, began=self.position.reached, memory={}
                    )
                self._take(turns[number])
        finally:
            if self.position.card.training.checkpoints:
                agent = self._save()
                curve.draw(agent.card.training, self.folder)
        return agent

    def _take(self, turn: Turn) -> None:
        at, budget = self.position, self.budget
        seed = derive(at.card.training.seed, at.began.steps) if at.began.steps else at.card.training.seed
        spent = partial(budget.spent, at.began.spent, turn.end)
        job = Job(self.split.training, at.card, at.best, at.memory, seed, spent, self.logger)
        with closing(turn.trainer.learn(job)) as updates:
            while self.position.reached.spent < turn.end:
                steps, network, memory = next(updates)
                budget.taken += steps
                reached = Mark(budget.taken, budget.seconds(), budget.spent())
                at = self.position._replace(reached=reached, memory=memory)
                if reached.spent >= min(turn.end, len(at.card.training.checkpoints) / CHECKPOINTS):
                    self._checkpoint(at, network, turn.name)
                else:
                    self.position = at
                if self.watch is not None:
                    self.watch(Progress(min(reached.spent, 1.0), budget.taken, self.position.card.training))

    def _checkpoint(self, at: Position, network: Network, trainer: str) -> None:
        before, reached = at.card.training, at.reached
        cost = self.split.cost(network, self.env)
        latest = Checkpoint(reached.steps, round(reached.seconds, 1), cost, trainer)
        training = replace(before, checkpoints=(*before.checkpoints, latest), finished=reached.spent >= 1)
        best = network if training.best is latest else at.best
        self.position = at._replace(card=replace(at.card, training=training), best=best)
        self._save()
        self.logger.record("validation/cost", cost)
        self.logger.dump(reached.steps)

    def _save(self) -> Agent:
        """The position is written first and removed last, so a run that is killed can always go on."""
        assert self.position.best is not None
        agent = Agent(self.position.card, self.position.best)
        checkpoint.save(self.position, self.folder)
        storage.save(agent, self.folder)
        if agent.card.training.finished:
            (self.folder / checkpoint.FILE).unlink()
        return agent
