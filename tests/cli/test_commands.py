import json
import shutil
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from mfisa_provider import PlanStore, SolveOptions
from tests.pipeline.workshop import START, workshop
from tests.postgres import free_port
from tests.publish.plans import query

PLAN = f"plan input --out out --start {START} --algorithm mfisa"
DATABASE = "sqlite:///out/plans.db"


def summary():
    return json.loads(Path("out/current/summary.json").read_text())


def write_orders(text):
    Path("input/orders.csv").write_text(text)


def test_plan_publishes_to_both_sinks_and_says_where_to_look(mfisa):
    ran = mfisa(f"{PLAN} --database {DATABASE}")
    assert ran.status == 0
    for text in (summary()["plan_id"], "4 operations of 2 orders", "this plan is optimal", "current/report.html"):
        assert text in ran.out
    assert "Reading input" in ran.err
    for table in summary()["tables"]:
        rows = len(pd.read_parquet(f"out/current/{table}.parquet"))
        assert query(DATABASE, f"SELECT count(*) FROM mfisa_current_{table}") == [(rows,)]
    assert query(DATABASE, "SELECT makespan_minutes, late_orders FROM mfisa_plans") == [(300, 1)]


def test_each_solve_option_has_a_flag(mfisa):
    asked = {
        "algorithm": "mfisa",
        "objective": "makespan",
        "time_limit": 3,
        "iteration_limit": 2,
        "workers": 1,
        "seed": 5,
        "alpha": 0.94,
        "just_in_time_minutes": 30,
        "move_price": 7,
    }
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in asked.items())
    ran = mfisa(f"plan input --out out --start {START} {flags} --no-pos --no-pops --trace --quiet")
    assert (ran.status, ran.err) == (0, "")
    asked |= {"pos": False, "pops": False, "trace": True}
    assert summary()["settings"]["solve"] == asked and set(asked) == {field.name for field in fields(SolveOptions)}
    planned = pd.read_parquet("out/current/trace.parquet").query("event == 'planned'")
    assert sorted(planned["order_id"] + planned["machine_id"]) == ["APAINT", "ASAW", "BPAINT", "BSAW"]


def test_reading_flags_and_a_plan_from_its_own_snapshot(mfisa):
    Path("input/orders.csv").write_bytes('Nr;product_id;quantity;due_at\nŁ;CHAIR;"1,234";03/04/2027\n'.encode("cp1250"))
    flags = "--column orders.order_id=Nr --decimal comma --date-order day-first --encoding cp1250"
    assert mfisa(f"{PLAN} {flags}").status == 0
    assert mfisa(PLAN.replace("input", f"out/snapshots/{summary()['snapshot_id']}")).status == 0
    for plan in map(PlanStore("out").load, (each["plan_id"] for each in PlanStore("out").summaries())):
        assert plan.schedule[["order_id", "quantity"]].iloc[0].tolist() == ["Ł", 1.234]
        assert plan.orders["due_at"][0] == pd.Timestamp("2027-04-04T00:00Z")
        assert plan.summary["warnings"] == []


def test_a_database_as_input(mfisa):
    engine = sa.create_engine("sqlite:///erp.db", poolclass=sa.NullPool)
    for name, rows in workshop().items():
        rows.to_sql(f"erp_{name}", engine, index=False)
    tables = """--table routings=erp_routings --table "orders=SELECT * FROM erp_orders WHERE order_id = 'A'" """
    assert mfisa(f"{PLAN.replace('input', 'sqlite:///erp.db')} {tables}").status == 0
    assert summary()["orders"] == 1


def test_refused_data_leaves_the_current_plan_and_gets_a_page(mfisa):
    mfisa(PLAN)
    before = summary()
    write_orders("order_id,product_id,quantity\nA,CHAIR,many\nB,CHAIR,1\n")
    ran = mfisa(PLAN)
    [page] = Path("out/refused").glob("*/report.html")
    assert ran.status == 1 and "row 2" in ran.err and str(page) in ran.err and "many" in page.read_text()
    assert summary() == before and len(PlanStore("out").summaries()) == 1
    assert mfisa("validate input").status == 1
    assert mfisa(f"{PLAN} --set-aside-share 0.5").status == 0 and summary()["orders"] == 1


def test_validate_takes_more_expectations_and_writes_nothing(mfisa, tmp_path):
    assert mfisa("validate input")[:2] == (0, "The data can be planned: 2 orders, with 0 warnings.\n")
    assert [path.name for path in tmp_path.iterdir()] == ["input"]
    short = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "fixed_minutes", "max_value": 100}}
    Path("more.json").write_text(json.dumps({"routings": [short]}))
    ran = mfisa("validate input --expectations more.json")
    assert ran.status == 1 and "fixed_minutes" in ran.err


def test_the_guard_holds_back_an_empty_plan(mfisa):
    mfisa(PLAN)
    write_orders("order_id,product_id\n")
    ran = mfisa(f"{PLAN} --max-lost-orders 0.5")
    assert ran.status == 1 and "2 of 2 open orders are missing" in ran.err and summary()["orders"] == 2
    ran = mfisa(f"{PLAN} --database {DATABASE}")
    assert ran.status == 0 and "warning" in ran.out and summary()["orders"] == 0


