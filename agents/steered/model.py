"""A trained set of prices, and its file `steered.json`. It runs without torch."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

import msgspec

from pickenv.agents.card import Training
from pickenv.agents.storage import SHIPPED
from pickenv.baselines import Result, tuned
from pickenv.baselines.anneal.methods import priced_search
from pickenv.baselines.anneal.prices import LIMIT, prices_for
from pickenv.baselines.anneal.replanning import Effort
from pickenv.baselines.core.method import SolveContext
from pickenv.baselines.core.running import require_options
from pickenv.errors import InputError, require_choice, require_number, require_whole
from pickenv.formats.documents import convert, read_document
from pickenv.formats.text import naming, write_atomically
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.scenarios.dispatch_waves import Waves
from pickenv.sim import Simulator
from pickenv.sim.future_waves import why_no_waves
from pickenv.targets import Recorded, samples_of

NAME = "steered"
FILE = "steered.json"
FORMAT = "pickenv-steered"
VERSION = 1
MOST_EFFORT = 1000.0


class Steered(msgspec.Struct, frozen=True, kw_only=True):
    """The prices of a steered search. The names of the fields are the keys of the saved file.

    Attributes:
        format: The name of the file format.
        version: The version of the file format.
        environment: The Gymnasium ID of the scenario that it was trained in.
        has_fleet: Whether the prices are those of the search with vehicles.
        effort: The moves for each plan, as a share of those of `anneal`.
        prices: The value of each price, by name.
        constants: The prices after the first stage of training, which fits only the overall constants.
        seen: The digests of the files that it was trained or validated on.
        training: The settings and the results of its training run.
    """

    format: str = FORMAT
    version: int = VERSION
    environment: str
    has_fleet: bool
    effort: float
    prices: dict[str, float]
    constants: dict[str, float]
    seen: tuple[str, ...]
    training: Training


@dataclass(frozen=True)
class Settings:
    """What may follow the name of a steered search after colons.

    Attributes:
        effort: The moves for each plan, as a share of those of `anneal`. None takes the trained share.
        iterations: A fixed number of moves for each plan instead.
    """

    effort: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            require_number("effort", self.effort, positive=True)
            if self.effort > MOST_EFFORT or self.iterations is not None:
                raise InputError(
                    f"effort is {self.effort}; expected at most {MOST_EFFORT:g}, without iterations."
                )
        if self.iterations is not None:
            require_whole("iterations", self.iterations)


def solve(
    prices: dict[str, float] | None,
    effort: Effort,
    instance: Instance,
    seed: int,
    time_limit: float | None = None,
) -> tuple[Result, float]:
    """Play an episode with these prices, and return the result and its cost."""
    require_options(seed, time_limit)
    simulator = Simulator(instance)
    context = SolveContext(seed, time_limit, tuned.choose(instance))
    plan = simulator.run(priced_search(simulator, context, effort, prices))
    return Result(plan, context.note), simulator.cost


def has_fleet(scenario: Scenario) -> bool:
    """Return whether a scenario's instances have vehicles, or raise `InputError` if none can be steered."""
    instances = scenario.instances if isinstance(scenario, Recorded) else [scenario.draw(0)]
    if not any(isinstance(each, Instance) and each.online for each in instances):
        raise InputError("prices stand in for orders to come, and this target is not online; use anneal.")
    kinds = {each.fleet is not None for each in instances}
    if len(kinds) > 1:
        raise InputError("some instances have a fleet and some have none; make two targets of them.")
    return kinds.pop()


def has_waves(scenario: Scenario) -> bool:
    """Return whether a scenario is one of dynamic dispatch, whose steered search is that of `waves/`."""
    return not any(map(why_no_waves, samples_of(scenario)))


def is_shipped(scenario: Scenario) -> bool:
    """Return whether pickenv comes with a steered search for this scenario."""
    return (SHIPPED / scenario.name / FILE).is_file()


def folder_of(name: str, scenario: Scenario) -> Path:
    """Return the folder of this name or, for "steered", that of the scenario's shipped search."""
    shipped = name == NAME and not Path(NAME, FILE).is_file()
    if shipped and has_waves(scenario):
        return SHIPPED / Waves.name
    if shipped and not is_shipped(scenario):
        what = "files" if isinstance(scenario, Recorded) else scenario.name
        raise InputError(f"no steered search is shipped for {what}; make one with pickenv train --steered.")
    return SHIPPED / scenario.name if shipped else Path(os.path.expanduser(name))  # noqa: PTH111


def load(name: str, scenario: Scenario) -> Steered:
    """Load the shipped search, by the name "steered", or that of a folder. It must suit the scenario."""
    model = read(folder_of(name, scenario))
    if model.has_fleet != has_fleet(scenario):
        trained = "with" if model.has_fleet else "without"
        raise InputError(f"{name} was trained {trained} vehicles; train one for this target.")
    return model


def read(folder: Path) -> Steered:
    """Read a folder's `steered.json`, or raise an `InputError` that says what is wrong with it."""
    content = read_document(folder / FILE, FORMAT, VERSION)
    with naming(folder / FILE):
        model: Steered = convert(content, Steered)
        Settings(effort=model.effort)
        for name, value in [*model.prices.items(), *model.constants.items()]:
            require_choice("price", name, (price.name for price in prices_for(model.has_fleet)))
            if not (math.isfinite(value) and abs(value) <= LIMIT):
                raise InputError(
                    f"the price {name} is {value}; expected a number from {-LIMIT:g} to {LIMIT:g}."
                )
    return model


def save(model: Steered, folder: Path) -> None:
    """Write `steered.json` in a folder."""
    write_atomically(folder / FILE, msgspec.json.format(msgspec.json.encode(model)) + b"\n")
