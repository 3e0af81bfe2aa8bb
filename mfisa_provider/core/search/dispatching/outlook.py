"""What a plan that is dispatched up to some time is likely to cost in the end.

Each order counts for the lateness that its next operations foretell, and the work that was done counts against that.
"""

import math
from typing import NamedTuple

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.clock import earliest_span, worked_until
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE
from mfisa_provider.core.model.records import Floats, Layout, Record, Records
from mfisa_provider.core.placement.timeline import OPEN, PLACED, Timeline
from mfisa_provider.core.search.dispatching.queues import Dispatcher

PROSPECT = Layout(
    worth=("f8", 0),  # of having it done
    weight=("f8", 0),
    latest_start=("i8", 0),  # on its calendar's clock
    deadline=("i8", 0),  # of its order
    calendar=("i4", NONE),
)
CERTAIN = 8  # times the doubt: with more slack, an order is taken to be on time


class Outlook(NamedTuple):
    prospects: Records  # PROSPECT, by operation
    order_costs: Floats
    doubt: int  # the seconds by which a forecast may well be off


@kernel
def expected_cost(timeline: Timeline, dispatcher: Dispatcher, outlook: Outlook, since: int, until: int) -> float:
    """Of the decisions up to `until`. Work that ended before `since` is left out."""
    shop, costs, total = timeline.shop, outlook.order_costs, 0.0
    for order in range(len(costs)):
        costs[order] = 0.0
    for operation in range(timeline.first_machine):
        booking, job, own = timeline.bookings[operation], dispatcher.jobs[operation], outlook.prospects[operation]
        order = NONE if job.unplaced_inputs else shop.operations[operation].order
        if order != NONE and booking.state == PLACED and booking.end > since:
            costs[order] = max(costs[order], shop.orders[order].weight * (booking.end - own.deadline))
            total -= own.worth * _share_done(timeline, booking, until)
        elif order != NONE and booking.state == OPEN:
            ready = max(job.ready if job.ready <= HORIZON_LIMIT else job.release, until)
            costs[order] = max(costs[order], own.weight * _likely_lateness(timeline, own, ready, outlook.doubt))
    for order in range(len(costs)):
        total += costs[order]
    return total


@inline
def _share_done(timeline: Timeline, booking: Record, until: int) -> float:
    if booking.end <= until or booking.start >= until:
        return 1.0 * (booking.end <= until)
    shop, calendar = timeline.shop, timeline.shop.machines[booking.machine].calendar
    start = worked_until(shop, calendar, booking.start)
    return (worked_until(shop, calendar, until) - start) / (worked_until(shop, calendar, booking.end) - start)


@inline
def _likely_lateness(timeline: Timeline, own: Record, start: int, doubt: int) -> float:
    overdue = worked_until(timeline.shop, own.calendar, start) - own.latest_start
    if overdue < -CERTAIN * doubt:
        return 0.0
    end = earliest_span(timeline.shop, own.calendar, own.deadline, 0, overdue, True)[1] if overdue > 0 else own.deadline
    return end - own.deadline + doubt * math.log1p(math.exp(-abs(overdue) / doubt))
