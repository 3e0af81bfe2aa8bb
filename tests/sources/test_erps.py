"""Each ERP's own tables give the expected plan, on every database."""

import pytest
import sqlalchemy as sa

from mfisa_provider import DataRefused, ReadOptions, pipeline
from mfisa_provider.intake.values import parse_instant
from mfisa_provider.modelling.load import rebuild_model
from mfisa_provider.sources import read_source
from mfisa_provider.sources.sql.engines import open_engine
from tests.plants import plan_of, times
from tests.sources.erps import LAYOUTS, ODOO, PLANS, SAP, START, ZONE, create, on_any_place
from tests.warehouses import slow, url_of


def planned(raw):
    start = parse_instant(START, ZONE)
    return on_any_place(times(plan_of(rebuild_model(raw, start, ZONE)), ZONE))


def database(url, tables, schema=None):
    engine = open_engine(url)
    create(engine, tables, schema)
    return engine


@pytest.mark.parametrize("kind", ["sqlite", "postgresql", *slow("mariadb", "duckdb", "snowflake")])
@pytest.mark.parametrize("erp", LAYOUTS)
def test_an_erps_tables_give_the_plan(request, erp, kind):
    raw = read_source(database(url_of(request, kind), LAYOUTS[erp]), ReadOptions(mapping=erp))
    assert raw.findings == ()
    assert planned(raw) == PLANS[erp]


def test_odoo_16_in_a_schema_of_its_own(postgres_url):
    older = ODOO | {
        "mrp_production": ODOO["mrp_production"]
        .replace("date_start", "date_planned_start")
        .replace("date_finished", "date_planned_finished"),
        "mrp_workorder": ODOO["mrp_workorder"].replace("sequence:", "color:"),
    }
    with open_engine(postgres_url).begin() as connection:
        connection.execute(sa.schema.CreateSchema("Odoo 16"))
    engine = database(postgres_url, older, "Odoo 16")
    assert planned(read_source(engine, ReadOptions(mapping="odoo"), schema="Odoo 16")) == PLANS["odoo"]


def test_a_table_is_replaced_or_left_out(sqlite_url):
    engine, options = database(sqlite_url, {n: t for n, t in SAP.items() if n != "TFACS"}), ReadOptions(mapping="sap")
    with pytest.raises(DataRefused, match=r"downtime: the sap mapping cannot give it, .* no table or view 'tfacs'"):
        read_source(engine, options)
    holiday = "SELECT '2027-03-23' AS start_at, '2027-03-23' AS end_at"
    assert planned(read_source(engine, options, tables={"downtime": holiday})) == PLANS["sap"]
    assert "downtime" not in read_source(engine, options, tables={"downtime": ""}).frames


@pytest.mark.parametrize(
    ("erp", "own", "other"),
    [
        ("sap", 'client = 100\nplant = "1000"', 'plant = "2000"'),
        ("erpnext", 'company = "Pump\'s"', 'company = "100%"'),
        ("odoo", "company_id = 1", "company_id = 2"),
    ],
)
def test_parameters_choose_the_plant(sqlite_url, tmp_path, erp, own, other):
    engine, file = database(sqlite_url, LAYOUTS[erp]), tmp_path / "mapping.toml"
    counts = []
    for parameters in (own, other):
        file.write_text(f'erp = "{erp}"\n[parameters]\n{parameters}')
        counts.append(len(read_source(engine, ReadOptions(mapping=file)).frames["orders"]))
    assert counts == [len({name.rpartition("/")[0] for name in PLANS[erp]}), 0]


def test_an_sap_order_with_a_parallel_sequence_is_named(sqlite_url):
    tables = SAP | {"AFVC": SAP["AFVC"] + "\n100|0000000002|00000002|000001|0010|00000001|OV22| |00000000"}
    checked = pipeline.validate(pipeline.extract(database(sqlite_url, tables), ReadOptions(mapping="sap")), start=START)
    assert next(w.problem for w in checked.warnings if "sequences" in w.problem).endswith("000001000002")
