"""The example DAGs on a sample plant, in an Airflow that lives in one folder. Not part of the package."""
