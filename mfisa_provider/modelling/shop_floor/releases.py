"""When finished and running work lets the rest begin."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.modelling.plant.open_time import open_stretches
from mfisa_provider.modelling.plant.staffing import Staff


class Releases(NamedTuple):
    """By operation."""

    release: np.ndarray
    waits_for: np.ndarray  # the row of the running work that set the release, or NONE
    gone: np.ndarray  # with the junctions that have nothing left to do


def releases(
    problem: Problem, gone: np.ndarray, skipped: np.ndarray, ended: pd.DataFrame, running: pd.DataFrame
) -> Releases:
    """Release each operation once the work that is `gone` lets it start; what is `skipped` never ran."""
    operations = problem.operations
    holds = _group_holds(problem, running, gone)
    for rows, reports in (([NONE] * len(ended), ended), (range(len(running)), running)):
        frees = reports["end"] + operations["wait"][reports["operation"]]
        for operation, hold in zip(reports["operation"], zip(frees, rows, strict=True), strict=True):
            holds[operation] = hold
    junction, drawing = operations["order"] == NONE, np.zeros(len(operations), bool)
    drawing[problem.draws["operation"][problem.draws["quantity"] > 0]] = True
    is_gone, is_skipped = (gone | (junction & ~drawing)).tolist(), skipped.tolist()
    is_open_junction, overlap = (junction & ~gone).tolist(), _Overlap(problem, running)
    for tail, head in zip(*problem.arcs[np.argsort(problem.arcs[:, 1])].T.tolist(), strict=True):
        # An end is handed on through later work that is gone too, as arcs that others imply were never made.
        if (is_gone[tail] or is_open_junction[tail]) and not is_skipped[tail]:
            until, row = holds[tail]
            if tail in overlap.givers:
                until = overlap.earliest_start(tail, head, until) if not gone[head] else until
            holds[head] = max(holds[head], (until, row))
        if is_open_junction[head] and not is_gone[tail]:
            is_gone[head] = False
    until, holder = np.array(holds, np.int64).reshape(-1, 2).T
    waits_for = np.where(until > operations["release"], holder, NONE)
    return Releases(np.maximum(operations["release"], until), waits_for, np.array(is_gone, bool))


def holds_machine(problem: Problem) -> np.ndarray:
    return np.bincount(problem.modes["operation"], problem.modes["machine"] != NONE, len(problem.operations)) > 0


def longest_wait_ends(problem: Problem, left: np.ndarray, begun: pd.DataFrame) -> pd.DataFrame:
    """Each `operation` that is `left` and should `start_by` a time, for the longest wait `after` begun work."""
    waits = problem.operations["max_wait"][begun["operation"]]
    limited = pd.DataFrame({"after": begun["operation"], "start_by": begun["end"] + waits})[waits != NEVER]
    arcs = pd.DataFrame(problem.arcs, columns=["after", "operation"]).merge(limited)
    arcs = arcs[problem.operations["order"][arcs["operation"]] != NONE]
    followed = arcs.loc[arcs["operation"].isin(begun["operation"]), "after"]
    arcs = arcs[left[arcs["operation"]] & ~arcs["after"].isin(followed)]
    return arcs.sort_values(["start_by", "after"]).drop_duplicates("operation")


def _group_holds(problem: Problem, running: pd.DataFrame, gone: np.ndarray) -> list[tuple[int, int]]:
    """For each open operation, when running work leaves its sequence group, and which row of it."""
    groups = np.where(holds_machine(problem), problem.operations["sequence_group"], NONE)
    holds = sorted(zip(running["end"], range(len(running)), groups[running["operation"]].tolist(), strict=True))
    last = {group: (end, row) for end, row, group in holds if group != NONE}
    return [last.get(group, (0, NONE)) for group in np.where(gone, NONE, groups).tolist()]


class _Overlap:
    """Overlap with a giver that is running: a start from which the successor is in time on any of its machines."""

    def __init__(self, problem: Problem, running: pd.DataFrame) -> None:
        self._problem, self._staff = problem, Staff(problem)
        self._in_loads = np.append(problem.machines["batch_capacity"] > 0, True)
        giving = running[
            (problem.operations["transfer"][running["operation"]] > 0) & ~self._in_loads[running["machine"]]
        ]
        self.givers = dict(zip(giving["operation"].tolist(), giving["transfer_at"].tolist(), strict=True))
        self._owners = np.ascontiguousarray(problem.modes["operation"])

    def earliest_start(self, giver: int, taker: int, arrival: int) -> int:
        """`arrival` is when the giver's last units are there."""
        problem = self._problem
        giving, taking = problem.operations[giver], problem.operations[taker]
        modes = problem.modes[self._owners.searchsorted(taker) : self._owners.searchsorted(taker, "right")]
        if giving["part"] != taking["part"] or self._in_loads[modes["machine"]].any():
            return arrival
        starts, ahead = [self.givers[giver] + int(giving["wait"])], max(taking["quantity"] - giving["transfer"], 0)
        for mode in modes:
            needs = self._staff.needs.get(mode["need_set"], ())
            factor = min([1, *(own for need in needs for own in self._staff.holders(need.skill).values() if own)])
            seconds = math.floor(round((mode["fixed_seconds"] + mode["unit_seconds"] * ahead) * factor, 6))
            if not mode["unit_seconds"] and problem.machines["calendar"][mode["machine"]] != NONE:
                seconds = max(seconds - 1, 0)  # else it could end as its machine closes, ahead of the last units
            starts.append(self._back_from(arrival, seconds, mode["machine"]))
        return min(max(starts), arrival)

    def _back_from(self, time: int, seconds: int, machine: int) -> int:
        for start, end in reversed(open_stretches(self._problem, machine, 0, time)):
            if end - start > seconds:
                return end - seconds
            seconds -= end - start
        return 0
