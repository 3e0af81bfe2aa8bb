"""The setup rule: a changeover lies between two operations on a machine, as late as it can without delaying the run."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.calendars import DAY, MINUTE, WEEK
from mfisa_provider.core.model.clock import earliest_span, latest_span
from mfisa_provider.core.model.problem import BOTH, HORIZON_LIMIT, RUN, SETUP_ONLY
from mfisa_provider.core.placement.candidates import LONGEST_STEP
from mfisa_provider.core.placement.needs import crew_allows, find_crew
from mfisa_provider.core.placement.timeline import Timeline

# A setup whose crew is busy is brought forward in growing steps. Smaller ones keep it nearer its run, but are slower.
FIRST_LEAD = 30 * MINUTE
LEAD_GROWTH = 4
# Those who stay on from a setup may never meet the rest of the crew, and at another hour others would stay.
LONGEST_IDLE = WEEK + DAY  # a run that waits longer for its crew has met no shift of theirs in a whole week
SETUP_TIMES_TRIED = WEEK // LONGEST_STEP  # then the setup is tried at other times, through one week of shifts


@subroutine
def latest_setup_start(timeline: Timeline, start: int) -> int:
    """When the slot's setup must begin, in the machine's working time, for a run at `start`."""
    return latest_span(timeline.shop, timeline.slot.machine_calendar, start, 0, timeline.slot.setup, True)[0]


@inline
def machine_ready(timeline: Timeline) -> int:
    """When the machine could begin the run if its setup needed nobody."""
    slot = timeline.slot
    return earliest_span(timeline.shop, slot.machine_calendar, slot.free, 0, slot.setup, True)[1]


@subroutine
def set_up_and_run(timeline: Timeline, ready: int) -> None:
    """Fill the slot for work whose setup needs resources. Some of them stay until the run ends."""
    slot = timeline.slot
    latest = slot.free
    if ready > slot.machine_ready:
        latest = max(latest_setup_start(timeline, ready), slot.free)
    begin = max(min(slot.kept_setup_start, latest), slot.free)
    lead = FIRST_LEAD
    while not _set_up_from(timeline, begin, ready):
        begin = max(min(begin, latest - lead), slot.free)
        lead *= LEAD_GROWTH


@inline
def _set_up_from(timeline: Timeline, begin: int, ready: int) -> bool:
    """Fill the slot with a setup from `begin` on and a run from `ready` on. False if that setup would delay the run
    and an earlier one might not.
    """
    slot = timeline.slot
    time = begin
    tries = 0
    while True:
        slot.crew = 0
        slot.setup_start, slot.setup_end = find_crew(timeline, SETUP_ONLY, time)
        if slot.setup_end > ready and begin > slot.free and time == begin:
            return False
        run_ready = max(slot.setup_end, ready)
        slot.start, slot.end = find_crew(timeline, RUN, run_ready)
        time = crew_allows(timeline, 0, BOTH, slot.setup_start, slot.end)
        if slot.start > run_ready + LONGEST_IDLE and tries < SETUP_TIMES_TRIED:
            time = slot.setup_start + LONGEST_STEP
            tries += 1
        elif time == slot.setup_start or slot.end > HORIZON_LIMIT:
            return True
