"""The input tables. Parsing, the expectation suites, the reference page and `schemas/` all follow from this."""

from functools import partial

from mfisa_provider.contract import limits
from mfisa_provider.contract.definition import Column, Reference, Table
from mfisa_provider.contract.material_tables import MATERIALS, RECEIPTS
from mfisa_provider.contract.resource_tables import ABSENCES, NEEDS, RESOURCES, SKILLS

_id = partial(Column, kind="text", required=True)
_text = partial(Column, kind="text")
_minutes = partial(Column, kind="number", bounds=(0, limits.MINUTES))
_quantity = partial(Column, "quantity", "number", default=1, bounds=(0, limits.QUANTITY), positive=True)
_amount = partial(Column, kind="number", bounds=(0, limits.QUANTITY), positive=True)
_share = partial(Column, kind="number", bounds=(0, 1))
_validity = (
    Column("valid_from", "instant", "The row is for orders released from then on."),
    Column("valid_until", "instant", "The row is for orders released up to then.", day_end=True),
)
_product = _id("product_id", description="The product.")
_scope = _text("machine_id", description="A machine or work centre; empty for every machine.", refers_to="machines")

REFERENCES = {
    "orders": Reference("orders", ("order_id",), "order"),
    "products": Reference("routings", ("product_id",), "product"),
    "machines": Reference("machines", ("machine_id", "work_center"), "machine or work centre"),
    "calendars": Reference("shifts", ("calendar_id",), "calendar"),
    "resources": Reference("resources", ("resource_id",), "resource"),
}

ORDERS = Table(
    "orders",
    "an order to make a product",
    (
        _id("order_id", description="The order."),
        _id("product_id", description="What to make; it needs a routing, or components that have one."),
        _quantity("Units to make."),
        Column("release_at", "instant", "The earliest time at which its work may start."),
        Column("due_at", "instant", "When it should be finished; 9999-12-31 means never.", day_end=True),
        Column(
            "weight",
            "number",
            "Its importance: its minutes late are multiplied by this.",
            default=1,
            bounds=(0, limits.QUANTITY),
        ),
        _text(
            "parent_order_id",
            description="The order whose product cannot be started before this one ends.",
            refers_to="orders",
        ),
        Column("to_stock", "boolean", "Whether its product goes into the stock of `materials`.", default=False),
        Column(
            "quantity_received",
            "number",
            "Units of a stock order that are in `on_hand` already.",
            default=0,
            bounds=(0, limits.QUANTITY),
        ),
        _text("status", description="Its state in the ERP; a cancelled or closed order is left out."),
    ),
    key=("order_id",),
    required=True,
)
ROUTINGS = Table(
    "routings",
    "one machine that can do one operation",
    (
        _product,
        _id("operation_id", description="The operation, within its product."),
        _id(
            "machine_id",
            description="A machine or work centre; empty only for a milestone.",
            may_be_empty=True,
            refers_to="machines",
        ),
        _minutes("fixed_minutes", description="Working time for the lot.", default=0),
        _minutes("unit_minutes", description="Working time for each unit.", default=0),
        Column("step", "number", "Its stage: it follows every operation of the product with a lower step."),
        _text("setup_type", description="What the machine must be set up for, such as a colour or a tool."),
        _text("sequence_group", description="Operations of a part that share it run in any order, one at a time."),
        _text("path_group", description="The name of a choice between paths, of which exactly one is run."),
        _text("path", description="The path of that group on which the operation lies."),
        _minutes("wait_minutes", description="Elapsed time before its successors may start.", default=0),
        Column("pausable", "boolean", "Whether it may pause over closed time.", default=True),
        Column(
            "transfer_quantity",
            "number",
            "The next operation may start when this many units are made; 0 means the whole lot.",
            bounds=(0, limits.QUANTITY),
        ),
        Column(
            "unit_size",
            "number",
            "How much of a machine's `batch_capacity` one unit takes.",
            default=1,
            bounds=(0, limits.QUANTITY),
        ),
        _minutes(
            "max_wait_minutes", description="The longest elapsed time from its end to the next operation's start."
        ),
        _share("scrap", description="The share of its units that is lost, such as 0.05."),
        _share("yield", description="The share of its units that is good; give this or `scrap`.", positive=True),
        _amount("base_quantity", description="The number of units that `unit_minutes` is stated for.", default=1),
        _text("order_id", description="The order whose own routing this is; it replaces the product's."),
        *_validity,
    ),
    key=("product_id", "operation_id", "machine_id", "order_id", "valid_from"),
    required=True,
)
# These describe the operation and not the machine, so its rows must agree on them.
OPERATION_COLUMNS = ROUTINGS.names[ROUTINGS.names.index("step") : ROUTINGS.names.index("base_quantity")]

