"""Who fills one need: of the resources with its skill, the one that had it before, else the one that ends soonest."""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.calendars import HOUR
from mfisa_provider.core.model.problem import BOTH, NEVER, NONE, RUN, SETUP_ONLY, UNIT
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.calendar import add_calendar, joint_span
from mfisa_provider.core.placement.duration import run_seconds
from mfisa_provider.core.placement.holds import free_units, holds_of
from mfisa_provider.core.placement.timeline import Timeline

# The best choices for several needs may never be free together, so the choice changes as times are tried in vain.
# Higher numbers give more time to the best choice, and take longer to find one that works.
PATIENT_TRIES = 4  # after these, the soonest start wins over the soonest end
FIXED_ORDER_TRIES = 16  # after these, the candidates take turns in coming first, which decides ties,
TRIES_PER_TURN = 2  # each for so many tries
LONGEST_STEP = 4 * HOUR  # where no hold says when to try again; a longer one is faster, and may pass over a free crew

KEPT = 0  # the cost of keeping the usual resource, which nothing beats


class Attempt(NamedTuple):
    """One try at finding the crew of a phase of the work in the slot."""

    phase: int  # SETUP_ONLY or RUN
    time: int  # at which it is to start
    pausable: bool
    factor: float  # the largest time factor of those who stay on from the setup, or 0
    tries: int  # earlier times that were tried in vain


