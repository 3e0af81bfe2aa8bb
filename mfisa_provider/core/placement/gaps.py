"""Finding the best gap for an operation, where it moves nothing that is booked."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, PREVIOUS
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.changes import last_starting_before, link, touch
from mfisa_provider.core.placement.holds import set_holding
from mfisa_provider.core.placement.loads import add_lot, can_join, take_load
from mfisa_provider.core.placement.propagation import ask_as
from mfisa_provider.core.placement.routine import follow, lots_ready, place
from mfisa_provider.core.placement.stability import displacement, moves
from mfisa_provider.core.placement.timeline import RESERVED, Timeline

GAPS_TRIED = 1000  # on a machine with more, the search for a gap jumps to the end, which keeps it linear


@subroutine
def find_gap(timeline: Timeline, operation: int, only_mode: int, latest_start: int) -> bool:
    """Leave in `Timeline.gap` the mode and place that end an open operation soonest, with machine time and moves
    priced in; False if none starts by `latest_start`.
    """
    gap, node = timeline.gap, timeline.shop.operations[operation]
    gap.cost, gap.mode = math.inf, NONE
    for mode in range(node.first_mode, node.last_mode):
        if only_mode == NONE or only_mode == mode:
            timeline.slot.lots = 0
            add_lot(timeline, operation, mode)
            ready = lots_ready(timeline)
            if node.anchor == PREVIOUS and gap.keeps_anchors:
                ready = max(ready, node.anchor_start)
            _scan(timeline, operation, mode, ready, latest_start)
    return gap.mode != NONE


@subroutine
def take_gap(timeline: Timeline, operation: int, state: int) -> None:
    """Queue an operation in the gap found for it."""
    gap = timeline.gap
    link(timeline, operation, gap.mode, gap.previous, gap.ready, state)
    touch(timeline, operation).joins = gap.joins


@inline
def _scan(timeline: Timeline, operation: int, mode: int, ready: int, latest_start: int) -> None:
    shop, gap, bookings, slot = timeline.shop, timeline.gap, timeline.bookings, timeline.slot
    machine, seconds = shop.modes[mode].machine, shop.modes[mode].seconds
    marker, batches = timeline.first_machine + machine, machine != NONE and shop.machines[machine].batch_capacity > 0
    price = 0.0 if machine == NONE else gap.machine_time_weight * timeline.prices[machine]
    least = (0 if len(shop.staffing.needs) else seconds) + (0.0 if batches else price * seconds)
    if ready + least >= gap.cost:
        return
    previous = last_starting_before(timeline, machine, NEVER if gap.appends else ready)
    if gap.appends and batches:  # the last load may have room
        while bookings[previous].joins:
            previous = bookings[previous].previous
        previous = previous if previous == marker else bookings[previous].previous
    tried = 0
    while True:
        follower = NONE if previous == NONE else bookings[previous].next
        earliest = ready if previous == NONE else max(ready, bookings[previous].end)
        last = follower == NONE or follower == marker
        if (last or not bookings[follower].joins) and (earliest > latest_start or earliest + least >= gap.cost):
            return
        if last or (bookings[follower].start - earliest >= max(least - price * seconds, 1) and not gap.appends):
            slot.lots = 0
            add_lot(timeline, operation, mode)
            ask_as(timeline, operation)
            follow(timeline, previous)
            slot.rank = NEVER
            place(timeline, ready)
            start, end, added = slot.start, slot.end, slot.run + slot.setup
            if start <= latest_start and (last or _follower_stays(timeline, operation, follower)):
                added += 0 if last else slot.setup - bookings[follower].setup
                _offer(timeline, operation, mode, previous, False, ready, start, end + price * added)
                if not batches:
                    return
        if last:
            return
        if batches and not bookings[follower].joins and ready <= bookings[follower].start <= latest_start:
            _try_load(timeline, operation, mode, follower)
        tried += 1
        previous = (
            follower if tried < GAPS_TRIED or bookings[marker].previous == follower else bookings[marker].previous
        )


@inline
def _offer(
    timeline: Timeline, operation: int, mode: int, previous: int, joins: bool, ready: int, start: int, cost: float
) -> None:
    gap, node, machine = timeline.gap, timeline.shop.operations[operation], timeline.shop.modes[mode].machine
    cost += displacement(node, machine, start) + gap.move_price * moves(node, machine, start)
    cost += 1e30 if start > HORIZON_LIMIT else 0.0
    if cost < gap.cost:
        gap.cost, gap.mode, gap.previous, gap.joins, gap.ready, gap.start = cost, mode, previous, joins, ready, start


@inline
def _follower_stays(timeline: Timeline, operation: int, follower: int) -> bool:
    """Whether work can keep its times after the operation in the slot. It leaves its new setup in the slot."""
    shop, slot, later = timeline.shop, timeline.slot, timeline.bookings[follower]
    free, old_type = slot.end, shop.operations[operation].setup_type
    if (
        free + setup_seconds(shop.setups, shop.machines[later.machine].setup_table, old_type, later.setup_type)
        > later.start
    ):
        return False
    take_load(timeline, follower)
    slot.free, slot.old_type = free, old_type
    return load_stays(timeline, follower)


@subroutine
def _try_load(timeline: Timeline, operation: int, mode: int, first: int) -> None:
    booking = timeline.bookings[first]
    take_load(timeline, first)
    if can_join(timeline, operation, mode):
        last = timeline.lots[timeline.slot.lots - 1].operation
        add_lot(timeline, operation, mode)
        follow(timeline, booking.previous)
        if load_stays(timeline, first):
            _offer(timeline, operation, mode, last, True, booking.start, booking.start, float(booking.end))


@subroutine
def load_stays(timeline: Timeline, first: int) -> bool:
    """Whether the lots in the slot can have the times that the first of them has now."""
    slot, booking = timeline.slot, timeline.bookings[first]
    for index in range(slot.lots):
        set_holding(timeline, timeline.lots[index].operation, False)
    slot.keeps_crew, slot.rank, slot.kept_setup_start = True, NEVER, booking.setup_start if booking.setup else NEVER
    slot.kept_span = booking.end - booking.setup_start
    place(timeline, booking.start)
    for index in range(slot.lots):
        own = timeline.bookings[timeline.lots[index].operation]
        set_holding(timeline, timeline.lots[index].operation, own.crew > 0 and own.state >= RESERVED)
    return slot.start == booking.start and slot.end == booking.end
