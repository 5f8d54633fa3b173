"""From a policy's name, such as "savings:horizon=50+nearest", to its methods with their settings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pickenv.baselines.catalog import CATALOG
from pickenv.baselines.core.method import Method, ShelfSolver, SolveContext
from pickenv.errors import InputError, unknown
from pickenv.model import Instance
from pickenv.settings import bind
from pickenv.shelves import ShelfInstance
from pickenv.sim import Heuristic, Simulator
from pickenv.sim.simulator import state_of

BEFORE_A_RULE = re.compile(r"\+(?!\d)")  # the plus of 1e+3 belongs to its number


def method_of(name: str) -> str:
    """What is left of a name without its settings and its dispatch rule."""
    return re.split("[:+]", name)[0]


def settings_of(name: str, settings: Iterable[str], example: str = "KEY=VALUE") -> dict[str, str]:
    """The values, by key, of what follows the colons in any policy's name."""
    values: dict[str, str] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals or key in values:
            raise InputError(f'{name}: found the setting "{setting}"; write each once, as {example}.')
        values[key] = value
    return values


def validate(name: str, model: type | None = None) -> None:
    """Refuse a policy's name with an unknown method, dispatch rule or setting, or a wrong value.

    `model` is the type of the instances that it is to plan. Without one, any will do.
    """
    entry, faults = CATALOG.get(method_of(name)), []
    for each in [model] if model else entry.sources if entry else [Instance]:
        try:
            (shelf_solver if each is ShelfInstance else parse)(name)
        except InputError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]


def shelf_solver(name: str | Heuristic) -> ShelfSolver:
    """The method for mixed shelves of a name such as "dga:stop=goal"."""
    if not isinstance(name, str):
        raise InputError("mixed shelves have no simulator for a heuristic; write an agent (obs, info).")
    if BEFORE_A_RULE.search(name):
        raise InputError(
            f'policy "{name}" has a dispatch rule, but mixed shelves have no vehicles; leave it out.'
        )
    found: ShelfSolver = _method(name, dispatch=False, model=ShelfInstance)
    return found


def parse(name: str) -> list[Method]:
    """The method of a name such as "savings:horizon=50+nearest", then its dispatch rule if it needs one."""
    first, *rules = BEFORE_A_RULE.split(name)
    if not first and len(rules) == 1:
        return [Alone(name=name, rule=_method(rules[0], dispatch=True))]
    if not rules and f"+{(bare := first.partition(':')[0])}" in CATALOG:
        if bare not in CATALOG:
            return [Alone(name=name, rule=_method(first, dispatch=True))]
        method = _method(first, dispatch=False)
        if method.duty == "both":
            return [method]
        rule = _method(first, dispatch=True)
        return [method, Alone(name=name, rule=rule, otherwise=_method(method.dispatch, dispatch=True))]
    method = _method(first, dispatch=False)
    if len(rules) > 1:
        raise InputError(f'policy "{name}" has {len(rules)} dispatch rules; give one.')
    if method.duty == "pickers":
        return [method, _method(rules[0] if rules else method.dispatch, dispatch=True)]
    if rules:
        raise InputError(f'policy "{name}" plans its own trips; leave out "+{rules[0]}".')
    return [method]


def _method(text: str, *, dispatch: bool, model: type = Instance) -> Any:
    name, *settings = text.split(":")
    entries = {key.lstrip("+"): entry for key, entry in CATALOG.items() if entry.dispatch == dispatch}
    if name not in entries:
        if f"+{name}" in CATALOG and model is Instance:
            raise needs_picking(name)
        raise unknown("dispatch rule" if dispatch else "policy", name, entries)
    factory = entries[name].load(model)
    return factory(**bind(factory, settings_of(name, settings), name))


@dataclass(frozen=True, kw_only=True)
class Alone(Method):
    """A dispatch rule that is named alone, as is natural for an instance without pickers."""

    duty = "vehicles"

    name: str
    rule: Method
    otherwise: Method | None = None  # the rule where there are pickers, if the name is a picking method's too

    def start(self, simulator: Simulator, context: SolveContext) -> Heuristic:
        """Start the rule that suits the instance."""
        rule = self.otherwise if len(state_of(simulator).pickers) else self.rule
        if rule is None:
            raise needs_picking(self.name)
        return rule.start(simulator, context)


def needs_picking(name: str) -> InputError:
    """Return the error for a dispatch rule that is named without a picking method."""
    return InputError(f'"{name}" is a dispatch rule; put it after a policy, as in "edd+{name.lstrip("+")}".')
