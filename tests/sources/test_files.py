"""However a file was saved, it gives the same tables as a clean one, or a message that names the cause."""

import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from upath import UPath

from mfisa_provider.contract import limits
from mfisa_provider.contract.findings import DataRefused
from mfisa_provider.modelling.load import load_model
from mfisa_provider.sources import read_source
from mfisa_provider.sources.editing import with_rows
from mfisa_provider.sources.options import ReadOptions
from mfisa_provider.sources.snapshot import read_snapshot, write_snapshot
from tests.plants import START, parsed

CLEAN = "order_id,product_id,quantity,due_at\nÖ-1,00123,1234.5,2027-03-25\nO-2,P,2,2027-04-03 14:30\n"
ROWS = [
    ["O-2", "P", 2, None, pd.Timestamp("2027-04-03 14:30Z"), 1, "", False, 0, ""],
    ["Ö-1", "00123", Decimal("1234.5"), None, pd.Timestamp("2027-03-26 00:00Z"), 1, "", False, 0, ""],
]
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "decomposed accent": CLEAN.replace("Ö", "O\u0308"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "headers": CLEAN.replace("order_id,product_id", " Order ID ,PRODUCT-id"),
    "title": "Open orders, week 12\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "padding": CLEAN.replace(",", " , ").replace("00123", '"00123"'),
    "kept zeros": CLEAN.replace("00123", '="00123"'),
    "repeated header": CLEAN + CLEAN.splitlines()[0],
    "total": CLEAN + "Total,,1236.5,",
    "dashes under the header": CLEAN.replace("\n", "\n,,-,\n", 1),
    "code fence": f"```csv\n{CLEAN}```",
    "nulls": CLEAN.replace("\n", ",NULL\n").replace("due_at,NULL", "due_at,weight"),
    "day first": CLEAN.replace("2027-03-25", "25/03/2027").replace("2027-04-03", "03/04/2027"),
    "month first": CLEAN.replace("2027-03-25", "3/25/2027").replace("2027-04-03 14:30", "4/3/2027 2:30 PM"),
}


