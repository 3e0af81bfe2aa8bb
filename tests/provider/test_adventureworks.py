"""The AdventureWorks DAG on a real PostgreSQL. The public data is not part of the project."""

from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from mfisa_provider.publish.dialects import open_engine
from mfisa_provider.publish.store import PlanStore

SHARED = Path(__file__).parents[3] / "shared"
RAW = SHARED / "data" / "adventureworks"

pytestmark = pytest.mark.skipif(not RAW.is_dir(), reason=f"the AdventureWorks tables are not in {RAW}")


def load(engine):
    for name in ("Production.WorkOrder", "Production.WorkOrderRouting", "Production.Location", "HumanResources.Shift"):
        schema, table = name.split(".")
        rows = pd.read_parquet(RAW / f"{name}.parquet", dtype_backend="pyarrow")
        types = {column: sa.Numeric() for column, kind in rows.dtypes.items() if "decimal" in str(kind)}
        with engine.begin() as connection:
            connection.execute(sa.schema.CreateSchema(schema, if_not_exists=True))
            rows.head(0).to_sql(table, connection, schema=schema, index=False, dtype=types)
            with connection.connection.cursor().copy(f'COPY "{schema}"."{table}" FROM STDIN CSV') as copy:
                copy.write(rows.to_csv(index=False, header=False))
            connection.exec_driver_sql("ANALYZE")


def test_may_2014_is_planned_and_published_to_both_sinks(run_dag, store, postgres_url, monkeypatch):
    engine = open_engine(postgres_url)
    load(engine)
    monkeypatch.setenv("AIRFLOW_CONN_ADVENTUREWORKS", postgres_url)

    assert run_dag("mfisa_adventureworks", time_limit=1).state == "success"

    plan = PlanStore(store.location(), "adventureworks").current()
    assert (len(plan.orders), len(plan.schedule), len(plan.machines)) == (2161, 3436, 33)
    with engine.connect() as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM planning.mfisa_current_schedule")) == 3436

    # The same month, converted to our tables by other means, holds the same work and the same due dates.
    tables = {
        name: pd.read_csv(SHARED / f"instances/adventureworks/{name}.csv", dtype=str) for name in ("orders", "routings")
    }
    work = plan.schedule.merge(tables["orders"].merge(tables["routings"]), on=["order_id", "operation_id"])
    assert len(work) == 3436
    assert (work["run_minutes"] == work["fixed_minutes"].astype(float)).all()
    assert (work["machine_id_x"].str.rsplit(" ", n=1).str[0] == work["machine_id_y"]).all()
    orders = plan.orders.merge(tables["orders"], on="order_id")
    day_end = (pd.to_datetime(orders["due_at_y"]) + pd.Timedelta(days=1)).dt.tz_localize("America/Los_Angeles")
    assert (orders["due_at_x"] == day_end).all()
