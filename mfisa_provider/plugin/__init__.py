"""The plans inside Airflow's UI: a page that lists them, their reports, and links to these from tasks."""
