"""The two kinds of episode. A kernel that calls the functions here serves both."""

from pickenv.compiled.kinds import by_kind
from pickenv.envs import episode, shelf_episode
from pickenv.envs.episode import Episode
from pickenv.envs.game import Game
from pickenv.envs.picking import PickingGame
from pickenv.envs.shelf_episode import ShelfEpisode
from pickenv.envs.shelves import ShelfGame
from pickenv.scenarios import Scenario
from pickenv.shelves import ShelfInstance

step = by_kind({Episode: episode.step, ShelfEpisode: shelf_episode.step})
act = by_kind({Episode: episode.act, ShelfEpisode: shelf_episode.act})
progress = by_kind({Episode: episode.progress, ShelfEpisode: shelf_episode.progress})


def game_for(scenario: Scenario) -> type[Game]:
    return ShelfGame if scenario.model is ShelfInstance else PickingGame
