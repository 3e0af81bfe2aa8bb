"""OOAS, the operation optimization allocation strategy: an idle machine takes the most urgent work that suits it."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.paper.estimates import earliest_finish, finish, is_schedulable
from mfisa_provider.core.paper.fods import fods_accepts
from mfisa_provider.core.paper.planning import occupy, plan
from mfisa_provider.core.paper.state import WINDOW, RunState
from mfisa_provider.core.queues import next_member

# A machine that is locked out of this many of its most urgent operations waits. More idles less, and backtracks more.
MOST_LOCKS = 4


@inline
def allocate(state: RunState) -> None:
    """Go round the idle machines until none picks. A round sees the machines as the rounds before it left them."""
    run = state.run[0]
    planned_before = NONE
    while run.planned != planned_before:
        planned_before = run.planned
        for machine in state.awake[run.first_choosing : run.awake]:
            while state.machines[machine].planned == NONE:  # more than once on an unlimited machine
                mode, end = best_competitive(state, machine, True)
                if mode == NONE:
                    break
                plan(state, mode, end)
        for machine in state.awake[run.first_choosing : run.awake]:
            occupy(state, state.machines[machine])


@subroutine
def best_competitive(state: RunState, machine: int, by_subsequent: bool) -> tuple[int, int]:
    """The mode and end of the best operation that no machine would end sooner (Definition 5) and that FODS accepts.

    The best has the longest subsequent path, if that is asked for; then the earliest end; then the shortest setup.
    """
    run = state.run[0]
    machine_state = state.machines[machine]
    best = NONE
    best_rank = (math.inf, NEVER, 0)  # urgency, end and setup
    slot = machine_state.first_slot - 1
    locked = 0
    for _ in range(WINDOW):
        slot = next_member(state.queued, slot + 1, machine_state.last_slot)
        if slot == NONE or locked == MOST_LOCKS:
            break
        mode = state.queued_modes[slot].in_slot
        operation = state.queued_modes[mode].operation
        urgency = -state.operations[operation].subsequent if by_subsequent else 0.0
        if urgency > best_rank[0]:
            break
        if state.locks[mode] > run.now:
            locked += 1
        elif is_schedulable(state, operation):
            end, setup = finish(state, mode, run.now)
            rank = (urgency, end, setup)
            if rank < best_rank and _is_competitive(state, operation, end) and fods_accepts(state, operation, end):
                best, best_rank = mode, rank
    return best, best_rank[1]


@inline
def _is_competitive(state: RunState, operation: int, end: int) -> bool:
    now = state.run[0].now
    operation_state = state.operations[operation]
    # The machine that was best last time mostly still beats this one, which spares a look at all the others.
    if (
        operation_state.last_best_mode != NONE
        and state.locks[operation_state.last_best_mode] <= now
        and finish(state, operation_state.last_best_mode, now)[0] < end
    ):
        return False
    best_end, operation_state.last_best_mode = earliest_finish(state, operation, now)
    return end <= best_end
