"""The tables that say why orders are late. Parts are whole seconds, so that they add up exactly."""

from functools import partial

from mfisa_provider.contract.definition import Column, Table

NAMED_AHEAD = 10

_text = partial(Column, kind="text", required=True)
_number = partial(Column, kind="number", required=True)
_newer = partial(Column, kind="number")  # null in a plan of format 1
_name = partial(Column, kind="text")
_instant = partial(Column, kind="instant", required=True)
_plan = _text("plan_id", description="The plan.")

_PARTS = (
    _number("processing_seconds", description="Working time of the operation."),
    _number("setup_seconds", description="Time in which the part waited for the setup."),
    _number("wait_seconds", description="The `wait_minutes` before it, or the wait for a child order's release."),
    _number(
        "closed_seconds",
        description="Time in which its machine was closed, or closing too soon for work that cannot pause.",
    ),
    _number("sequence_group_seconds", description="Time waiting for other operations of its sequence group."),
    _number("queue_seconds", description="Time waiting for other work on its machine."),
    _number(
        "held_seconds",
        description="Time waiting for a start that was pinned, frozen, kept from the last plan or just in time.",
    ),
    _newer("material_seconds", description="Elapsed time in which a material was lacking."),
    _newer("load_seconds", description="Time waiting at a free batch machine for the other lots of its load."),
    _newer("setup_resource_seconds", description="Time waiting for a person or tool that only its setup needs."),
    _newer("resource_seconds", description="Time waiting for a person or tool that its run needs."),
)
PARTS = [column.name for column in _PARTS]

DELAYS = Table(
    "delays",
    "an operation of a late order's chain. Its `_seconds` columns add up to the time from `from_at` to `end_at`",
    (
        _plan,
        _text("order_id", description="The late order."),
        _number("step", description="The place in the chain, from 1."),
        _text("operation_order_id", description="The order of the operation: the late one or a child order."),
        _text("bom_path", description="The part; the empty text for the ordered product.", may_be_empty=True),
        _text("operation_id", description="The operation."),
        Column("machine_id", "text", "Its machine; null for a milestone."),
        _instant(
            "from_at", description="The end of the step before; for step 1, the order's release or the plan's start."
        ),
        _instant("start_at", description="Start of the work."),
        _instant("end_at", description="End of the work."),
        *_PARTS,
        _number("operations_ahead", description="How many operations it queued behind."),
        Column("orders_ahead", "text", f"The orders of the last {NAMED_AHEAD} of them, joined by commas."),
        _number(
            "unavoidable_late_minutes",
            description="How late the order would be even in an empty plant; repeated on each step.",
        ),
        _name("material_id", description="The material that it waited for, or that comes too late for the due time."),
        _name("source", description="What supplies it.", choices=("receipt", "order", "purchase")),
        _name("source_id", description="The id of that supply, as in `pegging`."),
        Column("available_at", "instant", "When that supply arrives."),
        _name("load_order_id", description="The order of the last lot to be ready for its load."),
        _name("setup_skill", description="The skill that cost the most of `setup_resource_seconds`."),
        _name("setup_resource_id", description="The resource that then filled that need."),
        _name("skill", description="The skill that cost the most of `resource_seconds`."),
        _name("resource_id", description="The resource that then filled that need."),
    ),
    key=("plan_id", "order_id", "step"),
)
BOTTLENECKS = Table(
    "bottlenecks",
    "a machine at which late orders queued, or waited for a setup or a load",
    (
        _plan,
        _number("rank", description="1 for the machine that causes the most lateness."),
        _text("machine_id", description="The machine."),
        Column("work_center", "text", "Its work centre."),
        _number(
            "caused_late_minutes", description="The weighted lateness that is attributed to waiting at this machine."
        ),
        _number("late_orders", description="How many late orders waited at it."),
        _number(
            "waiting_minutes", description="The time that they spent there in queues, setups and waits for a load."
        ),
    ),
    key=("plan_id", "machine_id"),
)
