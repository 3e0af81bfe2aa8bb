"""From one driven time to the next: planned operations are placed, machines come free and operations get ready."""

from mfisa_provider.core.clock import earliest_span
from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import DROPPED, EXPECTED, PLACED, READY, WAITING, Floor
from mfisa_provider.core.paper.fods import best_path
from mfisa_provider.core.paper.outlook import earliest_finish, modes_of
from mfisa_provider.core.paper.planning import plan, requeue, show, tell_successors
from mfisa_provider.core.paper.queues import drop_first_event, next_member, push_event
from mfisa_provider.core.problem import NONE
from mfisa_provider.core.records import Record, Records

# In a small shop all idle machines choose together at every driven time, as in the paper. In a larger one that would be
# quadratic: they choose in batches, and each event gives just one of the machines that were passed over another turn.
SMALL_SHOP = 32
BATCH = 8


@subroutine
def advance(floor: Floor) -> bool:
    """Place what is planned and go to the next driven time; False if nothing is left to do."""
    run = floor.run[0]
    _place_planned(floor)
    _pass_over_idle(floor)
    small, looks = len(floor.posts) <= SMALL_SHOP, 0
    if run.awake == 0:
        if run.events == 0:
            return False
        run.now = max(run.now, floor.events[0].time)
    while run.events and floor.events[0].time <= run.now:
        subject = floor.events[0].subject
        run.events = drop_first_event(floor.events, run.events)
        looks += SMALL_SHOP if small else 1
        if subject < 0:
            floor.posts[~subject].idle = True
            _wake(floor, ~subject)
        else:
            _arrive(floor, subject)
    for _ in range(min(looks, run.last_passed_over - run.first_passed_over)):
        machine = floor.passed_over[run.first_passed_over % len(floor.posts)]
        run.first_passed_over += 1
        floor.posts[machine].passed_over = False
        _wake(floor, machine)
    run.first_choosing = 0 if small else max(run.awake - BATCH, 0)
    return True


@subroutine
def break_stall(floor: Floor) -> None:
    """If nothing is planned or to come, plan the operation with the longest subsequent path on its best machine."""
    run, best = floor.run[0], NONE
    if run.planned or run.events or run.first_choosing:
        return
    for post in floor.posts:
        slot = next_member(floor.queued, post.first_slot, post.last_slot)
        if slot != NONE:
            operation = floor.options[floor.options[slot].in_slot].operation
            if best == NONE or floor.tasks[operation].subsequent > floor.tasks[best].subsequent:
                best = operation
    if best != NONE:
        for mode in modes_of(floor.shop.operations[best]):
            floor.locks[mode] = 0
        end, mode = earliest_finish(floor, best, run.now)
        plan(floor, mode, end)


@inline
def _place_planned(floor: Floor) -> None:
    run = floor.run[0]
    for operation in floor.sequence[run.placed : run.placed + run.planned]:
        node, task = floor.shop.operations[operation], floor.tasks[operation]
        machine = floor.options[task.mode].machine
        post = floor.posts[machine]
        show(floor, post)
        post.idle, post.planned = post.planned == NONE, NONE
        post.placed_free, post.placed_set_to = post.free, post.set_to
        post.load += floor.shop.modes[task.mode].seconds
        run.events = push_event(floor.events, run.events, task.end, ~machine)
        task.status = PLACED
        if node.path != NONE:
            _settle(floor, node.path)
        _expect_successors(floor, operation)
        workpiece = floor.workpieces[node.sequence_group]
        peer, workpiece.first_peer = workpiece.first_peer, NONE
        while peer != NONE:
            following = floor.tasks[peer].next_peer
            if floor.tasks[peer].status == READY:
                floor.tasks[peer].next_peer, workpiece.first_peer = workpiece.first_peer, peer
            peer = following
    run.placed, run.planned = run.placed + run.planned, 0


