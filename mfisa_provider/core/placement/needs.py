"""The needs rule: a setup or a run starts once each of its needs has a resource that is open and free throughout."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import BOTH, HORIZON_LIMIT, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.placement.calendar import add_calendar, joint_span
from mfisa_provider.core.placement.candidates import LONGEST_STEP, Attempt, fill_need, units_in_crew
from mfisa_provider.core.placement.duration import run_seconds
from mfisa_provider.core.placement.holds import free_units
from mfisa_provider.core.placement.timeline import Timeline


@inline
def list_requests(timeline: Timeline) -> bool:
    """List the needs of the lots in the slot, and say whether a setup has any. The first lot has those of the load."""
    staffing = timeline.shop.staffing
    slot = timeline.slot
    slot.least_factor = 1.0
    in_setup = False
    for index in range(slot.lots):
        lot = timeline.lots[index]
        number = timeline.shop.modes[lot.mode].need_set
        if number == NONE:
            continue
        need_set = staffing.need_sets[number]
        joins = index > 0
        if not joins:
            in_setup = need_set.in_setup
        for row in range(need_set.first_need, need_set.last_need):
            need = staffing.needs[row]
            if joins and (need.per_load or need.during == SETUP_ONLY):
                continue
            request = timeline.requests[slot.requests]
            request.operation = lot.operation
            request.need = row
            request.during = RUN if joins or (need.during == BOTH and not slot.setup) else need.during
            slot.requests += 1
            slot.least_factor = min(slot.least_factor, need.least_factor)
    return in_setup


@subroutine
def find_crew(timeline: Timeline, phase: int, time: int) -> tuple[int, int]:
    """Add the crew of a phase, SETUP_ONLY or RUN, to the slot's; give the phase's earliest span from `time` on."""
    slot = timeline.slot
    first_share = slot.crew
    pausable = phase != RUN or slot.pausable
    tries = 0
    reorderings = 0  # of the requests, at this time
    while time <= HORIZON_LIMIT:
        slot.crew = first_share
        factor = _adopt_calendars(timeline, phase)
        time = joint_span(timeline, time, 1, True)[0]
        attempt = Attempt(phase=phase, time=time, pausable=pausable, factor=factor, tries=tries)
        unfilled, retry = _fill_requests(timeline, attempt)
        if unfilled == NONE:
            start, end = _span_with_crew(timeline, attempt)
            if start > time:
                retry = min(start, time + LONGEST_STEP)
            else:
                retry = crew_allows(timeline, first_share, phase, start, end)
            if retry == time:
                return start, end
        elif timeline.choice.contested and reorderings < slot.requests:
            _move_to_front(timeline, unfilled)  # an earlier need took whom this one wanted, so this one chooses first
            reorderings += 1
            continue
        time = retry
        tries += 1
        reorderings = 0
    slot.crew = first_share
    return time, time + 1  # no crew will ever do, which shows as a plan past the horizon limit


@subroutine
def crew_allows(timeline: Timeline, first: int, phase: int, start: int, end: int) -> int:
    """`start` if the crew from row `first` on is free until `end` as far as it works in the phase, else a later one."""
    allowed = start
    for index in range(first, timeline.slot.crew):
        share = timeline.crew[index]
        if share.during == phase or share.during == BOTH:
            wanted = units_in_crew(timeline, share.resource, phase)
            free, retry, _ = free_units(timeline, share.resource, start, end, wanted)
            if free < wanted:
                allowed = max(allowed, retry)
    return allowed


@inline
def _fill_requests(timeline: Timeline, attempt: Attempt) -> tuple[int, int]:
    """Fill the phase's requests in turn. Give the first that cannot be, or NONE, and the time to try it again."""
    for index in range(timeline.slot.requests):
        request = timeline.requests[index]
        if (request.during == RUN) == (attempt.phase == RUN):  # a need of both phases is filled with the setup's
            retry = fill_need(timeline, request, attempt)
            if retry > attempt.time:
                return index, retry
    return NONE, attempt.time


@inline
def _span_with_crew(timeline: Timeline, attempt: Attempt) -> tuple[int, int]:
    """Give the slot the pace of the crew that was chosen, and give the phase's span in their working time."""
    slot = timeline.slot
    factor = _adopt_calendars(timeline, attempt.phase)
    slot.factor = factor or 1.0
    slot.run = run_seconds(timeline, factor)
    return joint_span(timeline, attempt.time, slot.run if attempt.phase == RUN else slot.setup, attempt.pausable)


@inline
def _move_to_front(timeline: Timeline, index: int) -> None:
    for position in range(index, 0, -1):
        one, other = timeline.requests[position], timeline.requests[position - 1]
        one.operation, other.operation = other.operation, one.operation
        one.need, other.need = other.need, one.need
        one.during, other.during = other.during, one.during


@subroutine
def _adopt_calendars(timeline: Timeline, phase: int) -> float:
    """Have the work wait for its machine and its crew in this phase; give their largest time factor, or 0."""
    slot = timeline.slot
    slot.calendars = 0
    add_calendar(timeline, slot.machine_calendar)
    factor = 0.0
    for index in range(slot.crew):
        share = timeline.crew[index]
        if share.during == phase or share.during == BOTH:
            add_calendar(timeline, timeline.shop.staffing.resources[share.resource].calendar)
            factor = max(factor, share.factor)
    return factor
