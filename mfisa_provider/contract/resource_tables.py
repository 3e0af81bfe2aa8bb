"""The input tables of people and tools."""

from functools import partial

from mfisa_provider.contract import limits
from mfisa_provider.contract.definition import Column, Table

PHASES = ("run", "setup", "both")

_text = partial(Column, kind="text")
_units = partial(Column, kind="number", default=1, bounds=(0, limits.UNITS))
_resource = _text("resource_id", description="The resource.", required=True, refers_to="resources")

RESOURCES = Table(
    "resources",
    "a person, a crew, a tool, or a shared limit such as power",
    (
        _text("resource_id", description="The resource. Its id is also a skill that it alone has.", required=True),
        _text("calendar_id", description="Its shifts; if empty, it is always open.", refers_to="calendars"),
        _text("timezone", description="The zone of its shifts, such as Europe/Berlin; if empty, the plan's."),
        _units("capacity", description="How many units of it can be in use at once."),
    ),
    key=("resource_id",),
)
SKILLS = Table(
    "skills",
    "something that a resource can do",
    (
        _resource,
        _text("skill", description="The skill, as `needs` names it.", required=True),
        Column(
            "time_factor",
            "number",
            "Operations that this resource runs take this many times as long.",
            bounds=(0, limits.FACTOR),
            positive=True,
        ),
    ),
    key=("resource_id", "skill"),
)
NEEDS = Table(
    "needs",
    "a skill that an operation needs besides its machine",
    (
        _text("product_id", description="The product; empty for every product."),
        _text("operation_id", description="An operation of that product; empty for all of them."),
        _text("machine_id", description="A machine or work centre; empty for every machine.", refers_to="machines"),
        _text("skill", description="A skill, or the id of a resource.", required=True),
        _units("units", description="How much of it; 0.5 lets one person mind two machines."),
        _text("during", description="When it is needed; if empty, during the run.", choices=PHASES),
    ),
    key=("product_id", "operation_id", "machine_id", "skill"),
    unique=False,
)
ABSENCES = Table(
    "absences",
    "leave, sickness, or a tool away for repair",
    (
        _resource,
        Column("start_at", "instant", "When it leaves.", required=True),
        Column("end_at", "instant", "When it is back; 9999-12-31 means never.", required=True, day_end=True),
    ),
    key=("resource_id", "start_at"),
    unique=False,
)
