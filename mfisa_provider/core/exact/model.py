"""The paper's model (Eq. 1 to 14) for CP-SAT, with the rest of our rules. Importing it imports OR-Tools."""

import math
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from mfisa_provider.core.bounds import time_unit
from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.setups import SetupIndex, index_setups, setup_seconds
from mfisa_provider.core.model.solution import Schedule, Solution
from mfisa_provider.core.placement.timing import solution_of


class ExactModel:
    """Variables, each hinted with its value in the plan `hint`, and one method for each rule.

    Times count in the largest unit that divides them all. `checkpoint` is called often, and may raise.
    """

    def __init__(self, problem: Problem, hint: Schedule, checkpoint: Callable[[], None]) -> None:
        self.problem = problem
        self.hint = hint
        self.model = cp_model.CpModel()
        due = problem.orders["due"]
        self.unit = math.gcd(time_unit(problem), *due[due != NEVER].tolist())
        self.horizon = self._horizon()
        self.paths = [self._flag(hint.paths[group] == path) for path, group in enumerate(problem.path_group)]
        self.paths.append(self.model.new_constant(1))  # at NONE, for what lies on no path
        self.runs = [self.paths[path] for path in problem.operations["path"]]
        self.modes = [self._flag(hint.modes[owner] == mode) for mode, owner in enumerate(problem.modes["operation"])]
        self.starts, self.ends = ([self._time(time) for time in times] for times in (hint.start, hint.end))
        self._one_path_each()
        intervals = self._one_mode_each(checkpoint)
        self._releases_and_arcs(checkpoint)
        self._sequence_groups(intervals)
        self._machines(intervals, checkpoint)
        self._resources(intervals)
        self.makespan, self.lateness = self._order_ends()

    def solution(self, solver: cp_model.CpSolver) -> Solution:
        modes, paths = np.full_like(self.hint.modes, NONE), np.full_like(self.hint.paths, NONE)
        for chosen, owners, flags in (
            (modes, self.problem.modes["operation"], self.modes),
            (paths, self.problem.path_group, self.paths[:NONE]),
        ):
            rows = np.flatnonzero([solver.boolean_value(flag) for flag in flags])
            chosen[owners[rows]] = rows
        starts = np.array([solver.value(start) for start in self.starts], np.int64)
        return solution_of(self.hint._replace(modes=modes, paths=paths, start=starts))

    def _units(self, seconds: Any) -> int:
        return int(seconds) // self.unit

    def _flag(self, hinted: Any) -> cp_model.IntVar:
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, bool(hinted))
        return flag

    def _time(self, hinted: Any) -> cp_model.IntVar:
        time = self.model.new_int_var(0, self.horizon, "")
        self.model.add_hint(time, self._units(hinted))
        return time

    def _horizon(self) -> int:
        """Past the end of any plan in which nothing starts later than it must, and of the hint."""
        problem = self.problem
        operations = problem.operations
        dates = (operations["release"], problem.machines["free_at"], problem.orders["earliest_end"], self.hint.end)
        setups = len(operations) * problem.setups["seconds"].max(initial=0)
        work = problem.modes["seconds"].sum() + operations["wait"].sum() + setups
        return self._units(np.concatenate(dates).max(initial=0) + work)

    def _one_path_each(self) -> None:
        """Eq. 6 and 7."""
        bounds = np.searchsorted(self.problem.path_group, np.arange(len(self.problem.group_parent) + 1))
        for parent, (first, last) in zip(self.problem.group_parent, pairwise(bounds), strict=True):
            self.model.add_exactly_one(*self.paths[first:last], ~self.paths[parent])

    def _one_mode_each(self, checkpoint: Callable[[], None]) -> list[cp_model.IntervalVar]:
        """Eq. 1 to 5. Gives each operation's interval, whichever machine it is on."""
        bounds = np.searchsorted(self.problem.modes["operation"], np.arange(len(self.runs) + 1))
        intervals = []
        for operation, (first, last) in enumerate(pairwise(bounds)):
            checkpoint()
            runs = self.runs[operation]
            start, end = self.starts[operation], self.ends[operation]
            lengths = [self._units(seconds) for seconds in self.problem.modes["seconds"][first:last]]
            length = self.model.new_int_var_from_domain(cp_model.Domain.from_values(lengths), "")
            self.model.add_hint(length, lengths[max(self.hint.modes[operation] - first, 0)])
            self.model.add_exactly_one(*self.modes[first:last], ~runs)
            for chosen, units in zip(self.modes[first:last], lengths, strict=True):
                self.model.add(length == units).only_enforce_if(chosen)
            intervals.append(self.model.new_optional_interval_var(start, length, end, runs, ""))
        return intervals

    def _releases_and_arcs(self, checkpoint: Callable[[], None]) -> None:
        """Eq. 8, 9, 12 and 13."""
        operations = self.problem.operations
        for operation in np.flatnonzero(operations["release"]):
            released = self.starts[operation] >= self._units(operations["release"][operation])
            self.model.add(released).only_enforce_if(self.runs[operation])
        for earlier, later in self.problem.arcs.tolist():
            checkpoint()
            in_order = self.starts[later] >= self.ends[earlier] + self._units(operations["wait"][earlier])
            self.model.add(in_order).only_enforce_if(self.runs[earlier], self.runs[later])

    def _sequence_groups(self, intervals: list[cp_model.IntervalVar]) -> None:
        """Eq. 11."""
        modes = self.problem.modes
        groups = defaultdict(list)
        for operation in np.unique(modes["operation"][modes["machine"] != NONE]):
            groups[self.problem.operations["sequence_group"][operation]].append(intervals[operation])
        for group in groups.keys() - {NONE}:
            self.model.add_no_overlap(groups[group])

    def _machines(self, intervals: list[cp_model.IntervalVar], checkpoint: Callable[[], None]) -> None:
        """Eq. 10."""
        index, tables = index_setups(self.problem)
        for machine in np.flatnonzero(~self.problem.machines["unlimited"]):
            checkpoint()
            station = self.problem.machines[machine]
            rows = np.flatnonzero(self.problem.modes["machine"] == machine)
            turns = []
            for row in rows:
                mode, chosen = self.problem.modes[row], self.modes[row]
                start = intervals[mode["operation"]].start_expr()
                length = self._units(mode["seconds"])
                turns.append(self.model.new_optional_fixed_size_interval_var(start, length, chosen, ""))
                if station["free_at"]:
                    self.model.add(start >= self._units(station["free_at"])).only_enforce_if(chosen)
            self.model.add_no_overlap(turns)
            if tables[machine] != NONE:
                types = self.problem.operations["setup_type"][self.problem.modes["operation"][rows]]
                setups = np.zeros((len(rows) + 1, len(rows) + 1), np.int64)
                _fill_setups(index, int(tables[machine]), np.append(types, station["setup_type"]), setups)
                if setups.any():
                    self._setups(rows, setups, self._units(station["free_at"]), checkpoint)

    def _resources(self, intervals: list[cp_model.IntervalVar]) -> None:
        """Each need has one resource that can fill it, so nothing is chosen."""
        problem = self.problem
        holds = defaultdict(list)
        resource_of = dict(problem.skills[["skill", "resource"]].tolist())
        for mode, chosen in zip(problem.modes, self.modes, strict=True):
            start = intervals[mode["operation"]].start_expr()
            length = self._units(mode["seconds"])
            for need in problem.needs[problem.needs["need_set"] == mode["need_set"]]:
                interval = self.model.new_optional_fixed_size_interval_var(start, length, chosen, "")
                holds[resource_of[need["skill"]]].append((interval, int(need["units"])))
        for resource, held in holds.items():
            spans, units = zip(*held, strict=True)
            step = math.gcd(*units)
            capacity = int(problem.resources["capacity"][resource]) // step
            self.model.add_cumulative(spans, [each // step for each in units], capacity)

    def _setups(self, rows: Seconds, setups: Seconds, free_at: int, checkpoint: Callable[[], None]) -> None:
        """A circuit through a machine's operations in their order. Its last node is the machine's start and end."""
        operations = self.problem.modes["operation"][rows]
        home = len(rows)
        on_it = np.flatnonzero(self.hint.modes[operations] == rows)
        hinted = set(pairwise([home, *on_it[np.argsort(self.hint.start[operations[on_it]])].tolist(), home]))
        ends = [*(self.ends[operation] for operation in operations), free_at]
        arcs: list[Any] = [(node, node, ~self.modes[row]) for node, row in enumerate(rows)]
        arcs.append((home, home, self._flag((home, home) in hinted)))
        for old, new in permutations(range(home + 1), 2):
            checkpoint()
            follows = self._flag((old, new) in hinted)
            arcs.append((old, new, follows))
            if new != home:
                set_up = self.starts[operations[new]] >= ends[old] + self._units(setups[old, new])
                self.model.add(set_up).only_enforce_if(follows)
        self.model.add_circuit(arcs)

    def _order_ends(self) -> tuple[cp_model.IntVar, dict[int, cp_model.IntVar]]:
        """Eq. 14, and each dated order's lateness."""
        orders = self.problem.orders
        owners = self.problem.operations["order"]
        planned = (owners != NONE) & (self.hint.modes != NONE)
        hinted = orders["earliest_end"].copy()
        np.maximum.at(hinted, owners[planned], self.hint.end[planned])
        makespan = self._time(hinted.max(initial=0))
        ends = [self._time(end) for end in hinted]
        lateness = {}
        for operation in np.flatnonzero(owners != NONE):
            self.model.add(ends[owners[operation]] >= self.ends[operation]).only_enforce_if(self.runs[operation])
        for order, end in enumerate(ends):
            self.model.add(end >= self._units(orders["earliest_end"][order]))
            self.model.add(makespan >= end)
            if (due := self._units(orders["due"][order])) < self.horizon:
                lateness[order] = self.model.new_int_var(0, self.horizon - due, "")
                self.model.add_hint(lateness[order], max(self._units(hinted[order]) - due, 0))
                self.model.add(lateness[order] >= end - due)
        return makespan, lateness


@kernel
def _fill_setups(index: SetupIndex, table: int, types: Indices, setups: Seconds) -> None:
    for old in range(len(types)):
        for new in range(len(types) - 1):
            setups[old, new] = setup_seconds(index, table, types[old], types[new])
