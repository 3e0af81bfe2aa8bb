"""What a plan costs the annealer, kept up to date for the operations that a change touches.

The penalty is the real cost. The guide adds what pays off only later, or beyond the work that is timed again: machine
time, work done soon, and operations that keep their own due dates.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.calendars import HOUR
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.problem import FREE, FROZEN, HORIZON_LIMIT, NEVER, NONE, PINNED, PREVIOUS, Problem
from mfisa_provider.core.model.records import Indices, Layout, Record, Records, grouped
from mfisa_provider.core.placement.max_wait import excess_wait, has_max_wait
from mfisa_provider.core.placement.stability import NUDGE, displacement, has_new_crew, moves
from mfisa_provider.core.placement.timeline import PLACED, Timeline

PINNED_OVER_FROZEN = 1000  # how much dearer it is to displace pinned work, which the ranking puts first

# An operation's times are read on one calendar's clock, whichever machine it is on. Prices are for a second.
OPERATION_COST = Layout(
    later_end_price=("f8", 0),
    overdue_price=("f8", 0),
    squared_overdue_price=("f8", 0),
    due=("i8", 0),
    calendar=("i4", NONE),
    ends_order=("?", False),  # it may be its order's last
    in_part=("?", True),  # this worker may move it, in this round
)
ORDER_COST = Layout(
    due=("i8", NEVER),
    weight=("f8", 0),
    cost=("f8", 0),
    new_cost=("f8", 0),  # under the change that is being priced
    priced_in=("i8", 0),  # the number of the last change that it was counted for
    first_final=("i4", 0),  # its rows of `Costs.final_operations`
    last_final=("i4", 0),
)
PRICES = Layout(
    machine_second=("f8", 0),
    setup_second=("f8", 0),
    move=("f8", 0),
    forbidden_second=("f8", 0),  # of displacement, or of waiting too long
    wanted_makespan=("i8", NEVER),
    makespan_second=("f8", 0),  # for each order that ends after it
    changes=("i8", 0),  # priced so far
    guide=("f8", 0),  # what the last of them adds
    penalty=("f8", 0),
)


class Costs(NamedTuple):
    operations: Records  # OPERATION_COST
    orders: Records  # ORDER_COST
    final_operations: Indices  # by order, those that may end it
    prices: Record  # PRICES


def new_costs(problem: Problem) -> Costs:
    """With every price at 0."""
    orders, paths = problem.operations["order"], problem.operations["path"]
    tails, heads = problem.arcs.T
    always_followed = (paths[heads] == NONE) | (paths[heads] == paths[tails])
    ends_order = orders != NONE
    ends_order[tails[always_followed & (orders[heads] == orders[tails])]] = False
    finals = np.flatnonzero(ends_order).astype(np.int32)
    by_order, bounds = grouped(orders[finals], len(problem.orders))
    return Costs(
        operations=OPERATION_COST.new(len(orders), ends_order=ends_order),
        orders=ORDER_COST.new(len(problem.orders), first_final=bounds[:-1], last_final=bounds[1:]),
        final_operations=finals[by_order],
        prices=PRICES.one(),
    )


@subroutine
def price_change(timeline: Timeline, costs: Costs) -> None:
    """Leave in the prices what the change under way adds. `keep_prices` must follow if it is committed."""
    prices = costs.prices
    prices.guide = prices.penalty = 0.0
    prices.changes += 1
    for index in range(timeline.change.touched):
        operation = timeline.touched[index]
        if operation >= timeline.first_machine:
            continue
        node = timeline.shop.operations[operation]
        booking, old = timeline.bookings[operation], timeline.saved_bookings[operation]
        booking.guide = _guide(timeline, costs, operation)
        booking.penalty = 0.0
        if node.anchor != FREE or has_max_wait(node):
            booking.penalty = _penalty(timeline, costs, operation)
        prices.guide = prices.guide + booking.guide - old.guide
        prices.penalty = prices.penalty + booking.penalty - old.penalty
        if costs.operations[operation].ends_order:
            order = costs.orders[node.order]
            if order.priced_in != prices.changes:
                order.priced_in = prices.changes
                order.new_cost = _order_cost(timeline, costs, node.order)
                prices.penalty += order.new_cost - order.cost


@inline
def keep_prices(timeline: Timeline, costs: Costs) -> None:
    for index in range(timeline.change.touched):
        operation = timeline.touched[index]
        if operation < timeline.first_machine and costs.operations[operation].ends_order:
            order = costs.orders[timeline.shop.operations[operation].order]
            order.cost = order.new_cost


@inline
def end_cost(timeline: Timeline, costs: Costs, operation: int, end: int) -> float:
    """The part of an operation's guide that depends on its end."""
    terms = costs.operations[operation]
    past_due = worked_until(timeline.shop, terms.calendar, end) - terms.due
    overdue = max(past_due, 0)
    return terms.later_end_price * past_due + (terms.overdue_price + terms.squared_overdue_price * overdue) * overdue


@inline
def lateness_cost(costs: Costs, order: int, end: int) -> float:
    terms, prices = costs.orders[order], costs.prices
    return terms.weight * max(end - terms.due, 0) + prices.makespan_second * max(end - prices.wanted_makespan, 0)


@inline
def _guide(timeline: Timeline, costs: Costs, operation: int) -> float:
    booking = timeline.bookings[operation]
    if booking.state != PLACED:
        return 0.0
    guide = end_cost(timeline, costs, operation, booking.end) + costs.prices.setup_second * booking.setup
    if booking.machine != NONE and not booking.joins:
        guide += costs.prices.machine_second * timeline.prices[booking.machine] * (booking.setup + booking.run)
    return guide


@inline
def _order_cost(timeline: Timeline, costs: Costs, order: int) -> float:
    end = timeline.shop.orders[order].earliest_end
    for row in range(costs.orders[order].first_final, costs.orders[order].last_final):
        final = timeline.bookings[costs.final_operations[row]]
        if final.state == PLACED:
            end = max(end, final.end)
    past_horizon = max(end - min(timeline.shop.horizon, HORIZON_LIMIT), 0)
    return lateness_cost(costs, order, end) + costs.prices.forbidden_second * past_horizon


@subroutine
def _penalty(timeline: Timeline, costs: Costs, operation: int) -> float:
    """The cost of an operation's move from its anchor, and of its part's waiting too long."""
    node, booking, prices = timeline.shop.operations[operation], timeline.bookings[operation], costs.prices
    if booking.state != PLACED:
        if node.anchor >= FROZEN:
            return prices.forbidden_second * HOUR
        return prices.move if node.anchor == PREVIOUS else 0.0
    forbidden_seconds = displacement(node, booking.machine, booking.start)
    moved = moves(node, booking.machine, booking.start)
    if node.anchor != FREE and has_new_crew(timeline, operation):
        if node.anchor == PREVIOUS:
            moved += NUDGE
        else:
            forbidden_seconds += HOUR
    if node.anchor == PINNED:
        forbidden_seconds *= PINNED_OVER_FROZEN
    if has_max_wait(node):
        forbidden_seconds += excess_wait(timeline, operation)
    return prices.move * moved + prices.forbidden_second * forbidden_seconds