PRECEDENCES = Table(
    "precedences",
    "a rule that one operation of a product ends before another starts",
    (
        _id("product_id", description="The product.", refers_to="products"),
        _id("predecessor_id", description="The operation that ends first."),
        _id("successor_id", description="The operation that waits for it."),
    ),
    key=("product_id", "predecessor_id", "successor_id"),
    unique=False,
)
PATH_GROUPS = Table(
    "path_groups",
    "a path group that lies inside a path of another",
    (
        _id("product_id", description="The product.", refers_to="products"),
        _id("path_group", description="The inner group."),
        _id("parent_group", description="The outer group."),
        _id("parent_path", description="The inner group is run only if this path is."),
    ),
    key=("product_id", "path_group"),
)
BOM = Table(
    "bom",
    "a component, and the operation that consumes it",
    (
        _product,
        _id("component_id", description="The component. It is bought if nothing in it has a routing."),
        _quantity("Units for each unit of the product; repeated rows add up."),
        _text("operation_id", description="The operation that consumes it; if empty, all operations wait for it."),
        _share("scrap", description="The share of the component that is lost, such as 0.05."),
        _amount("base_quantity", description="The units of the product that `quantity` is stated for.", default=1),
        *_validity,
    ),
    key=("product_id", "component_id"),
    unique=False,
)
MACHINES = Table(
    "machines",
    "a machine, and the setup it is in at the plan's start",
    (
        _id("machine_id", description="The machine."),
        _text("work_center", description="The group of similar machines that it belongs to."),
        _text("calendar_id", description="Its shifts; if empty, it is always open.", refers_to="calendars"),
        _text("timezone", description="The zone of its shifts, such as Europe/Berlin; if empty, the plan's."),
        _text("setup_type", description="What it is set up for at the plan's start."),
        Column("unlimited", "boolean", "Whether it can run any number of operations at once.", default=False),
        Column(
            "batch_capacity", "number", "For an oven or bath, how much fits into one load.", bounds=(0, limits.QUANTITY)
        ),
        Column(
            "efficiency",
            "number",
            "Its run times are divided by this; 0.8 is 80%.",
            default=1,
            bounds=(0, limits.FACTOR),
            positive=True,
        ),
    ),
    key=("machine_id",),
)
SETUPS = Table(
    "setups",
    "a changeover",
    (
        _scope,
        _id("from_type", description="The setup type before; `*` for any other."),
        _id("to_type", description="The setup type after; `*` for any other."),
        _minutes("minutes", description="Working time of the changeover.", required=True),
    ),
    key=("machine_id", "from_type", "to_type"),
)
SHIFTS = Table(
    "shifts",
    "a shift that repeats every week",
    (
        _id("calendar_id", description="The calendar."),
        Column("weekday", "weekday", "The day on which it starts.", required=True),
        Column("start_time", "time", "Its start, in local time.", required=True),
        Column("end_time", "time", "Its end, in local time; on the next day unless after the start.", required=True),
        Column("valid_from", "instant", "The first day on which it is worked."),
        Column("valid_until", "instant", "The last day on which it is worked.", day_end=True),
        Column(
            "every_weeks",
            "number",
            "2 means every second week, and so on. Weeks are counted from `valid_from`.",
            default=1,
            bounds=(1, limits.ROTATION_WEEKS),
        ),
    ),
    key=("calendar_id", "weekday", "start_time"),
    unique=False,
)
EXTRA_SHIFTS = Table(
    "extra_shifts",
    "overtime on one date, for a calendar, a machine or a resource",
    (
        _text(
            "calendar_id", description="It opens all machines and resources with this calendar.", refers_to="calendars"
        ),
        _text("machine_id", description="It opens this machine or work centre.", refers_to="machines"),
        _text("resource_id", description="It opens this resource.", refers_to="resources"),
        Column("start_at", "instant", "When it opens.", required=True),
        Column("end_at", "instant", "When it closes.", required=True, day_end=True),
    ),
    key=("calendar_id", "machine_id", "resource_id", "start_at"),
    unique=False,
)
DOWNTIME = Table(
    "downtime",
    "a holiday, maintenance or breakdown",
    (
        _scope,
        Column("start_at", "instant", "When it closes.", required=True),
        Column("end_at", "instant", "When it opens again; 9999-12-31 means never.", required=True, day_end=True),
    ),
    key=("machine_id", "start_at"),
    unique=False,
)
PROGRESS = Table(
    "progress",
    "a report on the state of one operation",
    (
        _id("order_id", description="The order."),
        _text("bom_path", description="The part, as component ids joined by `/`; empty for the ordered product."),
        _id("operation_id", description="The operation."),
        _id("status", description="Its state.", choices=("pinned", "partial", "running", "cancelled", "done")),
        _text("machine_id", description="Where it ran, runs or must run."),
        Column("start_at", "instant", "When it started or must start."),
        Column("end_at", "instant", "When it ended or is expected to.", day_end=True),
        Column("quantity_done", "number", "Units of the lot that are finished.", bounds=(0, limits.QUANTITY)),
        _minutes("remaining_minutes", description="The working time that running or partial work still needs."),
        _text("resource_id", description="Who is at running work."),
    ),
    key=("order_id", "bom_path", "operation_id"),
    unique=False,
)

PRODUCT_TABLES = (ROUTINGS, PRECEDENCES, PATH_GROUPS, BOM)
_PLANT_TABLES = (MACHINES, SETUPS, SHIFTS, DOWNTIME, PROGRESS, EXTRA_SHIFTS, RESOURCES, SKILLS, NEEDS, ABSENCES)
INPUT_TABLES = {table.name: table for table in (ORDERS, *PRODUCT_TABLES, *_PLANT_TABLES, MATERIALS, RECEIPTS)}
