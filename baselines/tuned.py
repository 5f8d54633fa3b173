"""The fitted weights of `tuned`, and the picking buffer: one file in `fitted/` for each set."""

import json
import math
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path

from pickenv.formats.text import write_atomically
from pickenv.model import Instance

FOLDER = Path(__file__).with_name("fitted")
SETTINGS = FOLDER / "methods" / "settings.json"
VERSION = 1
FLAGSHIP = "fulfillment"


@dataclass(frozen=True)
class Fit:
    """The fitted settings for one scenario, or for one kind of cost."""

    target: str = ""  # a scenario, or a kind of cost
    pickers: int = 0  # in its instances, which tells a scenario's sizes apart
    command: str = ""  # the one that made it
    buffer: float = 0.0  # in time scales
    full_batch: float = 1.0  # the share of a cart of items that `time-window` waits for
    picking: dict[str, float] = field(default_factory=dict)
    dispatch: dict[str, float] = field(default_factory=dict)


def choose(instance: Instance) -> Fit:
    """The set of the instance's scenario or, failing that, the one for its kind of cost."""
    if own := _nearest(instance.name, instance):
        return own
    fit = _nearest(_kind(instance), instance) or Fit()
    # These sets never met a hard limit, where a load that leaves half empty can strand the last orders.
    if any(picker.work_limit < math.inf for picker in instance.pickers):
        fit = replace(fit, picking=_filling(fit.picking))
    fleet, cost = instance.fleet, instance.objective
    # The flagship's dispatch spends an order's slack on fuller trips, which only pays if time is free.
    if fleet and (cost.response or cost.max_response or cost.makespan or cost.overrun):
        fit = replace(fit, dispatch=without_holding(fit.dispatch))
    if fleet and (fleet.hard_windows or fleet.closes < math.inf or any(v.max_trips for v in fleet.vehicles)):
        fit = replace(fit, dispatch=_filling(fit.dispatch))
    return fit


def without_holding(weights: dict[str, float]) -> dict[str, float]:
    """Return the weights of a rule that never holds a finished load back."""
    return weights | {"hold.bias": -math.inf}


def write(file: Path, fit: Fit) -> None:
    """Write a fit as a JSON file."""
    write_atomically(file, json.dumps({"version": VERSION} | asdict(fit), indent=1) + "\n")


@cache
def stored() -> dict[str, Fit]:
    """Return the fits that ship with the package, by name."""
    return {file.stem: _read(file) for file in sorted(FOLDER.glob("*.json"))}


@cache
def fitted_settings() -> dict[str, list[str]]:
    """Return, by scenario, the papers' methods with the settings that did best on training instances."""
    names: dict[str, list[str]] = json.loads(SETTINGS.read_bytes())
    return names


def _read(file: Path) -> Fit:
    values = json.loads(file.read_bytes())
    del values["version"]
    return Fit(**values)


def _nearest(target: str, instance: Instance) -> Fit | None:
    candidates = (fit for fit in stored().values() if fit.target == target)
    return min(candidates, key=lambda fit: abs(fit.pickers - len(instance.pickers)), default=None)


def _kind(instance: Instance) -> str:
    cost = instance.objective
    if instance.fleet:
        return FLAGSHIP
    if cost.tardiness:
        return "tardiness"
    if cost.response or cost.completion or (instance.online and (cost.max_response or cost.overrun)):
        return "response"
    return "walk"


def _filling(weights: dict[str, float]) -> dict[str, float]:
    return weights | {"close.bias": -math.inf}
