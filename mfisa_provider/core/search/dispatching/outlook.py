"""What a plan that is dispatched up to some time is likely to cost in the end.

Each order counts for the lateness that its next operations foretell, and the work that was done counts against that.
"""

import math
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.clock import earliest_span, worked_until
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE
from mfisa_provider.core.model.records import Floats, Layout, Record, Records
from mfisa_provider.core.model.shop import working_clock
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.timeline import OPEN, PLACED, Timeline
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.dispatching.queues import Dispatcher
from mfisa_provider.core.search.due_dates import QueueTimes

# In typical operations.
QUEUE = 0.5  # expected before each later operation; more of it hurries long routings
LOAD_QUEUE = 2  # more, before a batch machine
FORECAST_ERROR = 1.5  # more of it also hurries orders that have some slack

WORK_PRICE = 2  # mean order weights for a second of work done; more of it keeps machines busy, whatever the dates
LOAD_WORK_FACTOR = 5  # times that, on a batch machine
CERTAIN = 8  # times the forecast's error: with more slack, an order is taken to be on time

PROSPECT = Layout(
    worth=("f8", 0),  # of having it done
    weight=("f8", 0),
    latest_start=("i8", 0),  # on its calendar's clock
    deadline=("i8", 0),  # of its order
    calendar=("i4", NONE),
)


class Outlook(NamedTuple):
    prospects: Records  # PROSPECT, by operation
    order_costs: Floats
    error: int  # of the forecast, in seconds


def new_outlook(context: SearchContext) -> Outlook:
    shop, plant, typical = context.ranking.shop, context.empty_plant, context.typical_seconds
    queue_times = QueueTimes(before_operation=round(QUEUE * typical), before_load=round(LOAD_QUEUE * typical))
    dates = plant.due_dates(queue_times)
    calendars = context.calendars_of(context.usual_modes()["machine"])
    prices = context.machine_time_prices * np.where(shop.machines["batch_capacity"], LOAD_WORK_FACTOR, 1)
    work = context.least(shop.modes["seconds"] * context.load_shares * np.append(prices, 0)[shop.modes["machine"]])
    prospects = PROSPECT.new(
        len(work),
        worth=WORK_PRICE * context.mean_weight * work,
        weight=dates.weights,
        latest_start=working_clock(shop, calendars, dates.latest_starts),
        deadline=np.append(plant.deadlines, 0)[shop.operations["order"]],
        calendar=calendars,
    )
    error = 1 + int(FORECAST_ERROR * typical)
    return packed(Outlook(prospects=prospects, order_costs=np.zeros(len(shop.orders)), error=error))


@kernel
def expected_cost(timeline: Timeline, dispatcher: Dispatcher, outlook: Outlook, since: int, until: int) -> float:
    """Of the decisions up to `until`. Work that ended before `since` is left out."""
    shop, costs = timeline.shop, outlook.order_costs
    total = 0.0
    for order in range(len(costs)):
        costs[order] = 0.0
    for operation in range(timeline.first_machine):
        booking, job = timeline.bookings[operation], dispatcher.jobs[operation]
        order, prospect = shop.operations[operation].order, outlook.prospects[operation]
        if job.unplaced_inputs or order == NONE:
            continue
        if booking.state == PLACED and booking.end > since:
            costs[order] = max(costs[order], shop.orders[order].weight * (booking.end - prospect.deadline))
            total -= prospect.worth * _share_done(timeline, booking, until)
        elif booking.state == OPEN:
            start = max(job.ready if job.ready <= HORIZON_LIMIT else job.release, until)
            lateness = _likely_lateness(timeline, prospect, start, outlook.error)
            costs[order] = max(costs[order], prospect.weight * lateness)
    for order in range(len(costs)):
        total += costs[order]
    return total


@inline
def _share_done(timeline: Timeline, booking: Record, until: int) -> float:
    if booking.end <= until:
        return 1.0
    if booking.start >= until:
        return 0.0
    shop, calendar = timeline.shop, timeline.shop.machines[booking.machine].calendar
    start = worked_until(shop, calendar, booking.start)
    return (worked_until(shop, calendar, until) - start) / (worked_until(shop, calendar, booking.end) - start)


@inline
def _likely_lateness(timeline: Timeline, prospect: Record, start: int, error: int) -> float:
    """The order's lateness if this operation starts then, smoothed around its due time."""
    overdue = worked_until(timeline.shop, prospect.calendar, start) - prospect.latest_start
    if overdue < -CERTAIN * error:
        return 0.0
    end = prospect.deadline
    if overdue > 0:
        _, end = earliest_span(timeline.shop, prospect.calendar, prospect.deadline, 0, overdue, True)
    return end - prospect.deadline + error * math.log1p(math.exp(-abs(overdue) / error))
