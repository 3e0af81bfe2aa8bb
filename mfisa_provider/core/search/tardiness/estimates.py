"""A quick guess at what an exchange costs, from its machines alone. It only decides which moves are worth timing."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import span_after, worked_until
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Indices, Layout, Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.tardiness.costs import Costs, end_cost, lateness_cost
from mfisa_provider.core.search.tardiness.moves import LONGEST_BLOCK

OPERATIONS_PUSHED = 4  # that a delay is taken to reach, where the estimate stops following it

# The first block leaves its origin for the target, and the second, which may be empty, goes the other way.
PLACES = Layout(
    first_size=("i8", 0),
    total_size=("i8", 0),
    before_origin=("i8", 0),  # rows of the machines' lists
    after_origin=("i8", 0),
    before_target=("i8", 0),
    after_target=("i8", 0),
)


class Blocks(NamedTuple):
    """The two blocks of an exchange, one after the other."""

    places: Record  # PLACES
    operations: Indices
    new_modes: Indices
    joins: Indices  # whether each will share the load of the one before it


def new_blocks() -> Blocks:
    operations, new_modes, joins = np.zeros((3, 2 * LONGEST_BLOCK), np.int32)
    return Blocks(places=PLACES.one(), operations=operations, new_modes=new_modes, joins=joins)


@inline
def is_promising(
    timeline: Timeline, costs: Costs, move: Record, blocks: Blocks, same_machine: bool, forward: bool
) -> bool:
    places = blocks.places
    work = _added_work(timeline, blocks, True) + _added_work(timeline, blocks, False)
    limit = move.tolerance + move.leeway - work * (costs.prices.machine_second + costs.prices.setup_second)
    if limit < -move.leeway - move.likely_gain:
        return False
    if same_machine:
        first_row = places.before_origin if forward else places.before_target
        return _timing_cost(timeline, costs, move, blocks, first_row, 2, limit) <= limit
    limit -= _timing_cost(timeline, costs, move, blocks, places.before_origin, 1, limit + move.likely_gain)
    return _timing_cost(timeline, costs, move, blocks, places.before_target, 1, limit) <= limit


@subroutine
def _added_work(timeline: Timeline, blocks: Blocks, at_origin: bool) -> float:
    """The priced machine time that one of the exchange's two places would gain."""
    shop, bookings, places = timeline.shop, timeline.bookings, blocks.places
    before = places.before_origin if at_origin else places.before_target
    after = places.after_origin if at_origin else places.after_target
    machine = bookings[before].machine
    table = shop.machines[machine].setup_table
    old_type = bookings[before].setup_type
    seconds = 0
    for index in range(places.total_size):
        booking = bookings[blocks.operations[index]]
        if booking.joins:
            continue
        leaves = (index < places.first_size) == at_origin
        if leaves:
            seconds -= booking.setup + shop.modes[booking.mode].seconds
        else:
            seconds += setup_seconds(shop.setups, table, old_type, booking.setup_type)
            seconds += shop.modes[blocks.new_modes[index]].seconds
            old_type = booking.setup_type
    if after < timeline.first_machine:
        seconds += setup_seconds(shop.setups, table, old_type, bookings[after].setup_type) - bookings[after].setup
    return seconds * timeline.prices[machine]


@subroutine
def _timing_cost(
    timeline: Timeline, costs: Costs, move: Record, blocks: Blocks, row: int, places_ahead: int, limit: float
) -> float:
    """Follow a machine's list as the exchange would leave it, from `row` through so many of its two places, and on
    until the shift is absorbed. It stops early once the cost is far past `limit`.
    """
    shop, bookings, places = timeline.shop, timeline.bookings, blocks.places
    machine = shop.machines[bookings[row].machine]
    free = bookings[row].end
    old_type = bookings[row].setup_type
    index = block_end = 0  # the rows of `blocks` that are still to come at this place
    after_block = NONE  # where the list goes on after them
    steps_left = move.look_ahead
    cost = 0.0
    while True:
        if places_ahead and after_block == NONE:
            if row == places.before_target:
                index, block_end = 0, places.first_size
                after_block = places.after_target
                places_ahead -= 1
            elif row == places.before_origin:
                index, block_end = places.first_size, places.total_size
                after_block = places.after_origin
                places_ahead -= 1

        moved = index < block_end
        if moved:
            operation = blocks.operations[index]
            seconds = shop.modes[blocks.new_modes[index]].seconds
            index += 1
        else:
            row = operation = bookings[row].next if after_block == NONE else after_block
            if operation >= timeline.first_machine:
                return cost
            seconds = bookings[operation].run
            after_block = NONE

        booking = bookings[operation]
        if not booking.joins:
            setup = setup_seconds(shop.setups, machine.setup_table, old_type, booking.setup_type)
            ready = booking.start if booking.waits and not moved else booking.ready
            if machine.batch_capacity:
                seconds = max(seconds, booking.run)  # its load may hold longer lots
            _, free = span_after(
                shop, machine.calendar, ready, free, setup, seconds, shop.operations[operation].pausable
            )
        old_type = booking.setup_type

        if not moved and not places_ahead:
            if not booking.joins:
                steps_left -= 1
            if free == booking.end or (free < booking.end and booking.start >= timeline.change.pull_until):
                return cost
            if steps_left < 0 or (free > booking.end and cost > limit):
                delay = max(_open_seconds(timeline, machine.calendar, booking.end, free), 0)
                return cost + OPERATIONS_PUSHED * move.push_price * delay
        added = shift_cost(timeline, costs, move, operation, free, machine.calendar)
        if moved:
            added -= booking.penalty  # it may be going back to its anchor
        cost += added


@inline
def _open_seconds(timeline: Timeline, calendar: int, first: int, last: int) -> int:
    return worked_until(timeline.shop, calendar, last) - worked_until(timeline.shop, calendar, first)


@subroutine
def shift_cost(timeline: Timeline, costs: Costs, move: Record, operation: int, end: int, calendar: int) -> float:
    """What it costs if an operation ends then: for itself, its order and its successors."""
    shop, node = timeline.shop, timeline.shop.operations[operation]
    old_end = timeline.bookings[operation].end
    cost = end_cost(timeline, costs, operation, end) - end_cost(timeline, costs, operation, old_end)
    if costs.operations[operation].ends_order:
        cost += lateness_cost(costs, node.order, end) - lateness_cost(costs, node.order, old_end)
    for arc in range(node.first_successor, node.last_successor):
        later = timeline.bookings[shop.neighbours[arc]]
        if later.state != PLACED:
            continue
        needed = max(later.start - node.wait, old_end)
        if end > needed:
            cost += move.push_price * _open_seconds(timeline, calendar, needed, end)
        elif end < old_end and old_end + node.wait >= max(later.machine_ready, later.ready):
            useful_end = max(end, later.machine_ready - node.wait)
            cost -= move.pull_price * _open_seconds(timeline, calendar, useful_end, old_end)
    return cost
