"""The needs rule: a setup or a run starts once each of its needs has a resource that is open and free throughout."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import BOTH, HORIZON_LIMIT, NEVER, NONE, RUN, SETUP_ONLY, UNIT
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.calendar import add_calendar, joint_span
from mfisa_provider.core.placement.duration import run_seconds
from mfisa_provider.core.placement.holds import free_units, holds_of
from mfisa_provider.core.placement.timeline import Timeline

PATIENT_TRIES = 4  # after these, the soonest start wins over the soonest end, so that several needs come to agree
LONGEST_STEP = 4 * 3600  # where no hold says when to try again


@inline
def list_requests(timeline: Timeline) -> bool:
    """List the needs of the lots in the slot, and say whether a setup has any. The first lot has those of the load."""
    staffing, slot, in_setup = timeline.shop.staffing, timeline.slot, False
    slot.least_factor = 1.0
    for index in range(slot.lots):
        need_set = timeline.shop.modes[timeline.lots[index].mode].need_set
        if need_set == NONE:
            continue
        in_setup |= index == 0 and staffing.need_sets[need_set].in_setup
        for row in range(staffing.need_sets[need_set].first_need, staffing.need_sets[need_set].last_need):
            need = staffing.needs[row]
            if index == 0 or not (need.per_load or need.during == SETUP_ONLY):
                request = timeline.requests[slot.requests]
                request.operation, request.need = timeline.lots[index].operation, row
                request.during = RUN if index or (need.during == BOTH and not slot.setup) else need.during
                slot.requests, slot.least_factor = slot.requests + 1, min(slot.least_factor, need.least_factor)
    return in_setup


@subroutine
def find_crew(timeline: Timeline, phase: int, time: int) -> tuple[int, int]:
    """Add the crew of a phase, SETUP_ONLY or RUN, to the slot's; give the phase's earliest span from `time` on."""
    slot, requests = timeline.slot, timeline.requests
    kept, tries, reorderings = slot.crew, 0, 0
    while time <= HORIZON_LIMIT:
        slot.crew = kept
        factor = _adopt_calendars(timeline, phase)
        time = retry = joint_span(timeline, time, 1, True)[0]
        for index in range(slot.requests):
            if (requests[index].during == RUN) == (phase == RUN):
                retry, contested = _fill(timeline, requests[index], phase, time, factor, tries)
                if retry > time and contested and reorderings < slot.requests:
                    # An earlier need took whom this one wanted, so this one chooses first.
                    for place in range(index, 0, -1):
                        _swap(requests[place], requests[place - 1])
                    retry, reorderings = NONE, reorderings + 1
                if retry != time:
                    break
        if retry == time:
            factor = _adopt_calendars(timeline, phase)
            slot.factor = factor or 1.0
            slot.run = run_seconds(timeline, factor)
            start, end = joint_span(timeline, time, slot.run if phase == RUN else slot.setup, _pauses(timeline, phase))
            retry = min(start, time + LONGEST_STEP) if start > time else crew_allows(timeline, kept, phase, start, end)
            if retry == time:
                return start, end
        if retry != NONE:
            time, tries, reorderings = retry, tries + 1, 0
    slot.crew = kept
    return time, time + 1  # no crew will ever do, which shows as a plan past the horizon limit


@subroutine
def crew_allows(timeline: Timeline, first: int, phase: int, start: int, end: int) -> int:
    """`start` if the crew from row `first` on is free until `end` as far as it works in the phase, else a later one."""
    retry = start
    for index in range(first, timeline.slot.crew):
        share = timeline.crew[index]
        if share.during == phase or share.during == BOTH:
            wanted = _taken(timeline, share.resource, phase)
            free, again, _ = free_units(timeline, share.resource, start, end, wanted)
            retry = retry if free >= wanted else max(retry, again)
    return retry


@inline
def _pauses(timeline: Timeline, phase: int) -> bool:
    return phase != RUN or timeline.slot.pausable


@inline
def _swap(one: Record, other: Record) -> None:
    one.operation, other.operation = other.operation, one.operation
    one.need, other.need = other.need, one.need
    one.during, other.during = other.during, one.during


@subroutine
def _adopt_calendars(timeline: Timeline, phase: int) -> float:
    """Have the work wait for its machine and its crew in this phase; give their largest time factor, or 0."""
    slot, factor = timeline.slot, 0.0
    slot.calendars = 0
    add_calendar(timeline, slot.machine_calendar)
    for index in range(slot.crew):
        share = timeline.crew[index]
        if share.during == phase or share.during == BOTH:
            add_calendar(timeline, timeline.shop.staffing.resources[share.resource].calendar)
            factor = max(factor, share.factor)
    return factor


@inline
def _taken(timeline: Timeline, resource: int, phase: int) -> int:
    units = 0
    for index in range(timeline.slot.crew):
        share = timeline.crew[index]
        units += share.units if share.resource == resource and (share.during == phase or share.during == BOTH) else 0
    return units


@subroutine
def _fill(timeline: Timeline, request: Record, phase: int, time: int, factor: float, tries: int) -> tuple[int, bool]:
    """Add resources for one need, if the best can start at `time`. Give that or a later time to try, and whether
    other needs of the same work had taken any of its candidates.
    """
    staffing, slot = timeline.shop.staffing, timeline.slot
    need, first_share, calendars = staffing.needs[request.need], slot.crew, slot.calendars
    missing, least, size = need.units, UNIT if need.splits else need.units, need.last_skilled - need.first_skilled
    contested, freed, pausable = False, NEVER, _pauses(timeline, phase)
    seconds = _held_seconds(timeline, request.during, factor)
    soonest_end = joint_span(timeline, time, seconds, pausable)[1] if size > 1 else NEVER
    while missing:
        usual = _usual(timeline, request, first_share) if size > 1 else NONE
        offset = max(usual - need.first_skilled, 0) if tries < 4 * PATIENT_TRIES else tries // 2 % max(size, 1)
        best, best_key, best_start, best_end, best_free = NONE, NEVER, NEVER, NEVER, 0
        for turn in range(size):
            row = need.first_skilled + (offset + turn if offset + turn < size else offset + turn - size)
            resource = staffing.skilled[row].resource
            taken = _taken(timeline, resource, phase) if slot.crew else 0
            if taken and _has_share(timeline, first_share, resource):
                continue
            contested |= taken > 0
            if taken + least > staffing.resources[resource].capacity:
                continue
            kept = row == usual and slot.keeps_crew
            if need.has_factors or slot.least_factor < 1:
                # Where nobody is compared, allow for a faster colleague: the whole crew is checked afterwards.
                hoped = slot.least_factor if kept or size == 1 else 0.0
                pace = max(factor, staffing.skilled[row].time_factor) or hoped
                seconds = _held_seconds(timeline, request.during, pace)
            add_calendar(timeline, staffing.resources[resource].calendar)
            start, key, free = time, 0, 0
            while key < best_key:
                start, end = joint_span(timeline, start, seconds, pausable)
                if request.during == BOTH and not slot.pausable:
                    set_up = joint_span(timeline, start, slot.setup, True)[1]
                    end = joint_span(timeline, set_up, seconds - slot.setup, False)[1]
                free, retry, holder = free_units(timeline, resource, start, end, taken + least)
                # Of equal ends, the one that takes nothing from later work.
                key = 2 * (start if need.splits or tries >= PATIENT_TRIES else end) + (holder != NONE)
                if free >= taken + least:
                    in_time = start - time <= timeline.gap.crew_patience and end - start <= max(seconds, slot.kept_span)
                    key = 0 if kept and in_time else key
                    if key < best_key:
                        best, best_key, best_start, best_end, best_free = row, key, start, end, free - taken
                    break
                start = retry
            slot.calendars = calendars
            if best_key == 0 or (best_key <= 2 * soonest_end and best_start == time and not need.has_factors):
                break
        if best_start > time:
            return min(best_start, freed) if min(best_start, freed) != NEVER else time + LONGEST_STEP, contested
        share = timeline.crew[slot.crew]
        share.operation, share.need, share.during = request.operation, request.need, request.during
        share.resource, share.factor = staffing.skilled[best].resource, staffing.skilled[best].time_factor
        share.units = min(missing, best_free // UNIT * UNIT) if need.splits else missing
        slot.crew, missing = slot.crew + 1, missing - share.units
        if missing:
            one_more = _taken(timeline, share.resource, phase) + UNIT
            freed = min(freed, free_units(timeline, share.resource, time, best_end, one_more)[1])
    return time, contested


@inline
def _held_seconds(timeline: Timeline, during: int, factor: float) -> int:
    setup = 0 if during == RUN else timeline.slot.setup
    return setup if during == SETUP_ONLY else setup + run_seconds(timeline, factor)


@inline
def _has_share(timeline: Timeline, first: int, resource: int) -> bool:
    found = False
    for index in range(first, timeline.slot.crew):
        found |= timeline.crew[index].resource == resource
    return found


@inline
def _usual(timeline: Timeline, request: Record, first_share: int) -> int:
    """The row of `skilled` of someone that the previous plan, or else this one, gave this need; or NONE."""
    staffing, operation, resource = timeline.shop.staffing, request.operation, NONE
    need = staffing.needs[request.need]
    for row in holds_of(timeline, operation):
        hold = timeline.holds[row]
        same_need = staffing.needs[hold.need].skill == need.skill and staffing.needs[hold.need].during == need.during
        if same_need and not _has_share(timeline, first_share, hold.resource):
            resource = hold.resource
    if resource == NONE or not timeline.slot.keeps_crew:
        for row in range(staffing.first_previous[operation], staffing.first_previous[operation + 1]):
            known = staffing.previous_crews[row]
            same_need = known.skill == need.skill and known.during == need.during
            if same_need and not _has_share(timeline, first_share, known.resource):
                resource = known.resource
    for row in range(need.first_skilled, need.last_skilled if resource != NONE else 0):
        if staffing.skilled[row].resource == resource:
            return row
    return NONE
