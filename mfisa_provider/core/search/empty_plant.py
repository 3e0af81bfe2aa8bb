"""How the orders would run if no operation ever found its machine, crew or material taken.

That gives each order's process plan: its paths, and the order of work in its sequence groups. The orders do not meet
there, so one pass tries a change for all of them at once, and each keeps it if it gains.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.problem import DRAW, FREE, HORIZON_LIMIT, NEED, NEVER, NONE, PREVIOUS, Problem
from mfisa_provider.core.model.records import Floats, Indices, Seconds
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.max_wait import without_max_waits
from mfisa_provider.core.placement.schedules import clear, schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.placement.timeline import new_timeline
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.search.due_dates import DueDates, QueueTimes, due_dates
from mfisa_provider.core.search.operation_lists import sorted_by
from mfisa_provider.core.search.paths import paths_run
from mfisa_provider.core.search.ranking import Ranking

# The shares that one try draws anew. More reach further, and keep less of what was good.
PATHS_REDRAWN = 0.4
TURNS_REDRAWN = 0.5


class ProcessPlans(NamedTuple):
    choice: Indices  # of paths
    turns: Floats  # by operation: within a sequence group, the lowest goes first
    ends: Seconds  # by order


class EmptyPlant:
    def __init__(self, ranking: Ranking, choice: Indices) -> None:
        self._ranking = ranking
        self._shop = index_shop(_without_competition(ranking.problem), ranking.shop.horizon, like=ranking.shop)
        nodes, routes = ranking.shop.operations, ranking.routes
        self._order_of_group = np.full(len(routes.groups), NONE)
        groups = routes.paths["group"][nodes["path"][routes.members]]
        np.maximum.at(self._order_of_group, groups, nodes["order"][routes.members])
        turns = np.zeros(len(nodes))
        self._plan: Schedule | None = self._run(choice, turns)
        self.best = ProcessPlans(choice=choice, turns=turns, ends=order_ends(self._shop, self._plan))

    @property
    def plan(self) -> Schedule:
        if self._plan is None:
            self._plan = self._run(self.best.choice, self.best.turns)
        return self._plan

    @property
    def deadlines(self) -> Seconds:
        """For each order, its due date or its end here, whichever is later. Orders with no date come well after."""
        orders, ends = self._shop.orders, self.best.ends
        if self._ranking.objective == "makespan":
            return np.full(len(ends), ends.max(initial=0))
        dated = (orders["due"] < HORIZON_LIMIT) & (orders["weight"] > 0)
        deadlines = np.maximum(np.where(dated, orders["due"], 0), ends)
        return np.where(dated, deadlines, 2 * deadlines.max(initial=0))

    def due_dates(
        self, queue_times: QueueTimes, *, shifts: Seconds | int = 0, load_starts: Seconds | None = None
    ) -> DueDates:
        """Each operation's dates, with the orders' deadlines moved by `shifts`."""
        orders = self._shop.orders
        weights = orders["weight"] * (orders["due"] < HORIZON_LIMIT)
        deadlines = np.minimum(self.deadlines + shifts, HORIZON_LIMIT)
        if load_starts is None:
            load_starts = np.full(len(self._shop.operations), NEVER)
        return due_dates(self._ranking.shop, self.plan, deadlines, weights, queue_times, load_starts)

    def varied(self, generator: np.random.Generator) -> ProcessPlans:
        """A random change of the best process plans, and where each order then ends."""
        groups, best = self._ranking.routes.groups, self.best
        paths = generator.integers(groups["first_path"], groups["last_path"], dtype=np.int32)
        choice = np.where(generator.random(len(paths)) < PATHS_REDRAWN, paths, best.choice)
        count = len(best.turns)
        turns = np.where(generator.random(count) < TURNS_REDRAWN, generator.normal(size=count), best.turns)
        return ProcessPlans(choice=choice, turns=turns, ends=order_ends(self._shop, self._run(choice, turns)))

    def keep_gains(self, tried: ProcessPlans) -> bool:
        """Take over the process plan of each late order that ends sooner by it, and say whether there is one."""
        best, shop = self.best, self._shop
        late = best.ends > shop.orders["due"] if self._ranking.objective == "tardiness" else True
        gains = np.append(late & (tried.ends < best.ends), False)
        if not gains.any():
            return False
        self.best = ProcessPlans(
            choice=np.where(gains[self._order_of_group], tried.choice, best.choice),
            turns=np.where(gains[shop.operations["order"]], tried.turns, best.turns),
            ends=np.where(gains[:-1], tried.ends, best.ends),
        )
        self._plan = None
        return True

    def _run(self, choice: Indices, turns: Floats) -> Schedule:
        nodes = self._shop.operations
        timeline = new_timeline(self._shop)
        clear(timeline, paths_run(self._ranking.routes, choice)[nodes["path"]])
        # Each sequence group's operations trade places in the list; all else stays in the order of the routing.
        sequence = np.arange(len(nodes), dtype=np.int32)
        members = np.flatnonzero(nodes["sequence_group"] != NONE)
        groups = nodes["sequence_group"][members]
        sequence[members[sorted_by(groups)]] = members[np.lexsort((turns[members], groups))]
        fit_all(timeline, sequence, FIT)
        return schedule_of(timeline, choice)


def _without_competition(problem: Problem) -> Problem:
    """The problem less every rule by which one order's work affects another's."""
    operations, machines, modes = problem.operations.copy(), problem.machines.copy(), problem.modes.copy()
    operations["anchor"][operations["anchor"] == PREVIOUS] = FREE
    without_max_waits(operations)
    modes["need_set"] = NONE
    machines["unlimited"] = True
    machines["batch_capacity"] = 0
    return replace(problem, operations=operations, machines=machines, modes=modes, needs=NEED.new(0), draws=DRAW.new(0))
