"""What a generated plant is made of. Durations and instants are in whole seconds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple


class Kind(NamedTuple):
    people: bool = False  # operators, setters and fixtures
    materials: bool = False  # stock and deliveries
    overlap: bool = False
    ovens: bool = False


KINDS = {
    "machines": Kind(),
    "people": Kind(people=True),
    "factory": Kind(people=True, materials=True, overlap=True, ovens=True),
}
SIZES = {"s": 1_200, "m": 10_000, "l": 70_000}  # in operations


@dataclass(eq=False, kw_only=True)
class Machine:
    name: str
    pace: float = 1  # it multiplies the time for each unit


@dataclass(eq=False, kw_only=True)
class WorkCentre:
    name: str
    department: int  # its centres share their people
    machines: list[Machine]
    run_share: float = 0  # of its open time, that the orders fill without their setups
    is_bottleneck: bool = False
    oven_capacity: int = 0
    setups: dict[tuple[str, str], int] = field(default_factory=dict)  # from one family to another
    operator_skill: str = ""
    setter_skill: str = ""
    fixtures: dict[str, str] = field(default_factory=dict)  # the skill of the fixture, by family


@dataclass(eq=False, kw_only=True)
class Resource:
    name: str
    skills: list[str]  # the main one first
    shift: str = ""  # a fixture has none


@dataclass(eq=False, kw_only=True)
class Step:
    """An operation of a routing."""

    centre: WorkCentre
    setup_type: str
    fixed: int
    per_unit: dict[Machine, int]
    wait: int = 0
    transfer_quantity: int = 0
    unit_size: int = 0  # in an oven


@dataclass(eq=False, kw_only=True)
class Part:
    name: str
    usual_lot: int
    step_count: int  # on machines
    is_heated: bool  # it has one more step, in an oven
    components: dict["Part", int]  # with the units of each; the first step consumes them
    steps: list[Step] = field(default_factory=list)
    material: str = ""  # the first step draws one for each unit

    def tree(self, quantity: int) -> Iterator[tuple["Part", int]]:
        """The part and all that is made for it, each with its lot."""
        yield self, quantity
        for component, units in self.components.items():
            yield from component.tree(quantity * units)


@dataclass(eq=False, kw_only=True)
class Order:
    name: str
    product: Part
    quantity: int
    weight: int
    release: int = 0
    due: int = 0


@dataclass(eq=False, kw_only=True)
class Operation:
    """A step of one part of one order."""

    order: Order
    bom_path: str
    name: str
    step: Step
    quantity: int
    material: str
    successor: "Operation | None"

    def seconds(self, machine: Machine) -> int:
        return self.step.fixed + self.step.per_unit[machine] * self.quantity

    @property
    def least_seconds(self) -> int:
        return min(map(self.seconds, self.step.per_unit))


class Delivery(NamedTuple):
    instant: int  # 0 for what is on hand
    material: str
    quantity: int


@dataclass(eq=False, kw_only=True)
class Plant:
    centres: list[WorkCentre]
    resources: list[Resource]
    parts: list[Part]
    orders: list[Order]
    operations: list[Operation]  # each after its successor
    deliveries: list[Delivery] = field(default_factory=list)


class Assignment(NamedTuple):
    resource: Resource
    skill: str
    during: str  # setup, run or both


class Booking(NamedTuple):
    machine: Machine
    setup_start: int
    start: int
    end: int
    crew: tuple[Assignment, ...] = ()

    def span(self, assignment: Assignment) -> tuple[int, int]:
        """From when to when a member of the crew is held."""
        since = self.start if assignment.during == "run" else self.setup_start
        until = self.start if assignment.during == "setup" else self.end
        return since, until


Plan = dict[Operation, Booking]


def order_ends(plan: Plan) -> dict[Order, int]:
    return {operation.order: booking.end for operation, booking in plan.items() if operation.successor is None}


def operation_name(position: int) -> str:
    return str(10 * (position + 1))
