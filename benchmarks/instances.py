"""A folder of instances: an index.csv, and a folder of tables for each of its rows.

The index has the columns set, name, start, timezone and objective, and may have published_best.
`python -m benchmarks.plants` writes such a folder.
"""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from mfisa_provider.core.model.problem import Problem
from mfisa_provider.modelling.load import load_model


class Instance(NamedTuple):
    name: str
    problem: Problem
    objective: str
    published_best: float | None


def index_rows(folder: Path, wanted: Sequence[str]) -> list[dict[str, str]]:
    """The rows of the named sets and of the instances named themselves; all if none is named."""
    with (folder / "index.csv").open(encoding="utf-8", newline="") as index:
        return [row for row in csv.DictReader(index) if not wanted or row["set"] in wanted or row["name"] in wanted]


def read_instances(folder: Path, wanted: Sequence[str]) -> Iterator[Instance]:
    for row in index_rows(folder, wanted):
        problem = load_model(folder / row["name"], row["start"], row["timezone"]).problem
        yield Instance(row["name"], problem, row["objective"], float(row.get("published_best") or 0) or None)
