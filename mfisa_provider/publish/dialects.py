"""What differs between databases: how to connect, how writers take turns, and how rows load fastest."""

import io
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import sqlalchemy as sa

_BATCH_ROWS = 20_000
_SQLITE_WAIT_SECONDS = 120
_ADVISORY_LOCK = zlib.crc32(b"mfisa_plans")


def open_engine(database: str | sa.URL) -> sa.Engine:
    """An engine that keeps no connection open between uses."""
    try:
        url = sa.make_url(database)
    except (sa.exc.ArgumentError, ValueError):
        # Neither the text nor the cause is shown, for they may hold a password.
        raise ValueError("the database is no URL; use sqlite:///plans.db or postgresql://user@host/name") from None
    if "@" in (url.host or ""):  # the driver's error would show the rest of the password as a host name
        raise ValueError("the database URL holds two `@`; write one in the password as %40")
    if url.drivername == "postgres":
        url = url.set(drivername="postgresql")
    try:
        return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)
    except (sa.exc.NoSuchModuleError, ImportError) as error:
        raise ValueError(
            f"no driver for {url.drivername} is installed ({error}); PostgreSQL's comes with mfisa-provider[postgres]"
        ) from error


def _make_room(engine: sa.Engine) -> None:
    """SQLite creates its file, but not the folder for it."""
    if engine.dialect.name == "sqlite" and engine.url.database and "uri" not in engine.url.query:
        Path(engine.url.database).parent.mkdir(parents=True, exist_ok=True)


@contextmanager
def write_transaction(engine: sa.Engine) -> Iterator[sa.Connection]:
    """A transaction that other publishers wait for, table creation included."""
    _make_room(engine)
    with engine.connect() as connection:
        if engine.dialect.name == "postgresql":
            # Whatever the engine's own level: each statement must see what the lock's last holder committed.
            connection.execution_options(isolation_level="READ COMMITTED")
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        else:
            connection.execution_options(isolation_level="SERIALIZABLE")
        if engine.dialect.name == "sqlite":
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {_SQLITE_WAIT_SECONDS * 1000}")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection
        connection.commit()


def insert_rows(connection: sa.Connection, table: sa.Table, rows: pa.Table) -> None:
    load = _LOADERS.get(connection.dialect.driver, _insert)
    for batch in rows.to_batches(_BATCH_ROWS) if len(rows) else ():
        load(connection, table, batch)


def _insert(connection: sa.Connection, table: sa.Table, batch: pa.RecordBatch) -> None:
    connection.execute(table.insert(), batch.to_pylist())


def _insert_tuples(connection: sa.Connection, table: sa.Table, batch: pa.RecordBatch) -> None:
    """For SQLite, with times as the text that SQLAlchemy would write, but made by Arrow in a fraction of the time."""
    columns = (
        column.cast(pa.timestamp("us")).cast(pa.string()) if pa.types.is_timestamp(column.type) else column
        for column in batch.columns
    )
    rows = list(zip(*(column.to_pylist() for column in columns), strict=True))
    connection.exec_driver_sql(str(table.insert().compile(connection)), rows)


def _copy(connection: sa.Connection, table: sa.Table, batch: pa.RecordBatch) -> None:
    """For PostgreSQL. Arrow quotes all text and writes nothing for null, which is how COPY tells the two apart."""
    quote = connection.dialect.identifier_preparer
    columns = ", ".join(map(quote.format_column, table.columns))
    statement = f"COPY {quote.format_table(table)} ({columns}) FROM STDIN WITH (FORMAT csv, ENCODING 'UTF8')"
    pyarrow.csv.write_csv(batch, text := io.BytesIO(), pyarrow.csv.WriteOptions(include_header=False))
    cursor: Any = connection.connection.cursor()
    try:
        with closing(cursor):
            if connection.dialect.driver == "psycopg2":
                cursor.copy_expert(statement, io.BytesIO(text.getvalue()))
            else:
                with cursor.copy(statement) as copy:
                    copy.write(text.getvalue())
    except connection.dialect.loaded_dbapi.Error as error:
        connection.invalidate()  # SQLAlchemy did not see the failure, and would roll back on a dead connection
        raise sa.exc.OperationalError(statement, None, error) from error


_LOADERS = {"pysqlite": _insert_tuples, "psycopg": _copy, "psycopg2": _copy}
