"""The result of one episode, and the CSV file of such rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pickenv.formats.text import csv_text, peek, write_atomically

FORMAT_VERSION = 1
FIRST_COLUMNS = ("target", "instance", "policy", "seed", "cost", "feasible", "seconds")
LAST_COLUMNS = ("bound", "note", "format_version")


@dataclass(frozen=True)
class Row:
    """The result of one policy in one episode, as the independent checker found it.

    Attributes:
        target: The name of the scenario, file or folder.
        instance: The name of the instance, which is unique within the target.
        policy: The name or label of the policy.
        seed: The seed of the policy's random choices. In a generated scenario it also drew the instance.
        cost: The plan's cost, in the units of the instance's objective, or None if the policy gave no plan.
        feasible: Whether there is a plan and it breaks no constraint.
        seconds: The wall time of planning, without compilation, or None if the policy gave no plan.
        metrics: The checker's metrics by name, such as `walk` and `tardiness`.
        bound: A lower bound on the cost of any plan, if the policy proved one.
        note: The policy's own remark, the first broken constraint, or the error that it raised.
    """

    target: str
    instance: str
    policy: str
    seed: int
    cost: float | None = None
    feasible: bool = False
    seconds: float | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    bound: float | None = None
    note: str = ""


def is_results(path: Path) -> bool:
    """Return whether a file has the headings that `save_results` writes."""
    headings = tuple(peek(path).partition("\n")[0].split(","))
    return headings[: len(FIRST_COLUMNS)] == FIRST_COLUMNS and headings[-len(LAST_COLUMNS) :] == LAST_COLUMNS


def save_results(path: str | Path, rows: Sequence[Row]) -> None:
    """Write a plain CSV file, with the format's version as its last column."""
    metrics = dict.fromkeys(name for row in rows for name in row.metrics)
    columns = [*FIRST_COLUMNS, *metrics, *LAST_COLUMNS]
    records = ({**vars(row), **row.metrics, "format_version": FORMAT_VERSION} for row in rows)
    text = csv_text([columns, *(map(record.get, columns) for record in records)])
    write_atomically(Path(path), text.encode(errors="backslashreplace"))  # a file's name may not be UTF-8
