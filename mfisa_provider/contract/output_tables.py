"""The tables of a plan. The frames, the reference page and `schemas/` all follow from this."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import pandas as pd

from mfisa_provider.contract.definition import Column, Table
from mfisa_provider.contract.delay_tables import BOTTLENECKS, DELAYS
from mfisa_provider.contract.record_tables import FINISHED_ORDERS, LEFT_OUT, TRACE
from mfisa_provider.contract.usage_tables import USAGE_TABLES

TEXT = pd.StringDtype(na_value=float("nan"))
DTYPES = {"text": TEXT, "number": "float64", "instant": "datetime64[us, UTC]"}
OPERATION_KEY = ["order_id", "bom_path", "operation_id"]

_id = partial(Column, kind="text", required=True)
_plan = _id("plan_id", description="The plan.")
_order = _id("order_id", description="The order.")
_ordered_product = Column("product_id", "text", "The ordered product.")

SCHEDULE = Table(
    "schedule",
    "a planned operation",
    (
        _plan,
        _order,
        _id("bom_path", description="The part; the empty text for the ordered product.", may_be_empty=True),
        _id("product_id", description="The part's product."),
        _id("operation_id", description="The operation."),
        Column("machine_id", "text", "Its machine; null for a milestone."),
        Column(
            "quantity", "number", "Units that it works on, including scrap and without `quantity_done`.", required=True
        ),
        Column("setup_start_at", "instant", "Start of its setup; `start_at` if it has none.", required=True),
        Column("start_at", "instant", "Start of the work.", required=True),
        Column("end_at", "instant", "End of the work.", required=True),
        Column("setup_minutes", "number", "Working time of the setup.", required=True),
        Column("run_minutes", "number", "Working time of the operation.", required=True),
        Column("setup_type", "text", "As in the routing."),
        Column("path_group", "text", "As in the routing."),
        Column("path", "text", "The chosen path that it lies on."),
        _id(
            "status",
            description="Whether anything keeps it from being moved.",
            choices=("planned", "running", "pinned", "frozen"),
        ),
        Column("move_reason", "text", "Why a pinned or frozen operation had to move, or to change its people."),
        Column("setup_end_at", "instant", "End of its setup; `start_at` if it has none.", required=True),
    ),
    key=("plan_id", *OPERATION_KEY),
)
ORDERS = Table(
    "orders",
    "an order with work left",
    (
        _plan,
        _order,
        _ordered_product,
        Column("start_at", "instant", "Start of its first operation.", required=True),
        Column("end_at", "instant", "End of its last operation.", required=True),
        Column("due_at", "instant", "Its due time, if it has one."),
        Column("late_minutes", "number", "From `due_at` to `end_at`; 0 if it is on time.", required=True),
    ),
    key=("plan_id", "order_id"),
)
MACHINES = Table(
    "machines",
    "a machine's utilisation, from the plan's start to its end",
    (
        _plan,
        _id("machine_id", description="The machine."),
        Column("run_minutes", "number", "Working time of its operations.", required=True),
        Column("setup_minutes", "number", "Working time of its setups.", required=True),
        Column("open_minutes", "number", "Time in which it is open.", required=True),
        Column(
            "utilization",
            "number",
            "Run and setup time divided by open time; may exceed 1 if unlimited.",
            required=True,
        ),
        Column("work_center", "text", "Its work centre."),
    ),
    key=("plan_id", "machine_id"),
)
CHANGES = Table(
    "changes",
    "a difference from the previous plan, of an operation or of an order",
    (
        _plan,
        _id(
            "change",
            description="What changed about an operation or, with `order_`, about an order.",
            choices=("added", "removed", "moved", "order_added", "order_removed", "order_end_moved", "order_late"),
        ),
        _order,
        Column("bom_path", "text", "The part; null for an order."),
        Column("operation_id", "text", "The operation; null for an order."),
        Column("previous_machine_id", "text", "Its machine in the previous plan."),
        Column("machine_id", "text", "Its machine now."),
        Column("previous_start_at", "instant", "Its start in the previous plan."),
        Column("start_at", "instant", "Its start now."),
        Column("previous_end_at", "instant", "Its end in the previous plan."),
        Column("end_at", "instant", "Its end now."),
        Column("shift_minutes", "number", "How much later an operation starts or an order ends."),
        Column("previous_late_minutes", "number", "An order's lateness in the previous plan."),
        Column("late_minutes", "number", "An order's lateness now."),
        Column("reason", "text", "`done` for finished work, or why a pinned or frozen operation moved."),
    ),
    key=("plan_id", "change", *OPERATION_KEY),
    unique=False,
)
SET_ASIDE = Table(
    "set_aside",
    "an order that was left out for its bad data",
    (_plan, _order, _ordered_product, _id("reason", description="The first error in the data that it uses.")),
    key=("plan_id", "order_id"),
)

_RECORDS = (CHANGES, SET_ASIDE, FINISHED_ORDERS, LEFT_OUT, TRACE)
OUTPUT_TABLES = {
    table.name: table for table in (SCHEDULE, ORDERS, MACHINES, *USAGE_TABLES, DELAYS, BOTTLENECKS, *_RECORDS)
}


def conform(table: Table, columns: pd.DataFrame | Mapping[str, Any], plan_id: str) -> pd.DataFrame:
    """A frame with exactly the table's columns and types; what is not given is null."""
    return _typed(table, columns, plan_id) if len(columns) else _without_rows(table).copy()


@cache
def _without_rows(table: Table) -> pd.DataFrame:
    return _typed(table, {}, "")


def _typed(table: Table, columns: pd.DataFrame | Mapping[str, Any], plan_id: str) -> pd.DataFrame:
    given = pd.DataFrame(columns).reset_index(drop=True).assign(plan_id=plan_id)
    typed = {}
    for column in table.columns:
        dtype: Any = DTYPES[column.kind]
        values = given[column.name].astype(dtype) if column.name in given else pd.Series(None, given.index, dtype)
        if column.kind == "text" and not column.required and column.name != "bom_path":
            values = values.mask(values == "")
        typed[column.name] = values
    return pd.DataFrame(typed)
