"""A made-up pump works that uses every table, for the demo, for `mfisa init` and for tests."""

from mfisa_provider.sample.pump_works import TIMEZONE, sample_tables
from mfisa_provider.sample.writers import write_database, write_folder, write_workbook

__all__ = ["TIMEZONE", "sample_tables", "write_database", "write_folder", "write_workbook"]
