"""Lower bounds that no valid plan can beat."""

import math
from dataclasses import replace

import numpy as np

from mfisa_provider.core.bounds.makespan import work_bound
from mfisa_provider.core.bounds.relaxation import Relaxation
from mfisa_provider.core.bounds.tardiness import queueing_lateness
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import FREE, FROZEN, HORIZON_LIMIT, Problem
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.shop import Shop, index_shop

ZONE_STEP = 900  # every time zone's offset is a multiple of it
FIRST_HORIZON = 60 * DAY  # of calendars to lay out: more takes longer, less needs a second try more often
BELOW_ONE = 1 - 1e-13  # so that a quotient's last digit does not round a bound up


def lower_bound(problem: Problem, shop: Shop, objective: str) -> float:
    """In seconds, weighted for tardiness. It is true for any horizon, and tightest if the shop's covers the plan."""
    relaxed = Relaxation(problem, shop)
    if objective == "tardiness":
        lateness_alone = np.maximum(relaxed.order_ends - problem.orders["due"], 0)
        return float((lateness_alone * problem.orders["weight"]).sum() + queueing_lateness(relaxed))
    bound = max(relaxed.order_ends.max(initial=0), work_bound(relaxed))
    unit = time_unit(problem)
    return float(math.ceil(bound / unit * BELOW_ONE) * unit)


def earliest_order_ends(problem: Problem) -> Seconds:
    """For each order, a time that it cannot end before in an empty plant, with all stock its own and no work frozen."""
    operations, machines = problem.operations.copy(), problem.machines.copy()
    operations["anchor"][operations["anchor"] == FROZEN] = FREE
    machines["free_at"] = 0
    empty = replace(problem, operations=operations, machines=machines)
    horizon = FIRST_HORIZON
    while True:
        shop = index_shop(empty, horizon)
        ends = Relaxation(empty, shop).order_ends
        if ends.max(initial=0) <= shop.horizon or horizon >= HORIZON_LIMIT:
            return ends
        horizon = min(2 * int(ends.max()), HORIZON_LIMIT)


def time_unit(problem: Problem) -> int:
    """The seconds that every time is a multiple of, in a plan where nothing starts later than it must."""
    operations = problem.operations
    if operations["transfer"].any() or not np.isin(problem.skills["time_factor"], (0, 1)).all():
        return 1
    times = [problem.modes["seconds"], problem.setups["seconds"], problem.machines["free_at"]]
    times += [operations["release"], operations["wait"], operations["anchor_start"], problem.orders["earliest_end"]]
    times += [problem.supplies["time"], problem.holds["start"].clip(0), problem.holds["end"]]
    for calendar in problem.calendars:
        edges = [*calendar.closures, *calendar.holidays, *calendar.extra_shifts]
        edges += [(shift.start, shift.end) for shift in calendar.shifts]
        if calendar.shifts:
            edges.append((ZONE_STEP, problem.origin))
        times.append(np.array(edges, np.int64).ravel())
    return int(np.gcd.reduce(np.concatenate(times))) or 1