@subroutine
def fill_need(timeline: Timeline, request: Record, attempt: Attempt) -> int:
    """Add resources for one need to the crew, if the best can start at the attempt's time. Give that time, or else a
    later one to try.
    """
    staffing = timeline.shop.staffing
    slot, choice = timeline.slot, timeline.choice
    need = staffing.needs[request.need]
    first_share = slot.crew
    missing = need.units
    more_free_at = NEVER  # when a resource that gave only some of the units has another
    choice.contested = False
    while missing:
        _choose(timeline, request, attempt, first_share)
        if choice.start > attempt.time:
            retry = min(choice.start, more_free_at)
            return attempt.time + LONGEST_STEP if retry == NEVER else retry
        share = timeline.crew[slot.crew]
        share.operation = request.operation
        share.need = request.need
        share.during = request.during
        share.resource = staffing.skilled[choice.row].resource
        share.factor = staffing.skilled[choice.row].time_factor
        share.units = min(missing, choice.units // UNIT * UNIT) if need.splits else missing
        slot.crew += 1
        missing -= share.units
        if missing:
            one_more = units_in_crew(timeline, share.resource, attempt.phase) + UNIT
            _, retry, _ = free_units(timeline, share.resource, attempt.time, choice.end, one_more)
            more_free_at = min(more_free_at, retry)
    return attempt.time


@inline
def units_in_crew(timeline: Timeline, resource: int, phase: int) -> int:
    """How much of a resource the slot's crew already has in this phase."""
    units = 0
    for index in range(timeline.slot.crew):
        share = timeline.crew[index]
        if share.resource == resource and (share.during == phase or share.during == BOTH):
            units += share.units
    return units


@inline
def _choose(timeline: Timeline, request: Record, attempt: Attempt, first_share: int) -> None:
    """Leave in `Timeline.choice` the best candidate of those that have no share from row `first_share` on."""
    staffing = timeline.shop.staffing
    slot, choice = timeline.slot, timeline.choice
    need = staffing.needs[request.need]
    count = need.last_skilled - need.first_skilled
    least_units = UNIT if need.splits else need.units
    seconds = _held_seconds(timeline, request.during, attempt.factor)
    choice.cost = choice.start = NEVER
    usual = NONE
    soonest_end = NEVER
    row = need.first_skilled
    if count > 1:
        usual = _usual_candidate(timeline, request, first_share)
        soonest_end = joint_span(timeline, attempt.time, seconds, attempt.pausable)[1]
        if attempt.tries >= FIXED_ORDER_TRIES:
            row += attempt.tries // TRIES_PER_TURN % count
        elif usual != NONE:
            row = usual
    for position in range(row, row + count):
        candidate = position if position < need.last_skilled else position - count
        resource = staffing.skilled[candidate].resource
        taken = units_in_crew(timeline, resource, attempt.phase)
        if taken:
            if _has_share(timeline, first_share, resource):
                continue
            choice.contested = True
        if taken + least_units > staffing.resources[resource].capacity:
            continue
        keeps = candidate == usual and slot.keeps_crew
        if need.has_factors or slot.least_factor < 1:
            factor = max(attempt.factor, staffing.skilled[candidate].time_factor)
            if factor == 0 and (keeps or count == 1):
                # Where nobody is compared, allow for a faster colleague: the whole crew is checked afterwards.
                factor = slot.least_factor
            seconds = _held_seconds(timeline, request.during, factor)
        _consider(timeline, request, attempt, candidate, taken, seconds, keeps)
        unbeatable = choice.start == attempt.time and choice.cost <= 2 * soonest_end and not need.has_factors
        if choice.cost == KEPT or unbeatable:
            break


@inline
def _consider(
    timeline: Timeline, request: Record, attempt: Attempt, candidate: int, taken: int, seconds: int, keeps: bool
) -> None:
    """Make a candidate the choice if its first free `seconds` are better. The crew has `taken` units of it already.

    With `keeps` it is better than any other, unless it would start too late or take longer than it did.
    """
    staffing = timeline.shop.staffing
    slot, choice = timeline.slot, timeline.choice
    need = staffing.needs[request.need]
    resource = staffing.skilled[candidate].resource
    wanted = taken + (UNIT if need.splits else need.units)
    by_start = need.splits or attempt.tries >= PATIENT_TRIES
    calendars = slot.calendars
    add_calendar(timeline, staffing.resources[resource].calendar)
    start = attempt.time
    cost = 0
    while cost < choice.cost:
        start, end = joint_span(timeline, start, seconds, attempt.pausable)
        if request.during == BOTH and not slot.pausable:  # the setup may pause, but the run may not
            setup_end = joint_span(timeline, start, slot.setup, True)[1]
            end = joint_span(timeline, setup_end, seconds - slot.setup, False)[1]
        free, retry, holder = free_units(timeline, resource, start, end, wanted)
        cost = 2 * (start if by_start else end)
        if holder != NONE:
            cost += 1  # of equal times, the one that takes nothing from later work
        if free < wanted:
            start = retry
            continue
        if keeps and start - attempt.time <= timeline.gap.crew_patience and end - start <= max(seconds, slot.kept_span):
            cost = KEPT
        if cost < choice.cost:
            choice.row = candidate
            choice.cost = cost
            choice.start, choice.end = start, end
            choice.units = free - taken
        break
    slot.calendars = calendars


@inline
def _held_seconds(timeline: Timeline, during: int, factor: float) -> int:
    setup = 0 if during == RUN else timeline.slot.setup
    return setup if during == SETUP_ONLY else setup + run_seconds(timeline, factor)


@inline
def _has_share(timeline: Timeline, first: int, resource: int) -> bool:
    for index in range(first, timeline.slot.crew):  # noqa: SIM110 - a kernel takes no generator
        if timeline.crew[index].resource == resource:
            return True
    return False


@inline
def _usual_candidate(timeline: Timeline, request: Record, first_share: int) -> int:
    """The row of `skilled` of someone who had this need in this plan or in the previous one, or NONE. This plan
    comes first if the work is to keep its crew.
    """
    staffing = timeline.shop.staffing
    operation = request.operation
    need = staffing.needs[request.need]
    resource = NONE
    for row in holds_of(timeline, operation):
        hold = timeline.holds[row]
        held_for = staffing.needs[hold.need]
        same_need = held_for.skill == need.skill and held_for.during == need.during
        if same_need and not _has_share(timeline, first_share, hold.resource):
            resource = hold.resource
    if resource == NONE or not timeline.slot.keeps_crew:
        for row in range(staffing.first_previous[operation], staffing.first_previous[operation + 1]):
            previous = staffing.previous_crews[row]
            same_need = previous.skill == need.skill and previous.during == need.during
            if same_need and not _has_share(timeline, first_share, previous.resource):
                resource = previous.resource
    if resource != NONE:
        for row in range(need.first_skilled, need.last_skilled):
            if staffing.skilled[row].resource == resource:
                return row
    return NONE
