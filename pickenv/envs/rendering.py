"""What `render()` does. It is imported on first use, as it needs Pillow."""

from typing import Any

import numpy as np
import numpy.typing as npt

from pickenv.envs.backend import EnvBackend
from pickenv.rendering import Timeline, tell
from pickenv.rendering.frames import frame
from pickenv.rendering.stage import Panels
from pickenv.rendering.text import text
from pickenv.rendering.timeline import printable
from pickenv.rendering.window import Window


class Renderer:
    def __init__(self, mode: str, title: str, fps: float) -> None:
        self._mode, self._title = mode, printable(title)
        self._window = Window(self._title, 1 / fps)

    def render(self, game: EnvBackend, over: bool) -> Any:
        if self._mode == "human" and not self._window.wanted:
            return None
        story = tell(game.instance(), game.plan(), None if over else game.moment())
        if self._mode == "ansi":
            return text(self._title, story, story.end)
        if self._mode == "rgb_array":
            return self._pixels(story)
        return self._window.show(self._pixels(story))

    def close(self) -> None:
        self._window.close()

    def _pixels(self, story: Timeline) -> npt.NDArray[np.uint8]:
        return np.array(frame(Panels(self._title, {"": story}, growing=True), story.end))
