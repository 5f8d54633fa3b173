"""Where the marks of the report's two charts go. The template draws them as SVG."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

import numpy as np
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len

MAX_DOTS = 200
LOG_RATIO = 4  # costs that differ by this factor get a logarithmic axis
WIDTH, HEIGHT = 1100, 480
LETTER_WIDTH = 8.6
LINE_HEIGHT = 18
LOG_TICKS = ((2_000, (1,)), (25, (1, 2, 5)), (0, (1, 1.5, 2, 3, 5, 7)))  # by the ratio that an axis spans
MARK = 7  # a point's radius

Point: TypeAlias = tuple[float, float]


class Box(NamedTuple):
    """A rectangle on the canvas."""

    left: float
    top: float
    right: float
    bottom: float

    def overlap(self, other: "Box") -> float:
        """Return the area that two boxes share."""
        across = min(self.right, other.right) - max(self.left, other.left)
        return max(across, 0) * max(min(self.bottom, other.bottom) - max(self.top, other.top), 0)


FRAME = Box(76, 8, WIDTH - 8, HEIGHT - 56)


@dataclass(frozen=True)
class Axis:
    """Maps values to the span from `start` to `end`, with a margin at both ends."""

    low: float
    high: float
    start: float
    end: float
    log: bool

    @classmethod
    def over(cls, values: Sequence[float], start: float, end: float, *, log: bool = False) -> "Axis":
        """Return an axis that covers the values. It is logarithmic if they are far apart, or with `log`."""
        low, high = min(values), max(values)
        if log or 0 < low * LOG_RATIO < high:
            margin = max((high / low) ** 0.06, 2.0 if log else 1.0)
            return cls(low / margin, high * margin, start, end, True)
        margin = 0.06 * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * abs(high) or 1.0
        return cls(low - margin, high + margin, start, end, False)

    def __call__(self, value: float) -> float:
        """Return a value's position on the axis."""
        scale: Callable[[float], float] = math.log if self.log else float
        clipped = min(max(value, self.low), self.high)
        share = (scale(clipped) - scale(self.low)) / (scale(self.high) - scale(self.low))
        return round(self.start + share * (self.end - self.start), 2)

    def ticks(self) -> list[float]:
        """Return round values at which to draw grid lines."""
        if not self.log:
            found = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
            return [float(tick) for tick in found if max(self.low, 0) <= tick <= self.high]
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)))
        span = self.high / self.low
        steps = next(steps for least_span, steps in LOG_TICKS if span > least_span)
        found = [float(f"{step}e{power}") for power, step in product(powers, steps)]
        return [tick for tick in found if self.low <= tick <= self.high]


class Spread(NamedTuple):
    """A box plot, with the episodes as dots."""

    quartiles: list[float]
    mean: float
    dots: list[tuple[float, int]]  # along the axis, and in percent of the row's height


def spread(costs: Sequence[float], axis: Axis) -> Spread:
    """Lay out a box plot. Of very many episodes, evenly spaced ranks stand for all."""
    ranks = np.linspace(0, len(costs) - 1, min(len(costs), MAX_DOTS)).round().astype(int)
    shown = np.sort(costs)[ranks].tolist()
    # Steps of the golden ratio scatter neighbours evenly, and always alike.
    dots = [(axis(cost), round(22 + 56 * ((0.5 + at * 0.618) % 1))) for at, cost in enumerate(shown)]
    quartiles = np.quantile(costs, [0.25, 0.5, 0.75]).tolist()
    return Spread([axis(each) for each in quartiles], axis(float(np.mean(costs))), dots)


class Label(NamedTuple):
    """The position of a point's name."""

    x: float  # of the end that faces its point
    y: float
    anchor: str
    far: bool  # so it needs a line to its point


def place_labels(points: Sequence[Point], texts: Sequence[str], steps: Sequence[Point]) -> list[Label]:
    """Give each label in turn the nearest position that covers the least of the points, labels and steps."""
    taken = [Box(x - MARK, y - MARK, x + MARK, y + MARK) for x, y in points]
    taken += [Box(x, y - 1, end, y + 1) for (x, y), (end, _) in pairwise([*steps, (FRAME.right, 0)])]
    labels = []
    for (x, y), text in zip(points, texts, strict=True):
        options = []
        for label, box in _label_positions(x, y, LETTER_WIDTH * cell_len(text)):
            outside = box.overlap(box) - box.overlap(FRAME)
            options.append((round(9 * outside + sum(map(box.overlap, taken))), label, box))
            if not options[-1][0]:
                break
        _, label, box = min(options, key=lambda option: option[0])
        labels.append(label)
        taken.append(box)
    return labels


def frontier(points: Sequence[Point]) -> list[Point]:
    """Return the Pareto frontier of (time, cost) pairs, the quickest first."""
    best: list[Point] = []
    for point in sorted(points):
        if not best or point[1] < best[-1][1]:
            best.append(point)
    return best


def _label_positions(x: float, y: float, width: float) -> Iterator[tuple[Label, Box]]:
    for reach, degrees, side in product(range(MARK + 5, 260, 14), (0, 30, -30, 60, -60, 80, -80), (1, -1)):
        near = round(x + side * reach * math.cos(math.radians(degrees)), 1)
        level = round(y - reach * math.sin(math.radians(degrees)), 1)
        left, right = sorted((near - 2 * side, near + side * width))
        label = Label(near, level, "start" if side > 0 else "end", reach > MARK + 5)
        yield label, Box(left, level - LINE_HEIGHT / 2, right, level + LINE_HEIGHT / 2)
