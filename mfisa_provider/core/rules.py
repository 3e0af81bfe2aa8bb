"""The paper's three baselines, as non-delay rules: no machine stays idle while it has work that it could start."""

import math
import threading

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.paper.course import Course, queue_options
from mfisa_provider.core.paper.driven_times import advance, break_stall
from mfisa_provider.core.paper.floor import SLICE, WINDOW, Floor, open_floor, work_through
from mfisa_provider.core.paper.outlook import finish, is_schedulable, modes_of
from mfisa_provider.core.paper.planning import plan
from mfisa_provider.core.paper.queues import next_member
from mfisa_provider.core.problem import NONE
from mfisa_provider.core.solution import Solution

RULES = ("ect", "jmrw", "mlw")
ECT, JMRW, MLW = range(len(RULES))

Rank = tuple[float, float, float]
WORST = (math.inf, math.inf, math.inf)


def dispatch(course: Course, rule: str, *, stop: threading.Event | None = None) -> Solution:
    """One run of a rule. It raises Stopped once `stop` is set."""
    code = RULES.index(rule)
    options = course.options if code == JMRW else queue_options(course.shop, -course.shop.modes["seconds"])
    floor = open_floor(course, options, defers_paths=False)
    return work_through(floor, lambda: _dispatch(floor, code, SLICE), stop)


@kernel
def _dispatch(floor: Floor, rule: int, driven_times: int) -> bool:
    run = floor.run[0]
    for _ in range(driven_times):
        if not advance(floor):
            return True
        for machine in floor.awake[run.first_choosing : run.awake]:
            post = floor.posts[machine]
            while post.idle and post.planned == NONE and _plan_best_pair(floor, rule, machine):
                pass
        break_stall(floor)
    return False


@inline
def _plan_best_pair(floor: Floor, rule: int, machine: int) -> bool:
    """Plan an operation and an idle machine that each rank the other first; False if `machine` has no work.

    Going from a machine to its best operation, to that one's best machine and so on finds such a pair. Planning only
    such pairs gives the same plan as always taking the best pair of all.
    """
    best, best_rank = NONE, WORST
    while True:
        post = floor.posts[machine]
        slot = post.first_slot - 1
        for _ in range(WINDOW):
            slot = next_member(floor.queued, slot + 1, post.last_slot)
            if slot == NONE:
                break
            mode = floor.options[slot].in_slot
            rank = _rank(floor, rule, mode) if is_schedulable(floor, floor.options[mode].operation) else WORST
            if rank < best_rank:
                best, best_rank = mode, rank
        if best == NONE:
            return False
        for mode in modes_of(floor.shop.operations[floor.options[best].operation]):
            other = floor.posts[floor.options[mode].machine]
            rank = _rank(floor, rule, mode) if other.idle and other.planned == NONE else WORST
            if rank < best_rank:
                best, best_rank = mode, rank
        if floor.options[best].machine == machine:
            plan(floor, best, finish(floor, best, floor.run[0].now)[0])
            return True
        machine = floor.options[best].machine


@inline
def _rank(floor: Floor, rule: int, mode: int) -> Rank:
    option = floor.options[mode]
    end, urgency = float(finish(floor, mode, floor.run[0].now)[0]), -floor.tasks[option.operation].subsequent
    if rule == ECT:
        return end, urgency, 0.0
    if rule == JMRW:
        return urgency, end, 0.0
    return float(floor.posts[option.machine].load), end, urgency
