"""The scheduler. It knows numpy and numba, and nothing of tables, files or Airflow."""
