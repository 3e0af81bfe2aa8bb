"""The one placement routine: when can this work run on this machine, and with whom?

Each rule gives the earliest start that it allows from a candidate time, and the routine repeats until all agree.
"""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.calendar import add_calendar, joint_span
from mfisa_provider.core.placement.holds import set_holding
from mfisa_provider.core.placement.materials import set_drawn, stock_ready
from mfisa_provider.core.placement.needs import find_crew, list_requests
from mfisa_provider.core.placement.overlap import handover_time, last_units_allow
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.sequence_groups import group_allows
from mfisa_provider.core.placement.setup import latest_setup_start, machine_ready, set_up_and_run
from mfisa_provider.core.placement.timeline import PLACED, RESERVED, Timeline


@inline
def lots_ready(timeline: Timeline) -> int:
    """When the inputs and the material of the lots in the slot are there."""
    ready = 0
    for index in range(timeline.slot.lots):
        ready = max(ready, inputs_ready(timeline, timeline.lots[index].operation, timeline.lots[index].mode))
    if len(timeline.shop.stock.draws):
        ready = min(stock_ready(timeline, ready), HORIZON_LIMIT + 1)  # past the limit if the stock never comes
    return ready


@inline
def follow(timeline: Timeline, previous: int) -> None:
    """Have the slot come after this row of a machine's list; NONE where there is no list."""
    slot = timeline.slot
    if previous == NONE:
        slot.free = 0
        slot.old_type = NONE
    else:
        slot.free = timeline.bookings[previous].end
        slot.old_type = timeline.bookings[previous].setup_type


@subroutine
def place(timeline: Timeline, ready: int) -> None:
    """Fill in the slot with the earliest times and crew for its lots. It books nothing."""
    shop, slot = timeline.shop, timeline.slot
    mode = shop.modes[timeline.lots[0].mode]
    slot.ready = ready
    slot.factor = 1.0
    slot.setup = slot.run = 0
    slot.requests = slot.crew = slot.calendars = 0
    if mode.machine == NONE:
        slot.setup_start = slot.setup_end = slot.start = slot.end = ready
        slot.machine_ready = 0
        slot.waits = False
        return
    _place_on_machine_alone(timeline)
    unhindered_start = slot.start
    setup_has_needs = len(shop.staffing.needs) > 0 and list_requests(timeline) and slot.setup > 0
    while True:
        if setup_has_needs:
            set_up_and_run(timeline, slot.start)
        elif slot.requests:
            slot.crew = 0
            slot.start, slot.end = find_crew(timeline, RUN, slot.start)
        allowed = _start_allowed(timeline)
        if allowed == slot.start or slot.end > HORIZON_LIMIT:
            break
        if slot.requests:
            slot.start = allowed  # the end depends on the crew that is found then
        else:
            slot.start, slot.end = joint_span(timeline, allowed, slot.run, slot.pausable)
    if not setup_has_needs:
        slot.setup_start = latest_setup_start(timeline, slot.start) if slot.setup else slot.start
        slot.setup_end = slot.start
    slot.waits = slot.start > unhindered_start


@inline
def _place_on_machine_alone(timeline: Timeline) -> None:
    """Give the slot the setup, run and times that it would have if it waited only for its inputs and its machine."""
    shop, slot = timeline.shop, timeline.slot
    mode = shop.modes[timeline.lots[0].mode]
    machine = shop.machines[mode.machine]
    new_type = shop.operations[mode.operation].setup_type
    slot.machine_calendar = machine.calendar
    slot.setup = setup_seconds(shop.setups, machine.setup_table, slot.old_type, new_type)
    slot.machine_ready = machine_ready(timeline) if slot.setup else slot.free
    slot.pausable = True
    for index in range(slot.lots):
        lot = timeline.lots[index]
        slot.run = max(slot.run, shop.modes[lot.mode].seconds)
        if not shop.operations[lot.operation].pausable:
            slot.pausable = False
    add_calendar(timeline, machine.calendar)
    slot.start, slot.end = joint_span(timeline, max(slot.ready, slot.machine_ready), slot.run, slot.pausable)


@inline
def _start_allowed(timeline: Timeline) -> int:
    """The slot's start if the rules that judge its times all allow them, else a later one to try."""
    shop, slot = timeline.shop, timeline.slot
    start = slot.start
    if shop.operations[timeline.lots[0].operation].takes_early:
        start = last_units_allow(timeline)
    if shop.sequence_groups:
        for index in range(slot.lots):
            start = max(start, group_allows(timeline, timeline.lots[index].operation))
    return start


@subroutine
def keeps_times(timeline: Timeline, first: int) -> bool:
    """Whether the lots in the slot can have the times that the first of them is booked for."""
    slot = timeline.slot
    booking = timeline.bookings[first]
    for index in range(slot.lots):
        set_holding(timeline, timeline.lots[index].operation, False)
    slot.rank = NEVER
    slot.keeps_crew = True
    slot.kept_setup_start = booking.setup_start if booking.setup else NEVER
    slot.kept_span = booking.end - booking.setup_start
    place(timeline, booking.start)
    for index in range(slot.lots):
        operation = timeline.lots[index].operation
        lot = timeline.bookings[operation]
        set_holding(timeline, operation, lot.crew > 0 and lot.state >= RESERVED)
    return slot.start == booking.start and slot.end == booking.end


@subroutine
def book(timeline: Timeline) -> None:
    """Give the lots the slot's times, crew and material. They must hold nothing, and be in their machine's list."""
    shop, slot = timeline.shop, timeline.slot
    for index in range(slot.lots):
        operation = timeline.lots[index].operation
        booking = timeline.bookings[operation]
        booking.start, booking.end = slot.start, slot.end
        booking.run = slot.run
        booking.ready = slot.ready
        booking.machine_ready = slot.machine_ready
        booking.waits = slot.waits
        if index == 0:  # the first lot has the load's setup
            booking.setup = slot.setup
            booking.setup_start, booking.setup_end = slot.setup_start, slot.setup_end
        else:
            booking.setup = 0
            booking.setup_start = booking.setup_end = slot.start
        booking.handover = handover_time(timeline) if shop.operations[operation].transfer and slot.run else slot.end
        booking.crew = 0
        if slot.crew:
            _book_crew(timeline, operation, timeline.lots[index].mode)
        if len(shop.stock.draws) and booking.state == PLACED:
            set_drawn(timeline, operation, True)


@inline
def _book_crew(timeline: Timeline, operation: int, mode: int) -> None:
    """Give a lot a hold for each of its shares in the slot's crew, and a copy of each that the whole load has."""
    staffing = timeline.shop.staffing
    booking = timeline.bookings[operation]
    for index in range(timeline.slot.crew):
        share = timeline.crew[index]
        row = share.need
        need = staffing.needs[row]
        shared = share.operation != operation
        if shared:
            if not need.per_load or need.during == SETUP_ONLY:
                continue
            row = staffing.need_sets[timeline.shop.modes[mode].need_set].first_need  # find it among this lot's needs
            while staffing.needs[row].skill != need.skill or staffing.needs[row].during != need.during:
                row += 1
        hold = timeline.holds[staffing.first_hold[operation] + booking.crew]
        hold.operation = operation
        hold.need = row
        hold.resource = share.resource
        hold.units = share.units
        hold.start = booking.start if need.during == RUN else booking.setup_start
        hold.end = booking.setup_end if need.during == SETUP_ONLY else booking.end
        hold.shared = shared
        booking.crew += 1
    booking.holding = False
    set_holding(timeline, operation, True)
