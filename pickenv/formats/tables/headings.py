"""Finding which column holds which field, from the usual headings or the user's settings."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import TypeAlias

from pickenv.errors import InputError
from pickenv.formats.text import quoted

# The settings `columns.*`: each field's heading or a column's letter, or None if it has no column.
ColumnSettings: TypeAlias = Mapping[str, str | None]

REQUIRED = ("order", "sku", "quantity", "aisle", "position")
# A field's own name wins over the words before the bar, and those win over the words after it.
_SYNONYMS = {
    "order": "orderid orderno ordernr ordernum ordernumber orderref orderreference salesorder salesorderno "
    "salesordernumber customerorder auftrag auftragsnummer auftragsnr bestellnummer commande pedido | orders",
    "sku": "skuid skucode skuno skunumber item itemid itemno itemnumber itemcode article articleid articleno "
    "articlenumber product productid productcode productno productnumber material partno partnumber artikel "
    "artikelnummer artikelnr articulo | reference referenceid ean gtin upc barcode part",
    "quantity": "qty pcs pieces units orderqty orderquantity qtyordered quantityordered orderedqty pickqty "
    "menge anzahl quantite qte cantidad aantal | count amount",
    "aisle": "aisleid aisleno aislenr aislenumber aislename alley alleynumber gang gasse allee pasillo "
    "| lane corridor row",
    "position": "pos slot bay cell cellule depth aisleposition positioninaisle fach platz posicion "
    "| bin shelf location loc",
    "arrival": "arrivaldate arrived arrivedat release releasedate released releasedat orderdate ordered "
    "orderedat created createdat createdon placed placedat received receivedat bestelldatum auftragsdatum "
    "eingang | date datetime timestamp datum fecha",
    "arrival_time": "releasetime ordertime | time uhrzeit",
    "due": "duedate dueat dueby deadline promised promisedate promiseddate promisedat promisedby shipby "
    "shipbydate deliverby requiredby requireddate cutoff fallig liefertermin | deliverydate lieferdatum",
    "due_time": "promisedtime promisetime cutofftime | deliverytime",
    "x": "xcoord xcoordinate customerx deliveryx addressx destinationx |",
    "y": "ycoord ycoordinate customery deliveryy addressy destinationy |",
}
FIELDS = tuple(_SYNONYMS)
_RANKS = {
    word: (field, rank)
    for field, words in _SYNONYMS.items()
    for rank, tier in enumerate([field.replace("_", ""), *words.split("|")])
    for word in tier.split()
}
# Only units that change nothing are ignored: "due (hours)" must not be read as minutes.
_UNIT = re.compile(r"(?<=\w)[\s_(\[]+(m|km|ft|met(er|re)s|min|mins|minutes|pcs|units)[)\]]?$")


def count_known(row: Sequence[str], stated: ColumnSettings) -> int:
    """Count the fields that a row would name if it were the header."""
    keys = set(map(_key, row))
    usual = {_RANKS[key][0] for key in keys if key in _RANKS}
    return len(usual | {field for field, heading in stated.items() if heading and _key(heading) in keys})


def assign(header: Sequence[str], stated: ColumnSettings) -> dict[str, int]:
    """Return the column of each field that the table has, and refuse a header that lacks a required one."""
    found = {field: _find_column(header, field, name) for field, name in stated.items() if name is not None}
    candidates: dict[str, dict[int, list[int]]] = {}  # the columns, by field and by rank
    for column, heading in enumerate(header):
        field, rank = _RANKS.get(_key(heading), ("", 0))
        if field and field not in stated and column not in found.values():
            candidates.setdefault(field, {}).setdefault(rank, []).append(column)
    found |= {field: _only_column(header, field, ranks[min(ranks)]) for field, ranks in candidates.items()}
    for field in ("arrival", "due"):
        if field not in found and f"{field}_time" in found:  # a time of day without a column of dates
            column = found.pop(f"{field}_time")
            found |= {} if field in stated else {field: column}
    wanted = [field for field in REQUIRED if field not in ("sku", "quantity") or field not in stated]
    wanted += ["x", "y"] if found.keys() & {"x", "y"} else []
    if missing := [field for field in wanted if field not in found]:
        raise InputError(
            f"there is no column for {', '.join(missing)} among {listed(header)}; "
            f"name it, as in --set columns.{missing[0]}=HEADING."
        )
    return {field: found[field] for field in FIELDS if field in found}


def reference(header: Sequence[str], column: int) -> str:
    """Return what a setting would call this column: its heading or, if that is ambiguous, its letter."""
    heading = header[column]
    usable = header.count(heading) == 1 and _key(heading) not in ("", "none", "null")
    return heading if usable else letter(column)


def letter(column: int) -> str:
    """Return a spreadsheet's letter for a column that is counted from 0: A, B, ..., Z, AA, ..."""
    return (letter(column // 26 - 1) if column >= 26 else "") + ascii_uppercase[column % 26]


def listed(names: Sequence[str], limit: int = 15) -> str:
    """Quote the first `limit` names for a message, and count the others."""
    shown = [quoted(name) for name in names if name]
    return ", ".join(shown[:limit]) + (f" and {len(shown) - limit:,} more" if len(shown) > limit else "")


def _find_column(header: Sequence[str], field: str, name: str) -> int:
    """Find the column that a setting names: by its exact heading, its letter, or a similar heading."""
    columns = (
        [at for at, heading in enumerate(header) if heading == name]
        or [at for at in range(len(header)) if letter(at) == name]
        or [at for at, heading in enumerate(header) if _key(heading) == _key(name) != ""]
    )
    if not columns:
        advice = f"choose from {listed(header)}"
        raise InputError(f"columns.{field} is {quoted(name)}, which is no heading; {advice}.")
    return _only_column(header, field, columns)


def _only_column(header: Sequence[str], field: str, columns: list[int]) -> int:
    if len(columns) > 1:
        both = " and ".join(f"{letter(column)} ({quoted(header[column])})" for column in columns[:2])
        advice = f"choose, as in --set columns.{field}={letter(columns[0])}"
        raise InputError(f"columns {both} could both be {field}; {advice}.")
    return columns[0]


def _key(heading: str) -> str:
    """Reduce a heading to lower-case letters and digits, without accents or a unit."""
    plain = unicodedata.normalize("NFKD", heading[:200]).casefold().strip()
    return "".join(filter(str.isalnum, _UNIT.sub("", plain)))
