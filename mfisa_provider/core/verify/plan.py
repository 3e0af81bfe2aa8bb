"""What the checks read off a plan, each worked out once and as a column by operation."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mfisa_provider.core.model.problem import MACHINE, NONE, RUN, SETUP_ONLY, Problem
from mfisa_provider.core.model.records import Flags, Floats, Records, Seconds
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.verify.working_time import WorkingTime

Positions: TypeAlias = NDArray[np.integer[Any]]
Faults: TypeAlias = Iterator[tuple[str, Flags]]  # a fault with a place for indices, and which of them have it

BELOW_ONE = 1 - 1e-15  # so that a float's last digit does not round a whole number of seconds up


def whole_seconds(seconds: Floats) -> Seconds:
    return np.ceil(seconds * BELOW_ONE).astype(np.int64)


def marked(indices: Positions, count: int) -> Flags:
    return np.bincount(indices, minlength=count) > 0


def group_ids(*columns: NDArray[Any]) -> tuple[Positions, Positions]:
    """For each row a number that it shares with the rows equal to it, and for each number its first row."""
    ranks = np.lexsort(columns)
    opens = np.arange(len(ranks)) == 0
    for column in columns:
        opens[1:] |= column[ranks[1:]] != column[ranks[:-1]]
    ids = np.empty(len(ranks), np.intp)
    ids[ranks] = np.cumsum(opens) - 1
    return ids, ranks[opens]


class Plan:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.problem = problem
        self.schedule = schedule
        self.operations = problem.operations
        self.count = len(problem.operations)
        self.planned: Flags = schedule.modes != NONE

    @cached_property
    def modes(self) -> Records:
        return self.problem.modes[self.schedule.modes]

    @cached_property
    def timed(self) -> Flags:
        """Planned, and no milestone."""
        return self.planned & (self.modes["machine"] != NONE)

    @cached_property
    def machines(self) -> Records:
        """A plain machine stands in where there is none."""
        machines = np.concatenate((self.problem.machines, MACHINE.new(1)))
        return machines[np.where(self.timed, self.modes["machine"], NONE)]

    @cached_property
    def batched(self) -> Flags:
        return self.machines["batch_capacity"] > 0

    @cached_property
    def leader(self) -> Positions:
        """The operation that has its load's setup. Off the batch machines, each is a load of its own."""
        leader = np.arange(self.count)
        members = np.flatnonzero(self.batched)
        members = members[np.argsort(self.schedule.setup_start[members], kind="stable")]
        loads, firsts = group_ids(self.modes["machine"][members], self.schedule.start[members])
        leader[members] = members[firsts[loads]]
        return leader

    @cached_property
    def leads(self) -> Flags:
        return self.timed & (self.leader == np.arange(self.count))

    def previous(self, among: Flags, keys: Positions) -> Positions:
        """The operation that starts last before each one among those with its key, or NONE."""
        members = np.flatnonzero(among)
        members = members[np.lexsort((self.schedule.start[members], keys[members]))]
        follows = keys[members[1:]] == keys[members[:-1]]
        previous = np.full(self.count, NONE)
        previous[members[1:][follows]] = members[:-1][follows]
        return previous

    @cached_property
    def assigned_needs(self) -> Records:
        return self.problem.needs[self.schedule.assignments["need"]]

    @cached_property
    def assigned_skills(self) -> Positions:
        """For each assignment, the row of `Problem.skills` that qualifies its resource, or NONE."""
        skills = self.problem.skills
        given = self.schedule.assignments
        ids, firsts = group_ids(
            np.concatenate((skills["skill"], self.assigned_needs["skill"])),
            np.concatenate((skills["resource"], given["resource"])),
        )
        rows = firsts[ids[len(skills) :]]
        return np.where(rows < len(skills), rows, NONE)

    @cached_property
    def time_factor(self) -> Floats:
        running = self.assigned_needs["during"] != SETUP_ONLY
        stated = self.problem.skills["time_factor"][self.assigned_skills[running]]
        factors = np.zeros(self.count)
        np.maximum.at(factors, self.schedule.assignments["operation"][running], stated)
        return np.where(factors > 0, factors, 1.0)

    @cached_property
    def run_time(self) -> WorkingTime:
        return self._working_time(self.assigned_needs["during"] != SETUP_ONLY)

    @cached_property
    def setup_time(self) -> WorkingTime:
        return self._working_time(self.assigned_needs["during"] != RUN)

    def _working_time(self, held: Flags) -> WorkingTime:
        given = self.schedule.assignments[held]
        owners = np.concatenate((np.arange(self.count), given["operation"]))
        calendars = np.concatenate((self.machines["calendar"], self.problem.resources["calendar"][given["resource"]]))
        distinct = group_ids(calendars, owners)[1]
        owners, calendars = owners[distinct], calendars[distinct]
        places = np.arange(len(owners)) - np.searchsorted(owners, owners)
        table = np.full((places.max(initial=0) + 1, self.count), NONE)
        table[places, owners] = calendars
        combination, firsts = group_ids(*table)
        last = int(self.schedule.end.max(where=self.timed, initial=0)) + 1
        return WorkingTime(self.problem, table.T[firsts], combination, last)
