"""The implementation of `PickEnv.render`. It needs Pillow, so it is imported on first use."""

from typing import Any

import numpy as np

from pickenv.envs.backend import EnvBackend
from pickenv.notices import printable
from pickenv.rendering import Moment, timeline_of
from pickenv.rendering.frames import frame
from pickenv.rendering.text import text
from pickenv.rendering.timeline import Panels
from pickenv.rendering.window import Window


class Renderer:
    """Draws an environment's episodes in one render mode."""

    def __init__(self, mode: str, title: str, fps: float) -> None:
        self._mode = mode
        self._title = printable(title)
        self._window = Window(self._title, 1 / fps)

    def render(self, backend: EnvBackend) -> Any:
        """Return the current episode as text or as pixels, or show it in the window."""
        moment = None if backend.env_state.over else backend.moment()
        return self.draw(backend.instance(), backend.plan(), moment)

    def draw(self, instance: Any, plan: Any, moment: Moment | None) -> Any:
        """Do the same for a plan up to a moment, or for a finished one."""
        if self._mode == "human" and not self._window.wanted:
            return None
        timeline = timeline_of(instance, plan, moment)
        if self._mode == "ansi":
            return text(self._title, timeline, timeline.end)
        pixels = np.array(frame(Panels(self._title, {"": timeline}, growing=True), timeline.end))
        return pixels if self._mode == "rgb_array" else self._window.show(pixels)

    def close(self) -> None:
        """Close the window, if it is open."""
        self._window.close()
