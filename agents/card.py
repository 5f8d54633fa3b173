"""An agent's card, `agent.json`: what the agent needs of an environment, and how it was trained.

The names of these fields are the keys of the saved file, so they never change.
"""

from itertools import compress
from typing import Annotated, Any, Literal, Self

from msgspec import Meta, Struct

from pickenv.agents.network import NO_ROLE, ROLES, Shape
from pickenv.envs.env import WINDOW
from pickenv.envs.features import Features
from pickenv.envs.picking.observation import TIME_OF_DAY
from pickenv.scenarios import SCENARIOS, Scenario
from pickenv.shelves import ShelfInstance
from pickenv.targets import Recorded

FORMAT = "pickenv-agent"
VERSION = 1


class FeatureNames(Struct, frozen=True):
    """The names of the global (`overall`) features and of each slot's, as the observation has them."""

    overall: tuple[str, ...]
    slot: tuple[str, ...]

    @classmethod
    def of(cls, features: Features) -> Self:
        """Read the names by position, since a saved Stable-Baselines3 model restores features as lists."""
        return cls(*(tuple(name for name, *_ in row) for row in features))

    def shape(self, hidden: int) -> Shape:
        """Return the shape of a network that reads these features, with `hidden` units in a layer."""
        role = self.overall.index("vehicle") if "vehicle" in self.overall else NO_ROLE
        return Shape(len(self.overall), len(self.slot), role, hidden)


class Checkpoint(Struct, frozen=True):
    """One point of the learning curve.

    Attributes:
        steps: The environment steps taken so far.
        seconds: The training time so far.
        cost: The mean cost on the validation instances.
        trainer: The name of the trainer that was running.
    """

    steps: int
    seconds: float
    cost: float
    trainer: str = ""


class Training(Struct, frozen=True, kw_only=True):
    """The settings and the results of a training run.

    Attributes:
        targets: The scenario or the files that it trained on.
        settings: The scenario's settings, as text.
        seed: The run's seed.
        minutes: The budget, if it was given in minutes.
        steps: The budget, if it was given in environment steps.
        algorithm: The trainers, in sequence and separated by commas.
        imitate: The baseline that the agent learned to imitate first, if any.
        start: The saved agent that the run started from, if any.
        recipe: The hyperparameters, under keys such as "ppo.gamma".
        validation: A description of the validation instances.
        levels: The mean cost of each quick baseline on the validation instances.
        checkpoints: The learning curve so far.
        finished: Whether the whole budget is used.
    """

    targets: tuple[str, ...]
    settings: dict[str, str]
    seed: int
    minutes: float | None = None
    steps: int | None = None
    algorithm: str
    imitate: str | None = None
    start: str | None = None
    recipe: dict[str, int | float]
    validation: str
    levels: dict[str, float] = {}
    checkpoints: tuple[Checkpoint, ...] = ()
    finished: bool = False

    @property
    def best(self) -> Checkpoint:
        """The checkpoint with the lowest validation cost. The agent has its weights."""
        return min(self.checkpoints, key=lambda checkpoint: checkpoint.cost)


class Card(Struct, frozen=True, kw_only=True):
    """Everything about an agent except its weights.

    Attributes:
        format: The name of the file format.
        version: The version of the file format.
        environment: The Gymnasium ID that the agent was trained in.
        window: The number of slots in training.
        idling: Whether the agent could let a resource wait.
        previews: Whether its observation has trip previews.
        roles: The kinds of resource that it learned to decide for: "picker", "vehicle" or both.
        features: The names of the features that it reads.
        hidden: The number of units in each hidden layer.
        seen: The digests of the files that it was trained or validated on.
        training: The settings and the results of its training run.
    """

    format: str = FORMAT
    version: int = VERSION
    environment: str
    window: Annotated[int, Meta(ge=1)] | Literal["all"]
    idling: bool
    previews: bool
    roles: tuple[str, ...]
    features: FeatureNames
    hidden: Annotated[int, Meta(ge=1)]
    seen: tuple[str, ...]
    training: Training

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of `gym.make` that the agent was trained with."""
        options = {"window": self.window, "idling": self.idling, "previews": self.previews}
        scenario = self.scenario()
        return options | {"clock": self.clock} if self.clock or (scenario and scenario.clock) else options

    def scenario(self) -> Scenario | None:
        """Return the scenario that the agent was trained in, with its defaults, or None if it was files."""
        return next((each() for each in SCENARIOS.values() if each.env_id == self.environment), None)

    @property
    def clock(self) -> bool:
        """Whether its observation has the time of day."""
        return TIME_OF_DAY.name in self.features.overall


def command_options(card: Card) -> str:
    """Return the options of `pickenv train` that repeat a run from scratch, if its budget was in steps."""
    training = card.training
    options = [f"--steps {training.steps} --algo {training.algorithm}"]
    options += [f"--imitate {training.imitate}"] if training.imitate else []
    options += [f"--set {key}={value}" for key, value in training.settings.items()]
    options += [f"--set window={card.window}"] if card.window != WINDOW else []
    return " ".join([*options, f"--seed {training.seed}"] if training.seed else options)


def roles_in(scenario: Scenario) -> tuple[str, ...]:
    """Return the kinds of resource that an agent decides for in this scenario."""
    if scenario.model is ShelfInstance:
        return ("picker",)
    instances = scenario.instances if isinstance(scenario, Recorded) else [scenario.draw(0)]
    present = any(each.pickers for each in instances), any(each.vehicles for each in instances)
    return tuple(compress(ROLES, present))
