"""The tables of what can be done about lateness."""

from functools import partial

from mfisa_provider.contract.definition import Column, Table

KINDS = ("extra_shift", "cover", "extra_person", "delivery", "due_date", "set")

_text = partial(Column, kind="text", required=True)
_number = partial(Column, kind="number", required=True)
_plan = _text("plan_id", description="The plan.")
_rank = _number("rank", description="The remedy's place, from 1; 0 for the best set.")

REMEDIES = Table(
    "remedies",
    "an action that was tested by planning again, or the best few of them taken together",
    (
        _plan,
        _rank,
        _text("kind", description="What sort of action it is.", choices=KINDS),
        _text("action", description="What to do, in words."),
        _number(
            "saved_minutes", description="Weighted lateness that it saves, compared with planning again without it."
        ),
        _number("saved_share", description="The saving as a share of the lateness without the remedy."),
        _number("overtime_hours", description="The people's added hours, or the machines' if those are more."),
        Column("saved_minutes_per_hour", "number", "The saving for each hour of overtime; null if it needs none."),
        _number("late_orders", description="How many orders are still late with it."),
        Column("rescued_orders", "text", "The first ten orders that it puts on time, joined by commas."),
    ),
    key=("plan_id", "rank"),
)
REMEDY_ROWS = Table(
    "remedy_rows",
    "a row to add to an input table, or to change there, to accept a remedy",
    (
        _plan,
        _rank,
        _number("position", description="Its place among the remedy's rows, from 1."),
        _text("input_table", description="The input table."),
        _text("cells", description="Its columns and their values, as a JSON object."),
        Column("replaces", "text", "The values (JSON) of the rows to change to `cells`; null for a row to append."),
    ),
    key=("plan_id", "rank", "position"),
)
REMEDY_TABLES = (REMEDIES, REMEDY_ROWS)
