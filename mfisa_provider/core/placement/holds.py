"""The capacity rule: at no instant is more of a resource held than it has."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.placement.timeline import Timeline


@inline
def gives_way(timeline: Timeline, operation: int) -> bool:
    """Whether the work in the slot may take what this operation holds, and leave it to be timed again."""
    if operation == NONE or timeline.slot.rank == NEVER:
        return False
    booking = timeline.bookings[operation]
    later = booking.start > timeline.slot.rank and not booking.retimed
    return later and timeline.shop.operations[operation].anchor < FROZEN


@inline
def _last_before(timeline: Timeline, resource: int, time: int) -> int:
    """The resource's last hold that starts before `time`; its marker if none does."""
    holds = timeline.holds
    marker = timeline.first_resource + resource
    row = timeline.last_seen[len(timeline.shop.machines) + resource]
    while row != marker and holds[row].start >= time:
        row = holds[row].previous
    while holds[row].next != marker and holds[holds[row].next].start < time:
        row = holds[row].next
    timeline.last_seen[len(timeline.shop.machines) + resource] = row
    return row


@subroutine
def free_units(timeline: Timeline, resource: int, start: int, end: int, wanted: int) -> tuple[int, int, int]:
    """How many units are free from `start` to `end`; if fewer than `wanted`, the next start worth trying; and the
    last holder that would have to give way for them, or NONE.
    """
    holds = timeline.holds
    capacity = timeline.shop.staffing.resources[resource].capacity
    count = 0  # of the holds that overlap and stay
    yielded = 0  # units of those that give way
    holder = NONE
    row = _last_before(timeline, resource, end)
    while holds[row].reach > start:
        hold = holds[row]
        if hold.end > start:
            if gives_way(timeline, hold.operation):
                yielded += hold.units
                if holder == NONE:
                    holder = hold.operation
            else:
                timeline.overlapping[count] = row
                count += 1
        row = hold.previous
    peak, retry = _peak_use(timeline, count, start, capacity - wanted)
    if peak + yielded + wanted <= capacity:
        holder = NONE
    return capacity - peak, retry, holder


@inline
def _peak_use(timeline: Timeline, count: int, start: int, limit: int) -> tuple[int, int]:
    """The most units that the first `count` of `Timeline.overlapping` hold at once from `start` on, and NEVER. If that
    passes the limit: the last use that does, and when the first of its holds ends.
    """
    holds = timeline.holds
    peak = 0
    for latest in range(count):
        # Use peaks where a hold starts, and only those that start no later can cover that instant.
        instant = max(holds[timeline.overlapping[latest]].start, start)
        used = 0
        first_end = NEVER
        for earlier in range(latest, count):
            hold = holds[timeline.overlapping[earlier]]
            if hold.end > instant:
                used += hold.units
                first_end = min(first_end, hold.end)
        if used > limit:
            return used, first_end
        peak = max(peak, used)
        if instant == start:
            break
    return peak, NEVER


@subroutine
def add_hold(timeline: Timeline, row: int) -> None:
    """Enter a row of `Timeline.holds` in its resource's list."""
    holds = timeline.holds
    hold = holds[row]
    hold.previous = _last_before(timeline, hold.resource, hold.start + 1)
    hold.next = holds[hold.previous].next
    hold.reach = -NEVER
    holds[hold.previous].next = holds[hold.next].previous = row
    _update_reach(timeline, row)


@inline
def _update_reach(timeline: Timeline, row: int) -> None:
    holds = timeline.holds
    while row < timeline.first_resource:
        reach = max(holds[holds[row].previous].reach, holds[row].end)
        if reach == holds[row].reach:
            break
        holds[row].reach = reach
        row = holds[row].next


@inline
def holds_of(timeline: Timeline, operation: int) -> range:
    """The rows of `Timeline.holds` that have its crew."""
    first = timeline.shop.staffing.first_hold[operation]
    return range(first, first + timeline.bookings[operation].crew)


@subroutine
def set_holding(timeline: Timeline, operation: int, holding: bool) -> None:
    """Enter an operation's holds in their resources' lists, or take them out. It remembers them either way."""
    holds = timeline.holds
    if timeline.bookings[operation].holding == holding:
        return
    timeline.bookings[operation].holding = holding
    for row in holds_of(timeline, operation):
        hold = holds[row]
        if hold.shared:
            continue
        if holding:
            add_hold(timeline, row)
        else:
            holds[hold.previous].next = hold.next
            holds[hold.next].previous = hold.previous
            timeline.last_seen[len(timeline.shop.machines) + hold.resource] = hold.previous
            _update_reach(timeline, hold.next)
