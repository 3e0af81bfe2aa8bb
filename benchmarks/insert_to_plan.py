"""The time from inserting an order into PostgreSQL to a published plan that holds it, through `mfisa_replan`.

Usage: python -m benchmarks.insert_to_plan INSTANCE_FOLDER
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from demo.stack import Stack
from mfisa_provider.core.warmup import compile_kernels
from mfisa_provider.publish.dialects import open_engine
from mfisa_provider.publish.store import PlanStore
from tests.postgres import running_postgres

DAG = "mfisa_replan"
TARGET_SECONDS = 60


def time_one_insert(stack: Stack, erp: sa.Engine, store: PlanStore, order_id: str) -> float:
    stack.wait_for(lambda: {run["state"] for run in stack.runs(DAG)} == {"success"}, "the runs so far")
    before = store.current_id()
    insert = sa.text("INSERT INTO orders (order_id, product_id) SELECT :id, min(product_id) FROM orders")
    with erp.begin() as connection:
        connection.execute(insert, {"id": order_id})
    began = time.monotonic()
    stack.wait_for(lambda: store.current_id() != before, "a new plan")
    seconds = time.monotonic() - began
    if order_id not in set(store.load().orders["order_id"]):
        sys.exit(f"the new plan lacks the order {order_id}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="a folder of CSV tables")
    parser.add_argument("--inserts", type=int, default=3)
    arguments = parser.parse_args()
    compile_kernels()
    with running_postgres() as server, tempfile.TemporaryDirectory() as folder:
        erp, store = open_engine(f"{server}/postgres"), PlanStore(f"{folder}/plans")
        for file in arguments.instance.glob("*.csv"):
            pd.read_csv(file, dtype=str, keep_default_na=False).to_sql(file.stem, erp, index=False)
        with Stack(Path(folder, "airflow"), env={"AIRFLOW_CONN_MFISA_ERP": f"{server}/postgres"}) as stack:
            stack.connect("mfisa_default", conn_type="mfisa", extra={"path": store.location()})
            stack.migrate()
            stack.start()
            stack.unpause(DAG)
            times = [time_one_insert(stack, erp, store, f"RUSH-{number}") for number in range(arguments.inserts)]
            last_run = stack.runs(DAG)[-1]["dag_run_id"]
            stack.outcome(DAG, last_run)
            for task in sorted(stack.tasks(DAG, last_run), key=lambda task: task["start_date"]):
                print(f"{task['task_id']:<16}{task['duration']:5.1f} s")
    figures = ", ".join(f"{seconds:.0f} s" for seconds in times)
    print(f"{arguments.instance.name}, from insert to published plan: {figures} (target: under {TARGET_SECONDS} s)")
    sys.exit(max(times) >= TARGET_SECONDS)


if __name__ == "__main__":
    main()
