"""Work under way: where it runs, who does it, and when it will end."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Records
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.modelling.model import Model
from mfisa_provider.modelling.numbers import rounded_up
from mfisa_provider.modelling.plant.open_time import open_seconds, worked_off
from mfisa_provider.modelling.shop_floor.running_crews import Crew, RunningCrews, RunningOperation

_COLUMNS = ["operation", "machine", "start", "end", "seconds", "seconds_left", "transfer_at", "size"]


class RunningWork(NamedTuple):
    """`operations` has each report's row as its index, and is sorted by start; `crews` is as in the model."""

    operations: pd.DataFrame
    crews: pd.DataFrame
    holds: Records


def modes_by_machine(problem: Problem, operations: Any) -> Iterator[dict[int, int]]:
    """The modes of each of these operations, the fastest first."""
    owners = np.ascontiguousarray(problem.modes["operation"])
    for first, last in zip(*(owners.searchsorted(operations, side) for side in ("left", "right")), strict=True):
        modes = first + np.argsort(problem.modes["seconds"][first:last], kind="stable")
        yield dict(zip(problem.modes["machine"][modes].tolist(), modes.tolist(), strict=True))


def running_work(
    model: Model, reports: pd.DataFrame, previous_assignments: pd.DataFrame | None, log: FindingLog
) -> RunningWork:
    problem, modes = model.problem, modes_by_machine(model.problem, reports["operation"])
    work = [_placed(model, report, own, log) for report, own in zip(reports.itertuples(), modes, strict=True)]
    work.sort(key=lambda own: (own.start, own.operation))
    staffing = RunningCrews(model, work, previous_assignments, log)
    ends = [_end(problem, own, crew, log) for own, crew in zip(work, staffing.crews, strict=True)]
    # A load lasts as long as its longest operation.
    load_ends = pd.Series(ends, dtype=np.int64).groupby([own.load for own in work]).transform("max") if work else ()
    ends = [end if own.end != NEVER else last for own, end, last in zip(work, ends, load_ends, strict=True)]
    rows = [_timed(problem, *each) for each in zip(work, staffing.crews, ends, strict=True)]
    running = pd.DataFrame(rows, [own.row for own in work], _COLUMNS, np.int64)
    running["machine_id"] = pd.array([own.machine_id for own in work], str)
    limited = ~np.append(problem.machines["unlimited"], True)[running["machine"]]
    loads = pd.Series([own.load for own in work], running.index, object).groupby(running["machine"])
    log.warning(
        "progress",
        running.index[limited & (loads.transform("nunique") > 1)],
        "machine_id",
        "more than one operation is running on this machine; it takes new work once all of them have ended",
        "Report the finished one as done.",
    )
    return RunningWork(running, staffing.frame(), staffing.holds(ends))


def _placed(model: Model, report: Any, modes: dict[int, int], log: FindingLog) -> RunningOperation:
    def warn(column: str, problem: str, remedy: str) -> None:
        log.warning("progress", [report.Index], column, problem, remedy)

    machine_id, machine, start, end = report.machine_id, report.machine, report.start, report.end
    fastest = next(iter(modes))
    if fastest == NONE:
        machine_id, machine = "", NONE
    elif not machine_id:
        machine_id, machine = str(model.machines["machine_id"].iloc[fastest]), fastest
        if len(modes) > 1:
            warn("machine_id", f"no machine is given, so it is taken to run on {machine_id}", "Report the machine.")
    elif machine not in modes:
        problem = "the operation is running on a machine outside its routing, and stays there with its shortest time"
        warn("machine_id", problem, "Correct the report, or add the machine to the routing.")
    if start == NEVER:
        start = 0
        warn("start_at", "no start is given, so it is taken to begin at the plan's start", "Report the start.")
    if end < start:
        end = NEVER
        warn("end_at", "this is before start_at, and was taken as not given", "Correct one of the two.")
    in_load = machine != NONE and model.problem.machines["batch_capacity"][machine] > 0
    return RunningOperation(
        row=report.Index,
        operation=report.operation,
        mode=modes.get(machine, modes[fastest]),
        machine=machine,
        machine_id=machine_id,
        start=start,
        end=end,
        units_done=report.units_done,
        seconds_left=report.seconds_left,
        resource_id=report.resource_id,
        load=f"{machine} {start}" if in_load else str(report.operation),
    )


def _end(problem: Problem, work: RunningOperation, crew: Crew, log: FindingLog) -> int:
    end = work.worked_off(problem, crew) if work.end == NEVER else work.end
    if end == NEVER:  # its people never come back, and the plan cannot say who will finish it
        end = work.worked_off(problem, Crew((), crew.time_factor))
    if end == NEVER:
        end = work.start
        trouble = f"the operation is running on {work.machine_id}, where it cannot end within the horizon limit"
        log.error("progress", [work.row], None, trouble, "Give its end_at, or remove the report to plan it anew.")
    return max(end, 0)


def _timed(problem: Problem, work: RunningOperation, crew: Crew, end: int) -> tuple[int, ...]:
    mode, operation = problem.modes[work.mode], problem.operations[work.operation]
    seconds, left = (
        open_seconds(problem, work.machine, first, end, crew.resources) if mode["machine"] != NONE else 0
        for first in (work.start, max(work.start, 0))
    )
    transfer_at = end
    if operation["transfer"]:
        first_units = rounded_up(
            (mode["fixed_seconds"] + mode["unit_seconds"] * operation["transfer"]) * crew.time_factor
        )
        transfer_at = min(end, worked_off(problem, work.machine, work.start, first_units, crew.resources))
        if work.units_done >= operation["transfer"]:
            transfer_at = min(transfer_at, 0)
    return work.operation, work.machine, work.start, end, seconds, left, transfer_at, operation["size"]
