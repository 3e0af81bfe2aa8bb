"""Making room for an operation that found no gap: by pushing later work on, or by opening it to be put back in turn.

Pushing a queue on moves all of it, and all that waits for it. Evicting moves only the work that is in the way.
"""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import span_after, worked_until
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Layout, Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.changes import last_starting_before, unlink
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.routine import follow
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.random_numbers import uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.moves import insert

MOST_RETIMINGS = 8  # of one operation in one reinsertion; more are likely a circle of waiting
# Places tried on each machine. More find work that is cheaper to displace, and take longer.
PLACES_TO_EVICT, PLACES_TO_PUSH = 24, 3
PUSHES_AHEAD_SHARE = 0.25  # of the pushes, which may also pass work that starts before the operation is ready

# What a place costs, in seconds of later end.
END_PRICE = 0.1  # of any second by which an evicting operation ends later
OVERDUE_PRICE = 8  # and of one past its own due date
SETUP_PRICE = 4  # of a second of setup that a push adds
# These are times the policy's `eviction_price`. The last two fall as the evicted work has more time to spare.
SUCCESSOR_HARM = 2  # for ending after a successor was to start
EVICTION_HARM = 0.5  # for each evicted operation
NO_SLACK_HARM = 4  # more, if its order has no slack
NO_FLOAT_HARM = 2  # more, if its successor follows at once
HALVING_SPARE = 2  # typical operations of time to spare, at which such harm is half

# How one reinsertion goes about it. Each draws its own, since no one way suits all plans.
POLICY = Layout(
    evicts=("?", False),  # or pushes
    eviction_price=("f8", 0),  # the seconds of later end that it accepts to spare other work
    tolerated_push=("i8", 0),  # work that is pushed on by no more than this is not evicted
    patience=("i8", 0),  # how long it waits for a gap; NONE if it takes none
    least_slack=("f8", 0),  # with less, evicted work would rather evict in its turn than move its successors
)


@subroutine
def slack(timeline: Timeline, costs: Costs, operation: int, start: int) -> int:
    """The working time by which an operation that starts then would meet its own due date."""
    shop, terms = timeline.shop, costs.operations[operation]
    seconds = shop.modes[shop.operations[operation].first_mode].seconds
    return terms.due - worked_until(shop, terms.calendar, start) - seconds


@subroutine
def needed_by(timeline: Timeline, operation: int) -> int:
    """The latest end that pushes on no work in a machine's list."""
    shop, node = timeline.shop, timeline.shop.operations[operation]
    needed = NEVER
    for arc in range(node.first_successor, node.last_successor):
        later = timeline.bookings[shop.neighbours[arc]]
        if later.previous == NONE:  # it is in no list, so what follows it counts
            successor = shop.operations[shop.neighbours[arc]]
            for onward in range(successor.first_successor, successor.last_successor):
                next_but_one = timeline.bookings[shop.neighbours[onward]]
                if next_but_one.state == PLACED:
                    needed = min(needed, next_but_one.start - later.run)
        elif later.state == PLACED:
            needed = min(needed, later.start)
    return needed - node.wait


@inline
def take_place(timeline: Timeline, costs: Costs, move: Record, policy: Record, operation: int, ready: int) -> None:
    """Insert an operation where it ends soon. If it evicts, rather where it is on time and in the way of little work,
    and that with much slack; if it pushes, where it adds little setup.
    """
    shop, bookings, slot = timeline.shop, timeline.bookings, timeline.slot
    node, terms = shop.operations[operation], costs.operations[operation]
    needed = needed_by(timeline, operation)
    best_cost, best_mode, best_previous = math.inf, NONE, NONE
    for mode in range(node.first_mode, node.last_mode):
        machine, seconds = shop.modes[mode].machine, max(shop.modes[mode].seconds, 1)
        calendar = NONE if machine == NONE else shop.machines[machine].calendar
        table = NONE if machine == NONE else shop.machines[machine].setup_table
        previous = last_starting_before(timeline, machine, ready)
        follows_work = previous != NONE and previous < timeline.first_machine
        if follows_work and (policy.evicts or uniform(move) < PUSHES_AHEAD_SHARE):
            previous = bookings[previous].previous

        places_left = PLACES_TO_EVICT if policy.evicts else PLACES_TO_PUSH
        while places_left:
            follow(timeline, previous)
            follower = timeline.first_machine if previous == NONE else bookings[previous].next
            is_last = follower >= timeline.first_machine
            setup = setup_seconds(shop.setups, table, slot.old_type, node.setup_type)
            _, end = span_after(shop, calendar, ready, slot.free, setup, seconds, node.pausable)
            cost = float(end)
            if policy.evicts:
                past_due = worked_until(shop, terms.calendar, end) - terms.due
                cost = END_PRICE * past_due + OVERDUE_PRICE * max(past_due, 0)
                if end > needed:
                    cost += SUCCESSOR_HARM * policy.eviction_price
            if cost > best_cost:
                break

            noise = move.typical_seconds * uniform(move)
            harm = _eviction_harm(timeline, costs, move, operation, follower, end, policy.eviction_price)
            if harm < math.inf:
                places_left -= 1
                if policy.evicts:
                    cost += noise + harm
                else:
                    if not is_last:
                        setup += setup_seconds(shop.setups, table, node.setup_type, bookings[follower].setup_type)
                        cost += seconds + SETUP_PRICE * (setup - bookings[follower].setup)
                    cost += noise
                if cost < best_cost:
                    best_cost, best_mode, best_previous = cost, mode, previous
            if is_last:
                break
            previous = follower
    insert(timeline, move, operation, best_mode, best_previous, ready)


@inline
def _eviction_harm(
    timeline: Timeline, costs: Costs, move: Record, operation: int, follower: int, end: int, price: float
) -> float:
    """What it costs to evict the work from `follower` on that is in the way of an operation that ends then."""
    shop, setup_type = timeline.shop, timeline.shop.operations[operation].setup_type
    harm = 0.0
    while follower < timeline.first_machine:
        later = timeline.bookings[follower]
        machine = shop.machines[later.machine]
        room = worked_until(shop, machine.calendar, later.start) - worked_until(shop, machine.calendar, end)
        if room >= setup_seconds(shop.setups, machine.setup_table, setup_type, later.setup_type):
            break
        if shop.operations[follower].anchor >= FROZEN:
            return math.inf
        order_slack = max(slack(timeline, costs, follower, later.start), 0) / move.typical_seconds
        # Half of the elapsed time, as machines are often closed.
        free_float = min(max(needed_by(timeline, follower) - later.end, 0) / move.typical_seconds / 2, order_slack)
        harm += price * (
            EVICTION_HARM
            + NO_SLACK_HARM / (1 + order_slack / HALVING_SPARE)
            + NO_FLOAT_HARM / (1 + free_float / HALVING_SPARE)
        )
        follower = later.next
    return harm


@subroutine
def evict_next(timeline: Timeline, costs: Costs, inserted: int, tolerated_push: int) -> int:
    """Time the next queued operation. If that pushes it on too far, open it and give it; else give NONE."""
    other = timeline.queue[0].subject
    booking = timeline.bookings[other]
    old_start = booking.start
    movable = booking.queued and costs.operations[other].in_part and timeline.shop.operations[other].anchor < FROZEN
    settle(timeline, 1, MOST_RETIMINGS)
    if other == inserted or not movable or booking.previous == NONE or booking.start <= old_start + tolerated_push:
        return NONE
    unlink(timeline, other)
    return other
