"""Plans a month of Microsoft's AdventureWorks sample ERP, through SQL on its own schema in PostgreSQL."""

from airflow.sdk import DAG, Param

from mfisa_provider.task_group import MFISATaskGroup

with DAG(
    "mfisa_adventureworks",
    schedule=None,
    params={
        # The month is pasted into the queries, so the pattern lets nothing else through.
        "month": Param("2014-05", type="string", pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])$", maxLength=7),
        "time_limit": Param(60, type="number", minimum=0, description="Seconds of solving."),
    },
    doc_md=__doc__,
    tags={"mfisa"},
):
    MFISATaskGroup(
        conn_id="adventureworks",
        tables={
            "orders": "sql/adventureworks/orders.sql",
            "routings": "sql/adventureworks/routings.sql",
            "machines": "sql/adventureworks/machines.sql",
            "shifts": "sql/adventureworks/shifts.sql",
        },
        plant="adventureworks",
        start="{{ params.month }}-01",
        timezone="America/Los_Angeles",
        time_limit="{{ params.time_limit }}",
        previous=False,  # each month is planned on its own
        database_conn_id="adventureworks",
        database_schema="planning",
    )
