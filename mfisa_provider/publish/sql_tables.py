"""The tables and views of the database sink. A plan's own tables give their columns, so new ones need no migration."""

from collections.abc import Callable

import pyarrow as pa
import sqlalchemy as sa
from sqlalchemy.schema import CreateColumn, CreateSchema

from mfisa_provider.publish.names import safe_name

_KEY = sa.String(128)
_TIME = sa.DateTime(timezone=True)
_SQL_TYPES: tuple[tuple[Callable[[pa.DataType], bool], sa.types.TypeEngine], ...] = (
    (pa.types.is_timestamp, _TIME),
    (pa.types.is_boolean, sa.Boolean()),
    (pa.types.is_integer, sa.BigInteger()),
    (pa.types.is_floating, sa.Double()),
    (pa.types.is_string, sa.Text()),
)


def _column(field: pa.Field) -> sa.Column:
    if field.name == "plan_id":
        return sa.Column("plan_id", _KEY, nullable=False, index=True)
    for matches, kind in _SQL_TYPES:
        if matches(field.type):
            return sa.Column(safe_name("column name", field.name), kind)
    raise TypeError(f"column {field.name!r} holds {field.type}; a plan's tables hold text, numbers, booleans and times")


class SqlTables:
    def __init__(self, schema: str | None) -> None:
        self._schema = schema
        self.plans = self._table(
            "mfisa_plans",
            sa.Column("plan_id", _KEY, primary_key=True),
            sa.Column("plant", _KEY, nullable=False),
            sa.Column("format_version", sa.Integer, nullable=False),
            *(sa.Column(name, _TIME) for name in ("start_at", "read_at", "created_at")),
            *(sa.Column(name, sa.Text) for name in ("algorithm", "objective")),
            *(sa.Column(f"{name}_minutes", sa.Double) for name in ("makespan", "weighted_tardiness", "setup")),
            *(sa.Column(name, sa.Double) for name in ("lower_bound", "solve_seconds")),
            *(sa.Column(name, sa.BigInteger) for name in ("late_orders", "seed")),
            sa.Column("optimal", sa.Boolean),
            sa.Column("recency", _KEY, nullable=False),
            sa.Column("summary", sa.Text, nullable=False),
        )
        self.current = self._table(
            "mfisa_current",
            sa.Column("plant", _KEY, primary_key=True),
            sa.Column("plan_id", _KEY, nullable=False),
            sa.Column("newest", _KEY, nullable=False),
            sa.Column("revision", sa.BigInteger, nullable=False),
        )

    def _table(self, name: str, *columns: sa.Column) -> sa.Table:
        return sa.Table(safe_name("table name", name), sa.MetaData(), *columns, schema=self._schema)

    def create(self, connection: sa.Connection) -> None:
        """Create what is missing, and only that: a user who just writes rows needs no right to create anything."""
        if self._schema and not sa.inspect(connection).has_schema(self._schema):
            connection.execute(CreateSchema(self._schema))
        self.plans.create(connection, checkfirst=True)
        self.current.create(connection, checkfirst=True)

    def rows_of(self, name: str) -> sa.Table:
        """Enough of a plan's table to find a plan's rows in it."""
        return self._table(f"mfisa_{name}", sa.Column("plan_id", _KEY))

    def fit(self, connection: sa.Connection, name: str, schema: pa.Schema) -> sa.Table:
        """The table for a plan's table `name`. It and its view are created, or gain the columns that they lack."""
        table = self._table(f"mfisa_{name}", *map(_column, schema))
        table.create(connection, checkfirst=True)
        inspector, quote = sa.inspect(connection), connection.dialect.identifier_preparer
        stored = [column["name"] for column in inspector.get_columns(table.name, self._schema)]
        added = [column for column in table.columns if column.name not in stored]
        for column in added:
            definition = CreateColumn(column).compile(connection)
            connection.exec_driver_sql(f"ALTER TABLE {quote.format_table(table)} ADD {definition}")
        view = self._table(f"mfisa_current_{name}")
        exists = view.name in inspector.get_view_names(self._schema)
        if added or not exists:
            rows = self._table(table.name, *map(sa.Column, stored + [column.name for column in added]))
            self._create_view(connection, view, rows, replace=exists)
        return table

    def _create_view(self, connection: sa.Connection, view: sa.Table, rows: sa.Table, *, replace: bool) -> None:
        # `plant` comes first because PostgreSQL lets a view gain columns only at its end.
        query = sa.select(self.current.c.plant, rows).join_from(
            self.current, rows, rows.c.plan_id == self.current.c.plan_id
        )
        name = connection.dialect.identifier_preparer.format_table(view)
        if replace and connection.dialect.name != "postgresql":  # there, replacing keeps grants and users' own views
            connection.exec_driver_sql(f"DROP VIEW {name}")
            replace = False
        verb = "CREATE OR REPLACE" if replace else "CREATE"
        connection.exec_driver_sql(f"{verb} VIEW {name} AS {query.compile(connection)}")
