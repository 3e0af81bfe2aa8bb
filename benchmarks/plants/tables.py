"""A generated plant as input tables, and a plan for it as the output tables `schedule` and `assignments`."""

import csv
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.plants.model import Operation, Plan, Plant, operation_name
from benchmarks.plants.shifts import HOUR, MINUTE, OPENS, SHIFT_LENGTH, SHIFTS, START, WEEKDAYS

Row = dict[str, Any]

MACHINE_CALENDAR = "TWO-SHIFTS"
LEAD_DAYS = 14  # nothing need be bought, unless a user of the plant adds orders


def write_plant(plant: Plant, folder: Path) -> None:
    """A CSV file for each table that has rows."""
    folder.mkdir(parents=True, exist_ok=True)
    tables = {
        "orders": _orders(plant),
        "routings": _routings(plant),
        "bom": _bom(plant),
        "machines": _machines(plant),
        "setups": _setups(plant),
        "shifts": _shifts(plant),
        "resources": _resources(plant),
        "skills": _skills(plant),
        "needs": _needs(plant),
        "materials": _materials(plant),
        "receipts": _receipts(plant),
    }
    for name, rows in tables.items():
        write_csv(folder / f"{name}.csv", rows)


def write_csv(file: Path, rows: Iterable[Row]) -> None:
    if rows := list(rows):
        with file.open("w", encoding="utf-8", newline="") as handle:
            writer = csv.DictWriter(handle, list(dict.fromkeys(column for row in rows for column in row)))
            writer.writeheader()
            writer.writerows(rows)


def plan_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    schedule, assignments = [], []
    for operation, booking in plan.items():
        schedule.append(
            {
                **_key(operation),
                "machine_id": booking.machine.name,
                "setup_start_at": _moment(booking.setup_start),
                "setup_end_at": _moment(booking.start),
                "start_at": _moment(booking.start),
                "end_at": _moment(booking.end),
            }
        )
        for assignment in booking.crew:
            since, until = booking.span(assignment)
            assignments.append(
                {
                    **_key(operation),
                    "skill": assignment.skill,
                    "during": assignment.during,
                    "resource_id": assignment.resource.name,
                    "units": 1,
                    "start_at": _moment(since),
                    "end_at": _moment(until),
                }
            )
    tables = {"schedule": schedule, "assignments": assignments}
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _key(operation: Operation) -> Row:
    return {"order_id": operation.order.name, "bom_path": operation.bom_path, "operation_id": operation.name}


def _moment(instant: int) -> datetime:
    return START + timedelta(seconds=instant)


def as_text(instant: int) -> str:
    return f"{_moment(instant):%Y-%m-%dT%H:%M}"


def _minutes(seconds: int) -> str:
    return f"{seconds / MINUTE:g}"


def _orders(plant: Plant) -> Iterator[Row]:
    for order in plant.orders:
        yield {
            "order_id": order.name,
            "product_id": order.product.name,
            "quantity": order.quantity,
            "release_at": as_text(order.release),
            "due_at": as_text(order.due),
            "weight": order.weight,
        }


def _routings(plant: Plant) -> Iterator[Row]:
    for part in plant.parts:
        for position, step in enumerate(part.steps):
            for machine, per_unit in step.per_unit.items():
                row: Row = {
                    "product_id": part.name,
                    "operation_id": operation_name(position),
                    "machine_id": machine.name,
                    "fixed_minutes": _minutes(step.fixed),
                    "unit_minutes": _minutes(per_unit),
                    "setup_type": step.setup_type,
                    "wait_minutes": _minutes(step.wait),
                }
                if step.transfer_quantity:
                    row["transfer_quantity"] = step.transfer_quantity
                if step.centre.oven_capacity:
                    row |= {"unit_size": step.unit_size, "pausable": "false"}
                yield row


def _bom(plant: Plant) -> Iterator[Row]:
    for part in plant.parts:
        consumed = {component.name: units for component, units in part.components.items()}
        if part.material:
            consumed[part.material] = 1
        for name, units in consumed.items():
            yield {"product_id": part.name, "component_id": name, "quantity": units, "operation_id": operation_name(0)}


def _machines(plant: Plant) -> Iterator[Row]:
    for centre in plant.centres:
        for machine in centre.machines:
            row: Row = {"machine_id": machine.name, "work_center": centre.name, "calendar_id": MACHINE_CALENDAR}
            if centre.oven_capacity:
                row["batch_capacity"] = centre.oven_capacity
            yield row


def _setups(plant: Plant) -> Iterator[Row]:
    for centre in plant.centres:
        for (old, new), seconds in centre.setups.items():
            yield {"machine_id": centre.name, "from_type": old, "to_type": new, "minutes": _minutes(seconds)}


def _shifts(plant: Plant) -> Iterator[Row]:
    for number, shift in enumerate(SHIFTS):
        start = OPENS + number * SHIFT_LENGTH
        hours = {"start_time": f"{start // HOUR:02}:00", "end_time": f"{(start + SHIFT_LENGTH) // HOUR:02}:00"}
        for calendar in (MACHINE_CALENDAR, shift) if plant.resources else (MACHINE_CALENDAR,):
            for weekday in WEEKDAYS:
                yield {"calendar_id": calendar, "weekday": weekday, **hours}


def _resources(plant: Plant) -> Iterator[Row]:
    for resource in plant.resources:
        yield {"resource_id": resource.name, "calendar_id": resource.shift}


def _skills(plant: Plant) -> Iterator[Row]:
    for resource in plant.resources:
        for skill in resource.skills:
            yield {"resource_id": resource.name, "skill": skill}


def _needs(plant: Plant) -> Iterator[Row]:
    for centre in plant.centres:
        if centre.operator_skill:
            yield {"machine_id": centre.name, "skill": centre.operator_skill, "during": "run"}
            yield {"machine_id": centre.name, "skill": centre.setter_skill, "during": "setup"}
    for part in plant.parts:
        for position, step in enumerate(part.steps):
            if skill := step.centre.fixtures.get(step.setup_type):
                operation = {"product_id": part.name, "operation_id": operation_name(position)}
                yield {**operation, "skill": skill, "during": "both"}


def _materials(plant: Plant) -> Iterator[Row]:
    for delivery in plant.deliveries:
        if delivery.instant == 0:
            yield {"product_id": delivery.material, "on_hand": delivery.quantity, "lead_days": LEAD_DAYS}


def _receipts(plant: Plant) -> Iterator[Row]:
    for instant, material, quantity in plant.deliveries:
        if instant > 0:
            yield {"product_id": material, "quantity": quantity, "available_at": as_text(instant)}
