"""The one placement routine: when can this work run on this machine, and with whom?

Each rule gives the earliest start that it allows from a candidate time, and the routine repeats until all agree.
"""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import BOTH, HORIZON_LIMIT, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.calendar import add_calendar, joint_span
from mfisa_provider.core.placement.holds import holds_of, set_holding
from mfisa_provider.core.placement.materials import set_drawn, stock_ready
from mfisa_provider.core.placement.needs import find_crew, list_requests
from mfisa_provider.core.placement.overlap import handover_time, last_units_allow
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.sequence_groups import group_allows
from mfisa_provider.core.placement.setup import latest_setup_start, machine_ready, set_up_and_run
from mfisa_provider.core.placement.timeline import PLACED, Timeline


@inline
def lots_ready(timeline: Timeline) -> int:
    """When the inputs and the material of the lots in the slot are there."""
    ready = 0
    for index in range(timeline.slot.lots):
        ready = max(ready, inputs_ready(timeline, timeline.lots[index].operation, timeline.lots[index].mode))
    return min(stock_ready(timeline, ready), HORIZON_LIMIT + 1) if len(timeline.shop.stock.draws) else ready


@inline
def follow(timeline: Timeline, previous: int) -> None:
    """Have the slot come after this row of a machine's list; NONE where there is no list."""
    slot = timeline.slot
    slot.free = 0 if previous == NONE else timeline.bookings[previous].end
    slot.old_type = NONE if previous == NONE else timeline.bookings[previous].setup_type


@subroutine
def place(timeline: Timeline, ready: int) -> None:
    """Fill in the slot with the earliest times and crew for its lots. It books nothing."""
    shop, slot = timeline.shop, timeline.slot
    mode = shop.modes[timeline.lots[0].mode]
    slot.ready, slot.setup, slot.run, slot.factor = ready, 0, 0, 1.0
    slot.requests = slot.crew = slot.calendars = 0
    if mode.machine == NONE:
        slot.setup_start = slot.setup_end = slot.start = slot.end = ready
        slot.machine_ready, slot.waits = 0, False
        return
    machine, node = shop.machines[mode.machine], shop.operations[mode.operation]
    slot.machine_calendar, slot.pausable = machine.calendar, True
    slot.setup = setup_seconds(shop.setups, machine.setup_table, slot.old_type, node.setup_type)
    slot.machine_ready = machine_ready(timeline) if slot.setup else slot.free
    for index in range(slot.lots):
        slot.run = max(slot.run, shop.modes[timeline.lots[index].mode].seconds)
        slot.pausable &= shop.operations[timeline.lots[index].operation].pausable
    staffed_setup = list_requests(timeline) and slot.setup > 0 if len(shop.staffing.needs) else False
    add_calendar(timeline, machine.calendar)
    slot.start, slot.end = joint_span(timeline, max(ready, slot.machine_ready), slot.run, slot.pausable)
    unhindered = slot.start
    while True:
        if staffed_setup:
            set_up_and_run(timeline, slot.start)
        elif slot.requests:
            slot.crew = 0
            slot.start, slot.end = find_crew(timeline, RUN, slot.start)
        later = last_units_allow(timeline) if node.takes_early else slot.start
        for index in range(slot.lots if shop.sequence_groups else 0):
            later = max(later, group_allows(timeline, timeline.lots[index].operation))
        if later == slot.start or slot.end > HORIZON_LIMIT:
            break
        slot.start, slot.end = (later, later) if slot.requests else joint_span(timeline, later, slot.run, slot.pausable)
    if not staffed_setup:
        slot.setup_start = latest_setup_start(timeline, slot.start) if slot.setup else slot.start
        slot.setup_end = slot.start
    slot.waits = slot.start > unhindered


@subroutine
def book(timeline: Timeline) -> None:
    """Give the lots the slot's times, crew and material. They must hold nothing, and be in their machine's list."""
    shop, slot = timeline.shop, timeline.slot
    for index in range(slot.lots):
        operation = timeline.lots[index].operation
        booking = timeline.bookings[operation]
        booking.start, booking.end, booking.handover, booking.run = slot.start, slot.end, slot.end, slot.run
        booking.ready, booking.machine_ready, booking.waits = slot.ready, slot.machine_ready, slot.waits
        booking.setup, booking.crew = 0 if index else slot.setup, 0
        booking.setup_start = slot.start if index else slot.setup_start
        booking.setup_end = slot.start if index else slot.setup_end
        if shop.operations[operation].transfer and slot.run:
            booking.handover = handover_time(timeline)
        if slot.crew:
            _book_crew(timeline, operation, timeline.lots[index].mode)
        if len(shop.stock.draws) and booking.state == PLACED:
            set_drawn(timeline, operation, True)


@inline
def _book_crew(timeline: Timeline, operation: int, mode: int) -> None:
    staffing, booking = timeline.shop.staffing, timeline.bookings[operation]
    for index in range(timeline.slot.crew):
        share = timeline.crew[index]
        need, row = staffing.needs[share.need], share.need
        if share.operation != operation:
            if not need.per_load or need.during == SETUP_ONLY:
                continue
            row = staffing.need_sets[timeline.shop.modes[mode].need_set].first_need
            while staffing.needs[row].skill != need.skill or staffing.needs[row].during != need.during:
                row += 1
        hold = timeline.holds[holds_of(timeline, operation).stop]
        hold.operation, hold.need, hold.resource, hold.units = operation, row, share.resource, share.units
        hold.start = booking.setup_start if (need.during == SETUP_ONLY or need.during == BOTH) else booking.start
        hold.end = booking.setup_end if need.during == SETUP_ONLY else booking.end
        hold.shared = share.operation != operation
        booking.crew += 1
    booking.holding = False
    set_holding(timeline, operation, True)
