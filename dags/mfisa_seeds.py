"""For one hard plant: four tasks search with different seeds, on as many workers, and the best plan is published."""

from airflow.sdk import DAG, Param

from mfisa_provider.task_group import MFISATaskGroup

with DAG(
    "mfisa_seeds",
    schedule=None,
    params={"time_limit": Param(600, type="number", minimum=0, description="Seconds of solving for each seed.")},
    default_args={"retries": 1},
    doc_md=__doc__,
    tags={"mfisa"},
):
    MFISATaskGroup(
        conn_id="mfisa_erp",
        timezone="Europe/Berlin",
        time_limit="{{ params.time_limit }}",
        seeds=[1, 2, 3, 4],
        freeze_hours=8,
        move_price=5,
    )
