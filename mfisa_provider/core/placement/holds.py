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
    holds, marker = timeline.holds, timeline.first_resource + resource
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
    holds, capacity = timeline.holds, timeline.shop.staffing.resources[resource].capacity
    row, count, yielded, holder = _last_before(timeline, resource, end), 0, 0, NONE
    while holds[row].reach > start:
        if holds[row].end > start:
            if gives_way(timeline, holds[row].operation):
                yielded += holds[row].units
                holder = holds[row].operation if holder == NONE else holder
            else:
                timeline.overlapping[count] = row
                count += 1
        row = holds[row].previous
    peak, retry = 0, NEVER
    for latest in range(count):
        # Use peaks where a hold starts, and only those that start no later can cover that instant.
        instant, used, first_end = max(holds[timeline.overlapping[latest]].start, start), 0, NEVER
        for earlier in range(latest, count):
            hold = holds[timeline.overlapping[earlier]]
            if hold.end > instant:
                used, first_end = used + hold.units, min(first_end, hold.end)
        peak = max(peak, used)
        if used + wanted > capacity:
            retry = first_end
            break
        if instant == start:
            break
    return capacity - peak, retry, holder if peak + yielded + wanted > capacity else NONE


@subroutine
def add_hold(timeline: Timeline, row: int) -> None:
    holds, hold = timeline.holds, timeline.holds[row]
    hold.previous = _last_before(timeline, hold.resource, hold.start + 1)
    hold.next, hold.reach = holds[hold.previous].next, -NEVER
    holds[hold.previous].next = holds[hold.next].previous = row
    _update_reach(timeline, row)


@inline
def _update_reach(timeline: Timeline, row: int) -> None:
    holds = timeline.holds
    while row < timeline.first_resource:
        reach = max(holds[holds[row].previous].reach, holds[row].end)
        if reach == holds[row].reach:
            break
        holds[row].reach, row = reach, holds[row].next


@inline
def holds_of(timeline: Timeline, operation: int) -> range:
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
            holds[hold.previous].next, holds[hold.next].previous = hold.next, hold.previous
            timeline.last_seen[len(timeline.shop.machines) + hold.resource] = hold.previous
            _update_reach(timeline, hold.next)
