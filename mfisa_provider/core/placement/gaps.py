"""Finding the best gap for an operation, where it moves nothing that is booked."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, PREVIOUS
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.changes import last_starting_before, link, touch
from mfisa_provider.core.placement.load_joining import place_in_load
from mfisa_provider.core.placement.loads import first_of_load, take_load, take_lot
from mfisa_provider.core.placement.propagation import set_what_to_keep
from mfisa_provider.core.placement.routine import follow, keeps_times, lots_ready, place
from mfisa_provider.core.placement.stability import displacement, moves
from mfisa_provider.core.placement.timeline import Timeline

GAPS_TRIED = 1000  # on a machine with more, the search jumps to the end: that keeps it linear, and may miss a gap
PAST_HORIZON_COST = 1e30  # more than any gap costs that starts within the horizon limit


@subroutine
def find_gap(timeline: Timeline, operation: int, only_mode: int, latest_start: int) -> bool:
    """Leave in `Timeline.gap` the mode and place that end an open operation soonest, with machine time and moves
    priced in; False if none starts by `latest_start`.
    """
    gap = timeline.gap
    node = timeline.shop.operations[operation]
    gap.cost = math.inf
    gap.mode = NONE
    for mode in range(node.first_mode, node.last_mode):
        if only_mode == NONE or only_mode == mode:
            take_lot(timeline, operation, mode)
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
    """Offer the gaps and loads of the mode's machine in order of time, for as long as one could be the best."""
    shop, gap, bookings = timeline.shop, timeline.gap, timeline.bookings
    machine = shop.modes[mode].machine
    seconds = shop.modes[mode].seconds
    marker = timeline.first_machine + machine
    batches = is_batch_machine(shop, machine)
    price = 0.0 if machine == NONE else gap.machine_time_weight * timeline.prices[machine]
    # The least that a place can cost beyond its start. A crew may shorten the run, and a load may have room for free.
    least_cost = 0.0 if len(shop.staffing.needs) else float(seconds)
    if not batches:
        least_cost += price * seconds
    if ready + least_cost >= gap.cost:
        return
    shortest_gap = max(least_cost - price * seconds, 1.0)
    previous = last_starting_before(timeline, machine, NEVER if gap.appends else ready)
    if gap.appends and batches and previous != marker:  # the last load may have room
        previous = bookings[first_of_load(timeline, previous)].previous
    tried = 0
    while True:
        follower = NONE if previous == NONE else bookings[previous].next
        earliest = ready if previous == NONE else max(ready, bookings[previous].end)
        at_end = follower == NONE or follower == marker
        within_load = not at_end and bookings[follower].joins
        if not within_load and (earliest > latest_start or earliest + least_cost >= gap.cost):
            return
        if at_end or (not gap.appends and bookings[follower].start - earliest >= shortest_gap):
            fits = _try_gap(timeline, operation, mode, previous, ready, latest_start, price)
            if at_end or (fits and not batches):
                return
        if batches and not within_load and ready <= bookings[follower].start <= latest_start:
            load = bookings[follower]
            last_lot = place_in_load(timeline, operation, mode, follower)
            if last_lot != NONE:
                _offer(timeline, operation, mode, last_lot, True, load.start, load.start, float(load.end))
        tried += 1
        previous = follower if tried < GAPS_TRIED else bookings[marker].previous


@inline
def _try_gap(
    timeline: Timeline, operation: int, mode: int, previous: int, ready: int, latest_start: int, price: float
) -> bool:
    """Offer the gap after a row of the machine's list, if the operation fits. `price` is of a second of its time."""
    slot, bookings = timeline.slot, timeline.bookings
    take_lot(timeline, operation, mode)
    set_what_to_keep(timeline, operation)
    follow(timeline, previous)
    slot.rank = NEVER
    place(timeline, ready)
    start, end = slot.start, slot.end
    if start > latest_start:
        return False
    machine_time = slot.run + slot.setup
    if previous != NONE and bookings[previous].next < timeline.first_machine:
        follower = bookings[previous].next
        if not _follower_stays(timeline, operation, follower):
            return False
        machine_time += slot.setup - bookings[follower].setup
    _offer(timeline, operation, mode, previous, False, ready, start, end + price * machine_time)
    return True


@inline
def _follower_stays(timeline: Timeline, operation: int, follower: int) -> bool:
    """Whether work can keep its times after the operation in the slot. It leaves its new setup in the slot."""
    shop, slot = timeline.shop, timeline.slot
    later = timeline.bookings[follower]
    old_type = shop.operations[operation].setup_type
    setup = setup_seconds(shop.setups, shop.machines[later.machine].setup_table, old_type, later.setup_type)
    if slot.end + setup > later.start:
        return False
    slot.free = slot.end
    slot.old_type = old_type
    take_load(timeline, follower)
    return keeps_times(timeline, follower)


@inline
def _offer(
    timeline: Timeline, operation: int, mode: int, previous: int, joins: bool, ready: int, start: int, cost: float
) -> None:
    """Make a place the gap if it is the cheapest so far, with the price of moving the operation there added."""
    gap = timeline.gap
    node = timeline.shop.operations[operation]
    machine = timeline.shop.modes[mode].machine
    cost += displacement(node, machine, start) + gap.move_price * moves(node, machine, start)
    if start > HORIZON_LIMIT:
        cost += PAST_HORIZON_COST
    if cost < gap.cost:
        gap.cost = cost
        gap.mode = mode
        gap.previous = previous
        gap.joins = joins
        gap.ready = ready
        gap.start = start
