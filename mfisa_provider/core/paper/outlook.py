"""What-if questions about the floor as it stands."""

from mfisa_provider.core.clock import span_after
from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import Floor
from mfisa_provider.core.problem import NEVER, NONE
from mfisa_provider.core.records import Record
from mfisa_provider.core.setups import setup_seconds


@inline
def modes_of(node: Record) -> range:
    return range(node.first_mode, node.last_mode)


@inline
def finish(floor: Floor, mode: int, ready: int) -> tuple[int, int]:
    """When an operation that is `ready` would end in this mode, and the setup it needs."""
    run, option = floor.run[0], floor.options[mode]
    shop, post = floor.shop, floor.posts[option.machine]
    node, machine = shop.operations[option.operation], shop.machines[option.machine]
    setup = 0
    if post.set_to != NONE:
        old, new = (post.set_to, node.setup_type) if run.forward else (node.setup_type, post.set_to)
        setup = setup_seconds(shop.setups, machine.setup_table, old, new)
    _, end = span_after(shop, machine.first_hint, ready, post.free, setup, shop.modes[mode].seconds, node.pausable)
    return end, setup


@subroutine
def earliest_finish(floor: Floor, operation: int, ready: int) -> tuple[int, int]:
    """An operation's earliest end on any machine, busy or idle, that it is not locked out of; and that mode."""
    best_end, best_mode = NEVER, NONE
    for mode in modes_of(floor.shop.operations[operation]):
        machine, seconds = floor.shop.modes[mode].machine, floor.shop.modes[mode].seconds
        if machine != NONE and max(ready, floor.posts[machine].free) + seconds >= best_end:
            continue  # too late even with no setup and no closed time
        end = ready if machine == NONE else finish(floor, mode, ready)[0]
        if end < best_end and floor.locks[mode] <= floor.run[0].now:
            best_end, best_mode = end, mode
    return best_end, best_mode


@inline
def inputs_ready(floor: Floor, operation: int) -> int:
    """When its release, and the predecessors that have an end so far, let an operation start."""
    nodes = floor.shop.operations
    node = nodes[operation]
    ready = node.release
    for arc in range(node.first_predecessor, node.last_predecessor):
        earlier = floor.shop.neighbours[arc]
        if floor.tasks[earlier].end != NONE:
            ready = max(ready, floor.tasks[earlier].end + (nodes[earlier].wait if floor.run[0].forward else node.wait))
    return ready


@inline
def is_schedulable(floor: Floor, operation: int) -> bool:
    """Whether a queued operation is clear of its sequence group, and of a claim on a rival path."""
    node = floor.shop.operations[operation]
    if node.path != NONE:
        fork = floor.forks[floor.paths[node.path].group]
        if fork.claims > 0 and fork.path != node.path:
            return False
    return floor.workpieces[node.sequence_group].free <= floor.run[0].now
