"""When an operation would end, as a run stands.

On a shop of machines alone this is a special case of the placement routine, and is tested equal to it. People, tools,
stock, overlap and loads are left to that routine, which times the run's decisions.
"""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import span_after
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.paper.state import RunState


@inline
def modes_of(node: Record) -> range:
    return range(node.first_mode, node.last_mode)


@inline
def finish(state: RunState, mode: int, ready: int) -> tuple[int, int]:
    """When an operation that is `ready` would end in this mode, and the setup it needs."""
    shop = state.shop
    queued_mode = state.queued_modes[mode]
    node = shop.operations[queued_mode.operation]
    machine, machine_state = shop.machines[queued_mode.machine], state.machines[queued_mode.machine]
    setup = 0
    if machine_state.set_to != NONE:
        old, new = machine_state.set_to, node.setup_type
        if not state.run[0].forward:
            old, new = new, old
        setup = setup_seconds(shop.setups, machine.setup_table, old, new)
    _, end = span_after(
        shop, machine.calendar, ready, machine_state.free, setup, shop.modes[mode].seconds, node.pausable
    )
    return end, setup


@subroutine
def earliest_finish(state: RunState, operation: int, ready: int) -> tuple[int, int]:
    """An operation's earliest end on any machine, busy or idle, that it is not locked out of; and that mode."""
    best_end = NEVER
    best_mode = NONE
    for mode in modes_of(state.shop.operations[operation]):
        machine = state.shop.modes[mode].machine
        seconds = state.shop.modes[mode].seconds
        if machine != NONE and max(ready, state.machines[machine].free) + seconds >= best_end:
            continue  # too late even with no setup and no closed time
        end = ready if machine == NONE else finish(state, mode, ready)[0]
        if end < best_end and state.locks[mode] <= state.run[0].now:
            best_end, best_mode = end, mode
    return best_end, best_mode


@inline
def inputs_ready(state: RunState, operation: int) -> int:
    """When its release, and the predecessors that have an end so far, let an operation start."""
    nodes = state.shop.operations
    node = nodes[operation]
    ready = node.release
    for arc in range(node.first_predecessor, node.last_predecessor):
        earlier = state.shop.neighbours[arc]
        if state.operations[earlier].end != NONE:
            wait = nodes[earlier].wait if state.run[0].forward else node.wait
            ready = max(ready, state.operations[earlier].end + wait)
    return ready


@inline
def is_schedulable(state: RunState, operation: int) -> bool:
    """Whether a queued operation is clear of its sequence group, and of a claim on a rival path."""
    node = state.shop.operations[operation]
    if node.path != NONE:
        path_group = state.path_groups[state.paths[node.path].group]
        if path_group.claims > 0 and path_group.path != node.path:
            return False
    return state.sequence_groups[node.sequence_group].free <= state.run[0].now
