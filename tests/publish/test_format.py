"""A store of format version 1, kept as it was first written, must always open and take new plans."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from mfisa_provider import PlanDatabase, SolveOptions, pipeline
from mfisa_provider.publish.bundles import to_arrow
from mfisa_provider.staging import Staging
from tests.publish.plans import query


@pytest.fixture
def out(tmp_path):
    return shutil.copytree(Path(__file__).with_name("store_v1"), tmp_path / "out")


@pytest.fixture
def url(out):
    return f"sqlite:///{out}/plans.db"


def test_it_opens_whole(out, store, url):
    second, first = (store.load(summary["plan_id"]) for summary in store.summaries())
    assert store.current_id() == second.plan_id and second.summary["previous_plan_id"] == first.plan_id
    assert first.orders.set_index("order_id")["late_minutes"].to_dict() == {"A": 0, "B": 60}
    assert second.tables["set_aside"]["order_id"].tolist() == ["C"]
    for plan, orders in ((first, 2), (second, 4)):
        assert plan.plan_id in plan.report
        assert len(Staging(store).load_snapshot(plan.summary["snapshot_id"]).tables["orders"]) == orders
        for name, table in plan.tables.items():
            rows = query(url, f"SELECT * FROM mfisa_{name} WHERE plan_id = :id", id=plan.plan_id)
            stored = pd.DataFrame(rows, columns=table.columns)
            for column in table.select_dtypes("datetimetz"):
                stored[column] = pd.to_datetime(stored[column], utc=True)
            pd.testing.assert_frame_equal(stored.astype(table.dtypes), table)
    for name, table in second.tables.items():
        assert len(table) == query(url, f"SELECT count(*) FROM mfisa_current_{name}")[0][0] > 0
        pd.testing.assert_frame_equal(pd.read_parquet(out / "current" / f"{name}.parquet"), table)


def test_a_new_plan_continues_it_and_keeps_every_name_and_type(store, url):
    old, database = store.current(), PlanDatabase(url)
    raw = Staging(store).load_snapshot(old.summary["snapshot_id"]).tables
    snapshot = pipeline.extract(raw, read_at=datetime.fromisoformat(old.summary["read_at"]) + timedelta(hours=1))
    checked = pipeline.validate(snapshot, start=old.summary["start_at"], set_aside_share=0.5)
    assert pipeline.publish(
        pipeline.schedule(checked, SolveOptions(algorithm="mfisa"), previous=old), store, database
    ).is_current
    new = store.current()
    assert set(old.summary) <= set(new.summary)
    for name, table in old.tables.items():
        assert set(to_arrow(table).schema) <= set(to_arrow(new.tables[name]).schema)
    assert query(url, "SELECT DISTINCT plan_id FROM mfisa_current_schedule") == [(new.plan_id,)]
    pipeline.rollback(store, None, database)
    assert query(url, "SELECT DISTINCT plan_id FROM mfisa_current_schedule") == [(old.plan_id,)]
