"""The settings of a fleet, as the warehouse file and the generated stores both take them."""

import math
from dataclasses import dataclass

from pickenv.model.checks import require_amount
from pickenv.model.resources import Fleet, Vehicle


@dataclass(frozen=True)
class FleetSection:
    """[fleet]: what all vehicles share, and the minutes of `service` at each address."""

    x: float = 0.0
    y: float = 0.0
    speed: float = 1.0
    service: float = 1.5
    opens: float = 0.0
    closes: float = math.inf
    hard_windows: bool = False

    def __post_init__(self) -> None:
        require_amount("fleet.service", self.service)
        self.fleet((Vehicle(),))

    def fleet(self, vehicles: tuple[Vehicle, ...]) -> Fleet:
        """Build the fleet of these vehicles."""
        return Fleet(vehicles, **{key: value for key, value in vars(self).items() if key != "service"})
