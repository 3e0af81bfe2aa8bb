"""Timing the queued operations again, and queueing those that this pushes later or may let start sooner."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import FREE, NEVER, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import enqueue, lift, touch
from mfisa_provider.core.placement.holds import free_units, holds_of, set_holding
from mfisa_provider.core.placement.loads import first_of_load, take_load
from mfisa_provider.core.placement.materials import draws_of, set_drawn, short_draw
from mfisa_provider.core.placement.routine import book, follow, lots_ready, place
from mfisa_provider.core.placement.sequence_groups import peers_of
from mfisa_provider.core.placement.timeline import PLACED, RESERVED, Timeline
from mfisa_provider.core.queues import drop_first_event


@subroutine
def settle(timeline: Timeline, most: int, most_for_one: int) -> int:
    """Time the queue in order of start. Give the timings made, less than 0 if a limit came first; it can
    then go on.

    Orders of work that wait for each other in a circle push each other on for ever, and so reach a limit.
    """
    change, timings = timeline.change, 0
    while change.queued:
        operation = timeline.queue[0].subject
        if not timeline.bookings[operation].queued:  # it was timed with its load
            change.queued = drop_first_event(timeline.queue, change.queued)
            continue
        crowded = change.queued > len(timeline.queue) - timeline.first_machine
        if timings >= most or timeline.bookings[operation].retimed >= most_for_one or crowded:
            return -1 - timings
        change.queued, timings = drop_first_event(timeline.queue, change.queued), timings + 1
        first = first_of_load(timeline, operation)
        timeline.bookings[operation].queued, before = False, timeline.bookings[operation].retimed
        _retime(timeline, first)
        if timeline.bookings[operation].retimed == before:  # its load had no room for it
            enqueue(timeline, operation)
    return timings


@inline
def ask_as(timeline: Timeline, operation: int) -> None:
    """Set the slot's manners for a load that begins with this operation."""
    slot, booking, keeping = timeline.slot, timeline.bookings[operation], timeline.change.keeping
    node = timeline.shop.operations[operation]
    slot.keeps_crew = keeping or node.anchor != FREE
    slot.kept_span = node.anchor_end - min(node.anchor_start, node.anchor_setup_start) if node.anchor != FREE else 0
    slot.kept_span = booking.end - booking.setup_start if booking.end > booking.start else slot.kept_span
    slot.kept_setup_start = booking.setup_start if slot.keeps_crew and booking.setup else NEVER
    slot.rank = booking.start if timeline.change.pushing else NEVER


@inline
def _retime(timeline: Timeline, first: int) -> None:
    shop, slot, bookings = timeline.shop, timeline.slot, timeline.bookings
    follower, booking = take_load(timeline, first), bookings[first]
    if follower != NONE and bookings[follower].joins:
        touch(timeline, follower).joins = False
        enqueue(timeline, follower)
    old_start, old_end, waiting = booking.start, booking.end, 0
    for row in holds_of(timeline, first) if booking.holding else range(0, 0):
        if not timeline.holds[row].shared:
            timeline.waiting[waiting] = timeline.holds[timeline.holds[row].next].operation
            waiting += 1
    for index in range(slot.lots):
        lift(timeline, timeline.lots[index].operation)
    ask_as(timeline, first)
    follow(timeline, booking.previous)
    ready = lots_ready(timeline)
    place(timeline, max(ready, old_start) if timeline.change.keeping else ready)
    slot.ready = ready
    book(timeline)
    sooner = slot.end < old_end or slot.lots > 1 or booking.start != timeline.saved_bookings[first].start
    if follower != NONE and follower < timeline.first_machine:
        later = bookings[follower]
        if slot.end > later.setup_start:
            enqueue(timeline, follower)
        elif slot.end < old_end and later.start > later.ready:
            _pull(timeline, follower)
    for index in range(waiting if sooner else 0):
        if timeline.waiting[index] != NONE and _still_waits(bookings[timeline.waiting[index]]):
            _pull(timeline, timeline.waiting[index])
    for index in range(slot.lots):
        operation = timeline.lots[index].operation
        _wake_successors(timeline, operation)
        if slot.crew and timeline.change.pushing:
            _evict_holders(timeline, operation)
        if shop.operations[operation].sequence_group != NONE:
            _wake_peers(timeline, operation, sooner)
    if len(shop.stock.suppliers):
        _wake_draws(timeline, first, old_start)


@inline
def _still_waits(booking: Record) -> bool:
    return booking.waits and not booking.retimed  # or two that wait for each other's turn would pull for ever


@inline
def _pull(timeline: Timeline, operation: int) -> None:
    """Queue work that may start sooner now. The plan is valid without, so this is done only as far as asked."""
    if timeline.change.pull_from <= timeline.bookings[operation].start < timeline.change.pull_until:
        enqueue(timeline, operation)


@inline
def _wake_successors(timeline: Timeline, operation: int) -> None:
    shop, old = timeline.shop, timeline.saved_bookings[operation]
    node, booking = shop.operations[operation], timeline.bookings[operation]
    unchanged = booking.end == old.end and booking.handover == old.handover and booking.mode == old.mode
    for arc in range(node.first_successor, node.last_successor):
        successor = shop.neighbours[arc]
        later = timeline.bookings[successor]
        if later.state != PLACED:
            continue
        if booking.end + node.wait > later.start:
            if not (node.transfer and unchanged and booking.retimed == 1 and old.state == PLACED):
                enqueue(timeline, successor)
        elif booking.end < old.end and old.end + node.wait >= max(later.machine_ready, later.ready):
            _pull(timeline, successor)


@subroutine
def _evict_holders(timeline: Timeline, operation: int) -> None:
    for row in holds_of(timeline, operation):
        hold = timeline.holds[row]
        while not hold.shared:
            holder = free_units(timeline, hold.resource, hold.start, hold.end, 0)[2]
            if holder == NONE:
                break
            enqueue(timeline, holder)
            set_holding(timeline, holder, False)


@subroutine
def _wake_peers(timeline: Timeline, operation: int, sooner: bool) -> None:
    booking = timeline.bookings[operation]
    for row in peers_of(timeline, operation):
        peer = timeline.bookings[timeline.peers[row]]
        if peer.state >= RESERVED and timeline.peers[row] != operation:
            if peer.start < booking.end and booking.start < peer.end:
                enqueue(timeline, timeline.peers[row])
            elif sooner and _still_waits(peer):
                _pull(timeline, timeline.peers[row])


@subroutine
def _wake_draws(timeline: Timeline, operation: int, old_start: int) -> None:
    """After an order for stock has moved."""
    flows, start = timeline.flows, timeline.bookings[operation].start
    for row in draws_of(timeline, operation):
        if flows[row].quantity < 0 or not timeline.bookings[operation].drawn:
            continue
        material, later = timeline.shop.stock.draws[row].material, flows[row].next
        while start < old_start and later < timeline.first_material:
            user = flows[later].operation
            if user != NONE and timeline.bookings[user].ready == old_start:
                _pull(timeline, user)
            later = flows[later].next
        while start > old_start:
            user = short_draw(timeline, material, old_start)
            if user == NONE:
                break
            enqueue(timeline, user)
            set_drawn(timeline, user, False)
