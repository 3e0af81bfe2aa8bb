"""POPS, the potential operation preemptive strategy: a machine keeps itself free for more urgent work on its way."""

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.paper.estimates import earliest_finish, finish
from mfisa_provider.core.paper.planning import occupy, take_back, vacate
from mfisa_provider.core.paper.state import WINDOW, RunState
from mfisa_provider.core.queues import next_member


@inline
def lock_preempted(state: RunState, alpha: float) -> bool:
    """Lock each planned operation out of its machine until the one that preempts it arrives; True if any is."""
    run = state.run[0]
    locked = False
    for machine in state.awake[run.first_choosing : run.awake]:
        machine_state = state.machines[machine]
        if machine_state.planned == NONE:
            continue
        arrival = _preempting_arrival(state, machine_state, alpha)
        if arrival != NONE:
            state.locks[state.operations[machine_state.planned].mode] = max(arrival, run.now + 1)
            locked = True
    return locked


@inline
def backtrack(state: RunState) -> None:
    """Take back all that was planned at this driven time. The locks stay."""
    run = state.run[0]
    for operation in state.sequence[run.placed : run.placed + run.planned]:
        take_back(state, operation)
    run.planned = 0


@inline
def _preempting_arrival(state: RunState, machine_state: Record, alpha: float) -> int:
    """When a potential operation (Definition 8) with a competition indicator (Eq. 16) below α arrives, or NONE."""
    now = state.run[0].now
    planned = state.operations[machine_state.planned]
    offset = len(state.queued_modes)  # of the quasi-schedulable operations' slots
    slot = offset + machine_state.first_slot - 1
    for _ in range(WINDOW):
        slot = next_member(state.queued, slot + 1, offset + machine_state.last_slot)
        if slot == NONE:
            break
        mode = state.queued_modes[slot - offset].in_slot
        operation = state.queued_modes[mode].operation
        node, potential = state.shop.operations[operation], state.operations[operation]
        ready = max(potential.ready, state.sequence_groups[node.sequence_group].free, now)
        if ready >= planned.end:
            continue
        behind, _ = finish(state, mode, ready)
        vacate(machine_state)
        potential_first, _ = finish(state, mode, ready)
        occupy(state, machine_state)
        # No other machine can make it end later than behind the planned one here, which settles most cases.
        at_most = alpha * max(planned.end + planned.subsequent, behind + potential.subsequent)
        if potential_first + potential.subsequent >= at_most and state.locks[mode] <= now:
            continue
        potential_second, _ = earliest_finish(state, operation, ready)
        to_beat = alpha * max(planned.end + planned.subsequent, potential_second + potential.subsequent)
        if potential_first + potential.subsequent < to_beat:
            machine_state.free = potential_first
            machine_state.set_to = node.setup_type
            planned_second, _ = earliest_finish(state, machine_state.planned, now)
            occupy(state, machine_state)
            if planned_second + planned.subsequent < to_beat:
                return ready
    return NONE
