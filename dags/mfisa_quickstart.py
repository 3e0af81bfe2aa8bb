from airflow.sdk import DAG

from mfisa_provider.task_group import MFISATaskGroup

with DAG("mfisa_quickstart", schedule="0 2 * * *"):
    MFISATaskGroup(
        conn_id="mfisa_erp",  # any SQL connection; or path="s3://bucket/export"
        store="mfisa_default",  # an MFISA connection, or a path
        timezone="Europe/Berlin",
    )
