"""Writes the panels as a still picture or as an animation."""

import io

import numpy as np
from PIL import Image

from pickenv.rendering.frames import frame
from pickenv.rendering.timeline import Panels

FRAMES = 150
MILLISECONDS, LAST_MILLISECONDS = 100, 2_500
EXACT, BLENDED = 64, 63  # colours; one more stands for "as in the frame before"


def png(panels: Panels) -> bytes:
    """Return a PNG file of a busy moment."""
    frame(panels, panels.busiest()).save(file := io.BytesIO(), "PNG", optimize=True)
    return file.getvalue()


def gif(panels: Panels) -> bytes:
    """Return a GIF file of the episode. Its frames share one palette, so each stores only what changes."""
    times = np.linspace(panels.start, panels.end, FRAMES).tolist()
    palette = _palette([frame(panels, time) for time in times[FRAMES // 5 :: FRAMES // 4]])
    first, *rest = (frame(panels, time).quantize(palette=palette, dither=Image.Dither.NONE) for time in times)
    durations = [MILLISECONDS] * len(rest) + [LAST_MILLISECONDS]
    first.save(file := io.BytesIO(), "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return file.getvalue()


def _palette(frames: list[Image.Image]) -> Image.Image:
    """The commonest colours exactly, since a quantizer merges pale ones, and a spread of the others."""
    sample = Image.fromarray(np.vstack([np.asarray(each) for each in frames]))
    counted = sorted(sample.getcolors(sample.width * sample.height) or [], reverse=True)
    palette = sample.quantize(BLENDED, Image.Quantize.FASTOCTREE)
    exact = np.ravel([colour for _, colour in counted[:EXACT]]).tolist()
    palette.putpalette(exact + (palette.getpalette() or [])[: 3 * BLENDED])
    return palette
