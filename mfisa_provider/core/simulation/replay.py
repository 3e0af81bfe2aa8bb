"""One plan, timed again and again by the placement routine with other durations and breakdowns.

The floor keeps the plan's paths, machines, sequences and loads. Work that was planned earlier has the first claim on
people and stock, and takes its planned people unless others can end it sooner.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mfisa_provider.core.errors import InvalidPlan
from mfisa_provider.core.model.calendars import WEEK
from mfisa_provider.core.model.loads import joins_previous
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, SETUP_ONLY, Problem
from mfisa_provider.core.model.records import Flags, Floats, Indices, Seconds
from mfisa_provider.core.model.shop import Shop, index_shop, stretches_at
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.placement.loads import first_lots, stop_forming_loads
from mfisa_provider.core.placement.max_wait import without_max_waits
from mfisa_provider.core.placement.schedules import clear, schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.placement.timeline import new_timeline
from mfisa_provider.core.search.budget import Budget, usable_cores
from mfisa_provider.core.simulation.breakdowns import Breakdowns

# How far calendars are laid out. An order that ends beyond has no end in that replay, and laying out more takes time
# in each draw of breakdowns.
SLOW_QUANTILE = 0.99  # of the time factors: the pace that the whole plan is taken to have
HORIZON_FACTOR = 2  # times the makespan at that pace,
HORIZON_MARGIN = 8 * WEEK  # and this much more


@dataclass(frozen=True, kw_only=True)
class Disturbances:
    """How the floor departs from a plan.

    :param time_factors: draws, for each operation, its actual over its planned working time.
    :param mtbf: by machine, the mean open seconds between breakdowns; infinite if it has none.
    :param mttr: the mean open seconds that a breakdown costs.
    :param works_ahead: whether work starts as soon as it can, or waits for its planned start.
    """

    time_factors: Callable[[np.random.Generator], Floats]
    mtbf: Floats
    mttr: Floats
    works_ahead: bool = False


def replay_ends(
    problem: Problem,
    runs: Flags,
    disturbances: Disturbances,
    *,
    replays: int,
    seed: int,
    workers: int | None = None,
    stop: threading.Event | None = None,
) -> Seconds:
    """Each order's end (a column) in each replay (a row), or NEVER. The workers do not change the result.

    :param problem: its anchors and previous crews are the plan.
    :param runs: the operations and junctions on the plan's paths.
    """
    ends = np.empty((replays, len(problem.orders)), np.int64)
    budget = Budget(SolveOptions(), stop)
    threads = min(workers or usable_cores(), replays)

    def work(worker: int) -> None:
        replay = Replay(problem, runs, disturbances)
        for number in range(worker, replays, threads):
            budget.raise_if_stopped()
            replay.run(np.random.default_rng([seed, number]))
            ends[number] = replay.order_ends()

    budget.in_parallel(threads, work)
    return ends


class Replay:
    """One thread's copy of the plan and of its `shop`, which has the last run's durations and breakdowns."""

    def __init__(self, problem: Problem, runs: Flags, disturbances: Disturbances) -> None:
        nodes = problem.operations.copy()
        without_max_waits(nodes)  # they are kept by holding earlier work back, which takes foresight
        self._planned = problem
        self._runs = runs
        self._disturbances = disturbances
        self._of_orders = np.flatnonzero(runs & (nodes["order"] != NONE))
        horizon = _horizon(int(nodes["anchor_end"][self._of_orders].max(initial=0)), disturbances)
        shop = index_shop(replace(problem, operations=nodes, modes=problem.modes.copy()), horizon)
        self._horizon = min(shop.horizon, HORIZON_LIMIT)
        self._modes = _planned_modes(problem, runs)
        self._sequence, self._joins, self._first_of_load = _sequence(problem, shop, runs)
        self._most_unbroken = _room_to_grow(problem, shop)
        self._not_before = np.zeros(len(nodes), np.int64)
        if not disturbances.works_ahead:
            self._not_before[self._of_orders] = nodes["anchor_start"][self._of_orders]
        self._breakdowns = Breakdowns(shop, disturbances.mtbf, disturbances.mttr)
        self.shop = self._breakdowns.shop
        self._timeline = new_timeline(self.shop)
        self._timeline.gap["appends"] = True
        stop_forming_loads(self.shop)

    def run(self, random: np.random.Generator) -> None:
        self._vary_durations(self._disturbances.time_factors(random)[self._first_of_load])
        self._breakdowns.draw(random)
        clear(self._timeline, self._runs)
        bookings = self._timeline.bookings[: self._timeline.first_machine]
        bookings["mode"] = self._modes
        bookings["not_before"] = self._not_before
        bookings["joins"] = self._joins
        bookings["stacked"][self.shop.stock.suppliers] = True  # so a shortage brings no order for stock out of turn
        if not fit_all(self._timeline, self._sequence, FIT):
            raise InvalidPlan("the operations wait for each other in a circle")

    def _vary_durations(self, factors: Floats) -> None:
        shop = self.shop
        planned = self._planned.modes
        by_mode = factors[planned["operation"]]
        shop.modes["seconds"] = np.ceil(planned["seconds"] * by_mode)
        for name in ("fixed_seconds", "unit_seconds"):
            shop.modes[name] = planned[name] * by_mode
        # Work that has outgrown the stretch it was planned in may fit into none; the floor carries it over the break.
        shop.operations["pausable"] = self._planned.operations["pausable"] | (factors > self._most_unbroken)

    def order_ends(self) -> Seconds:
        ends = self._planned.orders["earliest_end"].copy()
        owners = self._planned.operations["order"][self._of_orders]
        np.maximum.at(ends, owners, self._timeline.bookings["end"][self._of_orders])
        return np.where(ends > np.maximum(self._horizon, self._planned.orders["earliest_end"]), NEVER, ends)

    def schedule(self, paths: Indices) -> Schedule:
        return schedule_of(self._timeline, paths)


def _horizon(makespan: int, disturbances: Disturbances) -> int:
    """How far calendars are laid out: well past where the slowest work centre could take the plan."""
    pace = np.quantile(np.append(disturbances.time_factors(np.random.default_rng(0)), 1), SLOW_QUANTILE)
    slowdown = max(pace, 1) * (1 + (disturbances.mttr / disturbances.mtbf).max(initial=0))
    return int(min(HORIZON_FACTOR * makespan * slowdown + HORIZON_MARGIN, HORIZON_LIMIT))


def _planned_modes(problem: Problem, runs: Flags) -> Indices:
    owners = problem.modes["operation"]
    modes = np.full(len(runs), NONE, np.int32)
    chosen = np.flatnonzero(runs[owners] & (problem.modes["machine"] == problem.operations["anchor_machine"][owners]))
    modes[owners[chosen]] = chosen
    return modes


def _sequence(problem: Problem, shop: Shop, runs: Flags) -> tuple[Indices, Flags, Indices]:
    """The order of placing, whether each operation joins the load before it, and the first lot of its load.

    Junctions are placed when something waits for them, but for those that add to the stock.
    """
    nodes = problem.operations
    supplies = np.zeros(len(runs), bool)
    supplies[shop.stock.suppliers] = True
    machines = nodes["anchor_machine"]
    starts = _planned_starts(problem, runs)
    order = np.lexsort((nodes["anchor_setup_start"], machines, ~supplies, starts))
    order = order[(runs & (supplies | (nodes["order"] != NONE)))[order]]
    joins = np.zeros(len(runs), bool)
    joins[order] = joins_previous(problem, machines[order], starts[order])
    junctions = np.flatnonzero(runs & (nodes["order"] == NONE))
    return np.append(order, junctions).astype(np.int32), joins, first_lots(order, joins)


def _planned_starts(problem: Problem, runs: Flags) -> Seconds:
    """A published plan has no junctions, so each gets the time at which its predecessors let it pass."""
    nodes = problem.operations
    junctions = nodes["order"] == NONE
    ends = np.where(junctions, nodes["release"], nodes["anchor_end"])
    for tail, head in sorted(problem.arcs[junctions[problem.arcs[:, 1]] & runs[problem.arcs[:, 0]]].tolist()):
        ends[head] = max(ends[head], ends[tail] + nodes["wait"][tail])
    return np.where(junctions, ends, nodes["anchor_start"])


def _room_to_grow(problem: Problem, shop: Shop) -> Floats:
    """The time factor up to which each operation fits into the open stretch of its planned start."""
    nodes = problem.operations
    crews = problem.previous_crews[problem.previous_crews["during"] != SETUP_ONLY]
    owners = np.concatenate((np.arange(len(nodes)), crews["operation"]))
    of_machines = np.append(shop.machines["calendar"], NONE)[nodes["anchor_machine"]]
    calendars = np.concatenate((of_machines, shop.staffing.resources["calendar"][crews["resource"]]))
    opens, closes = np.zeros(len(nodes), np.int64), np.full(len(nodes), NEVER)
    for calendar in np.unique(calendars[calendars != NONE]):
        operations = owners[calendars == calendar]
        stretches = stretches_at(shop, calendar, nodes["anchor_start"][operations])
        opens[operations] = np.maximum(opens[operations], stretches["start"])
        closes[operations] = np.minimum(closes[operations], stretches["end"])
    return (closes - opens) / np.maximum(nodes["anchor_end"] - nodes["anchor_start"], 1)
