"""Text and tables for a terminal. Names come from users' files, so nothing is read as markup."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from pickenv.notices import printable

MAX_PROSE_WIDTH = 100
GAP = "  "
TIME_UNITS = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
PROGRESS_SECONDS = 30  # between lines of progress, where no bar can be drawn


def console(*, stderr: bool = False) -> Console:
    """Return a console for plain text. In a notebook, rich would make each line an output of its own."""
    plain = partial(Console, force_jupyter=False, markup=False, emoji=False, highlight=False)
    return plain(stderr=stderr, force_terminal=False if Console().is_jupyter else None)


def say(text: str = "", style: str = "") -> None:
    """Print one line without wrapping it, so that paths can be copied and output searched."""
    console().print(printable(text), style=style, soft_wrap=True)


def explain(text: str) -> None:
    """Print a dimmed paragraph, such as a table's legend."""
    screen = console()
    screen.print(printable(text), style="dim", width=min(screen.width, MAX_PROSE_WIDTH))


def complain(text: str) -> None:
    """Print one line on standard error."""
    console(stderr=True).print(f"pickenv: {printable(text)}", soft_wrap=True)


@contextmanager
def progress(title: str, count: int) -> Iterator[Callable[[], object]]:
    """Show progress on standard error: as a bar on a terminal, and elsewhere as a line now and then.

    Yields:
        The function to call after each of the `count` steps.
    """
    screen = console(stderr=True)
    last_line_at = time.monotonic()
    done = 0

    def count_step() -> None:
        nonlocal done, last_line_at
        done += 1
        if time.monotonic() - last_line_at > PROGRESS_SECONDS:
            last_line_at = time.monotonic()
            complain(f"{title}: {done:,} of {count:,}")

    if screen.is_terminal:
        with Progress(console=screen, transient=True) as bar:
            yield partial(bar.advance, bar.add_task(title, total=count))
    else:
        yield count_step


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print a table whose first `labels` columns are names, and the others numbers.

    Nothing is cut: a name that leaves no room for its numbers gets a line of its own.
    """
    cells = [[printable(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    screen = console()
    span = screen.width if screen.is_terminal or "COLUMNS" in os.environ else math.inf  # a file has no edge
    room = max(span - sum(width + len(GAP) for width in widths[1:]), len(headings[0]))
    widths[0] = max(cell_len(row[0]) for row in cells if cell_len(row[0]) <= room)
    for position, row in enumerate(cells):
        if cell_len(row[0]) > room:
            say(row[0])
            row[0] = ""
        gaps = [" " * (width - cell_len(cell)) for width, cell in zip(widths, row, strict=True)]
        padded = [cell + gaps[at] if at < labels else gaps[at] + cell for at, cell in enumerate(row)]
        if line := GAP.join(padded).rstrip():
            say(line, "" if position else "bold")
        if not position:
            say(("─" if console().encoding.startswith("utf") else "-") * len(line))


def print_definitions(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table of names, with wrapped prose in its last column."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for heading in headings:
        table.add_column(heading, no_wrap=heading != headings[-1], overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


def decimals(value: float, digits: int = 3) -> int:
    """Return the number of decimals, at most 6, that shows `digits` significant digits of `value`."""
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6) if value else 0


def duration(seconds: float) -> str:
    """Format a time with two significant digits, in s, ms or µs."""
    unit, size = next((each for each in TIME_UNITS if seconds >= each[1]), TIME_UNITS[-1])
    return f"{seconds / size:,.{decimals(seconds / size, 2)}f} {unit}"


def counted(count: int, noun: str) -> str:
    """Format a count with its noun, as in "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def assignments(settings: Mapping[str, object]) -> str:
    """Format settings as "key=value, key=value"."""
    return ", ".join(f"{key}={value}" for key, value in settings.items())


def titled(name: str, settings: Mapping[str, object]) -> str:
    """Format a name, with its settings in parentheses if it has any."""
    return f"{name} ({assignments(settings)})" if settings else name
