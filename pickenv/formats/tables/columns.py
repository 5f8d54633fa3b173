"""Deciding which column holds a field, by the headings and by the values.

A heading makes a column a candidate. A rule that is `clear` strikes a candidate out, and the account says
so. Of the others, the one with the best heading is taken. If there is a tie, or another rule casts doubt on
it, the user is asked. A column that a setting names is never judged.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from pickenv.errors import InputError
from pickenv.formats.tables import evidence, headings, vocabulary
from pickenv.formats.tables.evidence import Candidate
from pickenv.formats.tables.headings import ColumnSettings
from pickenv.formats.tables.table import Table
from pickenv.formats.tables.vocabulary import Rank
from pickenv.formats.text import naming, quoted


class Rule(NamedTuple):
    """A reason why a column may not hold a field.

    Attributes:
        fields: The fields that the rule is about.
        applies: Tests a candidate's values.
        clear: Whether the evidence strikes the candidate out. Otherwise it only casts doubt.
        finding: What the values show, as the end of a sentence about the column.
    """

    fields: tuple[str, ...]
    applies: Callable[[Candidate], bool]
    clear: bool
    finding: str


RULES = (
    Rule(("position",), evidence.holds_codes, True, "holds whole location codes"),
    Rule(
        ("position", "sku"),
        evidence.is_line_number,
        True,
        "counts up within each order, as a line number does",
    ),
    Rule(("aisle", "position"), evidence.counts_rows, True, "counts the rows"),
    Rule(("position",), evidence.is_side, True, "names the sides of an aisle"),
    Rule(("position",), evidence.counts_up, False, "counts up within each order, as a line number does"),
    Rule(("position",), evidence.moves_with_sku, False, "differs between the lines of one SKU"),
    Rule(("position",), evidence.is_level, False, "has only small values, as a shelf level does"),
    Rule(("location",), evidence.lacks_codes, True, "holds no location codes"),
    Rule(("quantity",), evidence.is_text, True, "holds no numbers"),
    Rule(("quantity",), evidence.is_money, True, "looks like money"),
    Rule(("quantity",), evidence.is_large, False, "is far above another count, as money is"),
    Rule(("zone",), evidence.names_places, True, "names single places"),
    Rule(("zone",), evidence.shares_no_aisle, True, "has no aisle in two zones, so the aisles suffice"),
    Rule(("zone",), evidence.follows_order, True, "belongs to the orders, as a delivery area does"),
    Rule(("zone",), evidence.cuts_across_aisles, False, "may divide each aisle, or have aisles of its own"),
    Rule(("zone",), evidence.is_vague, False, "has the same aisles under several values"),
    Rule(("site",), evidence.is_customer, True, "divides no order and no SKU's places"),
    Rule(("unit",), evidence.holds_numbers, True, "holds numbers"),
    Rule(vocabulary.TIMES, evidence.is_no_time, True, "holds no dates or times"),
    Rule(("x",), evidence.is_shelf, True, "follows the shelves with y, and so is no delivery address"),
    Rule(("x",), evidence.repeats_with_sku, False, "may be a delivery address or a shelf's coordinate"),
)
# How to tell a stand-in among the columns with unknown headings, where the known ones are in doubt.
_STAND_INS = {"position": evidence.could_be_position, "quantity": evidence.could_be_quantity}
_OPTIONAL = ("zone", "x")  # the fields for which no column is a likely answer


class Columns:
    """Assigns the columns of one table to fields.

    Attributes:
        table: The table, whose `columns` and `notes` grow.
        stated: The settings `columns.*` that concern this table.
        version_1: Whether to read only the fields and times that version 1 of the warehouse file knew.
    """

    def __init__(self, table: Table, stated: ColumnSettings, version_1: bool = False) -> None:
        self.table = table
        self.stated = stated
        self.version_1 = version_1
        self._struck: dict[str, list[tuple[Candidate, str]]] = {}  # by field, with the findings
        with naming(f"{table.name}, row {table.header_row}"):
            for field, name in stated.items():
                if name is not None:
                    table.use(field, headings.find(table.header, f"columns.{field}", name))

    def candidates(self, field: str, *, judged: bool = True) -> list[Candidate]:
        """Return the free columns whose heading suggests a field, best first.

        If they are `judged`, those that a rule strikes out are left out.
        """
        table = self.table
        if field in self.stated:
            return [Candidate(table, table.columns[field], Rank.OWN)] if field in table.columns else []
        found = [
            Candidate(table, column, rank)
            for column in table.stored
            if column not in table.columns.values()
            and (rank := vocabulary.meanings(table.header[column]).get(field)) is not None
            and self._is_known(field, rank)
        ]
        found.sort(key=lambda candidate: candidate.rank)
        if not judged:
            return found
        for candidate in found:
            candidate.rivals = [other for other in found if other is not candidate]
        findings = [(candidate, _finding(field, candidate, clear=True)) for candidate in found]
        self._struck[field] = [(candidate, finding) for candidate, finding in findings if finding]
        return [candidate for candidate, finding in findings if not finding]

    def considered(self, field: str) -> bool:
        """Tell whether a setting or a rule has spoken about a field, whatever it said."""
        return field in self.stated or bool(self._struck.get(field))

    def assign(self, *fields: str) -> None:
        """Give each of these fields its column, if the table has one."""
        for field in fields:
            if field not in self.stated and field not in self.table.columns:
                self._assign(field)

    def require(self, fields: Iterable[str], advice: str = "") -> None:
        """Refuse a table that has no column for one of these fields. `advice` is a further way out."""
        missing = [field for field in fields if field not in self.table.columns]
        for field in missing:
            for candidate, finding in self._struck.get(field, ()):
                raise self._question(field, [*self._stand_ins(field), candidate], candidate, finding)
        if missing:
            raise self.table.error(
                f"there is no column for {', '.join(missing)} among {headings.listed(self.table.header)}; "
                f"name it, as in --set columns.{missing[0]}=HEADING{advice}"
            )

    def report(self) -> None:
        """Note each unused column that a rule struck out, and each that could change the answer."""
        table = self.table
        told = set(table.columns.values())
        for field, struck in self._struck.items():
            for candidate, finding in struck:
                outranked = field in table.columns and candidate.rank > self._rank(field)
                if candidate.column not in told and not outranked and not _is_remote(field, candidate.rank):
                    told.add(candidate.column)
                    table.notes.append(f"{self._name(candidate)} is not taken for {field}: it {finding}")
        for column, cells in table.stored.items():
            ranks = vocabulary.meanings(table.header[column]).items()
            fields = [
                field
                for field, rank in ranks
                if field in vocabulary.QUALIFIERS and not _is_remote(field, rank)
            ]
            if fields and column not in told and len(values := dict.fromkeys(cells)) > 1:
                shown = headings.listed(list(map(str, values)), 6)
                name = quoted(table.header[column])
                table.notes.append(f"{name} has {shown}, and all these lines are read alike")

    def _assign(self, field: str) -> None:
        found = self.candidates(field)
        if not found:
            return
        best, *others = found
        if evidence.is_vague(best) or (field == "position" and evidence.counts_up(best)):
            others += self._stand_ins(field)
        best.rivals = others + [each for each, _ in self._struck[field] if evidence.holds_codes(each)]
        stored = self.table.stored
        ties = [
            each for each in others if each.rank == best.rank and stored[each.column] != stored[best.column]
        ]
        if ties:
            raise self._question(field, [best, *ties])
        if (doubt := _finding(field, best, clear=False)) and (best.rivals or field in _OPTIONAL):
            raise self._question(field, [*others, best], best, doubt)
        if field == "position" and evidence.is_vague(best) and best.highest <= evidence.LEVELS:
            for struck, finding in self._struck[field]:
                if struck.rank < best.rank and not evidence.holds_codes(struck):
                    raise self._question(field, [best, *others, struck], struck, finding)
        self.table.use(field, best.column)
        if field in _STAND_INS and (others or best.rank >= Rank.VAGUE):
            passed = headings.listed([self.table.header[other.column] for other in others])
            taken = f"{self._name(best)} is taken for {field}" + (f", and not {passed}" if others else "")
            self.table.notes.append(f"{taken}; columns.{field} names another column")

    def _stand_ins(self, field: str) -> list[Candidate]:
        return list(filter(_STAND_INS[field], evidence.unused(self.table))) if field in _STAND_INS else []

    def _is_known(self, field: str, rank: Rank) -> bool:
        if self.version_1 and field in vocabulary.TIMES:
            return rank in vocabulary.VERSION_1_RANKS
        return not (self.version_1 and field in vocabulary.QUALIFIERS)

    def _rank(self, field: str) -> Rank:
        heading = self.table.header[self.table.columns[field]]
        return vocabulary.meanings(heading).get(field, Rank.OWN)

    def _name(self, candidate: Candidate) -> str:
        return quoted(self.table.header[candidate.column])

    def _question(
        self, field: str, choices: Sequence[Candidate], doubted: Candidate | None = None, finding: str = ""
    ) -> InputError:
        """Return the error that names the possible readings of a field, with the setting for each."""
        header = self.table.header
        options = [headings.option(f"columns.{field}", headings.reference(header, c.column)) for c in choices]
        if doubted is None:
            both = " and ".join(headings.labelled(header, choice.column) for choice in choices[:2])
            problem = f"columns {both} could both be {field}"
        else:
            problem = (
                f"column {headings.labelled(header, doubted.column)} may not be {field}, as it {finding}"
            )
        coded = doubted is not None and any(map(evidence.holds_codes, doubted.rivals))
        if field in (*_OPTIONAL, *vocabulary.TIMES, "quantity", "unit") or (field == "position" and coded):
            options.append(f"--set columns.{field}=none")
        elif len(options) == 1:
            options.append(f"--set columns.{field}=HEADING for another column")
        return self.table.error(f"{problem}; add {' or '.join(options[-8:])}")


def _finding(field: str, candidate: Candidate, *, clear: bool) -> str:
    """Return the finding of the first rule of this kind that applies to a candidate, or else nothing."""
    rules = (rule for rule in RULES if field in rule.fields and rule.clear == clear)
    return next((rule.finding for rule in rules if rule.applies(candidate)), "")


def _is_remote(field: str, rank: Rank) -> bool:
    """Tell whether nobody would expect a column to hold a field, so that the account need not deny it."""
    return field == "location" or (field == "zone" and rank == Rank.REMOTE)
