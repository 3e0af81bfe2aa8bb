"""The material rule: stock never falls below zero. A draw takes only what no booked draw needs."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.placement.timeline import RESERVED, Timeline


@inline
def draws_of(timeline: Timeline, operation: int) -> range:
    """Its rows of `Stock.draws`, and of `Timeline.flows`."""
    return range(timeline.shop.stock.first_draw[operation], timeline.shop.stock.first_draw[operation + 1])


@subroutine
def in_stock_from(timeline: Timeline, material: int, quantity: int, ready: int) -> int:
    """The time, from `ready` on, after which the stock always holds this quantity; NEVER if it does not come to."""
    flows = timeline.flows
    marker = timeline.first_material + material
    row = flows[marker].previous
    level = flows[marker].quantity  # after that row
    time = NEVER
    while level >= quantity:
        if row == marker or flows[row].time <= ready:
            return ready
        time = flows[row].time
        while row != marker and flows[row].time == time:
            level -= flows[row].quantity
            row = flows[row].previous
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
            draw = draws[row]
            if draw.quantity > 0:
                quantity = draw.quantity + _wanted_by_first_lots(timeline, index, draw.material)
                ready = in_stock_from(timeline, draw.material, quantity, ready)
    return ready


@inline
def _wanted_by_first_lots(timeline: Timeline, lots: int, material: int) -> int:
    """How much of a material the first so many lots in the slot are still to draw."""
    draws = timeline.shop.stock.draws
    quantity = 0
    for index in range(lots):
        operation = timeline.lots[index].operation
        if _is_to_draw(timeline, operation):
            for row in draws_of(timeline, operation):
                if draws[row].material == material:
                    quantity += draws[row].quantity
    return quantity


@subroutine
def add_flow(timeline: Timeline, row: int, material: int) -> None:
    """Enter a row of `Timeline.flows` in its material's list."""
    flows = timeline.flows
    flow = flows[row]
    marker = timeline.first_material + material
    earlier = flows[marker].previous
    while earlier != marker and flows[earlier].time > flow.time:
        earlier = flows[earlier].previous
    flow.previous, flow.next = earlier, flows[earlier].next
    flows[flow.previous].next = flows[flow.next].previous = row
    flows[marker].quantity += flow.quantity


@subroutine
def set_drawn(timeline: Timeline, operation: int, drawn: bool) -> None:
    """Enter an operation's draws at its start, or take them out."""
    flows = timeline.flows
    booking = timeline.bookings[operation]
    if booking.drawn == drawn:
        return
    booking.drawn = drawn
    for row in draws_of(timeline, operation):
        flow = flows[row]
        material = timeline.shop.stock.draws[row].material
        if drawn:
            flow.time = booking.start
            add_flow(timeline, row, material)
        else:
            flows[flow.previous].next = flow.next
            flows[flow.next].previous = flow.previous
            flows[timeline.first_material + material].quantity -= flow.quantity


@subroutine
def short_draw(timeline: Timeline, material: int, since: int) -> int:
    """The operation of the last draw before the stock is first below zero, from `since` on; NONE if it never is."""
    flows = timeline.flows
    marker = timeline.first_material + material
    row = flows[marker].previous
    level = flows[marker].quantity  # after that row
    found = NONE
    short = False  # the stock is below zero at a later time, and no draw has been found for that
    while row != marker and (short or flows[row].time >= since):
        time = flows[row].time
        if level < 0:
            short = True
        while row != marker and flows[row].time == time:
            if short and flows[row].quantity < 0:
                found = flows[row].operation
                short = False
            level -= flows[row].quantity
            row = flows[row].previous
    return found
