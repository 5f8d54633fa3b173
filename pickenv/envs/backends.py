"""The choice of a backend."""

from pickenv.envs.backend import EnvBackend
from pickenv.envs.picking.backend import PickingBackend, PickingRuleBackend
from pickenv.envs.picking.transition import Extras
from pickenv.envs.shelves.backend import ShelfBackend, ShelfRuleBackend
from pickenv.errors import InputError
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance


def backend_for(scenario: Scenario, actions: str, extras: Extras) -> type[EnvBackend]:
    """Return the class of backend for a scenario and these options of `PickEnv`."""
    shelves = scenario.model is ShelfInstance
    if extras.previews and (actions == "rules" or shelves):
        raise InputError('previews are for neither actions="rules" nor mixed shelves; leave them out.')
    if extras.day and shelves:
        raise InputError("mixed shelves have no clock; leave it out.")
    if actions == "rules":
        return ShelfRuleBackend if shelves else PickingRuleBackend
    return ShelfBackend if shelves else PickingBackend
