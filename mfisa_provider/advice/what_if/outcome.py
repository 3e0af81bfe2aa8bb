"""What a change would do to the plan, in words and in figures."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mfisa_provider.contract.figures import duration, local_time
from mfisa_provider.contract.findings import counted

if TYPE_CHECKING:
    import pandas as pd

_LISTED = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The difference that a scenario makes to plan `plan_id`.

    :param promises: order_id, product_id, end_at, due_at and late_minutes of each new order and each that is now due
        before its planned end. Beside them are its quoted_end_at, which can be promised and is the end_at of a quote;
        its end_in_gaps_at, at which it moves no other work; and its earliest_end_at, a bound for an empty plant.
    :param changes: as the table `changes` of a plan.
    :param schedule: the schedule with the change.
    :param before: the key figures without the change, named as in a summary; `after` has those with it.
    """

    plan_id: str
    timezone: str
    promises: pd.DataFrame
    changes: pd.DataFrame = field(repr=False)
    schedule: pd.DataFrame = field(repr=False)
    before: dict[str, Any]
    after: dict[str, Any]
    warnings: tuple[str, ...]

    @property
    def delayed(self) -> pd.DataFrame:
        """The orders that would end later, by how much their lateness grows, then by how far they move."""
        return self._moved_orders(1)

    @property
    def advanced(self) -> pd.DataFrame:
        """The orders that would end earlier."""
        return self._moved_orders(-1)

    def figures(self) -> dict[str, Any]:
        """A small summary that JSON can hold."""
        tables = {"promises": self.promises, "delayed": self.delayed, "advanced": self.advanced}
        rows = {
            name: table.head(_LISTED).to_json(orient="records", date_format="iso") for name, table in tables.items()
        }
        return {
            "plan_id": self.plan_id,
            "before": self.before,
            "after": self.after,
            "delayed_orders": len(self.delayed),
            "advanced_orders": len(self.advanced),
            **{name: json.loads(text) for name, text in rows.items()},
        }

    def __str__(self) -> str:
        before, after = (
            (
                f"{figures['late_orders']:,}",
                duration(figures["weighted_tardiness_minutes"]),
                duration(figures["makespan_minutes"]),
            )
            for figures in (self.before, self.after)
        )
        totals = zip(("Late orders", "Weighted lateness", "Makespan"), before, after, strict=True)
        lines = [
            f"Against plan {self.plan_id}, with times in {self.timezone}. Nothing was published.",
            *map(self._promise, self.promises.itertuples()),
            *(list(self._listing(self.delayed, "later")) or ["No order would end later."]),
            *(list(self._listing(self.advanced, "earlier")) or ["No order would end earlier."]),
            *(f"{label}: {old}" + (", as now" if old == new else f" -> {new}") for label, old, new in totals),
            f"Operations moved: {(self.changes['change'] == 'moved').sum():,}",
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return "\n".join(lines)

    def _moved_orders(self, direction: int) -> pd.DataFrame:
        moved = self.changes[self.changes["change"].isin(["order_end_moved", "order_late"])].drop_duplicates("order_id")
        moved = moved.assign(
            far=moved["shift_minutes"] * direction,
            harm=(moved["late_minutes"] - moved["previous_late_minutes"]) * direction,
        )
        columns = ["order_id", "previous_end_at", "end_at", "shift_minutes", "previous_late_minutes", "late_minutes"]
        return moved.query("far > 0").sort_values(["harm", "far"], ascending=False, ignore_index=True)[columns]

    def _promise(self, order: Any) -> str:
        late = f", {duration(order.late_minutes)} after it is due" if order.late_minutes else ""
        ends = (order.end_at, order.quoted_end_at, order.earliest_end_at)
        end, quoted, earliest = (local_time(moment.ceil("min"), self.timezone) for moment in ends)
        promise = f"Order {order.order_id} for {order.product_id} can be promised for {quoted}"
        if end < quoted:
            return f"{promise}. As a rush order, with the effects below, it would end on {end}{late}."
        if quoted < end:
            return f"{promise}. With the due time given, it would end on {end}{late}."
        if earliest < end and not late:
            return f"{promise}. To rush it, give an earlier due time; it cannot end before {earliest}."
        return f"{promise}{late}."

    def _listing(self, orders: pd.DataFrame, direction: str) -> Iterator[str]:
        if len(orders):
            yield f"{counted(len(orders), 'order')} would end {direction}:"
        for order in orders.head(_LISTED).itertuples():
            was, now = (
                f"{duration(minutes)} late" if minutes else "on time"
                for minutes in (order.previous_late_minutes, order.late_minutes)
            )
            fate = f"still {now}" if was == now else f"{now} instead of {was}"
            end = local_time(order.end_at, self.timezone)
            yield f"  {order.order_id}: {duration(abs(order.shift_minutes))} {direction}, on {end}; {fate}"
        if len(orders) > _LISTED:
            yield f"  and {len(orders) - _LISTED:,} more"
