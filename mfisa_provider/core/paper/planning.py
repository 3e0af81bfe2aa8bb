"""Planned operations (Definition 6): choices at a driven time that can still be taken back."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import PLANNED, READY, WAITING, Floor
from mfisa_provider.core.paper.outlook import inputs_ready, modes_of
from mfisa_provider.core.paper.queues import set_member
from mfisa_provider.core.problem import NONE
from mfisa_provider.core.records import Record, Records


@subroutine
def requeue(queued: Records, options: Records, node: Record, task: Record) -> None:
    """Bring the machines' queues of ready and of quasi-schedulable operations (Definition 7) up to date with a task."""
    for mode in modes_of(node):
        set_member(queued, options[mode].slot, task.status == READY)
        set_member(queued, len(options) + options[mode].slot, task.status < READY and task.waiting == 0)


@subroutine
def tell_successors(floor: Floor, operation: int) -> None:
    """Let the successors stop waiting for an operation, or wait again for one that is taken back."""
    nodes, change = floor.shop.operations, 1 if floor.tasks[operation].status == READY else -1
    for arc in range(nodes[operation].first_successor, nodes[operation].last_successor):
        successor = floor.shop.neighbours[arc]
        task = floor.tasks[successor]
        task.waiting += change
        if task.status == WAITING and task.waiting <= 1:
            requeue(floor.queued, floor.options, nodes[successor], task)
            if task.waiting == 0:
                task.ready = inputs_ready(floor, successor)


@subroutine
def replan(floor: Floor, operation: int, mode: int, end: int) -> None:
    """Plan a ready operation in `mode`; or, with NONE for the mode and the end, take a planned one back."""
    node, task, planning = floor.shop.operations[operation], floor.tasks[operation], mode != NONE
    machine = floor.options[mode if planning else task.mode].machine
    post = floor.posts[machine]
    task.status, task.mode, task.end = PLANNED if planning else READY, mode, end
    if not floor.shop.machines[machine].unlimited:
        post.planned = operation if planning else NONE
        post.free, post.set_to = post.placed_free, post.placed_set_to
    if node.sequence_group != NONE:
        floor.workpieces[node.sequence_group].free = end
    if node.path != NONE:
        fork = floor.forks[floor.paths[node.path].group]
        fork.path = node.path
        fork.claims += 1 if planning else -1
    requeue(floor.queued, floor.options, node, task)
    tell_successors(floor, operation)


@inline
def take_back(floor: Floor, operation: int) -> None:
    replan(floor, operation, NONE, NONE)


@inline
def plan(floor: Floor, mode: int, end: int) -> None:
    """Add a planned operation. Other machines do not see its machine as taken until it is shown."""
    run, operation = floor.run[0], floor.options[mode].operation
    replan(floor, operation, mode, end)
    floor.sequence[run.placed + run.planned] = operation
    run.planned += 1


@inline
def show(floor: Floor, post: Record) -> None:
    """Let a machine's planned operation count in what-if questions."""
    if post.planned != NONE:
        post.free, post.set_to = floor.tasks[post.planned].end, floor.shop.operations[post.planned].setup_type
