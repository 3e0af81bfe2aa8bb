"""The shape of what is stored, without its values: files, keys of documents, and tables with columns and types."""

import hashlib
import json
import sqlite3
from contextlib import closing

import pyarrow.parquet as pq

from mfisa_provider import PlanStore
from mfisa_provider.contract.advice import KINDS, Advice
from mfisa_provider.contract.advice.tables import ADVICE_TABLES
from mfisa_provider.contract.output_tables import conform
from mfisa_provider.contract.plan import is_id
from tests.publish.write_fixture import write_fixture


def present_shape(out):
    """That of a store which today's code writes into this new folder, with every table of plans and of advice."""
    write_fixture(out)
    store = PlanStore(out)
    plan_id = store.current_id()
    tables = {name: conform(table, {}, plan_id) for name, table in ADVICE_TABLES.items()}
    store.attach(Advice(kind=KINDS[0], plan_id=plan_id, summary={}, tables=tables))
    return shape_of(out)


def shape_of(out):
    """A set of lines, one for each file and for each thing in it."""
    lines = set()
    for file in out.rglob("[!.]*.*"):
        path = "/".join("ID" if is_id(part) else part for part in file.relative_to(out).parts)
        lines |= {path, *(f"{path}: {item}" for item in _contents(file, path))}
    return lines


def digest(shape):
    return hashlib.sha256("\n".join(sorted(shape)).encode()).hexdigest()[:16]


def _contents(file, path):
    if file.suffix == ".json":
        return list(json.loads(file.read_text()))
    if file.suffix == ".parquet" and not path.startswith("snapshots/"):  # a snapshot has its source's columns
        return [f"{column.name} {column.type}" for column in pq.read_schema(file)]
    if file.suffix == ".db":
        query = "SELECT t.name, c.name, c.type FROM sqlite_master t, pragma_table_info(t.name) c"
        with closing(sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True)) as database:
            return [f"{table}.{column} {kind}" for table, column, kind in database.execute(query)]
    return []
