"""Reading and writing instances of Zalando's batching benchmark. Each is a folder of four JSON files."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np

from pickenv.errors import InputError
from pickenv.formats.documents import Kind, convert, read_json, require_json_limits
from pickenv.formats.text import AnyPath, naming, read_bytes, write_atomically
from pickenv.model import limits
from pickenv.model.checks import require_at_most
from pickenv.shelves.model import ITEM, Id, Metric, ShelfInstance

Coordinate = Annotated[int, msgspec.Meta(ge=-limits.FARTHEST, le=limits.FARTHEST)]


class Article(msgspec.Struct, gc=False):
    """An entry of articles.json: a product and its volume."""

    id: Id
    volume: int | float


class Item(msgspec.Struct, gc=False):
    """An entry of warehouse_items.json: one unit of an article, and where it is stored."""

    id: Id
    row: Coordinate
    aisle: Coordinate
    article: Id
    zone: Id


class Order(msgspec.Struct, gc=False):
    """An entry of orders.json, whose `positions` are the ids of the articles that were ordered."""

    id: Id
    positions: list[Id]


class Parameters(msgspec.Struct):
    """The content of parameters.json."""

    min_number_requested_items: int
    max_orders_per_batch: int
    max_container_volume: int | float
    first_row: int
    last_row: int
    first_aisle: int
    last_aisle: int


def read(path: AnyPath, *, metric: Metric = "paper") -> ShelfInstance:
    """Read an instance of the mixed-shelves problem.

    Args:
        path: The instance's folder, or one of its four files.
        metric: How walking distance is measured, as in `ShelfInstance`.

    Returns:
        The instance, named after its folder, with its items and zones sorted by their ids.

    Raises:
        InputError: If a file is missing or malformed, an id repeats, or an article is unknown.
    """
    folder = Path(path) if Path(path).is_dir() else Path(path).parent
    parameters = _decode(folder / "parameters.json", Parameters)
    articles = _decode(folder / "articles.json", list[Article])
    orders = _decode(folder / "orders.json", list[Order])
    with naming(folder / "orders.json"):
        require_at_most("orders", len(orders), limits.ORDERS)
    items = _decode(folder / "warehouse_items.json", list[Item])
    # The authors' DGA breaks ties between items by id, and ours by place in the instance.
    items.sort(key=lambda item: (isinstance(item.id, str), item.id))
    article_ids = _unique_ids(articles, folder / "articles.json")
    article_of = {str(name): index for index, name in enumerate(article_ids)}
    zones: dict[str, int] = {}
    stock = np.empty(len(items), ITEM)
    stock["article"] = [article_of.get(str(item.article), -1) for item in items]
    stock["zone"] = [zones.setdefault(str(item.zone), len(zones)) for item in items]
    stock["aisle"] = [item.aisle for item in items]
    stock["row"] = [item.row for item in items]
    for index in np.flatnonzero(stock["article"] < 0):
        raise _unknown_article(
            folder / "warehouse_items.json", f"item {items[index].id}", items[index].article
        )
    for order in orders:
        for name in order.positions:
            if str(name) not in article_of:
                raise _unknown_article(folder / "orders.json", f"order {order.id}", name)
    item_ids = _unique_ids(items, folder / "warehouse_items.json")
    order_ids = _unique_ids(orders, folder / "orders.json")
    zone_ids = sorted(zones)
    stock["zone"] = np.argsort([zones[name] for name in zone_ids])[stock["zone"]]
    with naming(folder):
        return ShelfInstance(
            volumes=np.array([float(str(article.volume)) for article in articles]),
            items=stock,
            positions=np.array([article_of[str(name)] for order in orders for name in order.positions], int),
            starts=np.cumsum([0, *(len(order.positions) for order in orders)]),
            article_ids=article_ids,
            item_ids=item_ids,
            order_ids=order_ids,
            zone_ids=tuple(zone_ids),
            goal=parameters.min_number_requested_items,
            batch_orders=parameters.max_orders_per_batch,
            container=float(str(parameters.max_container_volume)),  # through text, a huge number is infinite
            rows=(parameters.first_row, parameters.last_row),
            aisles=(parameters.first_aisle, parameters.last_aisle),
            metric=metric,
            name=folder.resolve().name,
        )


def write(folder: AnyPath, instance: ShelfInstance) -> None:
    """Write an instance's four files to a folder. The format has no place for the instance's name."""
    if instance.metric != "paper":
        raise InputError(
            f'{folder}: Zalando\'s folder has no place for the metric "{instance.metric}"; save the instance '
            f'with metric="paper", and set metric={instance.metric} when you load it.'
        )
    articles = list(instance.article_ids)
    zones = list(instance.zone_ids)
    sizes = (instance.goal, instance.batch_orders, _int_if_whole(instance.container))
    stock = zip(instance.item_ids, instance.items.tolist(), strict=True)
    contents = {
        "parameters": Parameters(*sizes, *instance.rows, *instance.aisles),
        "articles": list(map(Article, articles, map(_int_if_whole, instance.volumes.tolist()))),
        "orders": [
            Order(name, [articles[article] for article in instance.articles_of(order)])
            for order, name in enumerate(instance.order_ids)
        ],
        "warehouse_items": [
            Item(name, row, aisle, articles[article], zones[zone])
            for name, (article, zone, aisle, row) in stock
        ],
    }
    for name, content in contents.items():
        write_atomically(Path(folder, f"{name}.json"), msgspec.json.encode(content, enc_hook=np.generic.item))


def _decode(file: Path, kind: type[Kind]) -> Kind:
    """Decode valid UTF-8 straight into records. Anything else takes a slower way that explains errors."""
    data = read_bytes(file)
    if b"\0" not in data[:4]:  # so not UTF-16 or UTF-32
        with naming(file), suppress(msgspec.DecodeError, UnicodeError):
            require_json_limits(data)
            return msgspec.json.decode(data, type=kind)
    content = read_json(file)
    with naming(file):
        return convert(content, kind)


def _unique_ids(records: Sequence[Any], file: Path) -> tuple[Id, ...]:
    ids = tuple(record.id for record in records)
    if len(set(map(str, ids))) < len(ids):
        [(name, count)] = Counter(map(str, ids)).most_common(1)
        raise InputError(f'{file}: the id "{name}" appears {count} times; give each its own.')
    return ids


def _unknown_article(file: Path, who: str, article: Id) -> InputError:
    return InputError(f'{file}: {who} has the unknown article "{article}"; add it to articles.json.')


def _int_if_whole(number: float) -> int | float:
    return int(number) if float(number).is_integer() else number
