"""The window of `render_mode="human"`."""

import logging
from typing import Any

import numpy as np
import numpy.typing as npt

DPI = 100


class Window:
    """It opens with its first frame. Once it is closed, or where there is no display, it shows no more."""

    def __init__(self, title: str, seconds: float) -> None:
        self._title, self._seconds = title, seconds  # a frame
        self._image: Any = None
        self.wanted = True

    def show(self, pixels: npt.NDArray[np.uint8]) -> None:
        """Show a frame, and wait for as long as a frame lasts."""
        if self._image is None:
            self._open(pixels)
        if self.wanted:
            self._image.set_data(pixels)
            self._image.figure.canvas.draw_idle()
            self._image.figure.canvas.start_event_loop(self._seconds)

    def close(self) -> None:
        """Close the window for good."""
        self.wanted = False
        if self._image is not None:
            from matplotlib import pyplot

            pyplot.close(self._image.figure)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of an environment gets a window of its own."""
        return Window, (self._title, self._seconds)

    def _open(self, pixels: npt.NDArray[np.uint8]) -> None:
        from matplotlib import pyplot

        try:
            figure = pyplot.figure(figsize=(pixels.shape[1] / DPI, pixels.shape[0] / DPI), dpi=DPI)
        except ImportError:  # the chosen backend needs a display
            return self._give_up()
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(pixels)
        if figure.canvas.required_interactive_framework is None or figure.canvas.manager is None:
            return self._give_up()
        figure.canvas.mpl_connect("close_event", lambda _: setattr(self, "wanted", False))
        figure.canvas.manager.set_window_title(self._title)
        figure.canvas.manager.show()

    def _give_up(self) -> None:
        logging.getLogger(__name__).warning(
            'pickenv: matplotlib cannot open a window here; use render_mode="rgb_array" or "ansi".'
        )
        self.close()
