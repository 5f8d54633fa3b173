"""The two kinds of episode. Kernels that call the functions here serve both."""

from pickenv.compiled.kinds import by_kind
from pickenv.envs import episode as picking
from pickenv.envs.game import Game
from pickenv.envs.picking import PickingGame
from pickenv.scenarios import Scenario

step = by_kind({picking.Episode: picking.step})
act = by_kind({picking.Episode: picking.act})
progress = by_kind({picking.Episode: picking.progress})


def game_for(scenario: Scenario, window: int, idling: bool) -> Game:
    return PickingGame(scenario, window, idling)
