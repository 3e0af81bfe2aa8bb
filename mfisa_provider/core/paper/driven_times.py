"""From one driven time to the next: planned operations are placed, machines come free and operations get ready."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Record, Records
from mfisa_provider.core.paper.estimates import earliest_finish, modes_of
from mfisa_provider.core.paper.fods import best_path
from mfisa_provider.core.paper.planning import occupy, plan, requeue, tell_successors
from mfisa_provider.core.paper.state import DROPPED, EXPECTED, PLACED, READY, WAITING, RunState
from mfisa_provider.core.queues import drop_first_event, next_member, push_event

# In a small shop all idle machines choose together at every driven time, as in the paper. In a larger one that would be
# quadratic: a few choose at a time, and each event gives just one of the machines that were passed over another turn.
SMALL_SHOP = 32  # machines: more follows the paper on larger shops, and runs longer
CHOOSING_TOGETHER = 8  # in a larger shop: more chooses better, and has more to plan again after an interruption


@subroutine
def advance(state: RunState) -> bool:
    """Place what is planned and go to the next driven time; False if nothing is left to do."""
    run = state.run[0]
    _place_planned(state)
    _pass_over_idle(state)
    if run.awake == 0:
        if run.events == 0:
            return False
        run.now = max(run.now, state.events[0].time)
    events = 0
    while run.events and state.events[0].time <= run.now:
        subject = state.events[0].subject
        run.events = drop_first_event(state.events, run.events)
        events += 1
        if subject < 0:
            state.machines[~subject].idle = True
            _wake(state, ~subject)
        else:
            _arrive(state, subject)
    small = len(state.machines) <= SMALL_SHOP
    turns = events * SMALL_SHOP if small else events
    for _ in range(min(turns, run.last_passed_over - run.first_passed_over)):
        machine = state.passed_over[run.first_passed_over % len(state.machines)]
        run.first_passed_over += 1
        state.machines[machine].passed_over = False
        _wake(state, machine)
    run.first_choosing = 0 if small else max(run.awake - CHOOSING_TOGETHER, 0)
    return True


@subroutine
def break_stall(state: RunState) -> None:
    """If nothing is planned or to come, plan the operation with the longest subsequent path on its best machine."""
    run = state.run[0]
    if run.planned or run.events or run.first_choosing:
        return
    best = NONE
    for machine_state in state.machines:
        slot = next_member(state.queued, machine_state.first_slot, machine_state.last_slot)
        if slot != NONE:
            operation = state.queued_modes[state.queued_modes[slot].in_slot].operation
            if best == NONE or state.operations[operation].subsequent > state.operations[best].subsequent:
                best = operation
    if best != NONE:
        for mode in modes_of(state.shop.operations[best]):
            state.locks[mode] = 0
        end, mode = earliest_finish(state, best, run.now)
        plan(state, mode, end)


@inline
def _place_planned(state: RunState) -> None:
    run = state.run[0]
    for operation in state.sequence[run.placed : run.placed + run.planned]:
        node, operation_state = state.shop.operations[operation], state.operations[operation]
        machine = state.queued_modes[operation_state.mode].machine
        machine_state = state.machines[machine]
        occupy(state, machine_state)
        machine_state.idle = machine_state.planned == NONE  # as an unlimited machine always is
        machine_state.planned = NONE
        machine_state.placed_free = machine_state.free
        machine_state.placed_set_to = machine_state.set_to
        machine_state.work += state.shop.modes[operation_state.mode].seconds
        run.events = push_event(state.events, run.events, operation_state.end, ~machine)
        operation_state.status = PLACED
        if node.path != NONE:
            _settle(state, node.path)
        _expect_successors(state, operation)
        _keep_ready_peers(state.operations, state.sequence_groups[node.sequence_group])
    run.placed += run.planned
    run.planned = 0


@inline
def _keep_ready_peers(operations: Records, sequence_group: Record) -> None:
    """Link a group's list anew, with only those that are still ready."""
    peer = sequence_group.first_peer
    sequence_group.first_peer = NONE
    while peer != NONE:
        following = operations[peer].next_peer
        if operations[peer].status == READY:
            operations[peer].next_peer = sequence_group.first_peer
            sequence_group.first_peer = peer
        peer = following


