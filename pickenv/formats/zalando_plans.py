"""Reading and writing plans of Zalando's batching benchmark: batches.json, with statistics.json beside it."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from pickenv.errors import InputError
from pickenv.formats.documents import convert, read_document, read_json, write_document
from pickenv.formats.plans import PlanFile, Settings
from pickenv.formats.text import AnyPath, naming, require_writable, write_atomically
from pickenv.shelves.checker import check
from pickenv.shelves.model import Id, ShelfBatch, ShelfInstance, ShelfPlan

BATCHES = "batches.json"
STATISTICS = "statistics.json"
ORIGIN = "pickenv.json"  # the seed and the settings, for which the benchmark's files have no place
FORMAT = "pickenv-origin"
VERSION = 1


@dataclass(frozen=True)
class _Batch:
    orders: list[Id]
    picklists: list[list[Id]]


@dataclass(frozen=True)
class _Origin:
    seed: int = 0
    settings: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class _BatchesFile(PlanFile):
    def plan_for(self, instance: Any) -> Any:
        orders = _indices("order", instance.order_ids, [batch.orders for batch in self.batches])
        all_picklists = [picklist for batch in self.batches for picklist in batch.picklists]
        items = iter(_indices("item", instance.item_ids, all_picklists))
        picklists = [tuple(islice(items, len(batch.picklists))) for batch in self.batches]
        return ShelfPlan(tuple(map(ShelfBatch, orders, picklists)))


def read(path: AnyPath) -> PlanFile:
    """Read a file of batches, or its folder. The files beside it count only if it is named batches.json."""
    file = Path(path, BATCHES) if Path(path).is_dir() else Path(path)
    content = read_json(file)
    with naming(file):
        if not isinstance(content, list):
            raise InputError('expected a list of batches, such as [{"orders": [...], "picklists": [[...]]}].')
        batches = convert(content, list[_Batch], "batches")
    origin = _Origin()
    claimed = None
    if file.name == BATCHES:
        if (beside := file.with_name(ORIGIN)).is_file():
            stored = read_document(beside, FORMAT, VERSION)
            with naming(beside):
                origin = convert(stored, _Origin)
        with suppress(InputError, LookupError, TypeError):  # a claim is optional
            claimed = convert(read_json(file.with_name(STATISTICS))["objective_value"], float)
    return _BatchesFile(batches=batches, cost=claimed, seed=origin.seed, settings=origin.settings)


def require_path(folder: AnyPath, instance: ShelfInstance) -> None:
    """Refuse, before long work, a folder that `write` would refuse after it."""
    for name in (BATCHES, STATISTICS):
        require_writable(Path(folder, name))


def write(
    path: AnyPath,
    instance: ShelfInstance,
    plan: ShelfPlan,
    seed: int | None,
    settings: Settings,
    seconds: float,
) -> None:
    """Write a plan and its statistics to a folder. The arguments are those of `pickenv.save_plan`."""
    require_path(path, instance)
    verdict = check(instance, plan)
    for violation in verdict.violations:
        if violation.rule.startswith("unknown"):
            raise InputError(f"{violation} Such a plan cannot be written.")
    batches = [
        {
            "picklists": [[instance.item_ids[item] for item in picklist] for picklist in batch.picklists],
            "orders": [instance.order_ids[order] for order in batch.orders],
        }
        for batch in plan.batches
    ]
    statistics = {
        "time_elapsed": seconds,
        "nbr_picklist_items": int(verdict.metrics["items"]),
        "nbr_picklists": int(verdict.metrics["picklists"]),
        "objective_value": int(verdict.cost),
        "feasible": verdict.feasible,
    }
    for name, content in ((BATCHES, batches), (STATISTICS, statistics)):
        write_atomically(Path(path, name), json.dumps(content, indent=4) + "\n")
    if seed or settings or Path(path, ORIGIN).exists():
        write_document(Path(path, ORIGIN), FORMAT, VERSION, vars(_Origin(seed or 0, settings)))


def _indices(what: str, ids: Sequence[Id], groups: Sequence[Sequence[Id]]) -> list[tuple[int, ...]]:
    """Replace the ids in each group by their indices in `ids`."""
    index_of = {str(name): index for index, name in enumerate(ids)}
    try:
        return [tuple(index_of[str(name)] for name in group) for group in groups]
    except KeyError as error:
        advice = "check that the plan is for this target"
        raise InputError(f'the instance has no {what} "{error.args[0]}"; {advice}.') from None
