"""Tested remedies in words, as tables and as a section of the report."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mfisa_provider.advice.remedies.input_rows import InputRow
from mfisa_provider.advice.what_if.scenario import Scenario
from mfisa_provider.contract.advice import Advice
from mfisa_provider.contract.advice.remedy_tables import REMEDIES, REMEDY_ROWS
from mfisa_provider.contract.figures import duration
from mfisa_provider.contract.findings import counted
from mfisa_provider.contract.output_tables import conform
from mfisa_provider.report.markup import render

_NAMED_ORDERS = 10


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """An action, or with rank 0 the best few together. The fields are as in the table `remedies`."""

    rank: int
    kind: str
    action: str
    saved_minutes: float
    saved_share: float
    overtime_hours: float
    late_orders: int
    rescued_orders: tuple[str, ...]
    rows: tuple[InputRow, ...] = field(repr=False)

    @property
    def saved_minutes_per_hour(self) -> float | None:
        return self.saved_minutes / self.overtime_hours if self.overtime_hours else None

    @property
    def scenario(self) -> Scenario:
        """Its rows: `add` has those to append, and `change` the dates to change."""
        add: dict[str, list[dict[str, Any]]] = {}
        change: dict[str, list[dict[str, Any]]] = {}
        for table, values, where in self.rows:
            if where:
                change.setdefault(table, []).append({"where": where, "set": values})
            else:
                add.setdefault(table, []).append(values)
        return Scenario(add=add, change=change)

    def __str__(self) -> str:
        cost = f" for {round(self.overtime_hours, 1):,g} h of extra work" * bool(self.overtime_hours)
        rescued = f", and puts {counted(len(self.rescued_orders), 'order')} on time" * bool(self.rescued_orders)
        return f"{self.action}: saves {duration(self.saved_minutes)} ({self.saved_share:.0%}){cost}{rescued}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Remedies:
    """What can be done about the lateness of plan `plan_id`.

    :param ranked: by lateness saved for each hour of overtime; later due dates come last.
    :param together: the best set of two or three, if that beats each one alone.
    :param baseline_minutes: the weighted lateness after planning again with no action, which gains are measured from.
    :param tested: how many actions were tested.
    :param note: why there is no remedy, if there is none.
    """

    plan_id: str
    planned_minutes: float
    baseline_minutes: float
    move_price: float
    ranked: tuple[Remedy, ...] = ()
    together: Remedy | None = None
    tested: int = 0
    note: str = ""

    @property
    def all(self) -> tuple[Remedy, ...]:
        return (*self.ranked, self.together) if self.together else self.ranked

    @property
    def introduction(self) -> str:
        lateness = f"The plan has {duration(self.planned_minutes)} of weighted lateness." * bool(self.planned_minutes)
        if self.baseline_minutes < 0.99 * self.planned_minutes:
            lateness += f" Planning again with no action leaves {duration(self.baseline_minutes)}."
        return f"{lateness} {self.note}".strip()

    def advice(self) -> Advice:
        """For `attach`, which puts it beside the plan."""
        remedies = [
            {name: getattr(remedy, name) for name in REMEDIES.names[1:]}
            | {"rescued_orders": ", ".join(remedy.rescued_orders[:_NAMED_ORDERS])}
            for remedy in self.all
        ]
        rows = [
            (remedy.rank, position, table, _as_json(values), where and _as_json(where))
            for remedy in self.all
            for position, (table, values, where) in enumerate(remedy.rows, 1)
        ]
        tables = {
            table.name: conform(table, pd.DataFrame(own, columns=table.names[1:]), self.plan_id)
            for table, own in ((REMEDIES, remedies), (REMEDY_ROWS, rows))
        }
        figures = ("plan_id", "planned_minutes", "baseline_minutes", "move_price", "tested", "note")
        summary = {name: getattr(self, name) for name in figures} | {"remedies": [*map(str, self.all)]}
        return Advice("remedies", self.plan_id, summary, tables, render("advice/remedies.html", found=self))

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield self.introduction
        yield from (f"{remedy.rank:2}. {remedy}" for remedy in self.ranked)
        if self.together:
            yield str(self.together)


def _as_json(cells: dict[str, str]) -> str:
    return json.dumps(cells, ensure_ascii=False)
