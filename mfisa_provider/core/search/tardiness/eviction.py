"""Making room for an operation by opening other work, which is then put back in its turn.

Pushing a queue on would move all of it, and all that waits for it.
"""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import span_after, worked_until
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.changes import last_starting_before, unlink
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.routine import follow
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.random_numbers import uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.moves import insert

PLACES_TRIED = 24  # on each machine


@subroutine
def slack(timeline: Timeline, costs: Costs, operation: int, start: int) -> int:
    """The working time by which an operation that starts then would meet its own due date."""
    shop, own = timeline.shop, costs.operations[operation]
    return own.due - worked_until(shop, own.calendar, start) - shop.modes[shop.operations[operation].first_mode].seconds


@subroutine
def needed_by(timeline: Timeline, operation: int) -> int:
    """The latest end that pushes on no work in a machine's list."""
    shop, node, needed = timeline.shop, timeline.shop.operations[operation], NEVER
    for arc in range(node.first_successor, node.last_successor):
        later, successor = timeline.bookings[shop.neighbours[arc]], shop.operations[shop.neighbours[arc]]
        needed = min(needed, later.start) if later.state == PLACED and later.previous != NONE else needed
        for onward in range(successor.first_successor, successor.last_successor if later.previous == NONE else 0):
            next_but_one = timeline.bookings[shop.neighbours[onward]]
            needed = min(needed, next_but_one.start - later.run) if next_but_one.state == PLACED else needed
    return needed - node.wait


@inline
def take_place(timeline: Timeline, costs: Costs, move: Record, operation: int, ready: int, evicting: bool) -> None:
    """Insert an operation where it ends soon. If `evicting`, rather where it is on time and in the way of little work,
    and that with much slack; else where it adds little setup, and later work is pushed on.
    """
    shop, bookings, node, slot = timeline.shop, timeline.bookings, timeline.shop.operations[operation], timeline.slot
    own, needed, count = costs.operations[operation], needed_by(timeline, operation), timeline.first_machine
    best, best_mode, best_previous = math.inf, NONE, NONE
    for mode in range(node.first_mode, node.last_mode):
        machine, seconds = shop.modes[mode].machine, max(shop.modes[mode].seconds, 1)
        previous, tries = last_starting_before(timeline, machine, ready), PLACES_TRIED if evicting else 3
        if previous != NONE and previous < count and (evicting or uniform(move) < 0.25):
            previous = bookings[previous].previous
        calendar = NONE if machine == NONE else shop.machines[machine].calendar
        table = NONE if machine == NONE else shop.machines[machine].setup_table
        while tries:
            follow(timeline, previous)
            follower = count if previous == NONE else bookings[previous].next
            setup = setup_seconds(shop.setups, table, slot.old_type, node.setup_type)
            _, end = span_after(shop, calendar, ready, slot.free, setup, seconds, node.pausable)
            late = worked_until(shop, own.calendar, end) - own.due
            cost = 0.1 * late + 8 * max(late, 0) + 2 * move.reluctance * (end > needed) if evicting else 1.0 * end
            if cost > best:
                break
            if follower < count and not evicting:
                setup += setup_seconds(shop.setups, table, node.setup_type, bookings[follower].setup_type)
                cost += seconds + 4 * (setup - bookings[follower].setup)
            harm = _harm(timeline, costs, move, operation, follower, end)
            cost += move.typical_seconds * uniform(move) + (harm if evicting or harm == math.inf else 0.0)
            tries -= cost < math.inf
            if cost < best:
                best, best_mode, best_previous = cost, mode, previous
            if follower >= count:
                break
            previous = follower
    insert(timeline, move, operation, best_mode, best_previous, ready)


@inline
def _harm(timeline: Timeline, costs: Costs, move: Record, operation: int, follower: int, end: int) -> float:
    """What it costs to evict the work from `follower` on that is in the way of an operation that ends then."""
    shop, harm, setup_type = timeline.shop, 0.0, timeline.shop.operations[operation].setup_type
    while follower < timeline.first_machine:
        later, station = timeline.bookings[follower], shop.machines[timeline.bookings[follower].machine]
        room = worked_until(shop, station.calendar, later.start) - worked_until(shop, station.calendar, end)
        if room >= setup_seconds(shop.setups, station.setup_table, setup_type, later.setup_type):
            break
        if shop.operations[follower].anchor >= FROZEN:
            return math.inf
        spare = max(slack(timeline, costs, follower, later.start), 0) / move.typical_seconds
        free_float = min(max(needed_by(timeline, follower) - later.end, 0) / move.typical_seconds / 2, spare)
        harm += move.reluctance * (0.5 + 4 / (1 + spare / 2) + 2 / (1 + free_float / 2))
        follower = later.next
    return harm


@subroutine
def evict_next(timeline: Timeline, costs: Costs, inserted: int, nudge: int) -> int:
    """Time the next queued operation. If that pushes it on by more than `nudge`, open it and give it; else NONE."""
    other = timeline.queue[0].subject
    booking, start = timeline.bookings[other], timeline.bookings[other].start
    movable = booking.queued and costs.operations[other].owned and timeline.shop.operations[other].anchor < FROZEN
    settle(timeline, 1, 8)
    if other == inserted or not movable or booking.previous == NONE or booking.start <= start + nudge:
        return NONE
    unlink(timeline, other)
    return other
