"""The rows of the progress table, matched to operations and machines."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from mfisa_provider.contract import limits
from mfisa_provider.contract.output_tables import OPERATION_KEY
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, Problem
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.intake.matching import among
from mfisa_provider.intake.parse import Tables, filled
from mfisa_provider.modelling.model import locate, seconds_from
from mfisa_provider.modelling.modes import Lots
from mfisa_provider.modelling.numbers import EXACT, each_in_seconds
from mfisa_provider.modelling.plant.machines import Plant

# Work may be set aside and taken up again, so between those two the later report counts.
_STAGES = {"pinned": 0, "partial": 1, "running": 1, "cancelled": 2, "done": 3}
_REWORK = 4  # the stage of work that was taken up again after it was reported done


def read_reports(
    operations: pd.DataFrame, orders: pd.DataFrame, plant: Plant, tables: Tables, log: FindingLog
) -> pd.DataFrame:
    """One report for each operation, indexed by source row.

    It adds `operation` and `machine` (NONE if unknown), `start` and `end` in seconds (NEVER if not given),
    `seconds_left` (NONE if not given), and whether it is `rework`.
    """
    if tables["progress"].empty:
        return tables["progress"]
    rows = filled(tables, "progress")
    rows = rows[among(rows["status"], _STAGES)]
    rows = rows.assign(
        start=seconds_from(plant.origin, rows["start_at"], NEVER),
        end=seconds_from(plant.origin, rows["end_at"], NEVER),
        machine=pd.Index(plant.machines["machine_id"]).get_indexer(pd.Index(rows["machine_id"])),
        stage=rows["status"].map(_STAGES),
        units_done=rows["quantity_done"].astype(float),
        seconds_left=each_in_seconds(rows["remaining_minutes"], NONE),
    )
    for name in ("start", "end"):
        distant = (rows[name] != NEVER) & (rows[name].abs() > HORIZON_LIMIT)
        problem = f"this is more than {limits.HORIZON_YEARS} years from the plan's start, and was taken as not given"
        log.warning("progress", rows.index[distant], f"{name}_at", problem, "Correct the date.")
        rows.loc[distant, name] = NEVER
    rows["rework"] = _is_rework(rows)
    rows.loc[rows["rework"], "stage"] = _REWORK
    rows = rows.sort_values(["stage", "start", "units_done", "end", "status", "machine_id"], na_position="first")
    superseded = rows.duplicated(OPERATION_KEY, keep="last")
    problem = "the operation has another report that is further on or later, which was used"
    log.warning("progress", rows.index[superseded], "status", problem, "Give each operation one row.")
    rows = rows[~superseded]
    rows = rows.assign(operation=locate(operations[operations["operation_id"] != ""], rows) if len(rows) else NONE)
    stray, known_order = rows["operation"] == NONE, among(rows["order_id"], orders["order_id"])
    problem = "this order is not among those planned, so the report is left out of the plan"
    log.warning("progress", rows.index[~known_order], "order_id", problem, "Remove the reports of closed orders.")
    problem = "the order has no such operation at this bom_path, so the report is left out of the plan"
    log.warning("progress", rows.index[stray & known_order], "operation_id", problem, "Correct the id or bom_path.")
    return rows


def _is_rework(rows: pd.DataFrame) -> pd.Series:
    """Whether each row reports work that began after the operation was last done. With no times, done stays done."""
    done_at = rows["end"].where(rows["end"] != NEVER, rows["start"] + 1).where(rows["status"] == "done", -NEVER)
    last_done_at = done_at.groupby([rows[name] for name in OPERATION_KEY]).transform("max")
    has_start = among(rows["status"], ("partial", "running")) & (rows["start"] != NEVER)
    return has_start & (last_done_at != -NEVER) & (rows["start"] >= last_done_at)


def with_rests(lots: Lots, reports: pd.DataFrame, log: FindingLog) -> tuple[Lots, pd.DataFrame]:
    """Shorten each lot by its `quantity_done`. Work that has nothing left, and is not running, is done."""
    if reports.empty:
        return lots, reports
    unfinished = reports[among(reports["status"], ("pinned", "partial", "running")) & (reports["operation"] != NONE)]
    begun = unfinished[unfinished["units_done"] > 0]
    rests = {
        operation: max(EXACT.subtract(lots.of(operation), done), Decimal(0))
        for operation, done in zip(begun["operation"].tolist(), begun["quantity_done"].tolist(), strict=True)
    }
    waiting = unfinished[unfinished["status"] != "running"]
    has_time_left = (waiting["status"] == "partial") & (waiting["seconds_left"] != NONE)
    no_time_left = waiting.index[has_time_left & (waiting["seconds_left"] == 0)]
    no_units_left = waiting.index[~has_time_left & (waiting["operation"].map(rests) == 0)]
    problem = "no time is left, so the operation is taken as done"
    log.warning("progress", no_time_left, "remaining_minutes", problem, "Report it as done, or correct the time.")
    problem = "this is the whole lot, so the operation is taken as done"
    log.warning("progress", no_units_left, "quantity_done", problem, "Report it as done, or correct the quantity.")
    statuses = reports["status"].mask(reports.index.isin([*no_time_left, *no_units_left]), "done")
    return lots.changed(rests) if rests else lots, reports.assign(status=statuses)


def with_time_left(problem: Problem, reports: pd.DataFrame) -> Problem:
    """Work that was set aside takes its `remaining_minutes`, on any of its machines."""
    if reports.empty:
        return problem
    stated = reports[(reports["status"] == "partial") & (reports["operation"] != NONE) & (reports["seconds_left"] > 0)]
    if stated.empty:
        return problem
    seconds = np.zeros(len(problem.operations), np.int64)
    seconds[stated["operation"]] = stated["seconds_left"]
    modes = problem.modes.copy()
    changed = (seconds[modes["operation"]] > 0) & (modes["machine"] != NONE)
    modes["seconds"][changed] = modes["fixed_seconds"][changed] = seconds[modes["operation"][changed]]
    modes["unit_seconds"][changed] = 0
    return replace(problem, modes=modes)
