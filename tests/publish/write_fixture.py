"""Writes a small store that has rows in every table: python -m tests.publish.write_fixture FOLDER

Run it once for each new format version. The fixture of a released version is never written again.
"""

import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mfisa_provider import PlanDatabase, PlanStore, SolveOptions, pipeline
from mfisa_provider.staging import Staging
from tests.pipeline.workshop import START, workshop


def write_fixture(out):
    store, database = PlanStore(out), PlanDatabase(f"sqlite:///{out}/plans.db")
    later = workshop()
    later["orders"].loc[2] = ["C", "CHAIR", "no date"]
    later["orders"].loc[3] = ["D", "CHAIR", "2027-03-22T04:00"]
    later["progress"] = pd.DataFrame({"order_id": ["B"], "operation_id": "20", "status": "done"})
    for tables, start, trace in ((workshop(), START, True), (later, "2027-03-22T03:00", False)):
        snapshot = pipeline.extract(tables)
        Staging(store).save_snapshot(snapshot)
        checked = pipeline.validate(snapshot, start=start, set_aside_share=0.5)
        plan = pipeline.schedule(checked, SolveOptions(algorithm="mfisa", trace=trace), previous=store.current())
        # A real report holds megabytes of charting library.
        pipeline.publish(replace(plan, report=f"<!doctype html><title>{plan.plan_id}</title>\n"), store, database)
    (out / ".current.json.lock").unlink()
    with closing(sqlite3.connect(out / "plans.db")) as connection:
        connection.executescript("PRAGMA page_size = 512; VACUUM")


if __name__ == "__main__":
    write_fixture(Path(sys.argv[1]))
