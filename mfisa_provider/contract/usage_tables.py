"""The tables that say how a plan uses people, tools, batch machines and material."""

from functools import partial

from mfisa_provider.contract.definition import Column, Table
from mfisa_provider.contract.resource_tables import PHASES

_text = partial(Column, kind="text", required=True)
_number = partial(Column, kind="number", required=True)
_instant = partial(Column, kind="instant", required=True)
_plan = _text("plan_id", description="The plan.")
_material = _text("product_id", description="The material.")
_operation = (
    _text("order_id", description="The order."),
    _text("bom_path", description="The part; the empty text for the ordered product.", may_be_empty=True),
    _text("operation_id", description="The operation."),
)

ASSIGNMENTS = Table(
    "assignments",
    "a resource that an operation uses",
    (
        _plan,
        *_operation,
        _text("skill", description="The need that it fills."),
        _text("during", description="The phase in which it is held.", choices=PHASES),
        _text("resource_id", description="The resource."),
        _number("units", description="How much of it. Units that a load shares are listed for each of its operations."),
        _instant("start_at", description="From when it is held."),
        _instant("end_at", description="Until when it is held, pauses included."),
    ),
    key=("plan_id", "order_id", "bom_path", "operation_id", "skill", "during", "resource_id"),
)
RESOURCE_UTILISATION = Table(
    "resources",
    "a resource's utilisation, from the plan's start to its end",
    (
        _plan,
        _text("resource_id", description="The resource."),
        _number("capacity", description="How many units of it can be in use at once."),
        _number("held_minutes", description="The open time in which it is in use, multiplied by the units in use."),
        _number("open_minutes", description="Time in which it is open."),
        _number("utilization", description="`held_minutes / (open_minutes × capacity)`."),
    ),
    key=("plan_id", "resource_id"),
)
RESOURCE_SHIFTS = Table(
    "resource_shifts",
    "a shift of a resource that the plan uses, with its short breaks, or a day if the resource has no calendar",
    (
        _plan,
        _text("resource_id", description="The resource."),
        _instant("start_at", description="Start of the shift."),
        _instant("end_at", description="End of the shift."),
    ),
    key=("plan_id", "resource_id", "start_at"),
)
LOADS = Table(
    "loads",
    "a load of a batch machine: the operations of `schedule` with this machine and start",
    (
        _plan,
        _text("machine_id", description="The batch machine."),
        _instant("start_at", description="Start of the load."),
        _instant("end_at", description="End of the load."),
        Column("setup_type", "text", "The type that its operations share."),
        _number("operations", description="How many operations it holds."),
        _number("size", description="The sum of their `quantity × unit_size`."),
        _number("capacity", description="The machine's `batch_capacity`."),
        _number("cycles", description="1, or how often the machine is filled for a lot that is too large for it."),
        _number("fill", description="How full it is: `size / (capacity × cycles)`."),
    ),
    key=("plan_id", "machine_id", "start_at"),
)
PEGGING = Table(
    "pegging",
    "a supply that covers a draw of material, first in, first out",
    (
        _plan,
        *_operation,
        _material,
        _number("quantity", description="Units that the operation draws from this supply."),
        _instant("needed_at", description="The operation's start."),
        _text("source", description="The kind of supply.", choices=("on_hand", "receipt", "order", "purchase")),
        Column("source_id", "text", "The stock order's id, or the receipt's `receipt_id` or row number."),
        _instant("available_at", description="When the supply is there."),
    ),
    key=("plan_id", "order_id", "bom_path", "operation_id", "product_id", "source", "source_id"),
    unique=False,
)
PURCHASES = Table(
    "purchases",
    "material that must be bought, for the work that starts at one time",
    (
        _plan,
        _material,
        _number("quantity", description="Units that no stock, receipt or stock order covers."),
        _instant("needed_at", description="When they are drawn."),
        _instant("order_by", description="The latest time to order: `lead_days` before `needed_at`."),
    ),
    key=("plan_id", "product_id", "needed_at"),
)
STOCK = Table(
    "stock",
    "a time at which the stock of a material that the plan draws changes",
    (
        _plan,
        _material,
        _instant("changed_at", description="The time; the first is the plan's start."),
        _number("supplied", description="Units that come in then: on hand, received, made or bought."),
        _number("drawn", description="Units that leave then."),
        _number("level", description="The stock afterwards."),
    ),
    key=("plan_id", "product_id", "changed_at"),
)

USAGE_TABLES = (ASSIGNMENTS, RESOURCE_UTILISATION, RESOURCE_SHIFTS, LOADS, PEGGING, PURCHASES, STOCK)
