"""`pickenv init`: write a warehouse description for a table of orders."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pickenv.errors import InputError
from pickenv.experiments.cli.options import Routing, Settings, parse_settings
from pickenv.experiments.reports import terminal


def init(
    orders: Annotated[Path, typer.Argument(metavar="ORDERS", help="A CSV or xlsx file of order lines.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it.  [default: ORDERS, with .toml]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that is already there.")] = False,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Write a warehouse description to edit.

    It holds the defaults for these orders, and whatever --set gives. The first lines are shown as they were
    read, with a map of the picks.
    """
    from pickenv import notices
    from pickenv.experiments.reports import table_preview
    from pickenv.formats.tables import description, history, template
    from pickenv.formats.tables.warehouse import Warehouse
    from pickenv.formats.text import read_bytes, require_writable, write_atomically

    read_bytes(orders, 1)
    beside = orders.with_suffix(description.SUFFIX)
    out = out or beside
    if orders.suffix.lower() == description.SUFFIX:
        raise InputError(f"{orders} is a warehouse file; give init the CSV or xlsx file of order lines.")
    if out.suffix.lower() != description.SUFFIX:
        raise InputError(f"--out is {out}; expected a name that ends in {description.SUFFIX}.")
    require_writable(out)
    warehouse = Warehouse(
        description.describe(orders, {"warehouse": None} | parse_settings(settings, routing))
    )
    text = template.render(warehouse, out).encode()
    if out.exists() and not force and read_bytes(out) != text:
        raise InputError(f"{out} is already there; add --force to replace it, or choose another --out.")
    write_atomically(out, text)
    notices.tell(history.findings(warehouse))
    terminal.say("The first lines, as they were read:")
    terminal.print_table(*table_preview.first_lines(warehouse), labels=3)
    terminal.say()
    shades = (
        table_preview.SHADES if terminal.console().encoding.startswith("utf") else table_preview.PLAIN_SHADES
    )
    for line in table_preview.pick_map(warehouse, shades):
        terminal.say(line)
    terminal.say()
    target = (orders if out.resolve() == beside.resolve() else out).as_posix()
    terminal.say(f"Wrote {out}. Put in your own figures, then run: pickenv bench {shlex.quote(target)}")
