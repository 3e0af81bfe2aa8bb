"""The link from a task to its report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from airflow.sdk import BaseOperatorLink
from airflow.sdk.execution_time.xcom import XCom

from mfisa_provider.plugin.addresses import PLANS, REFUSALS, page_address

if TYPE_CHECKING:
    from airflow.sdk import BaseOperator
    from airflow.sdk.types import TaskInstanceKey


class ReportLink(BaseOperatorLink):
    """Leads to the report of the plan that a task made or published, or to the findings of its refusal."""

    name = "Report"

    def get_link(self, operator: BaseOperator, *, ti_key: TaskInstanceKey) -> str:
        for key, kind, field in (("refusal", REFUSALS, "snapshot_id"), ("return_value", PLANS, "plan_id")):
            pushed = XCom.get_value(ti_key=ti_key, key=key)
            if isinstance(pushed, dict) and pushed.keys() >= {"store", "plant", field}:
                return page_address(kind, pushed["store"], pushed["plant"], pushed[field])
        return ""
