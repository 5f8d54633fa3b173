"""Smooth drawing with Pillow, which is many times quicker for a frame than matplotlib."""

import importlib.util
from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from pickenv.rendering.palette import INK, PAPER
from pickenv.rendering.timeline import Point

FINE = 2  # Pillow does not smooth edges, so all is drawn this much larger and then reduced
LONGEST_TEXT = 300


class Pen:
    """Its coordinates are the finished picture's pixels, from the top left."""

    def __init__(self, width: int, height: int) -> None:
        self._image = Image.new("RGB", (FINE * width, FINE * height), PAPER)
        self._draw = ImageDraw.Draw(self._image)

    def finish(self) -> Image.Image:
        return self._image.reduce(FINE)

    def box(self, x: float, y: float, to_x: float, to_y: float, fill: str) -> None:
        (left, right), (top, bottom) = sorted((x, to_x)), sorted((y, to_y))
        self._draw.rectangle((FINE * left, FINE * top, FINE * right, FINE * bottom), fill)

    def line(self, points: Sequence[Point], colour: str, width: float) -> None:
        self._draw.line(_fine(points), colour, round(FINE * width))

    def area(self, points: Sequence[Point], fill: str) -> None:
        self._draw.polygon(_fine(points), fill)

    def disc(self, x: float, y: float, radius: float, fill: str | None, edge: str | None = None) -> None:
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
