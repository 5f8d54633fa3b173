"""A dispatch rule that is named alone, as is natural for an instance without pickers."""

from dataclasses import dataclass

from pickenv.baselines.method import Episode, Method
from pickenv.errors import InputError
from pickenv.sim import Heuristic, Simulator


@dataclass(frozen=True, kw_only=True)
class Alone(Method):
    duty = "vehicles"

    name: str
    rule: Method
    otherwise: Method | None = None  # the rule where there are pickers, if the name is a picking method's too

    def start(self, simulator: Simulator, episode: Episode) -> Heuristic:
        rule = self.otherwise if len(simulator._state.pickers) else self.rule
        if rule is None:
            raise needs_picking(self.name)
        return rule.start(simulator, episode)


def needs_picking(name: str) -> InputError:
    return InputError(f'"{name}" is a dispatch rule; put it after a policy, as in "edd+{name.lstrip("+")}".')
