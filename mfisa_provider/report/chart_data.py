"""What the report's scripts draw: tables as lists of columns, with times in seconds from the plan's start."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mfisa_provider.contract.delay_tables import PARTS
from mfisa_provider.contract.output_tables import OPERATION_KEY
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.modelling.model import Model, seconds_from
from mfisa_provider.report.supply_data import purchase_list, scarce_materials
from mfisa_provider.report.utilisation import Utilisation, resource_utilisation_by_day, utilisation_by_day
from mfisa_provider.results.lateness.explain import PART_NAMES, explanations, name_step
from mfisa_provider.results.lateness.open_time import OpenTime
from mfisa_provider.results.lateness.resource_waits import resource_holds
from mfisa_provider.results.lateness.timeline import last_rows, timeline

_WORK_COLUMNS = ["order", "machine", "bom_path", "product_id", "operation_id", "quantity", "status", "start"]


def chart_data(model: Model, schedule: Schedule, tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    work, problem = timeline(model, schedule), model.problem
    opened = OpenTime(problem, int(work["end"].to_numpy().max(initial=1)))
    machines = model.machines.assign(
        calendar=opened.of_machine[:-1],
        unlimited=problem.machines["unlimited"],
        batch=problem.machines["batch_capacity"] > 0,
    )
    # Differences are small numbers, which pack far better than times and indices.
    bars = work[_WORK_COLUMNS].assign(
        lead=work["start"] - work["setup_start"],
        after_setup=work["start"] - work["setup_end"],
        length=work["end"] - work["start"],
        link_back=np.where(work["link"] == NONE, 0, work.index - work["link"]),
    )
    materials, stock = scarce_materials(tables), tables["stock"]
    shown = {
        "work": bars,
        "machines": machines,
        "resources": model.resources[["resource_id"]].assign(calendar=opened.of_resource),
        "holds": _holds(model, work, tables["assignments"]),
        "orders": _orders(model, work, tables),
        "steps": _steps(tables["delays"]),
        "materials": materials,
        "stock": stock[stock["product_id"].isin(materials["product_id"])],
        "purchases": purchase_list(tables["purchases"], model.timezone),
        "loads": tables["loads"],
        "changes": tables["changes"],
    }
    return {
        "origin": problem.origin,
        "timezone": model.timezone,
        "horizon": opened.horizon,
        "calendars": [stretches.tolist() for stretches in opened.stretches],
        "partNames": PART_NAMES,
        "utilisation": _heat_map(utilisation_by_day(model, work, opened)),
        "resourceUtilisation": _heat_map(
            resource_utilisation_by_day(model, resource_holds(problem, schedule, work), opened)
        ),
        "tables": {name: _columns(table, problem.origin) for name, table in shown.items()},
    }


def _heat_map(utilisation: Utilisation) -> dict[str, Any]:
    return {
        "names": utilisation.busy.index.tolist(),
        "dates": [f"{date:%Y-%m-%d}" for date in utilisation.busy.columns],
        "days": utilisation.days,
        "busy": utilisation.busy.round().to_numpy(np.int64).tolist(),
        "open": utilisation.opened.round().to_numpy(np.int64).tolist(),
    }


def _holds(model: Model, work: pd.DataFrame, assignments: pd.DataFrame) -> pd.DataFrame:
    """Assignments by their row of `work`, which has their times."""
    rows = work[OPERATION_KEY].astype(str).reset_index(names="bar").merge(assignments)
    resources = pd.Index(model.resources["resource_id"]).get_indexer(pd.Index(rows["resource_id"]))
    return rows[["skill", "during", "units"]].assign(bar_step=np.diff(rows["bar"], prepend=0), resource=resources)


def _orders(model: Model, work: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    sentences = explanations(tables["orders"], tables["delays"], model.timezone)
    due = pd.Series(model.problem.orders["due"], dtype="Int64")
    return model.orders[["order_id", "product_id", "release"]].assign(
        due=due.mask(due == NEVER),
        weight=model.problem.orders["weight"],
        last=last_rows(work, len(due)),
        sentences=[sentences[order_id] for order_id in model.orders["order_id"]],
    )


def _steps(delays: pd.DataFrame) -> pd.DataFrame:
    named = delays[["order_id", "operation_order_id", "bom_path", "operation_id"]].astype(object)
    steps = delays[["order_id", "machine_id", "orders_ahead", "material_id", "setup_skill", "skill"]]
    return steps.join(delays[PARTS].astype(np.int64)).assign(name=[name_step(step) for step in named.itertuples()])


def _columns(table: pd.DataFrame, origin: int) -> dict[str, list[Any]]:
    table = table.drop(columns="plan_id", errors="ignore")
    for name in table.select_dtypes("datetimetz"):
        seconds = pd.Series(seconds_from(origin, table[name], NEVER), table.index, "Int64")
        table[name] = seconds.mask(seconds == NEVER)
    return {str(name): column.to_numpy(object, na_value=None).tolist() for name, column in table.items()}
