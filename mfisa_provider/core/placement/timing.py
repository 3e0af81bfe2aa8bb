"""From any algorithm's decisions to times, and from times to a plan's figures."""

import numpy as np

from mfisa_provider.core.errors import InvalidPlan
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule, Score, Solution
from mfisa_provider.core.placement.schedules import clear, schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.placement.timeline import new_timeline


def time_solution(shop: Shop, solution: Solution) -> Schedule:
    """Start each operation as early as the rules and `not_before` allow, after the earlier ones on its machine."""
    timeline = new_timeline(shop)
    clear(timeline, solution.modes != NONE)
    bookings = timeline.bookings[: timeline.first_machine]
    bookings["mode"] = solution.modes
    bookings["not_before"] = solution.not_before
    timeline.turns[solution.sequence] = np.arange(len(solution.sequence))
    timeline.gap["appends"] = True
    if not fit_all(timeline, solution.sequence, FIT):
        raise InvalidPlan("the operations wait for each other in a circle")
    return schedule_of(timeline, solution.paths)


def solution_of(schedule: Schedule, *, keep_times: bool = False) -> Solution:
    """The decisions behind a timed plan. Without `keep_times`, timing them again closes any idle gaps."""
    running = np.flatnonzero(schedule.modes != NONE)
    sequence = running[np.argsort(schedule.start[running], kind="stable")].astype(np.int32)
    not_before = schedule.start.copy() if keep_times else np.zeros_like(schedule.start)
    return Solution(modes=schedule.modes, paths=schedule.paths, sequence=sequence, not_before=not_before)


def order_ends(shop: Shop, schedule: Schedule) -> Seconds:
    ends = shop.orders["earliest_end"].copy()
    planned = (schedule.modes != NONE) & (shop.operations["order"] != NONE)
    np.maximum.at(ends, shop.operations["order"][planned], schedule.end[planned])
    return ends


def score(shop: Shop, schedule: Schedule) -> Score:
    ends = order_ends(shop, schedule)
    tardiness = (np.maximum(ends - shop.orders["due"], 0) * shop.orders["weight"]).sum()
    return Score(makespan=int(ends.max(initial=0)), tardiness=float(tardiness), setup=int(schedule.setup.sum()))
