"""The four operators wired by hand, on files that a watcher looks at, and a DAG that follows each new plan."""

import os

from airflow.sdk import DAG, Asset, AssetWatcher, task

from mfisa_provider.hooks.plan_store import PlanStoreHook
from mfisa_provider.operators.extract import MFISAExtractOperator
from mfisa_provider.operators.publish import PLAN_ASSET, MFISAPublishOperator
from mfisa_provider.operators.schedule import MFISAOperator
from mfisa_provider.operators.validate import MFISAValidateOperator
from mfisa_provider.triggers.changes import FileChangeTrigger

EXPORT = os.environ["EXPORT_FOLDER"]

changes = FileChangeTrigger(path=EXPORT, poll_seconds=30, settle_seconds=60)
export = Asset("erp_export", watchers=[AssetWatcher(name="export_changes", trigger=changes)])

with DAG("by_operators", schedule=export, max_active_runs=1):
    extract = MFISAExtractOperator(task_id="extract", path=EXPORT, columns={"orders": {"AUFNR": "order_id"}})
    validate = MFISAValidateOperator(task_id="validate", snapshot=extract.output, timezone="Europe/Berlin")
    schedule = MFISAOperator(task_id="schedule", checked=validate.output, time_limit="{{ var.value.get('limit', 1) }}")
    MFISAPublishOperator(task_id="publish", plan=schedule.output)

with DAG("after_each_plan", schedule=PLAN_ASSET):

    @task
    def count_late_orders():
        orders = PlanStoreHook("mfisa_default").get_store().load().orders
        return int((orders["late_minutes"] > 0).sum())

    count_late_orders()
