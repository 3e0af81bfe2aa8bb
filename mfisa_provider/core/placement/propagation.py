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
    """Time the queue in order of start, and give the number of timings made. If a limit comes first, give -1 less
    that number; another call can then go on.

    Orders of work that wait for each other in a circle push each other on for ever, and so reach a limit.
    """
    change = timeline.change
    timings = 0
    while change.queued:
        operation = timeline.queue[0].subject
        booking = timeline.bookings[operation]
        if not booking.queued:  # it was timed with its load
            change.queued = drop_first_event(timeline.queue, change.queued)
            continue
        may_overflow = change.queued > len(timeline.queue) - timeline.first_machine
        if timings >= most or booking.retimed >= most_for_one or may_overflow:
            return -1 - timings
        change.queued = drop_first_event(timeline.queue, change.queued)
        booking.queued = False
        timings += 1
        retimed_before = booking.retimed
        _retime(timeline, first_of_load(timeline, operation))
        if booking.retimed == retimed_before:  # its load had no room for it
            enqueue(timeline, operation)
    return timings


@inline
def set_what_to_keep(timeline: Timeline, operation: int) -> None:
    """Tell the slot what a load that begins with this operation is to keep of its crew and times, if it can."""
    slot = timeline.slot
    booking = timeline.bookings[operation]
    node = timeline.shop.operations[operation]
    slot.keeps_crew = timeline.change.keeping or node.anchor != FREE
    slot.kept_setup_start = booking.setup_start if slot.keeps_crew and booking.setup else NEVER
    if booking.end > booking.start:
        slot.kept_span = booking.end - booking.setup_start
    elif node.anchor != FREE:
        slot.kept_span = node.anchor_end - min(node.anchor_start, node.anchor_setup_start)
    else:
        slot.kept_span = 0


@inline
def _retime(timeline: Timeline, first: int) -> None:
    """Place and book a load again where it is in its machine's list, and queue the work that this concerns."""
    shop, slot, change = timeline.shop, timeline.slot, timeline.change
    booking = timeline.bookings[first]
    old_start, old_end = booking.start, booking.end
    follower = take_load(timeline, first)
    if follower != NONE and timeline.bookings[follower].joins:  # it no longer fits in, and begins a load of its own
        touch(timeline, follower).joins = False
        enqueue(timeline, follower)
    next_holders = _list_next_holders(timeline, first)

    for index in range(slot.lots):
        lift(timeline, timeline.lots[index].operation)
    set_what_to_keep(timeline, first)
    slot.rank = old_start if change.pushing else NEVER
    follow(timeline, booking.previous)
    ready = lots_ready(timeline)
    place(timeline, max(ready, old_start) if change.keeping else ready)
    slot.ready = ready
    book(timeline)

    may_free_time = slot.end < old_end or slot.lots > 1 or booking.start != timeline.saved_bookings[first].start
    if follower != NONE and follower < timeline.first_machine:
        _wake_follower(timeline, follower, old_end)
    if may_free_time:
        for index in range(next_holders):
            if _still_waits(timeline.bookings[timeline.waiting[index]]):
                _pull(timeline, timeline.waiting[index])
    for index in range(slot.lots):
        operation = timeline.lots[index].operation
        _wake_successors(timeline, operation)
        if slot.crew and change.pushing:
            _evict_holders(timeline, operation)
        if shop.operations[operation].sequence_group != NONE:
            _wake_peers(timeline, operation, may_free_time)
    if len(shop.stock.suppliers):
        _wake_draws(timeline, first, old_start)


@inline
def _list_next_holders(timeline: Timeline, operation: int) -> int:
    """List in `Timeline.waiting` the operations that have this one's resources after it, and count them."""
    if not timeline.bookings[operation].holding:
        return 0
    holds = timeline.holds
    count = 0
    for row in holds_of(timeline, operation):
        if not holds[row].shared and holds[holds[row].next].operation != NONE:
            timeline.waiting[count] = holds[holds[row].next].operation
            count += 1
    return count


@inline
def _still_waits(booking: Record) -> bool:
    return booking.waits and not booking.retimed  # or two that wait for each other's turn would pull for ever


@inline
def _pull(timeline: Timeline, operation: int) -> None:
    """Queue work that may start sooner now. The plan is valid without, so this is done only as far as asked."""
    if timeline.change.pull_from <= timeline.bookings[operation].start < timeline.change.pull_until:
        enqueue(timeline, operation)


@inline
def _wake_follower(timeline: Timeline, follower: int, old_end: int) -> None:
    """The next work on the slot's machine."""
    later = timeline.bookings[follower]
    if timeline.slot.end > later.setup_start:
        enqueue(timeline, follower)
    elif timeline.slot.end < old_end and later.start > later.ready:
        _pull(timeline, follower)


@inline
def _wake_successors(timeline: Timeline, operation: int) -> None:
    shop = timeline.shop
    node = shop.operations[operation]
    booking, old = timeline.bookings[operation], timeline.saved_bookings[operation]
    unchanged = booking.end == old.end and booking.handover == old.handover and booking.mode == old.mode
    for arc in range(node.first_successor, node.last_successor):
        successor = shop.neighbours[arc]
        later = timeline.bookings[successor]
        if later.state != PLACED:
            continue
        if booking.end + node.wait > later.start:
            overlaps_as_before = node.transfer != 0 and unchanged and booking.retimed == 1 and old.state == PLACED
            if not overlaps_as_before:
                enqueue(timeline, successor)
        elif booking.end < old.end and old.end + node.wait >= max(later.machine_ready, later.ready):
            _pull(timeline, successor)


@subroutine
def _evict_holders(timeline: Timeline, operation: int) -> None:
    """Queue the later work whose resources the operation has taken, and release what that work holds."""
    for row in holds_of(timeline, operation):
        hold = timeline.holds[row]
        if hold.shared:
            continue
        while True:
            _, _, holder = free_units(timeline, hold.resource, hold.start, hold.end, 0)
            if holder == NONE:
                break
            enqueue(timeline, holder)
            set_holding(timeline, holder, False)


@subroutine
def _wake_peers(timeline: Timeline, operation: int, may_free_time: bool) -> None:
    """The other operations of its sequence group."""
    booking = timeline.bookings[operation]
    for row in peers_of(timeline, operation):
        peer = timeline.bookings[timeline.peers[row]]
        if peer.state >= RESERVED and timeline.peers[row] != operation:
            if peer.start < booking.end and booking.start < peer.end:
                enqueue(timeline, timeline.peers[row])
            elif may_free_time and _still_waits(peer):
                _pull(timeline, timeline.peers[row])


@subroutine
def _wake_draws(timeline: Timeline, operation: int, old_start: int) -> None:
    """After an order for stock has moved: the work that waited for it, or that is now short of it."""
    flows = timeline.flows
    booking = timeline.bookings[operation]
    for row in draws_of(timeline, operation):
        if flows[row].quantity < 0 or not booking.drawn:
            continue
        if booking.start < old_start:
            later = flows[row].next
            while later < timeline.first_material:
                user = flows[later].operation
                if user != NONE and timeline.bookings[user].ready == old_start:
                    _pull(timeline, user)
                later = flows[later].next
        elif booking.start > old_start:
            while True:
                user = short_draw(timeline, timeline.shop.stock.draws[row].material, old_start)
                if user == NONE:
                    break
                enqueue(timeline, user)
                set_drawn(timeline, user, False)