def read_orders(folder, content, name="orders.csv", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_source(folder, ReadOptions(**options))


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_same_rows(tmp_path, form):
    assert parsed(read_orders(tmp_path, SAVED[form], "Orders .CSV")) == ({"orders": ROWS}, [])


@pytest.mark.parametrize(
    ("column", "text", "flag", "option", "value"),
    [
        ("quantity", "1,234", "--decimal", {"decimal": "comma"}, Decimal("1.234")),
        ("quantity", "1.234", "--decimal", {"decimal": "comma"}, 1234),
        ("release_at", "03/04/2027", "--date-order", {"date_order": "month-first"}, pd.Timestamp("2027-03-04 00:00Z")),
    ],
)
def test_two_readings_are_refused_until_an_option_settles_them(tmp_path, column, text, flag, option, value):
    content = f"Title\norder_id;product_id;{column}\nO;P;{text}\n"
    _, [error] = parsed(read_orders(tmp_path, content))
    assert (error.table, error.row, error.column, error.value) == ("orders", 3, column, text)
    assert flag in error.remedy
    rows, found = parsed(read_orders(tmp_path, content, **option))
    assert value in rows["orders"][0] and not found


def test_a_column_that_contradicts_itself_or_the_option_is_refused(tmp_path):
    content = "order_id,product_id,due_at\nA,P,25/03/2027\nB,P,03/04/2027\nC,P,03/26/2027\n"
    assert [error.row for error in parsed(read_orders(tmp_path, content))[1]] == [3]
    assert [error.row for error in parsed(read_orders(tmp_path, content, date_order="day-first"))[1]] == [4]


def test_three_decimals_in_a_comma_file_are_decimals(tmp_path):
    assert Decimal("1.125") in parsed(read_orders(tmp_path, "order_id,product_id,quantity\nO,P,1.125"))[0]["orders"][0]


def test_another_script_needs_its_code_page_named(tmp_path):
    content = "order_id,product_id\nO,Насос\n".encode("cp1251")  # noqa: RUF001
    _, [error] = parsed(read_orders(tmp_path, content))
    assert error.row == 2 and "--encoding" in error.remedy
    assert read_orders(tmp_path, content, encoding="cp1251").frames["orders"].at[2, "product_id"][2:] == "сос"  # noqa: RUF001


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("orders.csv", "order_id,product_id,quantity\nO,P,13,75\n", "row 2: it has 4 cells"),
        ("orders.csv", 'order_id,product_id,note\nA,P,"six inch\nB,P,\n', "row 2: a quoted value is not closed"),
        ("orders.csv", "order_id,Order ID,product_id\n", "two columns are both order_id"),
        ("orders.csv", "A,P\nB,P\n", "is a header"),
        ("orders.csv", "order_id,product_id\nÖ,P\n".encode() + b"\xe9,P\n", "row 3: it is not valid UTF-8"),
        ("orders.csv", b"PK\x03\x04", "named as text"),
        ("orders.parquet", b"PAR1", "not a whole Parquet file"),
        ("orders.xlsx", b"", "cannot be opened"),
        ("downtime.xls", b"", "downtime.xls cannot be read"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, name, content, words):
    _, [error] = parsed(read_orders(tmp_path, content, name))
    assert words in str(error)


def test_two_files_for_one_table_are_refused(tmp_path):
    read_orders(tmp_path, CLEAN, "orders.txt")
    assert "twice" in parsed(read_orders(tmp_path, CLEAN))[1][0].problem


def test_unknown_names_are_listed_with_hints(tmp_path):
    read_orders(tmp_path, "", "routing.csv")
    columns, tables = map(str, read_orders(tmp_path, "order_id,product_id,colour,quantty\n").findings)
    assert "quantty (did you mean quantity?), colour" in columns
    assert "routing.csv (did you mean routings?)" in tables


@pytest.mark.parametrize(("last", "kept"), [("Total,(8),", 2), ("Total,7,", 3)])
def test_a_total_is_told_from_a_thing_of_that_name(tmp_path, last, kept):
    content = f"product_id,on_hand,lead_days\nA,2,\nB,10-,\n{last}\n"
    rows, _ = parsed(read_orders(tmp_path, content, "materials.csv"))
    assert [row[1] for row in rows["materials"]] == [2, -10, 7][:kept]


def test_a_total_may_stand_in_a_column_that_needs_no_value(tmp_path):
    content = "machine_id,from_type,to_type,minutes\n,A,B,5\nM,B,A,10\nTotal,,,15\n"
    rows, _ = parsed(read_orders(tmp_path, content, "setups.csv"))
    assert len(rows["setups"]) == 2


def test_a_column_mapping(tmp_path):
    content = CLEAN.replace("order_id", "AUFNR")
    assert parsed(read_orders(tmp_path, content, columns={"orders": {"aufnr": "order_id"}}))[0] == {"orders": ROWS}
    assert "no column MENGE" in str(parsed(read_orders(tmp_path, CLEAN, columns={"orders": {"MENGE": "quantity"}}))[1])
    with pytest.raises(ValueError, match="no column 'AUFNR'"):
        read_orders(tmp_path, content, columns={"orders": {"order_id": "AUFNR"}})


@pytest.mark.parametrize(("other", "read"), [("10", "10"), ("10.1", "10.0")])
def test_ids_written_as_floats(other, read):
    routings = pd.DataFrame({"product_id": "P", "operation_id": [other, read], "machine_id": "M"})
    bom = pd.DataFrame({"product_id": ["P"], "component_id": "C", "operation_id": "10.0"})
    assert parsed(read_source({"routings": routings, "bom": bom}))[0]["bom"] == [
        ["P", "C", 1, read, None, 1, None, None]
    ]


def test_a_workbook_with_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    orders, shifts = book.create_sheet("ORDERS"), book.create_sheet(" Shifts")
    for row in (["Open orders"], [], [None, "Order ID", "Product ID", "Quantity", "Due at"]):
        orders.append(row)
    orders.append([None, "Ö-1", 123, 1234.5, date(2027, 3, 25)])
    orders.append([None, "O-2", "P", 2.0, datetime(2027, 4, 3, 14, 29, 59, 999_000)])
    orders["C4"].number_format = "00000"
    shifts.append(["calendar_id", "weekday", "start_time", "end_time"])
    shifts.append([10.0, 1, time(8), timedelta(hours=24)])
    book.save(tmp_path / "plant.xlsx")
    assert parsed(read_source(tmp_path / "plant.xlsx")) == (
        {"orders": ROWS, "shifts": [["10", 1, 28_800, 86_400, None, None, 1]]},
        [],
    )

    orders["E4"], orders["D5"] = datetime(2027, 3, 26), "=1+1"  # midnight with a time shown; never calculated
    orders["E4"].number_format = "yyyy-mm-dd hh:mm"
    book.save(tmp_path / "plant.xlsx")
    rows, [error] = parsed(read_source(tmp_path / "plant.xlsx"))
    assert rows["orders"][1] == ROWS[1]
    assert (error.row, error.value) == (5, "=1+1")


def test_typed_parquet_keeps_long_ids_and_refuses_nan(tmp_path):
    columns = {
        "order_id": [2**60 + 1, 2],
        "product_id": [10.0, 10.0],
        "quantity": pa.array([1.1, np.nan], pa.float32()),
        "weight": [1.125, None],
        "parent_order_id": [None, 2**60 + 1],
    }
    pq.write_table(pa.table(columns), tmp_path / "orders.parquet")
    rows, [error] = parsed(read_source(tmp_path, ReadOptions(decimal="comma")))
    assert rows["orders"][0] == [str(2**60 + 1), "10", Decimal("1.1"), None, None, Decimal("1.125"), "", False, 0, ""]
    assert rows["orders"][1][6] == str(2**60 + 1)
    assert (error.row, error.value) == (2, "NaN")


def test_an_fjs_file(tmp_path):
    file = tmp_path / "two.fjs"
    file.write_text("2 2 1.5\n2  2 1 3 2 4  1 2 5\n1  1 1 6\n")
    model = load_model(file, START)
    assert [model.problem.modes[name].tolist() for name in ("seconds", "operation", "machine")] == [
        [180, 240, 300, 360],
        [0, 0, 1, 2],
        [0, 1, 1, 0],
    ]
    assert model.problem.arcs.tolist() == [[0, 1]]
    file.write_text("2 2\n1 1 1 3\n")
    with pytest.raises(DataRefused, match="ends within job 2"):
        read_source(file)


def test_a_snapshot_in_object_storage_gives_the_input_back(tmp_path):
    source, kept = UPath(f"memory://{tmp_path.name}/in"), f"memory://{tmp_path.name}/snapshot"
    raw = read_orders(source, "order_id;product_id;quantity;x\nA;P;1,234;\nB;P;2;\n", decimal="comma")
    assert write_snapshot(raw, kept) == raw.digest()
    again = read_source(kept)
    assert (parsed(again), again.findings, list(again.frames["orders"].index)) == (parsed(raw), raw.findings, [2, 3])

    swapped = read_orders(source, "order_id;product_id;quantity\nB;P;2\nA;P;1,234\n", decimal="comma")
    changed = with_rows(raw, "orders", pd.DataFrame({"order_id": ["C"], "product_id": "P"}))
    assert swapped.digest() == raw.digest() != changed.digest()
    write_snapshot(changed, tmp_path)
    (UPath(kept) / "orders.parquet").write_bytes((tmp_path / "orders.parquet").read_bytes())
    with pytest.raises(ValueError, match="was changed"):
        read_snapshot(kept)


def test_oversized_files_are_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "routings.csv").open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + limits.MEBIBYTE)
    monkeypatch.setattr(limits, "ROWS", 1)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEBIBYTE)
    with zipfile.ZipFile(tmp_path / "bom.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 3 * limits.MEBIBYTE)
    assert [error.problem for error in parsed(read_orders(tmp_path, CLEAN))[1]] == [
        "the unpacked workbook is 3 MiB, over the limit of 1 MiB",
        "it has more than the limit of 1 rows",
        "routings.csv is 129 MiB, over the limit of 128 MiB",
    ]


def test_a_missing_source_is_refused(tmp_path):
    for source in (tmp_path / "nothing", f"sqlite:///{tmp_path}/nothing.db"):
        with pytest.raises(DataRefused, match="There is no"):
            read_source(source)
    assert not list(tmp_path.iterdir())
