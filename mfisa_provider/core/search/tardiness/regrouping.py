"""The annealer's move for batch machines: a lot joins another load, or trades places with a lot of it."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import last_starting_before, unlink
from mfisa_provider.core.placement.loads import first_of_load
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.timeline import Timeline
from mfisa_provider.core.search.random_numbers import below, uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.estimates import shift_cost
from mfisa_provider.core.search.tardiness.moves import insert, random_mode

LOTS_SEEN = 48  # along the machine's list


@subroutine
def regroup(timeline: Timeline, costs: Costs, move: Record, operation: int) -> bool:
    shop, bookings, booking = timeline.shop, timeline.bookings, timeline.bookings[operation]
    mode = random_mode(timeline, move, operation) if below(move, 4) == 0 else booking.mode
    other = (
        _lot_alike(timeline, move, operation, mode) if shop.machines[shop.modes[mode].machine].batch_capacity else NONE
    )
    if other == NONE:
        return False
    other_mode, node = NONE, shop.operations[other]
    for row in range(node.first_mode, node.last_mode if node.anchor < FROZEN else 0):
        other_mode = row if shop.modes[row].machine == booking.machine else other_mode
    cost = _exchange_cost(timeline, costs, move, other, NONE, mode)
    trades = other_mode != NONE and (cost > 1e29 or below(move, 2) == 0)
    if trades:
        cost = _exchange_cost(timeline, costs, move, other, other, mode)
    cost += _exchange_cost(timeline, costs, move, operation, operation, other_mode if trades else NONE)
    if cost > move.tolerance + move.leeway:
        return False
    # Each goes in behind the other, which then leaves and hands on its place in the load.
    previous, joins, start = booking.previous, booking.joins, booking.start
    followed = bookings[booking.next].joins
    unlink(timeline, operation)
    insert(timeline, move, operation, mode, other, bookings[other].start)
    booking.joins = True
    if trades:
        previous = operation if previous == other else previous
        unlink(timeline, other)
        insert(timeline, move, other, other_mode, previous, start)
        bookings[other].joins, bookings[bookings[other].next].joins = joins, followed
    return True


@inline
def _lot_alike(timeline: Timeline, move: Record, operation: int, mode: int) -> int:
    """A lot of the same type in another load near by, rather one that takes as long; or NONE."""
    shop, bookings, booking = timeline.shop, timeline.bookings, timeline.bookings[operation]
    row, forward = last_starting_before(timeline, shop.modes[mode].machine, booking.start), below(move, 2)
    best, least, seconds = NONE, 1e30, shop.modes[mode].seconds
    for _ in range(1 + below(move, LOTS_SEEN)):
        lot = bookings[row]
        apart = lot.start != booking.start or lot.machine != booking.machine
        if row < timeline.first_machine and lot.setup_type == booking.setup_type and apart:
            unlike = (abs(lot.run - seconds) + seconds / 4) * uniform(move)
            best, least = (row, unlike) if unlike < least else (best, least)
        row = lot.next if forward else lot.previous
        if row >= timeline.first_machine:
            break
    return best


@subroutine
def _exchange_cost(timeline: Timeline, costs: Costs, move: Record, member: int, leaving: int, mode: int) -> float:
    """A guess at the cost to a member's load if one lot (or NONE) leaves it and one, by its mode (or NONE), comes."""
    shop, bookings, load = timeline.shop, timeline.bookings, timeline.bookings[member]
    machine, row = shop.machines[load.machine], first_of_load(timeline, member)
    length, filled, cost = 0, 0, 0.0
    while True:
        if row != leaving:
            length, filled = max(length, shop.modes[bookings[row].mode].seconds), filled + shop.operations[row]["size"]
        row = bookings[row].next
        if not bookings[row].joins:
            break
    if mode != NONE:
        lot = shop.modes[mode].operation
        length, filled = max(length, shop.modes[mode].seconds), filled + shop.operations[lot]["size"]
        if filled > machine.batch_capacity:
            return 1e30
        cost = 4 * move.push_price * max(inputs_ready(timeline, lot, mode) - load.start, 0)
        cost += shift_cost(timeline, costs, move, lot, load.end, machine.calendar)
    return cost + costs.prices.machine_second * timeline.prices[load.machine] * (length - load.run)
