"""Airflow hooks: where the tables come from, and where the plans go."""
