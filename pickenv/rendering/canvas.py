"""Colours, and smooth drawing with Pillow, which is many times quicker for a frame than matplotlib.

A hue stands for a worker or a batch, a shape for a state, and a shade for a stage.
"""

import importlib.util
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from pickenv.rendering.timeline import Point

# Okabe and Ito's, then Tol's. Their vermilion is kept for lateness.
HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#332288", "#999933", "#882255")
SHADES = ("#26334d", "#56709c", "#8fa5c9", "#c3cfe4")
INK, MUTED, FAINT, RACK, PANEL, PAPER = "#1c2430", "#566070", "#aab2bd", "#dde2e8", "#f4f6f8", "#ffffff"
LATE = "#c8400a"
PALETTE = {name.lower(): colours for name, colours in list(vars().items()) if name.isupper()}  # for HTML


def hue(number: int) -> str:
    """Return the colour of the worker or the batch with this number."""
    return HUES[number % len(HUES)]


def paler(colour: str, share: float = 0.6) -> str:
    """Return a colour mixed with this share of white."""
    return "#" + bytes(round(part + (255 - part) * share) for part in bytes.fromhex(colour[1:])).hex()


FINE = 2  # Pillow does not smooth edges, so all is drawn this much larger and then reduced
LONGEST_TEXT = 300


class Canvas:
    """A picture being drawn. Its coordinates are the finished picture's pixels, from the top left."""

    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (FINE * width, FINE * height), PAPER)
        self._draw = ImageDraw.Draw(self._image)

    def finish(self) -> Image.Image:
        """Return the picture at its final size."""
        return self._image.reduce(FINE)

    def box(self, x: float, y: float, to_x: float, to_y: float, fill: str) -> None:
        """Fill the rectangle between two corners."""
        (left, right), (top, bottom) = sorted((x, to_x)), sorted((y, to_y))
        self._draw.rectangle((FINE * left, FINE * top, FINE * right, FINE * bottom), fill)

    def line(self, points: Sequence[Point], colour: str, width: float) -> None:
        """Draw a line through the points."""
        self._draw.line(_fine(points), colour, round(FINE * width))

    def area(self, points: Sequence[Point], fill: str) -> None:
        """Fill the polygon with these corners."""
        self._draw.polygon(_fine(points), fill)

    def disc(self, x: float, y: float, radius: float, fill: str | None, edge: str | None = None) -> None:
        """Draw a circle, with a filling, an edge or both."""
        corners = _fine([(x - radius, y - radius), (x + radius, y + radius)])
        self._draw.ellipse(corners, fill, edge, round(FINE * max(1, radius / 4)))

    def text(
        self,
        x: float,
        y: float,
        words: str,
        size: int = 12,
        colour: str = INK,
        *,
        align: float = 0.0,
        bold: bool = False,
        room: float = 1e4,
    ) -> float:
        """Write about the height `y`, from `x` (`align` 0) or up to it (1), and return the width."""
        mask = _written(words[:LONGEST_TEXT], size, bold, round(room))
        self._image.paste(colour, (round(FINE * x - align * mask.width), round(FINE * (y - size))), mask)
        return mask.width / FINE


def _fine(points: Sequence[Point]) -> list[Point]:
    return [(FINE * x, FINE * y) for x, y in points]


@lru_cache(maxsize=512)
def _written(words: str, size: int, bold: bool, room: int) -> Image.Image:
    font = _font(size, bold)
    while len(words) > 1 and (width := font.getlength(words)) > FINE * room:
        words = words[: max(0, min(len(words) - 2, int(len(words) * FINE * room / width)))] + "…"
    mask = Image.new("L", (round(font.getlength(words)) + 1, 2 * FINE * size))
    ImageDraw.Draw(mask).text((0, FINE * size), words, 255, font, anchor="lm")
    return mask


@cache
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """matplotlib's DejaVu, which has far more letters than Pillow's own font. Finding it imports nothing."""
    spec = importlib.util.find_spec("matplotlib")
    package = Path(spec.origin if spec and spec.origin else "").parent
    file = package / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf"
    size *= FINE
    return ImageFont.truetype(str(file), size) if file.is_file() else ImageFont.load_default(size)
