"""Just-in-time alignment: shifting work as late as its orders allow, with every machine's sequence kept."""

import numpy as np

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.calendars import MINUTE
from mfisa_provider.core.model.clock import latest_span
from mfisa_provider.core.model.problem import FREE, HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.changes import commit, enqueue, touch, undo
from mfisa_provider.core.placement.loads import take_load
from mfisa_provider.core.placement.max_wait import latest_start_within_waits
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.sequence_groups import peers_of
from mfisa_provider.core.placement.serial import RETIME, fit_all
from mfisa_provider.core.placement.timeline import PLACED, Timeline, new_timeline
from mfisa_provider.core.placement.timing import order_ends

BISECTIONS = 10  # between a start that holds and one that does not; more come closer to the latest, and take longer
# A shift that holds moves no other work, so it settles soon. Higher limits spend longer on those that do not.
MOST_TIMINGS = 16
MOST_TIMINGS_OF_ONE = 2


def just_in_time(shop: Shop, schedule: Schedule, margin: int, latest: int, bisections: int = BISECTIONS) -> Schedule:
    """Hold work back until orders end `margin` before they are due, and by `latest`. No order gets late or later.

    An order with no due date keeps its end, and work that the shop floor already knows keeps its start.
    """
    due = shop.orders["due"]
    nodes = shop.operations
    wanted = np.where(due < HORIZON_LIMIT, np.minimum(due - margin, min(latest, shop.horizon)), 0)
    order_deadlines = np.maximum(order_ends(shop, schedule), wanted)
    deadlines = np.append(order_deadlines, HORIZON_LIMIT)[nodes["order"]]  # the last is for junctions
    timeline = new_timeline(shop)
    order = adopt(timeline, schedule)
    fit_all(timeline, order, RETIME)
    _shift_late(timeline, order, deadlines, bisections)
    # A junction passes on its inputs' times; held back itself, it would hide what an operation really waits for.
    junctions = nodes["order"] == NONE
    timeline.bookings["not_before"][: len(nodes)][junctions] = 0
    timeline.change["keeping"] = False
    fit_all(timeline, order[junctions[order]], RETIME)
    return schedule_of(timeline, schedule.paths)


@kernel
def _shift_late(timeline: Timeline, order: Indices, deadlines: Seconds, bisections: int) -> None:
    """The placement routine judges each new start, so the rules hold whatever is guessed here."""
    for position in range(len(order) - 1, -1, -1):
        operation = order[position]
        booking = timeline.bookings[operation]
        if booking.joins:
            continue
        start = _guess_latest_start(timeline, operation, deadlines)
        too_late = start + 1
        for _ in range(bisections):
            if start <= booking.start:
                break
            touch(timeline, operation).not_before = start
            enqueue(timeline, operation)
            settled = settle(timeline, MOST_TIMINGS, MOST_TIMINGS_OF_ONE) > 0
            if settled and _harms_nothing(timeline, operation, deadlines):
                commit(timeline)
            else:
                undo(timeline)
                too_late = start
            half_way = (too_late - booking.start) // 2
            start = booking.start + half_way // MINUTE * MINUTE


@inline
def _guess_latest_start(timeline: Timeline, first: int, deadlines: Seconds) -> int:
    """The latest start of a load by its machine, its successors, its sequence groups and the longest waits."""
    shop, bookings = timeline.shop, timeline.bookings
    booking = bookings[first]
    latest_start = latest_end = NEVER
    follower = take_load(timeline, first)
    if follower != NONE and follower < timeline.first_machine:
        latest_end = bookings[follower].setup_start
    for index in range(timeline.slot.lots):
        operation = timeline.lots[index].operation
        node = shop.operations[operation]
        if node.anchor != FREE:
            return booking.start
        latest_start = min(latest_start, latest_start_within_waits(timeline, operation))
        latest_end = min(latest_end, deadlines[operation])
        for arc in range(node.first_successor, node.last_successor):
            later = bookings[shop.neighbours[arc]]
            if later.state == PLACED:
                needed_at = later.end if node.transfer else later.start
                latest_end = min(latest_end, needed_at - node.wait)
        for row in peers_of(timeline, operation):
            peer = bookings[timeline.peers[row]]
            if peer.state == PLACED and peer.start >= booking.end:
                latest_end = min(latest_end, peer.start)
    if booking.machine == NONE:
        return min(latest_end, latest_start)
    calendar = shop.machines[booking.machine].calendar
    start, _ = latest_span(shop, calendar, latest_end, 0, booking.run, shop.operations[first].pausable)
    return min(start, latest_start)


@inline
def _harms_nothing(timeline: Timeline, first: int, deadlines: Seconds) -> bool:
    """Whether the shifted load is still whole and in time, and all other work is where it was."""
    shifted, unshifted = timeline.bookings[first], timeline.saved_bookings[first]
    for index in range(timeline.change.touched):
        row = timeline.touched[index]
        booking, old = timeline.bookings[row], timeline.saved_bookings[row]
        in_load = row == first or (old.joins and old.machine == unshifted.machine and old.start == unshifted.start)
        if in_load:
            if booking.end > deadlines[row] or booking.start != shifted.start:
                return False
        elif booking.start != old.start or booking.end != old.end:
            return False
    return True