@inline
def _pass_over_idle(floor: Floor) -> None:
    run = floor.run[0]
    for machine in floor.awake[run.first_choosing : run.awake]:
        post = floor.posts[machine]
        post.awake = False
        if post.idle and not post.passed_over and next_member(floor.queued, post.first_slot, post.last_slot) != NONE:
            post.passed_over = True
            floor.passed_over[run.last_passed_over % len(floor.posts)] = machine
            run.last_passed_over += 1
    run.awake = run.first_choosing


@subroutine
def _wake(floor: Floor, machine: int) -> None:
    """Let an idle machine choose now, or when its calendar next opens."""
    run, post, station = floor.run[0], floor.posts[machine], floor.shop.machines[machine]
    if post.idle and not post.awake:
        opens, _ = earliest_span(floor.shop, station.first_hint, run.now, 0, 1, True)
        if opens > run.now and not station.unlimited:
            post.idle = False
            run.events = push_event(floor.events, run.events, opens, ~machine)
        else:
            post.awake, floor.awake[run.awake] = True, machine
            run.awake += 1


@inline
def _arrive(floor: Floor, operation: int) -> None:
    run, node, task = floor.run[0], floor.shop.operations[operation], floor.tasks[operation]
    while task.status == EXPECTED:
        group = _group_to_settle(floor, operation)
        if group == NONE:
            break
        _settle(floor, best_path(floor, group, node.path))
    if task.status == DROPPED:
        return
    if _is_milestone(floor.options, node):
        task.status, task.mode, task.end = PLACED, node.first_mode, run.now
        floor.sequence[run.placed] = operation
        run.placed += 1
        tell_successors(floor, operation)
        _expect_successors(floor, operation)
        return
    task.status = READY
    requeue(floor.queued, floor.options, node, task)
    if node.sequence_group != NONE:
        workpiece = floor.workpieces[node.sequence_group]
        task.next_peer, workpiece.first_peer = workpiece.first_peer, operation
    for mode in modes_of(node):
        _wake(floor, floor.options[mode].machine)


@inline
def _group_to_settle(floor: Floor, operation: int) -> int:
    """The outermost open path group around an operation, unless machines can choose among its paths' first ones."""
    nodes, group = floor.shop.operations, NONE
    path = nodes[operation].path
    while path != NONE and not floor.forks[floor.paths[path].group].settled:
        group = floor.paths[path].group
        path = floor.forks[group].parent
    if group == NONE or not floor.run[0].defers_paths or group != floor.paths[nodes[operation].path].group:
        return group
    for path in range(floor.forks[group].first_path, floor.forks[group].last_path):
        if floor.paths[path].first_member == floor.paths[path].last_member:
            return group
        first = floor.members[floor.paths[path].first_member].operation
        if nodes[first].path != path or floor.tasks[first].waiting or _is_milestone(floor.options, nodes[first]):
            return group
    return group if _is_milestone(floor.options, nodes[operation]) else NONE


@inline
def _is_milestone(options: Records, node: Record) -> bool:
    return options[node.first_mode].machine == NONE


@subroutine
def _settle(floor: Floor, chosen: int) -> None:
    """Run this path, and drop the operations of its rivals."""
    fork = floor.forks[floor.paths[chosen].group]
    if fork.settled:
        return
    fork.settled, fork.path = True, chosen
    for path in range(fork.first_path, fork.last_path):
        if path != chosen:
            for member in floor.members[floor.paths[path].first_member : floor.paths[path].last_member]:
                node, task = floor.shop.operations[member.operation], floor.tasks[member.operation]
                task.status = DROPPED
                requeue(floor.queued, floor.options, node, task)
                tell_successors(floor, member.operation)
                _expect_successors(floor, member.operation)


@subroutine
def _expect_successors(floor: Floor, operation: int) -> None:
    run, node = floor.run[0], floor.shop.operations[operation]
    for successor in floor.shop.neighbours[node.first_successor : node.last_successor]:
        task = floor.tasks[successor]
        if task.status == WAITING and task.waiting == 0:
            task.status = EXPECTED
            run.events = push_event(floor.events, run.events, task.ready, successor)
