"""The tables that record what a plan left out, and how MFISA came to it."""

from mfisa_provider.contract.definition import Column, Table

_plan = Column("plan_id", "text", "The plan.", required=True)
_order = Column("order_id", "text", "The order.", required=True)

FINISHED_ORDERS = Table(
    "finished_orders", "an order of the input with no work left", (_plan, _order), key=("plan_id", "order_id")
)
LEFT_OUT = Table(
    "left_out",
    "an order of the input that needs no plan",
    (_plan, _order, Column("reason", "text", "Such as `cancelled`, `closed` or `zero_quantity`.", required=True)),
    key=("plan_id", "order_id"),
)
TRACE = Table(
    "trace",
    "an operation in one of MFISA's allocations; published on request",
    (
        _plan,
        Column(
            "allocation",
            "number",
            "Its number, from 1. An allocation that interrupts work is undone and made again.",
            required=True,
        ),
        Column("driven_minutes", "number", "The driven time, in the direction of MFISA's run.", required=True),
        Column(
            "event",
            "text",
            "The operation's part in the allocation.",
            required=True,
            choices=("schedulable", "locked", "planned", "interrupted"),
        ),
        _order,
        Column("bom_path", "text", "The part.", required=True, may_be_empty=True),
        Column("operation_id", "text", "The operation.", required=True),
        Column("machine_id", "text", "The machine; null for a schedulable operation."),
    ),
    key=("plan_id", "allocation", "event", "order_id", "bom_path", "operation_id", "machine_id"),
)
