"""Planned operations (Definition 6): choices at a driven time that can still be taken back."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Record, Records
from mfisa_provider.core.paper.estimates import inputs_ready, modes_of
from mfisa_provider.core.paper.state import PLANNED, READY, WAITING, RunState
from mfisa_provider.core.queues import set_member


@subroutine
def requeue(queued: Records, queued_modes: Records, node: Record, operation_state: Record) -> None:
    """Bring the machines' queues of ready and of quasi-schedulable operations (Definition 7) up to date."""
    ready = operation_state.status == READY
    quasi_schedulable = operation_state.status < READY and operation_state.waiting == 0
    for mode in modes_of(node):
        set_member(queued, queued_modes[mode].slot, ready)
        set_member(queued, len(queued_modes) + queued_modes[mode].slot, quasi_schedulable)


@subroutine
def tell_successors(state: RunState, operation: int) -> None:
    """Let the successors stop waiting for an operation, or wait again for one that is taken back."""
    nodes = state.shop.operations
    change = 1 if state.operations[operation].status == READY else -1
    for arc in range(nodes[operation].first_successor, nodes[operation].last_successor):
        successor = state.shop.neighbours[arc]
        operation_state = state.operations[successor]
        operation_state.waiting += change
        if operation_state.status == WAITING and operation_state.waiting <= 1:
            requeue(state.queued, state.queued_modes, nodes[successor], operation_state)
            if operation_state.waiting == 0:
                operation_state.ready = inputs_ready(state, successor)


@subroutine
def replan(state: RunState, operation: int, mode: int, end: int) -> None:
    """Plan a ready operation in `mode`; or, with NONE for the mode and the end, take a planned one back."""
    node, operation_state = state.shop.operations[operation], state.operations[operation]
    planning = mode != NONE
    machine = state.queued_modes[mode if planning else operation_state.mode].machine
    machine_state = state.machines[machine]
    operation_state.status = PLANNED if planning else READY
    operation_state.mode = mode
    operation_state.end = end
    if not state.shop.machines[machine].unlimited:
        machine_state.planned = operation if planning else NONE
        vacate(machine_state)
    if node.sequence_group != NONE:
        state.sequence_groups[node.sequence_group].free = end
    if node.path != NONE:
        path_group = state.path_groups[state.paths[node.path].group]
        path_group.path = node.path
        path_group.claims += 1 if planning else -1
    requeue(state.queued, state.queued_modes, node, operation_state)
    tell_successors(state, operation)


@inline
def take_back(state: RunState, operation: int) -> None:
    replan(state, operation, NONE, NONE)


@inline
def plan(state: RunState, mode: int, end: int) -> None:
    """Add a planned operation. Estimates do not see its machine as taken until `occupy` is called."""
    run = state.run[0]
    operation = state.queued_modes[mode].operation
    replan(state, operation, mode, end)
    state.sequence[run.placed + run.planned] = operation
    run.planned += 1


@inline
def occupy(state: RunState, machine_state: Record) -> None:
    """Let a machine's planned operation count in estimates."""
    if machine_state.planned != NONE:
        machine_state.free = state.operations[machine_state.planned].end
        machine_state.set_to = state.shop.operations[machine_state.planned].setup_type


@inline
def vacate(machine_state: Record) -> None:
    """Let only a machine's placed operations count in estimates."""
    machine_state.free = machine_state.placed_free
    machine_state.set_to = machine_state.placed_set_to
