"""The Gymnasium environments: one for each scenario, and `pickenv/Custom-v0` for files and instances.

`env.py` has `PickEnv`, which implements the Gymnasium interface for every problem. What differs between
problems is in `picking/` and `shelves/`, each of which has a backend, a transition function, an observation
and rules as actions. `vector/` steps many environments in one compiled call.
"""

import gymnasium as gym

from pickenv.envs.env import PickEnv, play
from pickenv.envs.vector.env import PickVectorEnv
from pickenv.scenarios import SCENARIOS
from pickenv.scenarios.dispatch_waves import Waves
from pickenv.targets import Recorded

__all__ = ["PickEnv", "PickVectorEnv", "play"]

STEERED_ID = "pickenv/Steered-v0"


def register() -> None:
    """Register every environment's ID with Gymnasium. `import pickenv` calls this.

    The environments check their own use, so `gym.make` adds no wrapper, which would slow every step.
    """
    sources: dict[str, dict[str, object]] = {
        scenario.env_id: {"source": name} for name, scenario in SCENARIOS.items()
    }
    sources[Recorded.env_id] = {}
    sources[Waves.env_id]["waves"] = True  # for a file that is given as the source
    for env_id, keywords in sources.items():
        if env_id not in gym.registry:
            gym.register(
                env_id,
                entry_point="pickenv.envs:PickEnv",
                vector_entry_point="pickenv.envs:PickVectorEnv",
                order_enforce=False,
                disable_env_checker=True,
                kwargs=keywords,
            )
    if STEERED_ID not in gym.registry:  # its code is in a higher layer, which is imported only on demand
        module = "pickenv.agents.steered.env"
        gym.register(
            STEERED_ID,
            entry_point=f"{module}:SteeredEnv",
            vector_entry_point=f"{module}:SteeredVectorEnv",
            order_enforce=False,
            disable_env_checker=True,
        )
