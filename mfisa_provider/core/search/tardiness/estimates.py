"""A quick guess at what an exchange costs, from its machines alone. It only decides which moves are worth timing."""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import span_after, worked_until
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Indices, Layout, Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.tardiness.costs import Costs, end_cost, lateness_cost

LONGEST_BLOCK = 12
MOVE = Layout(
    seed=("i8", 1),
    tolerance=("f8", 0),  # by how much this move may be worse and still be taken
    leeway=("f8", 0),  # and by how much more its estimate may be
    hope=("f8", 0),  # the most that earlier ends are expected to gain
    latest_pull=("i8", 0),
    critical=("?", False),  # the operation is on a late order's chain, where the gain shows on other machines
    typical_seconds=("i8", 1),
    distance=("i8", 8),  # places along a machine's list that a move may span
    look_ahead=("i8", 16),  # places that the estimate follows a shift
    push_price=("f8", 0),  # of a second by which work that the estimate does not follow is pushed
    pull_price=("f8", 0),
    # The manners of a reinsertion.
    evicting_share=("f8", 0),
    reluctance=("f8", 0),  # seconds of later end that spare it evicting work
    patience=("i8", 0),  # how long it waits for a gap; NONE if it takes none
    margin=("f8", 0),  # the slack below which evicted work would rather evict than move its successors
    # An exchange: rows 0 to `size` of the mover's lists go after `previous`, and the rest to `total` after `before`.
    size=("i8", 0),
    total=("i8", 0),
    before=("i8", 0),
    after=("i8", 0),
    previous=("i8", 0),
    follower=("i8", 0),
)


class Mover(NamedTuple):
    move: Record  # MOVE
    operations: Indices
    modes: Indices  # their modes to be
    joins: Indices


@subroutine
def added_work(timeline: Timeline, mover: Mover, at_origin: bool) -> float:
    """The priced machine time that one of the exchange's two places would gain."""
    shop, bookings, move = timeline.shop, timeline.bookings, mover.move
    before, after = (move.before, move.after) if at_origin else (move.previous, move.follower)
    machine, old_type, seconds = bookings[before].machine, bookings[before].setup_type, 0
    table = shop.machines[machine].setup_table
    for index in range(move.total):
        booking = bookings[mover.operations[index]]
        if booking.joins:
            continue
        if (index < move.size) == at_origin:
            seconds -= booking.setup + shop.modes[booking.mode].seconds
        else:
            seconds += (
                setup_seconds(shop.setups, table, old_type, booking.setup_type) + shop.modes[mover.modes[index]].seconds
            )
            old_type = booking.setup_type
    if after < timeline.first_machine:
        seconds += setup_seconds(shop.setups, table, old_type, bookings[after].setup_type) - bookings[after].setup
    return seconds * timeline.prices[machine]


@subroutine
def timing_cost(timeline: Timeline, costs: Costs, mover: Mover, row: int, places: int, limit: float) -> float:
    """Follow a machine's list as the exchange would leave it, from `row` through so many of its two places, and on
    until the shift is absorbed. It stops early once the cost is far past `limit`.
    """
    shop, bookings, move = timeline.shop, timeline.bookings, mover.move
    machine, free, old_type = shop.machines[bookings[row].machine], bookings[row].end, bookings[row].setup_type
    cost, index, last, resume, steps = 0.0, 0, 0, NONE, move.look_ahead
    while True:
        if resume == NONE and places and row == move.previous:
            index, last, resume, places = 0, move.size, move.follower, places - 1
        elif resume == NONE and places and row == move.before:
            index, last, resume, places = move.size, move.total, move.after, places - 1
        moved = index < last
        if moved:
            operation, seconds = mover.operations[index], shop.modes[mover.modes[index]].seconds
            index += 1
        else:
            row = operation = bookings[row].next if resume == NONE else resume
            if operation >= timeline.first_machine:
                return cost
            seconds, resume = bookings[operation].run, NONE
        booking, node = bookings[operation], shop.operations[operation]
        setup = setup_seconds(shop.setups, machine.setup_table, old_type, booking.setup_type)
        ready = booking.start if booking.waits and not moved else booking.ready
        if not booking.joins:
            seconds = max(seconds, booking.run) if machine.batch_capacity else seconds
            _, free = span_after(shop, machine.calendar, ready, free, setup, seconds, node.pausable)
        old_type = booking.setup_type
        if not (moved or places):
            steps -= not booking.joins
            if free == booking.end or (free < booking.end and booking.start >= timeline.change.pull_until):
                return cost
            if steps < 0 or (free > booking.end and cost > limit):
                return cost + 4 * move.push_price * max(_worked(timeline, machine.calendar, booking.end, free), 0)
        cost += shift_cost(timeline, costs, move, operation, free, machine.calendar) - (
            booking.penalty if moved else 0.0
        )


@inline
def _worked(timeline: Timeline, calendar: int, first: int, last: int) -> int:
    return worked_until(timeline.shop, calendar, last) - worked_until(timeline.shop, calendar, first)


@subroutine
def shift_cost(timeline: Timeline, costs: Costs, move: Record, operation: int, end: int, calendar: int) -> float:
    shop, old_end, node = timeline.shop, timeline.bookings[operation].end, timeline.shop.operations[operation]
    cost = end_cost(timeline, costs, operation, end) - end_cost(timeline, costs, operation, old_end)
    if costs.operations[operation].ends_order:
        cost += lateness_cost(costs, node.order, end) - lateness_cost(costs, node.order, old_end)
    for arc in range(node.first_successor, node.last_successor):
        later = timeline.bookings[shop.neighbours[arc]]
        if later.state != PLACED:
            continue
        needed = max(later.start - node.wait, old_end)
        if end > needed:
            cost += move.push_price * _worked(timeline, calendar, needed, end)
        elif end < old_end and old_end + node.wait >= max(later.machine_ready, later.ready):
            cost -= move.pull_price * _worked(timeline, calendar, max(end, later.machine_ready - node.wait), old_end)
    return cost
