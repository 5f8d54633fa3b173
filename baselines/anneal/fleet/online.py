"""The online search with a fleet, as a heuristic. Python only calls its kernels in turn."""

from pickenv.baselines.anneal.fleet.following import NEEDS_PLAN, STUCK, Follower, follow, note_plan
from pickenv.baselines.anneal.fleet.search import FleetSearch
from pickenv.baselines.anneal.replanning import Planner
from pickenv.baselines.rolling_horizon.adapter import serve_the_rest
from pickenv.sim import Simulator
from pickenv.sim.simulator import state_of


class FleetReplanning:
    """Follows the plans of a `Planner` whose search has a fleet, on that search's own tables."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._follower: Follower | None = None

    def __call__(self, simulator: Simulator) -> None:
        """Follow the plan at a decision point, and renew it as often as it is out of date."""
        while self.follow(simulator):
            self.replan(simulator)

    def follow(self, simulator: Simulator) -> bool:
        """Commit the loads whose time has come. Return whether a new plan is needed first."""
        if self._follower is None:
            return True
        outcome = follow(self._follower)
        if outcome == STUCK and serve_the_rest(simulator, pickers=True, vehicles=True):
            self._follower.search.batches.count = self._follower.search.trips.count = 0
            self._follower.complete = False
        return outcome == NEEDS_PLAN

    def replan(self, simulator: Simulator) -> None:
        """Make the next plan."""
        search = self._planner.search(state_of(simulator))
        assert isinstance(search, FleetSearch)
        search.finish()
        if self._planner.revise:
            search.store(self._planner.revise(simulator, search.plan()))
        self._follower = self._follower or Follower(search=search.search_state)
        note_plan(self._follower)