def test_replan_diff_plans_rollback_and_prune(mfisa):
    replan = f"{PLAN} --previous out --freeze-hours 1 --database {DATABASE}"
    assert mfisa(replan).status == 0
    first = summary()["plan_id"]
    assert "first plan" in mfisa("diff out").out
    Path("input/downtime.csv").write_text("machine_id,start_at,end_at\nSAW,2027-03-22T00:00,2027-03-22T06:00\n")
    mfisa(replan)
    second = summary()["plan_id"]
    diff = mfisa("diff out").out
    assert "Orders that became late: 1" in diff and "Operations moved: 4" in diff
    assert "SAW 2027-03-22 00:00 -> SAW 2027-03-22 06:00" in diff and "6 h later" in diff
    assert "6 h earlier" in mfisa(f"diff out {first} --against {second}").out
    assert query(DATABASE, "SELECT count(*) FROM mfisa_current_changes WHERE change = 'moved'") == [(4,)]

    assert mfisa(f"rollback out --database {DATABASE}").status == 0
    assert query(DATABASE, "SELECT plan_id FROM mfisa_current") == [(first,)] and summary()["plan_id"] == first
    assert [line[:28].split() for line in mfisa("plans out").out.splitlines()[1:]] == [[second], ["*", first]]
    mfisa(f"rollback out {second}")
    assert mfisa(f"prune out --keep 1 --database {DATABASE}").out == f"Deleted {first}\n"
    assert [each["plan_id"] for each in json.loads(mfisa("plans out --json").out)] == [second]
    assert [path.name for path in Path("out/snapshots").iterdir()] == [summary()["snapshot_id"]]


def test_a_plan_from_scratch_lists_its_changes_and_mends_a_damaged_store(mfisa):
    mfisa(PLAN)
    mfisa(PLAN)
    assert "nothing changed" in mfisa("diff out").out
    shutil.rmtree("out/plans")
    assert mfisa(f"{PLAN} --previous out").status == 2
    assert mfisa(PLAN).status == 0 and PlanStore("out").load().summary["compared_plan_id"] is None


def test_plants_share_an_output(mfisa):
    assert mfisa(f"{PLAN} --plant north").status == 0
    assert Path("out/plants/north/current/schedule.parquet").exists()
    assert "Other plants (--plant): north" in mfisa("plans out").out


@pytest.mark.parametrize("path", ["my plant", "new/plant.xlsx"])
def test_init_writes_what_its_own_advice_plans_and_overwrites_nothing(mfisa, path):
    advice = mfisa(f"init '{path}'").out.splitlines()[-1].strip().removeprefix("mfisa ")
    ran = mfisa(f"{advice} --algorithm mfisa")
    assert ran.status == 0 and "warning" not in ran.out
    assert mfisa(f"init '{path}'").status == 2


@pytest.mark.parametrize(
    ("flags", "hint"),
    [
        ("--algorithm best", "search"),
        ("--alpha 2", "0.94"),
        ("--time-limit -1", "from 0 up"),
        ("--start tomorrowish", "--start"),
        ("--timezone Mars/Olympus", "Europe/Berlin"),
        ("--encoding runes", "cp1252"),
        ("--freeze-hours 8", "--previous"),
        ("--previous elsewhere", "no plan has been published"),
        ("--max-moved 20", "0.2"),
        ("--keep 0", "from 1 up"),
        ("--plant ../x", "plant name"),
        ("--database plans.db", "sqlite:///plans.db"),
        ("--schema planning", "--database"),
        ("--table orders=x", "database URL"),
        ("--column order_id=x", "TABLE.COLUMN"),
        ("--expectations none.json", "none.json"),
    ],
)
def test_wrong_usage_gives_2_and_writes_nothing(mfisa, flags, hint):
    ran = mfisa(f"{PLAN} {flags}")
    assert ran.status == 2 and hint in ran.err
    assert not Path("out").exists()


def test_any_other_failure_gives_3_with_no_traceback_unless_asked(mfisa):
    Path("out").write_text("a file is in the way")
    ran = mfisa(PLAN)
    assert ran.status == 3 and "Traceback" not in ran.err
    assert "Traceback" in mfisa(f"{PLAN} --debug").err


@pytest.mark.parametrize("password", ["hunter2", "x@hunter2", "x/hunter2"])
@pytest.mark.parametrize("line", ["validate {} --debug", PLAN + " --database {} --debug", PLAN + " --databse {}"])
def test_a_password_is_never_shown(mfisa, line, password):
    ran = mfisa(line.format(f"postgresql://ann:{password}@127.0.0.1:{free_port()}/erp"))
    assert ran.status != 0 and "hunter2" not in ran.out + ran.err


def test_a_password_reaches_no_file(mfisa, postgres_url):
    url = postgres_url.replace("postgres@", "postgres:hunter2@")
    for name, rows in workshop().items():
        rows.to_sql(name, sa.create_engine(url, poolclass=sa.NullPool), index=False)
    ran = mfisa(f"{PLAN.replace('input', url)} --database {url} --schema planning")
    assert ran.status == 0 and "hunter2" not in ran.out + ran.err
    assert not any(b"hunter2" in file.read_bytes() for file in Path("out").rglob("*") if file.is_file())
    assert query(url, "SELECT count(*) FROM planning.mfisa_current_schedule") == [(4,)]
