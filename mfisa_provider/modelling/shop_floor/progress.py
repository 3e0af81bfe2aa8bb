"""Takes finished, cancelled and running work out of a model, and keeps what it leaves behind."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mfisa_provider.contract.findings import Finding, counted, listed
from mfisa_provider.contract.output_tables import OPERATION_KEY
from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Records
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.modelling.arcs import with_arcs_past, with_direct_arcs
from mfisa_provider.modelling.model import Model, describe_operation
from mfisa_provider.modelling.narrow import narrowed, off_settled_paths
from mfisa_provider.modelling.shop_floor.draws import with_finishing_stock_orders, without_past_draws
from mfisa_provider.modelling.shop_floor.releases import holds_machine, longest_wait_ends, releases
from mfisa_provider.modelling.shop_floor.running import running_work


def apply_progress(
    model: Model, reports: pd.DataFrame, previous_assignments: pd.DataFrame | None, log: FindingLog
) -> Model:
    """Apply all reports but the pins, and settle the paths that work lies on."""
    if reports.empty:
        return model
    problem, known = model.problem, reports[reports["operation"] != NONE]
    statuses = ("done", "running", "partial", "cancelled", "pinned")
    done, begun, partial, cancelled, pinned = (known[known["status"] == status] for status in statuses)
    running, crews, holds = running_work(model, begun, previous_assignments, log)
    is_done, is_running, is_partial, is_cancelled = (
        np.isin(np.arange(len(problem.operations)), own["operation"]) for own in (done, running, partial, cancelled)
    )
    was_done = is_done | np.isin(np.arange(len(problem.operations)), known.loc[known["rework"], "operation"])
    reported, passed = is_done | is_running, _before(problem, was_done, is_running, is_partial) & ~is_partial
    started = pd.concat([running[::-1], done[::-1], partial[::-1]])["operation"]
    off_path = off_settled_paths(problem, np.concatenate((started, pinned["operation"][~passed[pinned["operation"]]])))
    presumed = passed & ~reported & ~off_path & ~is_cancelled
    overtaken = running[passed[running["operation"]] & (problem.operations["transfer"][running["operation"]] == 0)]
    _warn_of_disorder(model, presumed, overtaken, log)
    trouble = "another report puts this part on a different path, which is the one planned"
    log.warning("progress", started.index[off_path[started]], "operation_id", trouble, "Correct one of the reports.")

    skipped, gone = off_path & ~reported, reported | passed | off_path | is_cancelled
    model, gone = without_past_draws(model, (reported | passed | is_partial) & ~skipped & ~is_cancelled, gone)
    problem = with_direct_arcs(with_arcs_past(model.problem, ~gone, gone & ~skipped))
    ended = done[done["end"] != NEVER]
    operations, orders = problem.operations.copy(), problem.orders.copy()
    operations["release"], waits_for, gone = releases(problem, gone, skipped, ended, running)
    np.maximum.at(orders["earliest_end"], operations["order"][running["operation"]], running["end"])
    # A machine is busy even with work that is no longer among the orders.
    unlisted = reports[(reports["status"] == "running") & (reports["operation"] == NONE) & (reports["end"] != NEVER)]
    machines = _machines(problem, ended, running, unlisted)
    labels = model.operations.iloc[running["operation"]].assign(status="running").reset_index(drop=True)
    model = replace(
        model,
        problem=replace(problem, operations=operations, machines=machines, orders=orders, holds=holds),
        operations=model.operations.assign(waits_for=waits_for),
        running=labels.join(running.drop(columns=["operation", "transfer_at"]).reset_index(drop=True)),
        running_crews=crews,
        done=model.operations.loc[(is_done | presumed) & (operations["order"] != NONE), OPERATION_KEY].reset_index(
            drop=True
        ),
    )
    model = _with_longest_waits(model, ~gone, pd.concat([ended, running]))
    return narrowed(with_finishing_stock_orders(model, gone), ~gone)


def _before(problem: Problem, done: np.ndarray, running: np.ndarray, partial: np.ndarray) -> np.ndarray:
    """Which operations lie before begun work.

    Running work may be fed by a lot that was set aside, so it says nothing of that part's still earlier operations.
    """
    parts, is_done, is_running, is_partial = (
        own.tolist() for own in (problem.operations["part"], done, running, partial)
    )
    before, whole_lot = [False] * len(parts), is_done.copy()
    for tail, head in zip(*problem.arcs[np.argsort(-problem.arcs[:, 1])].T.tolist(), strict=True):
        if before[head] or is_done[head] or is_running[head]:
            whole_lot[tail] |= whole_lot[head] or parts[tail] != parts[head]
            before[tail] |= whole_lot[tail] or not is_partial[head]
    return np.array(before, bool)


def _with_longest_waits(model: Model, left: np.ndarray, begun: pd.DataFrame) -> Model:
    limited = longest_wait_ends(model.problem, left, begun)
    if limited.empty:
        return model
    labels = model.operations.copy()
    labels.loc[limited["operation"], "start_by"] = limited["start_by"].to_numpy()
    labels.loc[limited["operation"], "start_by_after"] = [*map(model.describe, limited["after"])]
    return replace(model, operations=labels)


def _machines(problem: Problem, ended: pd.DataFrame, running: pd.DataFrame, unlisted: pd.DataFrame) -> Records:
    machines = problem.machines.copy()
    busy = pd.concat([running, unlisted])
    busy = busy[~np.append(machines["unlimited"], True)[busy["machine"]]]
    np.maximum.at(machines["free_at"], busy["machine"], busy["end"])
    # The setup is that of running work, else the stated one, else that of the work that ended last.
    unstated = ended[np.append(machines["setup_type"] == NONE, False)[ended["machine"]]]
    work = pd.concat([unstated.sort_values(["end", "operation"]), running[running["machine"] != NONE]])
    last = work[holds_machine(problem)[work["operation"]]].drop_duplicates("machine", keep="last")
    machines["setup_type"][last["machine"]] = problem.operations["setup_type"][last["operation"]]
    return machines


def _warn_of_disorder(model: Model, presumed: np.ndarray, overtaken: pd.DataFrame, log: FindingLog) -> None:
    problem = "a later operation is already reported; this one stays running, and what follows waits for both"
    log.warning("progress", overtaken.index, "status", problem, "Report it as done if it is.")
    unreported = model.operations[presumed & holds_machine(model.problem)]
    if len(unreported):
        names = listed(map(describe_operation, unreported.itertuples()))
        problem = f"taken as done, since later work is reported: {counted(len(unreported), 'operation')} ({names})"
        remedy = "If steps were done out of order and these are still to do, withdraw the later report."
        log.add(Finding(severity="warning", table="progress", problem=problem, remedy=remedy))
