"""Bringing work forward into room that has come free, without delaying any other."""

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.changes import commit, enqueue, undo, unlink
from mfisa_provider.core.placement.gaps import find_gap, take_gap
from mfisa_provider.core.placement.max_wait import with_max_wait
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.serial import RETIME, fit_all
from mfisa_provider.core.placement.timeline import PLACED, Timeline, new_timeline

# A shift that takes more timings than these is given up. Higher limits find a few more shifts, and take longer.
MOST_TIMINGS = 64
MOST_TIMINGS_OF_ONE = 4


def left_shifted(shop: Shop, schedule: Schedule, not_before: Seconds) -> Schedule:
    """In order of start, each operation takes its earliest end from `not_before` on. Frozen and pinned work stays."""
    timeline = new_timeline(shop)
    order = adopt(timeline, schedule)
    fit_all(timeline, order, RETIME)
    timeline.bookings["not_before"][: len(not_before)] = not_before
    nodes = shop.operations
    movable = (nodes["anchor"] < FROZEN) & ~with_max_wait(nodes) & (not_before < schedule.start)
    _shift_left(timeline, order[movable[order]])
    return schedule_of(timeline, schedule.paths)


@kernel
def _shift_left(timeline: Timeline, order: Indices) -> None:
    for operation in order:
        booking = timeline.bookings[operation]
        # First in its place in the machine's sequence,
        timeline.change.keeping = False
        enqueue(timeline, operation)
        _keep_if_sooner(timeline, operation, booking.end)
        if booking.machine == NONE:
            continue
        # and then in the best gap of any machine.
        timeline.change.keeping = True
        end = booking.end
        unlink(timeline, operation)
        if settle(timeline, MOST_TIMINGS, MOST_TIMINGS_OF_ONE) >= 0 and find_gap(timeline, operation, NONE, end):
            take_gap(timeline, operation, PLACED)
            _keep_if_sooner(timeline, operation, end)
        else:
            undo(timeline)


@subroutine
def _keep_if_sooner(timeline: Timeline, operation: int, old_end: int) -> None:
    """Settle the change under way, and undo it unless the operation ends sooner and no other ends later."""
    settled = settle(timeline, MOST_TIMINGS, MOST_TIMINGS_OF_ONE) >= 0
    if settled and timeline.bookings[operation].end < old_end and _delays_nothing(timeline):
        commit(timeline)
    else:
        undo(timeline)


@inline
def _delays_nothing(timeline: Timeline) -> bool:
    for index in range(timeline.change.touched):
        row = timeline.touched[index]
        if timeline.bookings[row].end > timeline.saved_bookings[row].end:
            return False
    return True
