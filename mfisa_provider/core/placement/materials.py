"""The material rule: stock never falls below zero. A draw takes only what no booked draw needs."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.placement.timeline import RESERVED, Timeline


@inline
def draws_of(timeline: Timeline, operation: int) -> range:
    return range(timeline.shop.stock.first_draw[operation], timeline.shop.stock.first_draw[operation + 1])


@subroutine
def in_stock_from(timeline: Timeline, material: int, quantity: int, ready: int) -> int:
    """The time, from `ready` on, after which the stock always holds this quantity; NEVER if it does not come to."""
    flows, marker = timeline.flows, timeline.first_material + material
    level, row, time = flows[marker].quantity, flows[marker].previous, NEVER
    while level >= quantity:
        if row == marker or flows[row].time <= ready:
            return ready
        time = flows[row].time
        while row != marker and flows[row].time == time:
            level, row = level - flows[row].quantity, flows[row].previous
    return time


@inline
def _is_to_draw(timeline: Timeline, operation: int) -> bool:
    return not timeline.bookings[operation].drawn and timeline.bookings[operation].state != RESERVED


@subroutine
def stock_ready(timeline: Timeline, ready: int) -> int:
    """When, from `ready` on, there is material for those lots in the slot that have not drawn theirs."""
    draws = timeline.shop.stock.draws
    for index in range(timeline.slot.lots):
        operation = timeline.lots[index].operation
        if not _is_to_draw(timeline, operation):
            continue
        for row in draws_of(timeline, operation):
            quantity = draws[row].quantity
            if quantity > 0:
                for earlier in range(index):
                    mate = timeline.lots[earlier].operation
                    for other in draws_of(timeline, mate) if _is_to_draw(timeline, mate) else range(0, 0):
                        quantity += draws[other].quantity if draws[other].material == draws[row].material else 0
                ready = in_stock_from(timeline, draws[row].material, quantity, ready)
    return ready


@subroutine
def add_flow(timeline: Timeline, row: int, material: int) -> None:
    flows, flow, marker = timeline.flows, timeline.flows[row], timeline.first_material + material
    earlier = flows[marker].previous
    while earlier != marker and flows[earlier].time > flow.time:
        earlier = flows[earlier].previous
    flow.previous, flow.next = earlier, flows[earlier].next
    flows[flow.previous].next = flows[flow.next].previous = row
    flows[marker].quantity += flow.quantity


@subroutine
def set_drawn(timeline: Timeline, operation: int, drawn: bool) -> None:
    """Enter an operation's draws at its start, or take them out."""
    flows, booking = timeline.flows, timeline.bookings[operation]
    if booking.drawn == drawn:
        return
    booking.drawn = drawn
    for row in draws_of(timeline, operation):
        flow, material = flows[row], timeline.shop.stock.draws[row].material
        if drawn:
            flow.time = booking.start
            add_flow(timeline, row, material)
        else:
            flows[flow.previous].next, flows[flow.next].previous = flow.next, flow.previous
            flows[timeline.first_material + material].quantity -= flow.quantity


@subroutine
def short_draw(timeline: Timeline, material: int, since: int) -> int:
    """The operation of the last draw before the stock is first below zero, from `since` on; NONE if it never is."""
    flows, marker = timeline.flows, timeline.first_material + material
    level, row, found, short = flows[marker].quantity, flows[marker].previous, NONE, False
    while row != marker and (short or flows[row].time >= since):
        time, short = flows[row].time, short or level < 0
        while row != marker and flows[row].time == time:
            if short and flows[row].quantity < 0:
                found, short = flows[row].operation, False
            level, row = level - flows[row].quantity, flows[row].previous
    return found
