"""Units of measure: how many items a case or a pallet in the quantity column stands for."""

from collections.abc import Iterable

from pickenv.errors import InputError
from pickenv.formats.tables import filters, headings, vocabulary
from pickenv.formats.tables.columns import Columns
from pickenv.formats.tables.table import Cell, CellError
from pickenv.formats.text import quoted
from pickenv.model import limits

_PIECES = (
    "ea each eaches pc pcs pce piece pieces unit units item items st stk stck stuck u un und ud uds unidad "
    "unidades pz pza pieza unite unites stuk stuks unidade peca"
)
_ONE_ITEM = frozenset(["", *_PIECES.split()])


def parse_sizes(entries: Iterable[str]) -> dict[str, int]:
    """Return the items in each unit, from the setting `file.units`."""
    sizes = {}
    for unit, size in filters.pairs("file.units", entries):
        if not (size.isascii() and size.isdigit() and len(size) < 9 and 1 <= int(size) <= limits.QUANTITY):
            expected = f"a whole number of items from 1 to {limits.QUANTITY:,}"
            raise InputError(f"file.units gives {quoted(size)} for {quoted(unit)}; expected {expected}.")
        sizes[vocabulary.key(unit)] = int(size)
    return sizes


def read(columns: Columns, sizes: dict[str, int]) -> list[int] | None:
    """Return the items in each line's unit, or None if every unit counts as one. Refuse unknown mixtures."""
    table = columns.table
    columns.assign("unit")
    if sizes:
        columns.require(["unit"])
    if "unit" not in table.cells:
        return None
    units = {vocabulary.key(str(cell)) for cell in set(table.cells["unit"])} - {""}
    if not sizes and (units <= _ONE_ITEM or len(units) == 1):
        if not units <= _ONE_ITEM:
            unit = quoted(next(filter(None, table.cells["unit"])))
            table.notes.append(f"each {unit} in {table.heading('unit')} counts as one item; see file.units")
        return None

    def size(cell: Cell) -> int:
        unit = vocabulary.key(str(cell))
        if unit not in sizes and unit not in _ONE_ITEM:
            entries = [
                f"{each}={sizes.get(each, 'N')}" for each in sorted((units - _ONE_ITEM) | sizes.keys())
            ]
            raise CellError(
                f"the units differ, so add {headings.option('file.units', ','.join(entries).upper())} with "
                "the items in each, or --set columns.unit=none to count each as one item"
            )
        return sizes.get(unit, 1)

    found = table.parse("unit", size)
    table.notes.append(f"quantities are multiplied by the items in each unit of {table.heading('unit')}")
    return found
