"""Just-in-time alignment: shifting work as late as its orders allow, with every machine's sequence kept."""

import numpy as np

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.clock import latest_span
from mfisa_provider.core.model.problem import FREE, HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.changes import commit, enqueue, touch, undo
from mfisa_provider.core.placement.loads import take_load
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.sequence_groups import peers_of
from mfisa_provider.core.placement.serial import RETIME, fit_all
from mfisa_provider.core.placement.timeline import PLACED, Timeline, new_timeline
from mfisa_provider.core.placement.timing import order_ends

BISECTIONS = 10  # between a start that holds and one that does not
MOST_TIMINGS = 16


def just_in_time(shop: Shop, schedule: Schedule, margin: int, latest: int, bisections: int = BISECTIONS) -> Schedule:
    """Hold work back until orders end `margin` before they are due, and by `latest`. No order gets late or later.

    An order with no due date keeps its end, and work that the shop floor already knows keeps its start.
    """
    due, nodes, timeline = shop.orders["due"], shop.operations, new_timeline(shop)
    wanted = np.where(due < HORIZON_LIMIT, np.minimum(due - margin, min(latest, shop.horizon)), 0)
    deadlines = np.append(np.maximum(order_ends(shop, schedule), wanted), HORIZON_LIMIT)[nodes["order"]]
    order = adopt(timeline, schedule)
    fit_all(timeline, order, RETIME)
    _shift_late(timeline, order, deadlines, bisections)
    # A junction passes on its inputs' times; held back itself, it would hide what an operation really waits for.
    timeline.bookings["not_before"][: len(nodes)][nodes["order"] == NONE], timeline.change["keeping"] = 0, False
    fit_all(timeline, order[nodes["order"][order] == NONE], RETIME)
    return schedule_of(timeline, schedule.paths)


@kernel
def _shift_late(timeline: Timeline, order: Indices, deadlines: Seconds, bisections: int) -> None:
    """The placement routine judges each new start, so the rules hold whatever is guessed here."""
    for position in range(len(order) - 1, -1, -1):
        operation = order[position]
        if timeline.bookings[operation].joins:
            continue
        holds, fails = timeline.bookings[operation].start, _guess(timeline, operation, deadlines) + 1
        start = fails - 1
        for _ in range(bisections):
            if start <= holds:
                break
            touch(timeline, operation).not_before = start
            enqueue(timeline, operation)
            if settle(timeline, MOST_TIMINGS, 2) > 0 and _harms_nothing(timeline, operation, deadlines):
                commit(timeline)
                holds = timeline.bookings[operation].start
            else:
                undo(timeline)
                fails = start
            start = holds + (fails - holds) // 120 * 60


@inline
def _guess(timeline: Timeline, first: int, deadlines: Seconds) -> int:
    """The latest start of a load by its machine, its successors and its sequence groups."""
    shop, bookings, booking = timeline.shop, timeline.bookings, timeline.bookings[first]
    follower, deadline, latest = take_load(timeline, first), NEVER, NEVER
    if follower != NONE and follower < timeline.first_machine:
        deadline = bookings[follower].setup_start
    for index in range(timeline.slot.lots):
        operation = timeline.lots[index].operation
        node = shop.operations[operation]
        deadline, latest = min(deadline, deadlines[operation]), latest if node.anchor == FREE else 0
        for arc in range(node.first_successor, node.last_successor):
            later = bookings[shop.neighbours[arc]]
            if later.state == PLACED:
                deadline = min(deadline, (later.end if node.transfer else later.start) - node.wait)
        for arc in range(node.first_predecessor, node.last_predecessor):
            earlier = shop.neighbours[arc]
            if bookings[earlier].state == PLACED and node.order != NONE:
                latest = min(latest, bookings[earlier].end + shop.operations[earlier].max_wait)
        for row in peers_of(timeline, operation):
            peer = bookings[timeline.peers[row]]
            deadline = min(deadline, peer.start) if peer.state == PLACED and peer.start >= booking.end else deadline
    if booking.machine == NONE:
        return min(deadline, latest)
    calendar, pausable = shop.machines[booking.machine].calendar, shop.operations[first].pausable
    return min(latest_span(shop, calendar, deadline, 0, booking.run, pausable)[0], latest)


@inline
def _harms_nothing(timeline: Timeline, first: int, deadlines: Seconds) -> bool:
    shifted, was, harmless = timeline.bookings[first], timeline.saved_bookings[first], True
    for index in range(timeline.change.touched):
        row = timeline.touched[index]
        booking, old = timeline.bookings[row], timeline.saved_bookings[row]
        if row == first or (old.joins and old.machine == was.machine and old.start == was.start):
            harmless &= booking.end <= deadlines[row] and booking.start == shifted.start
        else:
            harmless &= booking.start == old.start and booking.end == old.end
    return harmless
