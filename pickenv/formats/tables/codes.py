"""Splitting location codes, such as B-07-2, into their zone, aisle and position."""

import re
from collections import Counter

from pickenv.errors import InputError
from pickenv.formats.tables import aisles, headings, positions, vocabulary
from pickenv.formats.tables.evidence import LEVELS
from pickenv.formats.tables.table import SAMPLE, Cell, CellError, Table
from pickenv.formats.text import quoted

USED_PARTS = ("site", "zone", "aisle", "position")
PARTS = (*USED_PARTS, "level", "side", "bin", "other")  # the last four cost no walking
MAX_PARTS = 8
MAX_LENGTH = 60  # of a code
_SEPARATOR = r"[-_./: \u2010-\u2015]+"
_WORD = r"[^\W_]+"
_RUN = r"[^\W\d_]+|\d{3}(?!\d)|\d\d?"  # the likely parts of a code without separators
_PLACEHOLDER = re.compile(r"\{(\w*)(?::(\d\d?))?\}")
_DATE = re.compile(r"(19|20)\d\d-\d\d-\d\d.*|\d\d?[./]\d\d?[./](19|20)\d\d")


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Turn the setting `file.location` into a regular expression, with a group for each part that is used."""
    pieces = _PLACEHOLDER.split(pattern)
    literals, names, widths = pieces[::3], pieces[1::3], pieces[2::3]
    used = [name for name in names if name in USED_PARTS]
    well_formed = set(names) <= set(PARTS) and not re.search("[{}]", "".join(literals))
    if not (well_formed and used and len(used) == len(set(used)) and len(names) <= MAX_PARTS):
        raise InputError(
            f'file.location is {quoted(pattern)}; expected a pattern such as "{{aisle}}-{{position}}" or '
            f'"{{aisle:2}}{{position:3}}", with parts from {", ".join(PARTS)}.'
        )
    expression = re.escape(literals[0])
    for at, (name, width) in enumerate(zip(names, widths, strict=True)):
        if width:
            body = f".{{{int(width)}}}"
        elif at + 1 < len(names) and not literals[at + 1] and not widths[at + 1]:
            body = r"[^\W\d_]++|\d++"  # nothing ends it but the change between letters and digits
        else:
            body = _WORD
        expression += f"(?P<{name}>{body})" if name in USED_PARTS else f"(?:{body})"
        expression += re.escape(literals[at + 1])
    return re.compile(expression, re.IGNORECASE)


def can_split(table: Table) -> bool:
    """Tell whether most location codes have two or three parts, and so need no pattern."""
    return _usual_part_count(table) in (2, 3)


def split(table: Table, pattern: str | None) -> None:
    """Give the table the fields that its location codes hold, unless it has columns for them."""
    if pattern is None:
        count = _usual_part_count(table)
        if count not in (2, 3):
            suggestion = _suggest(_example(table), _WORD if count > 1 else _RUN)
            raise _needs_pattern(table, "it is no code of two or three parts", suggestion)
        parts = rf"(?P<aisle>{_WORD}){_SEPARATOR}(?P<position>{_WORD})(?:{_SEPARATOR}(?P<level>{_WORD}))?"
        expression = re.compile(parts)
    else:
        expression = compile_pattern(pattern)

    def match(cell: Cell) -> dict[str, str]:
        text = str(cell)
        if _DATE.fullmatch(text):
            raise CellError("a spreadsheet has made a date of this code, so export the column again as text")
        found = expression.fullmatch(text) if len(text) <= MAX_LENGTH else None
        if found is None:
            name = headings.reference(table.header, table.columns["location"])
            form = quoted(pattern or _example(table))
            skip = headings.option("file.skip", f"{name}={text}")
            raise CellError(f"expected a code like {form}, so correct it, or leave it out with {skip}")
        if pattern and "position" in expression.groupindex and re.search(r"\d[eE]\d", found["position"]):
            raise CellError(f"its position would be {quoted(found['position'])}, so correct file.location")
        return found.groupdict("")

    found = table.parse("location", match)
    if pattern is None:
        _refuse_other_readings(table, found)
    fields = [name for name in USED_PARTS if name in found[0] and name not in table.columns]
    for name in fields:
        table.columns[name] = table.columns["location"]
        table.cells[name] = [parts[name] for parts in found]
        table.parts.add(name)
    if "site" in fields and len(sites := dict.fromkeys(table.cells["site"])) > 1:
        name = headings.reference(table.header, table.columns["location"])
        first = str(table.cells["location"][0])
        start = first[: first.index(found[0]["site"]) + len(found[0]["site"]) + 1]
        advice = f"choose one, as in {headings.option('file.keep', f'{name}={start}*')}"
        raise table.error(f"the codes in {table.heading('location')} name {len(sites):,} sites; {advice}")
    example = ", ".join(f"{name} {quoted(part)}" for name, part in found[0].items() if part)
    way = "" if pattern else "; file.location gives another pattern"
    table.notes.append(f"location codes are split, so {quoted(table.cells['location'][0])} is {example}{way}")


def _refuse_other_readings(table: Table, found: list[dict[str, str]]) -> None:
    """Refuse codes that the table itself shows to have other parts than aisle, position and level."""
    sample = found[:SAMPLE]
    code = _example(table)
    if not all(parts["position"].isdigit() or positions.label_number(parts["position"]) for parts in sample):
        raise _needs_pattern(table, "its second part is not always a position", _suggest(code, _RUN))
    firsts = [aisles.key(parts["aisle"]) for parts in sample]

    def starts_with(column: int) -> bool:
        return firsts == [aisles.key(str(cell)) for cell in table.stored[column][:SAMPLE]]

    def highest(part: str) -> float:
        return max((positions.guess(parts[part]) or 0 for parts in sample), default=0)

    has_levels = _usual_part_count(table) == 3
    zones = (column for column in table.stored if "zone" in vocabulary.meanings(table.header[column]))
    if "aisle" in table.cells:
        if starts_with(table.columns["aisle"]):
            return
        problem = f"its first part is not the aisle in {table.heading('aisle')}"
    elif has_levels and highest("level") > max(LEVELS, highest("position")):
        problem = "the last part of the codes goes too high for a level"
    elif has_levels and any(map(starts_with, zones)):
        problem = "its first part is the zone"
    else:
        return
    with_zone = _pattern(code, ["zone", "aisle", "position"], _WORD) if has_levels else ""
    raise _needs_pattern(table, problem, with_zone, _suggest(code, _WORD))


def _needs_pattern(table: Table, problem: str, *patterns: str) -> InputError:
    options = [headings.option("file.location", pattern) for pattern in patterns if pattern]
    line = [str(cell) for cell in table.cells["location"]].index(_example(table))
    master = "--set locations=FILE for a table of the locations"
    if "aisle" in table.cells:
        name = headings.reference(table.header, table.columns["location"])
        master += f", or {headings.option('columns.position', name)} if it is the position"
    advice = f"say what its parts are, as in {' or '.join(options)}, or add" if options else "add"
    return table.error_at("location", line, f"{problem}, so {advice} {master}")


def _part_count(cell: Cell) -> int:
    """Count a code's parts. 3.10 is not split, as a spreadsheet would have made 3.1 of it."""
    text = str(cell)
    return 1 if re.fullmatch(r"\d+\.\d+", text) else len(re.findall(_WORD, text[:MAX_LENGTH]))


def _usual_part_count(table: Table) -> int:
    counts = Counter(_part_count(cell) for cell in table.cells["location"][:SAMPLE] if cell != "")
    return max(counts, key=counts.__getitem__, default=0)


def _example(table: Table) -> str:
    """Return the first code of the usual form."""
    usual = _usual_part_count(table)
    return str(next(cell for cell in table.cells["location"] if _part_count(cell) == usual or not usual))


def _suggest(code: str, part: str) -> str:
    """Guess a pattern for a code whose parts match the expression `part`, or nothing if it has only one."""
    count = len(re.findall(part, code[:MAX_LENGTH]))
    names = ["zone"] * (count > 3) + ["aisle", "position", "level", "bin"]
    return _pattern(code, names, part) if 2 <= count <= MAX_PARTS else ""


def _pattern(code: str, names: list[str], part: str) -> str:
    """Return the pattern that gives a code's parts these names in turn, with widths unless they are words."""
    remaining = iter(names)

    def placeholder(found: re.Match[str]) -> str:
        width = "" if part == _WORD else f":{len(found[0])}"
        return f"{{{next(remaining, 'other')}{width}}}"

    return re.sub(part, placeholder, code[:MAX_LENGTH])
