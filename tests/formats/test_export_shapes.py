"""Tables with the headings and the forms of value of public order exports. The values are made up."""

import pytest
from warehouse_tables import (
    AISLE,
    LEVEL,
    LINE_NUMBER,
    ORDER,
    POSITION,
    QUANTITY,
    RIGHT,
    SKU,
    each,
    load,
    picks,
    write,
)

CODES = each("{letter}-{position:02}-{level:02}")
BY_SKU = {"sku": SKU, "aisle": AISLE, "bay": POSITION}


def table(header, *columns):
    """A text stands for a column with that value in every line."""
    cells = ([column] * len(ORDER) if isinstance(column, str) else column for column in columns)
    return dict(zip(header.split(","), cells, strict=True))


SHAPES = {
    "German sales lines": (
        table(
            "AuftragsNr,ArtNr,Menge,Datum,KdNr,Umsatz,Stellplatz",
            ORDER,
            SKU,
            QUANTITY,
            "14.04.2026",
            "K7",
            "8,40",
            CODES,
        ),
        None,
        {},
    ),
    "German abbreviations": (
        table(
            "AuftrNr,ArtNr,Bezeichnung,GMenge,LfDat,KdNr,VkWert,LgPl",
            ORDER,
            SKU,
            "Büro",
            QUANTITY,
            "14.04.2026",
            "K7",
            "8,40",
            CODES,
        ),
        None,
        {"columns.quantity": "GMenge", "columns.due": "LfDat"},
    ),
    "delivery dates": (
        table(
            "order_id,article_id,quantity,delivery_date,customer_id,sales_value,location",
            ORDER,
            SKU,
            QUANTITY,
            "2026-04-14",
            "C7",
            "8.40",
            CODES,
        ),
        None,
        {},
    ),
    "pick log": (
        table(
            "pick_id,order_id,item_id,picker_id,zone,start_time,finish_time,quantity",
            range(7),
            ORDER,
            SKU,
            "W3",
            each("{letter} - {position:02}"),
            "2026-04-14 07:00:00",
            "",
            QUANTITY,
        ),
        None,
        {"columns.location": "zone"},
    ),
    "lots, without places": (
        table(
            "line_id,order_id,pick_date,picker_id,sku,lot_code,qty_ordered,error_type",
            range(7),
            ORDER,
            "2026-04-14",
            "P3",
            SKU,
            "L7-1",
            QUANTITY,
            "",
        ),
        BY_SKU,
        {},
    ),
    "SAP Business One": (
        table(
            "soNumber,customer,CardCode,LineNumber,ItemCode,Description,OrderedQty,DeliveredQty,BinCode",
            ORDER,
            "Shop",
            "C7",
            LINE_NUMBER,
            SKU,
            "Thing",
            each("{quantity}.0"),
            "0.0",
            each("01-{aisle:02}C{position:02}"),
        ),
        None,
        {"file.location": "{zone}-{aisle:2}{level:1}{position:2}"},
    ),
    "picking waves": (
        table(
            "waveNumber,reference,Size (US),quantityToPick (units),locations,operator",
            ORDER,
            SKU,
            "8.5",
            QUANTITY,
            [f"{code}   " for code in CODES],
            "Operator_2",
        ),
        None,
        {"columns.order": "waveNumber"},
    ),
    "customer orders": (
        table(
            "codCustomer,orderNumber,orderToCollect,Reference,Size (US),quantity (units),creationDate,"
            "waveNumber,operator",
            "C7  ",
            ORDER,
            LINE_NUMBER,
            SKU,
            "85",
            QUANTITY,
            "14/04/2026 07:30",
            "12",
            "Operator_2",
        ),
        {"Reference": SKU, "Location": CODES},
        {},
    ),
    "slots with a master": (
        table(
            "order_id,line,location_id,sku,qty",
            ORDER,
            LINE_NUMBER,
            each("A0{aisle}-B{position}-L{level}"),
            SKU,
            QUANTITY,
        ),
        table(
            "location_id,aisle,bay,level,x,y",
            each("A0{aisle}-B{position}-L{level}"),
            AISLE,
            POSITION,
            LEVEL,
            AISLE,
            POSITION,
        ),
        {},
    ),
    "allocations": (
        table(
            "order_id,line_no,sku,ordered_qty,allocated_qty,pick_location_id,"
            "picked_sku,picked_qty,picked_datetime,shipped_qty",
            ORDER,
            LINE_NUMBER,
            SKU,
            QUANTITY,
            "1",
            each("A0{aisle}-{position:02}-{level}"),
            SKU,
            "1",
            "2026-04-14 07:30:00",
            "1",
        ),
        None,
        {},
    ),
    "web shop": (
        table(
            "line_id,order_id,sku_id,sku_code,product_name,allocated_warehouse,"
            "quantity,quantity_shipped,unit_price,created_at",
            range(7),
            ORDER,
            each("id-{sku}"),
            SKU,
            "Thing",
            "Leeds, UK",
            QUANTITY,
            "0",
            "8.40",
            "2026-04-14T07:30:00.250Z",
        ),
        BY_SKU,
        {"columns.sku": "sku_code"},
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_an_export_needs_at_most_three_settings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines, master, settings = SHAPES[name]
    settings = settings | ({"locations": write(master, "master.csv")} if master else {})
    assert len(settings) <= 3
    assert picks(load(lines, **settings)[0]) == RIGHT
