"""The annealer's move for batch machines: a lot joins another load, or trades places with a lot of it."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import last_starting_before, unlink
from mfisa_provider.core.placement.loads import first_of_load
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.timeline import Timeline
from mfisa_provider.core.search.random_numbers import below, one_in, uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.estimates import OPERATIONS_PUSHED, shift_cost
from mfisa_provider.core.search.tardiness.moves import insert, mode_on, random_mode

# A move on a batch machine concerns many orders at once, so a lot gets more tries and more heat than other work.
LOT_EFFORT = 8  # times the tries
LOT_HEAT = 4  # times the temperature
WHOLE_LOAD_ONE_IN = 4  # of the moves at a lot, which exchange its whole load in place of regrouping it
ANY_MACHINE_ONE_IN = 4  # of the regroupings; the others stay on the lot's machine
LOTS_SEEN = 48  # along the machine's list at most; more find a better match, further from the lot's own time
LENGTH_NOISE = 0.25  # of the lot's length, within which other loads count as about as long


@subroutine
def regroup(timeline: Timeline, costs: Costs, move: Record, lot: int) -> bool:
    shop, bookings, booking = timeline.shop, timeline.bookings, timeline.bookings[lot]
    mode = random_mode(timeline, move, lot) if one_in(move, ANY_MACHINE_ONE_IN) else booking.mode
    if not is_batch_machine(shop, shop.modes[mode].machine):
        return False
    other = _lot_alike(timeline, move, lot, mode)
    if other == NONE:
        return False

    other_mode = NONE if shop.operations[other].anchor >= FROZEN else mode_on(timeline, other, booking.machine)
    cost = _cost_to_load(timeline, costs, move, other, NONE, mode)
    trades = other_mode != NONE and (cost == math.inf or one_in(move, 2))
    if trades:
        cost = _cost_to_load(timeline, costs, move, other, other, mode)
    cost += _cost_to_load(timeline, costs, move, lot, lot, other_mode if trades else NONE)
    if cost > move.tolerance + move.leeway:
        return False

    # Each goes in behind the other, which then leaves and hands on its place in the load.
    old_previous, old_start = booking.previous, booking.start
    joined, was_joined = booking.joins, bookings[booking.next].joins
    unlink(timeline, lot)
    insert(timeline, move, lot, mode, other, bookings[other].start)
    booking.joins = True
    if trades:
        unlink(timeline, other)
        insert(timeline, move, other, other_mode, lot if old_previous == other else old_previous, old_start)
        bookings[other].joins = joined
        bookings[bookings[other].next].joins = was_joined
    return True


@inline
def _lot_alike(timeline: Timeline, move: Record, lot: int, mode: int) -> int:
    """A lot of the same type in another load near by, rather one that takes as long; or NONE."""
    booking, seconds = timeline.bookings[lot], timeline.shop.modes[mode].seconds
    row = last_starting_before(timeline, timeline.shop.modes[mode].machine, booking.start)
    backward = one_in(move, 2)
    best, least_difference = NONE, math.inf
    for _ in range(1 + below(move, LOTS_SEEN)):
        other = timeline.bookings[row]
        in_other_load = other.start != booking.start or other.machine != booking.machine
        if row < timeline.first_machine and other.setup_type == booking.setup_type and in_other_load:
            difference = (abs(other.run - seconds) + LENGTH_NOISE * seconds) * uniform(move)
            if difference < least_difference:
                best, least_difference = row, difference
        row = other.previous if backward else other.next
        if row >= timeline.first_machine:
            break
    return best


@subroutine
def _cost_to_load(timeline: Timeline, costs: Costs, move: Record, member: int, leaving: int, mode: int) -> float:
    """A guess at the cost to a member's load if one lot (or NONE) leaves it and one, by its mode (or NONE), comes."""
    shop, bookings, load = timeline.shop, timeline.bookings, timeline.bookings[member]
    machine = shop.machines[load.machine]
    length = filled = 0
    row = first_of_load(timeline, member)
    while True:
        if row != leaving:
            length = max(length, shop.modes[bookings[row].mode].seconds)
            filled += shop.operations[row]["size"]
        row = bookings[row].next
        if not bookings[row].joins:
            break
    cost = 0.0
    if mode != NONE:
        coming = shop.modes[mode].operation
        if filled + shop.operations[coming]["size"] > machine.batch_capacity:
            return math.inf
        length = max(length, shop.modes[mode].seconds)
        delay = max(inputs_ready(timeline, coming, mode) - load.start, 0)
        cost = OPERATIONS_PUSHED * move.push_price * delay
        cost += shift_cost(timeline, costs, move, coming, load.end, machine.calendar)
    return cost + costs.prices.machine_second * timeline.prices[load.machine] * (length - load.run)
