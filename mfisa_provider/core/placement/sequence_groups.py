"""The sequence group rule: a part is in one operation of its group at a time."""

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.placement.holds import gives_way
from mfisa_provider.core.placement.timeline import RESERVED, Timeline


@inline
def peers_of(timeline: Timeline, operation: int) -> range:
    """The rows of `Timeline.peers` that name the operations of its group."""
    group = timeline.shop.operations[operation].sequence_group
    if group == NONE:
        return range(0)
    return range(timeline.peers[group], timeline.peers[group + 1])


@inline
def group_allows(timeline: Timeline, operation: int) -> int:
    """The slot's start if the part is free in the slot, else a later one to try."""
    slot = timeline.slot
    start = slot.start
    for row in peers_of(timeline, operation):
        peer = timeline.peers[row]
        booking = timeline.bookings[peer]
        in_the_way = booking.start < slot.end and slot.start < booking.end and booking.state >= RESERVED
        if in_the_way and peer != operation and not gives_way(timeline, peer):
            start = max(start, booking.end)
    return start
