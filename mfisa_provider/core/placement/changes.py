"""Changing a timeline: work is put into and taken out of machines' lists, and whatever that touches is timed again.

A change lasts until `commit` or `undo`. The timeline is valid whenever `settle` has emptied its queue.
"""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.holds import holds_of, set_holding
from mfisa_provider.core.placement.materials import set_drawn
from mfisa_provider.core.placement.timeline import OPEN, RESERVED, Timeline
from mfisa_provider.core.queues import push_event


@subroutine
def touch(timeline: Timeline, row: int) -> Record:
    """A booking that is about to change."""
    booking = timeline.bookings[row]
    if not booking.saved:
        timeline.saved_bookings[row] = booking
        booking.saved = True
        timeline.touched[timeline.change.touched] = row
        timeline.change.touched += 1
    return booking


@subroutine
def enqueue(timeline: Timeline, row: int) -> None:
    """Have a booked operation timed again. A machine's marker is passed over."""
    if row < timeline.first_machine and not timeline.bookings[row].queued:
        booking = touch(timeline, row)
        booking.queued = True
        timeline.change.queued = push_event(timeline.queue, timeline.change.queued, booking.start, row)


@subroutine
def last_starting_before(timeline: Timeline, machine: int, time: int) -> int:
    """That row of the machine's list, which may be its marker; NONE for a machine that has no list."""
    if machine == NONE or timeline.shop.machines[machine].unlimited:
        return NONE
    bookings = timeline.bookings
    marker = timeline.first_machine + machine
    row = timeline.last_seen[machine]
    if bookings[row].machine != machine or bookings[row].state < RESERVED:
        row = bookings[marker].previous
    while row != marker and bookings[row].start >= time:
        row = bookings[row].previous
    while bookings[row].next != marker and bookings[bookings[row].next].start < time:
        row = bookings[row].next
    timeline.last_seen[machine] = row
    return row


@subroutine
def link(timeline: Timeline, operation: int, mode: int, previous: int, rank: int, state: int) -> None:
    """Put an open operation after a row of its machine's list, to be timed in the turn of a start at `rank`."""
    booking = touch(timeline, operation)
    booking.state = state
    booking.mode = mode
    booking.machine = timeline.shop.modes[mode].machine
    booking.start = booking.end = booking.handover = rank
    booking.previous, booking.next = previous, NONE
    booking.queued = False
    enqueue(timeline, operation)
    if previous != NONE:
        booking.next = touch(timeline, previous).next
        follower = touch(timeline, booking.next)
        timeline.bookings[previous].next = follower.previous = operation
        enqueue(timeline, booking.next)
        if follower.joins:
            enqueue(timeline, previous)


@subroutine
def unlink(timeline: Timeline, operation: int) -> None:
    """Open a booked operation again."""
    booking = touch(timeline, operation)
    set_holding(timeline, operation, False)
    set_drawn(timeline, operation, False)
    if booking.previous != NONE:
        follower = touch(timeline, booking.next)
        touch(timeline, booking.previous).next = booking.next
        follower.previous = booking.previous
        enqueue(timeline, booking.next)
        if booking.joins:
            enqueue(timeline, booking.previous)
        else:
            follower.joins = False  # if it shared the load, it is now the first lot
    booking.state = OPEN
    booking.end = booking.start
    booking.joins = False
    booking.queued = False


@inline
def lift(timeline: Timeline, operation: int) -> None:
    """Release the crew and material of an operation that is about to be timed again."""
    booking = touch(timeline, operation)
    if booking.holding:
        set_holding(timeline, operation, False)
    if booking.drawn:
        set_drawn(timeline, operation, False)
    if booking.crew and not booking.retimed:
        for row in holds_of(timeline, operation):
            timeline.saved_holds[row] = timeline.holds[row]
    booking.retimed += 1
    booking.queued = False


@subroutine
def commit(timeline: Timeline) -> None:
    """Keep the change under way."""
    for index in range(timeline.change.touched):
        booking = timeline.bookings[timeline.touched[index]]
        booking.saved = False
        booking.retimed = 0
    timeline.change.touched = timeline.change.queued = 0


@subroutine
def undo(timeline: Timeline) -> None:
    """Take back the change under way."""
    has_needs = len(timeline.shop.staffing.needs) > 0
    has_draws = len(timeline.shop.stock.draws) > 0
    for index in range(timeline.change.touched):
        row = timeline.touched[index]
        booking, old = timeline.bookings[row], timeline.saved_bookings[row]
        retimed = booking.retimed > 0
        if retimed and (booking.holding or booking.drawn):
            set_holding(timeline, row, False)
            set_drawn(timeline, row, False)
        # These two must go on saying what is in the lists, until the lists are restored as well.
        holding, drawn = booking.holding, booking.drawn
        timeline.bookings[row] = old
        if row >= timeline.first_machine:
            continue
        if has_needs:
            if retimed:
                for hold in holds_of(timeline, row):
                    timeline.holds[hold] = timeline.saved_holds[hold]
            booking.holding = holding
            set_holding(timeline, row, old.holding)
        if has_draws:
            booking.drawn = drawn
            set_drawn(timeline, row, old.drawn)
    timeline.change.touched = timeline.change.queued = 0
