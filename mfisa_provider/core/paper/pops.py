"""POPS, the potential operation preemptive strategy: a machine keeps itself free for more urgent work on its way."""

from mfisa_provider.core.jit import inline
from mfisa_provider.core.paper.floor import WINDOW, Floor
from mfisa_provider.core.paper.outlook import earliest_finish, finish
from mfisa_provider.core.paper.planning import show, take_back
from mfisa_provider.core.paper.queues import next_member
from mfisa_provider.core.problem import NONE
from mfisa_provider.core.records import Record


@inline
def lock_preempted(floor: Floor, alpha: float) -> bool:
    """Lock each planned operation out of its machine until the one that preempts it arrives; True if any is."""
    run, locked = floor.run[0], False
    for machine in floor.awake[run.first_choosing : run.awake]:
        post = floor.posts[machine]
        arrival = NONE if post.planned == NONE else _preempting_arrival(floor, post, alpha)
        if arrival != NONE:
            floor.locks[floor.tasks[post.planned].mode] = max(arrival, run.now + 1)
            locked = True
    return locked


@inline
def backtrack(floor: Floor) -> None:
    """Take back all that was planned at this driven time. The locks stay."""
    run = floor.run[0]
    for operation in floor.sequence[run.placed : run.placed + run.planned]:
        take_back(floor, operation)
    run.planned = 0


@inline
def _preempting_arrival(floor: Floor, post: Record, alpha: float) -> int:
    """When a potential operation (Definition 8) with a competition indicator (Eq. 16) below α arrives, or NONE."""
    planned, now, offset = floor.tasks[post.planned], floor.run[0].now, len(floor.options)
    slot = offset + post.first_slot - 1
    for _ in range(WINDOW):
        slot = next_member(floor.queued, slot + 1, offset + post.last_slot)
        if slot == NONE:
            break
        mode = floor.options[slot - offset].in_slot
        operation = floor.options[mode].operation
        node, potential = floor.shop.operations[operation], floor.tasks[operation]
        ready = max(potential.ready, floor.workpieces[node.sequence_group].free, now)
        if ready >= planned.end:
            continue
        behind, _ = finish(floor, mode, ready)
        post.free, post.set_to = post.placed_free, post.placed_set_to
        potential_first, _ = finish(floor, mode, ready)
        show(floor, post)
        # No other machine can make it end later than behind the planned one here, which settles most cases.
        at_most = alpha * max(planned.end + planned.subsequent, behind + potential.subsequent)
        if potential_first + potential.subsequent >= at_most and floor.locks[mode] <= now:
            continue
        potential_second, _ = earliest_finish(floor, operation, ready)
        to_beat = alpha * max(planned.end + planned.subsequent, potential_second + potential.subsequent)
        if potential_first + potential.subsequent < to_beat:
            post.free, post.set_to = potential_first, node.setup_type
            planned_second, _ = earliest_finish(floor, post.planned, now)
            show(floor, post)
            if planned_second + planned.subsequent < to_beat:
                return ready
    return NONE
