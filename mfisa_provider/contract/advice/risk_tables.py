"""The tables of dates with a probability, and of what the shop floor's reports show."""

from mfisa_provider.contract.definition import Column, Table

_plan = Column("plan_id", "text", "The plan.", required=True)
_center = Column("work_center", "text", "The work centre; for a machine that has none, the machine.", required=True)
_SOURCES = ("history", "stated", "plant_history", "assumed")

ORDER_RISK = Table(
    "order_risk",
    "an order's end over many replays of the plan",
    (
        _plan,
        Column("order_id", "text", "The order.", required=True),
        Column("product_id", "text", "The ordered product."),
        Column("due_at", "instant", "Its due time, if it has one."),
        Column("planned_end_at", "instant", "Its end in the plan.", required=True),
        Column("p50_end_at", "instant", "Half of the replays end by then; null if more than half never do."),
        Column("p90_end_at", "instant", "Nine in ten replays end by then; null if more than a tenth never do."),
        Column("on_time_probability", "number", "The share of replays that end by `due_at`; null without one."),
    ),
    key=("plan_id", "order_id"),
)
VARIATION = Table(
    "variation",
    "the variation that the replays use for a work centre, and where it comes from",
    (
        _plan,
        _center,
        Column("time_source", "text", "Where `time_factor` and `spread` come from.", required=True, choices=_SOURCES),
        Column("time_factor", "number", "The mean ratio of actual to planned working time.", required=True),
        Column("spread", "number", "The standard deviation of that ratio, divided by its mean.", required=True),
        Column("reports", "number", "Finished operations whose working time is known.", required=True),
        Column(
            "breakdown_source",
            "text",
            "Where `mtbf_hours` and `mttr_hours` come from.",
            required=True,
            choices=_SOURCES,
        ),
        Column("mtbf_hours", "number", "A machine's mean open time between breakdowns; null if it has none."),
        Column("mttr_hours", "number", "The mean open time that a breakdown costs."),
        Column("breakdowns", "number", "Breakdowns in the history.", required=True),
    ),
    key=("plan_id", "work_center"),
)
ADHERENCE = Table(
    "adherence",
    "a measure of how closely the shop floor followed an earlier plan",
    (
        _plan,
        Column("past_plan_id", "text", "The earlier plan.", required=True),
        Column("start_at", "instant", "Its start.", required=True),
        Column("until_at", "instant", "The start of the next plan that was looked at.", required=True),
        Column("operations", "number", "How many operations it planned to end between those times.", required=True),
        Column("done_share", "number", "The share of them that the next plan no longer holds.", required=True),
        Column("same_machine_share", "number", "Of those reported on a machine, the share on the planned one."),
        Column(
            "end_delay_minutes", "number", "The median time from the planned to the reported end; negative if early."
        ),
    ),
    key=("plan_id", "past_plan_id"),
)
ROUTING_ERRORS = Table(
    "routing_errors",
    "an operation whose routing time is consistently wrong",
    (
        _plan,
        Column("product_id", "text", "The product.", required=True),
        Column("operation_id", "text", "The operation.", required=True),
        _center,
        Column("reports", "number", "Finished lots whose working time is known.", required=True),
        Column("planned_minutes", "number", "Their mean planned working time.", required=True),
        Column("actual_minutes", "number", "Their mean actual working time.", required=True),
        Column(
            "time_factor",
            "number",
            "The factor by which to multiply the routing's times to correct them.",
            required=True,
        ),
    ),
    key=("plan_id", "product_id", "operation_id", "work_center"),
)

RISK_TABLES = (ORDER_RISK, VARIATION, ADHERENCE, ROUTING_ERRORS)
