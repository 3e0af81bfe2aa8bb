"""Writes what follows from the tables' definitions: `schemas/`, and the columns in `docs/tables.md`.

Run `python -m mfisa_provider.quality.reference` in the project's root after changing a definition.
"""

import json
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from mfisa_provider.contract.advice.tables import ADVICE_TABLES
from mfisa_provider.contract.definition import Column, Table
from mfisa_provider.contract.input_tables import INPUT_TABLES
from mfisa_provider.contract.output_tables import OUTPUT_TABLES
from mfisa_provider.quality.suites import suite_of

PAGE = "docs/tables.md"
_MARK = "<!-- The rest is written by: python -m mfisa_provider.quality.reference -->\n"
# For each kind of column: its type in Table Schema, and in SQL. Times are text, as many tools reject `24:00`.
_TYPES: dict[str, tuple[str, sa.types.TypeEngine[Any]]] = {
    "text": ("string", sa.Text()),
    "number": ("number", sa.Numeric()),
    "boolean": ("boolean", sa.Boolean()),
    "instant": ("datetime", sa.DateTime(timezone=True)),
    "time": ("string", sa.Text()),
    "weekday": ("string", sa.Text()),
}


def generated_files(root: Path) -> dict[str, str]:
    """What each generated file should hold, by its path below `root`."""
    files: dict[str, str] = {}
    for side, tables in (("input", INPUT_TABLES), ("output", OUTPUT_TABLES), ("advice", ADVICE_TABLES)):
        files |= {f"schemas/{side}/{name}.json": _json(_table_schema(table)) for name, table in tables.items()}
    for name, table in INPUT_TABLES.items():
        files[f"schemas/expectations/{name}.json"] = _json({"name": name, "expectations": suite_of(table)})
    files["schemas/input.sql"] = "\n".join(map(_create_table, INPUT_TABLES.values()))
    introduction = (root / PAGE).read_text(encoding="utf-8").partition(_MARK)[0]
    sections = [
        "\n## Input tables\n",
        *(_section(table, table.name) for table in INPUT_TABLES.values()),
        "\n## Output tables\n",
        *(_section(table, f"{table.name}.parquet") for table in OUTPUT_TABLES.values()),
        "\n## Advice tables\n",
        *(_section(table, f"{table.name}.parquet") for table in ADVICE_TABLES.values()),
    ]
    return files | {PAGE: introduction + _MARK + "".join(sections)}


def _json(document: dict[str, Any]) -> str:
    return json.dumps(document, indent=2) + "\n"


def _table_schema(table: Table) -> dict[str, Any]:
    fields = [
        {"name": c.name, "type": _TYPES[c.kind][0], "description": _meaning(c), "constraints": _constraints(c)}
        | ({"format": "any"} if c.kind == "instant" else {})
        for c in table.columns
    ]
    whole_key = all(table.column(name).needs_value for name in table.key)
    key = {"primaryKey": list(table.key)} if whole_key else {"uniqueKeys": [list(table.key)]}
    described = {"name": table.name, "description": f"One row is {table.description}.", "fields": fields}
    return described | (key if table.unique else {})


def _constraints(column: Column) -> dict[str, Any]:
    constraints: dict[str, Any] = {"required": column.needs_value}
    if column.bounds:
        constraints |= {"exclusiveMinimum" if column.positive else "minimum": column.bounds[0]}
        constraints |= {"maximum": column.bounds[1]}
    return constraints | ({"enum": list(column.choices)} if column.choices else {})


def _create_table(table: Table) -> str:
    columns = (sa.Column(c.name, _TYPES[c.kind][1], nullable=not c.needs_value) for c in table.columns)
    key = [sa.UniqueConstraint(*table.key)] if table.unique else []
    statement = sa.schema.CreateTable(sa.Table(table.name, sa.MetaData(), *columns, *key))
    lines = str(statement.compile(dialect=postgresql.dialect())).strip().expandtabs(4).splitlines()
    return f"-- One row is {table.description}.\n" + "\n".join(line.rstrip() for line in lines) + ";\n"


def _section(table: Table, heading: str) -> str:
    key = f" Its key is {', '.join(f'`{name}`' for name in table.key)}." if table.unique else ""
    rows = "".join(
        f"| {'**`{}`**' if c.required else '`{}`'} | {c.kind} | ".format(c.name) + f"{_meaning(c)} |\n"
        for c in table.columns
    )
    return (
        f"\n### {heading}\n\nOne row is {table.description}.{key}\n\n| column | type | meaning |\n|---|---|---|\n{rows}"
    )


def _meaning(column: Column) -> str:
    choices = f" One of {', '.join(f'`{choice}`' for choice in column.choices)}." if column.choices else ""
    default = "" if column.default is None else f" Default: {json.dumps(column.default)}."
    return column.description + choices + default


if __name__ == "__main__":
    for name, text in generated_files(Path()).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
