"""The overlap rule: a successor may start on the first units of a lot, but cannot finish ahead of the last."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.placement.calendar import joint_span, jointly_open
from mfisa_provider.core.placement.duration import rounded_up
from mfisa_provider.core.placement.timeline import PLACED, RESERVED, Timeline


@inline
def overlaps(timeline: Timeline, giver: int, taker: int, taker_mode: int) -> bool:
    """Whether a successor in this mode may start on the transfer quantity of a booked operation."""
    shop = timeline.shop
    if shop.operations[giver].transfer == 0 or shop.operations[giver].part != shop.operations[taker].part:
        return False
    one, other = timeline.bookings[giver].machine, shop.modes[taker_mode].machine
    if one == NONE or other == NONE:
        return False
    return not is_batch_machine(shop, one) and not is_batch_machine(shop, other)


@inline
def handover_time(timeline: Timeline) -> int:
    """When the work in the slot has made its transfer quantity."""
    slot = timeline.slot
    mode = timeline.shop.modes[timeline.lots[0].mode]
    transfer = timeline.shop.operations[mode.operation].transfer
    seconds = rounded_up((mode.fixed_seconds + mode.unit_seconds * transfer) * slot.factor)
    return min(joint_span(timeline, slot.start, max(seconds, 1), True)[1], slot.end)


@subroutine
def last_units_allow(timeline: Timeline) -> int:
    """The slot's start if its work ends late enough for its givers' last units, else a later one to try."""
    shop, slot = timeline.shop, timeline.slot
    taker, mode = timeline.lots[0].operation, timeline.lots[0].mode
    start = slot.start
    if timeline.bookings[taker].state == RESERVED:
        return start  # its inputs are looked at when it is confirmed
    node = shop.operations[taker]
    for arc in range(node.first_predecessor, node.last_predecessor):
        giver = shop.neighbours[arc]
        if timeline.bookings[giver].state == PLACED and overlaps(timeline, giver, taker, mode):
            least_end = timeline.bookings[giver].end + shop.operations[giver].wait
            units = min(shop.operations[giver].transfer, node.quantity)
            seconds = rounded_up(shop.modes[mode].unit_seconds * units * slot.factor)
            if seconds > 0:
                least_end = joint_span(timeline, least_end, min(seconds, slot.run), True)[1]
            if slot.end < least_end:
                short_by = max(jointly_open(timeline, slot.end, least_end), 1)
                start = max(start, joint_span(timeline, slot.start, short_by, True)[1])
    return start
