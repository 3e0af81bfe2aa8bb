"""Adding a lot to a load that is booked. It is apart from `loads` because it calls the placement routine."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.placement.changes import link
from mfisa_provider.core.placement.loads import add_lot, can_join, take_load, take_lot
from mfisa_provider.core.placement.routine import follow, keeps_times, lots_ready
from mfisa_provider.core.placement.timeline import PLACED, Timeline


@inline
def place_in_load(timeline: Timeline, operation: int, mode: int, first: int) -> int:
    """The last lot of the load that begins with `first`, if the operation can join and leave its times; else NONE."""
    take_load(timeline, first)
    if not can_join(timeline, operation, mode):
        return NONE
    last = timeline.lots[timeline.slot.lots - 1].operation
    add_lot(timeline, operation, mode)
    follow(timeline, timeline.bookings[first].previous)
    return last if keeps_times(timeline, first) else NONE


@subroutine
def join_mate(timeline: Timeline, operation: int) -> bool:
    """Add a lot to its mate's load, which then waits for it. False if it has no mate that is placed, or may depend on
    that load or on later work.
    """
    mate = timeline.mates[operation]
    if mate == NONE:
        return False
    load = timeline.bookings[mate]
    if load.state != PLACED or load.previous == NONE:
        return False
    node = timeline.shop.operations[operation]
    for mode in range(node.first_mode, node.last_mode):
        if timeline.shop.modes[mode].machine == load.machine:
            take_lot(timeline, operation, mode)
            if lots_ready(timeline) < load.end:
                link(timeline, operation, mode, mate, load.start, PLACED)
                timeline.bookings[operation].joins = True
                return True
    return False
