from pathlib import Path

from airflow.sdk import DAG

from mfisa_provider import Guard
from mfisa_provider.task_group import MFISATaskGroup

PLANT = Path(__file__).parents[1] / "plant"

with DAG("nightly_plan", schedule="0 2 * * *", params={"start": ""}):
    MFISATaskGroup(
        path=str(PLANT),
        store="mfisa_default",
        timezone="Europe/Berlin",
        start="{{ params.start }}",
        freeze_hours=8,
        guard=Guard(max_lost_orders=0.25),
    )