@inline
def _pass_over_idle(state: RunState) -> None:
    run = state.run[0]
    for machine in state.awake[run.first_choosing : run.awake]:
        machine_state = state.machines[machine]
        machine_state.awake = False
        if (
            machine_state.idle
            and not machine_state.passed_over
            and next_member(state.queued, machine_state.first_slot, machine_state.last_slot) != NONE
        ):
            machine_state.passed_over = True
            state.passed_over[run.last_passed_over % len(state.machines)] = machine
            run.last_passed_over += 1
    run.awake = run.first_choosing


@subroutine
def _wake(state: RunState, machine: int) -> None:
    """Let an idle machine choose now, or when its calendar next opens."""
    run = state.run[0]
    station, machine_state = state.shop.machines[machine], state.machines[machine]
    if machine_state.idle and not machine_state.awake:
        opens, _ = earliest_span(state.shop, station.calendar, run.now, 0, 1, True)
        if opens > run.now and not station.unlimited:
            machine_state.idle = False
            run.events = push_event(state.events, run.events, opens, ~machine)
        else:
            machine_state.awake = True
            state.awake[run.awake] = machine
            run.awake += 1


@inline
def _arrive(state: RunState, operation: int) -> None:
    run = state.run[0]
    node, operation_state = state.shop.operations[operation], state.operations[operation]
    while operation_state.status == EXPECTED:
        group = _group_to_settle(state, operation)
        if group == NONE:
            break
        _settle(state, best_path(state, group, node.path))
    if operation_state.status == DROPPED:
        return
    if _is_milestone(state.queued_modes, node):
        operation_state.status = PLACED
        operation_state.mode = node.first_mode
        operation_state.end = run.now
        state.sequence[run.placed] = operation
        run.placed += 1
        tell_successors(state, operation)
        _expect_successors(state, operation)
        return
    operation_state.status = READY
    requeue(state.queued, state.queued_modes, node, operation_state)
    if node.sequence_group != NONE:
        sequence_group = state.sequence_groups[node.sequence_group]
        operation_state.next_peer = sequence_group.first_peer
        sequence_group.first_peer = operation
    for mode in modes_of(node):
        _wake(state, state.queued_modes[mode].machine)


@inline
def _group_to_settle(state: RunState, operation: int) -> int:
    """The outermost open path group around an operation, unless machines can choose among its paths' first ones."""
    nodes = state.shop.operations
    group = NONE
    path = nodes[operation].path
    while path != NONE and not state.path_groups[state.paths[path].group].settled:
        group = state.paths[path].group
        path = state.path_groups[group].parent
    if group == NONE or not state.run[0].defers_paths or group != state.paths[nodes[operation].path].group:
        return group
    for path in range(state.path_groups[group].first_path, state.path_groups[group].last_path):
        if state.paths[path].first_member == state.paths[path].last_member:
            return group
        first = state.members[state.paths[path].first_member].operation
        if (
            nodes[first].path != path
            or state.operations[first].waiting
            or _is_milestone(state.queued_modes, nodes[first])
        ):
            return group
    return group if _is_milestone(state.queued_modes, nodes[operation]) else NONE


@inline
def _is_milestone(queued_modes: Records, node: Record) -> bool:
    return queued_modes[node.first_mode].machine == NONE


@subroutine
def _settle(state: RunState, chosen: int) -> None:
    """Run this path, and drop the operations of its rivals."""
    path_group = state.path_groups[state.paths[chosen].group]
    if path_group.settled:
        return
    path_group.settled = True
    path_group.path = chosen
    for path in range(path_group.first_path, path_group.last_path):
        if path != chosen:
            for member in state.members[state.paths[path].first_member : state.paths[path].last_member]:
                node, operation_state = state.shop.operations[member.operation], state.operations[member.operation]
                operation_state.status = DROPPED
                requeue(state.queued, state.queued_modes, node, operation_state)
                tell_successors(state, member.operation)
                _expect_successors(state, member.operation)


@subroutine
def _expect_successors(state: RunState, operation: int) -> None:
    run = state.run[0]
    node = state.shop.operations[operation]
    for successor in state.shop.neighbours[node.first_successor : node.last_successor]:
        operation_state = state.operations[successor]
        if operation_state.status == WAITING and operation_state.waiting == 0:
            operation_state.status = EXPECTED
            run.events = push_event(state.events, run.events, operation_state.ready, successor)
