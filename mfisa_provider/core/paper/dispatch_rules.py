"""The paper's three baselines, as non-delay rules: no machine stays idle while it has work that it could start."""

import math
import threading

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.paper.direction import Direction, queue_modes
from mfisa_provider.core.paper.driven_times import advance, break_stall
from mfisa_provider.core.paper.estimates import finish, is_schedulable, modes_of
from mfisa_provider.core.paper.planning import plan
from mfisa_provider.core.paper.state import SLICE, WINDOW, RunState, new_state, work_through
from mfisa_provider.core.queues import next_member

RULES = ("ect", "jmrw", "mlw")
ECT, JMRW, MLW = range(len(RULES))

Rank = tuple[float, float, float]
WORST = (math.inf, math.inf, math.inf)


def dispatch(direction: Direction, rule: str, *, stop: threading.Event | None = None) -> Solution:
    """One run of a rule. It raises Stopped once `stop` is set."""
    code = RULES.index(rule)
    if code == JMRW:
        queued_modes = direction.queued_modes
    else:
        queued_modes = queue_modes(direction.shop, -direction.shop.modes["seconds"])
    state = new_state(direction, queued_modes, defers_paths=False)
    return work_through(state, lambda: _dispatch(state, code, SLICE), stop)


@kernel
def _dispatch(state: RunState, rule: int, driven_times: int) -> bool:
    run = state.run[0]
    for _ in range(driven_times):
        if not advance(state):
            return True
        for machine in state.awake[run.first_choosing : run.awake]:
            machine_state = state.machines[machine]
            while machine_state.idle and machine_state.planned == NONE and _plan_best_pair(state, rule, machine):
                pass
        break_stall(state)
    return False


@inline
def _plan_best_pair(state: RunState, rule: int, machine: int) -> bool:
    """Plan an operation and an idle machine that each rank the other first; False if `machine` has no work.

    Going from a machine to its best operation, to that one's best machine and so on finds such a pair. Planning only
    such pairs gives the same plan as always taking the best pair of all.
    """
    best = NONE
    best_rank = WORST
    while True:
        machine_state = state.machines[machine]
        slot = machine_state.first_slot - 1
        for _ in range(WINDOW):
            slot = next_member(state.queued, slot + 1, machine_state.last_slot)
            if slot == NONE:
                break
            mode = state.queued_modes[slot].in_slot
            if is_schedulable(state, state.queued_modes[mode].operation):
                rank = _rank(state, rule, mode)
                if rank < best_rank:
                    best, best_rank = mode, rank
        if best == NONE:
            return False
        for mode in modes_of(state.shop.operations[state.queued_modes[best].operation]):
            other = state.machines[state.queued_modes[mode].machine]
            if other.idle and other.planned == NONE:
                rank = _rank(state, rule, mode)
                if rank < best_rank:
                    best, best_rank = mode, rank
        if state.queued_modes[best].machine == machine:
            plan(state, best, finish(state, best, state.run[0].now)[0])
            return True
        machine = state.queued_modes[best].machine


@inline
def _rank(state: RunState, rule: int, mode: int) -> Rank:
    queued_mode = state.queued_modes[mode]
    end = float(finish(state, mode, state.run[0].now)[0])
    urgency = -state.operations[queued_mode.operation].subsequent
    if rule == ECT:
        return end, urgency, 0.0
    if rule == JMRW:
        return urgency, end, 0.0
    return float(state.machines[queued_mode.machine].work), end, urgency
