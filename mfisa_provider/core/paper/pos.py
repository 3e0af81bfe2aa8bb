"""POS, the parallel optimization strategy: a machine left idle takes over work, so that another can start more."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.paper.estimates import finish, modes_of
from mfisa_provider.core.paper.ooas import best_competitive
from mfisa_provider.core.paper.planning import occupy, plan, replan, take_back
from mfisa_provider.core.paper.state import RunState


@inline
def parallelize(state: RunState) -> None:
    run = state.run[0]
    for machine in state.awake[run.first_choosing : run.awake]:
        state.machines[machine].offer_end = NEVER
    for operation in state.sequence[run.placed : run.placed + run.planned]:
        _offer(state, operation)
    for machine in state.awake[run.first_choosing : run.awake]:
        machine_state = state.machines[machine]
        if machine_state.planned != NONE or machine_state.offer_end == NEVER:
            continue
        operation = state.queued_modes[machine_state.offer].operation
        old_mode = state.operations[operation].mode
        old_end = state.operations[operation].end
        vacated = state.queued_modes[old_mode].machine
        if state.shop.machines[vacated].unlimited:
            continue
        _move(state, operation, machine_state.offer, machine_state.offer_end)
        mode, end = best_competitive(state, vacated, False)
        if mode == NONE:
            _move(state, operation, old_mode, old_end)
        else:
            plan(state, mode, end)
            occupy(state, state.machines[vacated])
            _offer(state, state.queued_modes[mode].operation)


@subroutine
def _offer(state: RunState, operation: int) -> None:
    """Let each machine left idle note a planned operation, if it would end that sooner than any other."""
    for mode in modes_of(state.shop.operations[operation]):
        machine_state = state.machines[state.queued_modes[mode].machine]
        if machine_state.awake and machine_state.planned == NONE and state.locks[mode] <= state.run[0].now:
            end, _ = finish(state, mode, state.run[0].now)
            if end < machine_state.offer_end:
                machine_state.offer = mode
                machine_state.offer_end = end


@inline
def _move(state: RunState, operation: int, mode: int, end: int) -> None:
    take_back(state, operation)
    replan(state, operation, mode, end)
    occupy(state, state.machines[state.queued_modes[mode].machine])
