"""Finding the operations that hold up a late order."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.random_numbers import one_in
from mfisa_provider.core.search.tardiness.costs import Costs

LONGEST_CHAIN = 48  # operations followed back; a gain further back seldom reaches the order's end


@subroutine
def critical_operation(timeline: Timeline, costs: Costs, move: Record, order: int) -> int:
    """One of the operations that waited for a machine, crew or part on the chain that makes an order late; or NONE."""
    operation = _late_final_operation(timeline, costs, order)
    chosen = NONE
    candidates = 0
    for _ in range(LONGEST_CHAIN):
        if operation == NONE or operation >= timeline.first_machine:
            break
        booking = timeline.bookings[operation]
        queued = booking.previous != NONE and booking.machine_ready >= booking.ready
        if (queued or booking.waits) and costs.operations[operation].in_part:
            candidates += 1
            if one_in(move, candidates):  # so that each is as likely in the end
                chosen = operation
        operation = booking.previous if queued else _last_input(timeline, operation)
    return chosen


@inline
def _late_final_operation(timeline: Timeline, costs: Costs, order: int) -> int:
    """The operation that ends the order; NONE if that is on time."""
    terms = costs.orders[order]
    latest, end = NONE, min(terms.due, costs.prices.wanted_makespan)
    for row in range(terms.first_final, terms.last_final):
        operation = costs.final_operations[row]
        booking = timeline.bookings[operation]
        if booking.state == PLACED and booking.end > end:
            latest, end = operation, booking.end
    return latest


@inline
def _last_input(timeline: Timeline, operation: int) -> int:
    """The predecessor whose part arrives last, or NONE."""
    shop, node = timeline.shop, timeline.shop.operations[operation]
    latest, last_arrival = NONE, 0
    for arc in range(node.first_predecessor, node.last_predecessor):
        earlier = shop.neighbours[arc]
        arrival = timeline.bookings[earlier].end + shop.operations[earlier].wait
        if timeline.bookings[earlier].state == PLACED and arrival > last_arrival:
            latest, last_arrival = earlier, arrival
    return latest
