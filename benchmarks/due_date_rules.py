"""The dispatch rules that a plant with due dates would run without a planner, for the plants of `benchmarks.plants`."""

from collections.abc import Iterator

from benchmarks.plants.dispatch import dispatch
from benchmarks.plants.model import Operation, Plan, Plant
from benchmarks.plants.shifts import HOUR, worked_by

QUEUE_HOURS = (0, 2)  # that a latest start allows before each later operation
WASTE_WEIGHTS = (0, 3, 10, 30)  # minutes of slack that a minute of setup, or of a slower machine, counts as
HOURS_PER_WEIGHT = (0, 2)  # by which each unit of an order's weight brings it forward


def rule_plans(plant: Plant) -> Iterator[tuple[str, Plan]]:
    """A plan for each rule and each of its settings, with the rule's name."""
    due_dates = {operation: worked_by(operation.order.due) for operation in plant.operations}
    yield "earliest due date", dispatch(plant, due_dates, waste_weight=0)
    for queue_hours in QUEUE_HOURS:
        latest = _latest_starts(plant, queue_hours * HOUR)
        for hours in HOURS_PER_WEIGHT:
            priorities = {operation: latest[operation] - hours * HOUR * operation.order.weight for operation in latest}
            for waste_weight in WASTE_WEIGHTS:
                name = "least slack, sparing setups" if waste_weight else "least slack"
                yield name, dispatch(plant, priorities, waste_weight)


def _latest_starts(plant: Plant, queue: int) -> dict[Operation, int]:
    """In working time."""
    latest: dict[Operation, int] = {}
    for operation in plant.operations:
        if operation.successor:
            end = latest[operation.successor] - queue - operation.step.wait
        else:
            end = worked_by(operation.order.due)
        latest[operation] = end - operation.least_seconds
    return latest
