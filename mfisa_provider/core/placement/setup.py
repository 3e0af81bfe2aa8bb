"""The setup rule: a changeover lies between two operations on a machine, as late as it can without delaying the run."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.calendars import DAY, WEEK
from mfisa_provider.core.model.clock import earliest_span, latest_span
from mfisa_provider.core.model.problem import BOTH, HORIZON_LIMIT, NEVER, RUN, SETUP_ONLY
from mfisa_provider.core.placement.needs import LONGEST_STEP, crew_allows, find_crew
from mfisa_provider.core.placement.timeline import Timeline

FIRST_LEAD = 1800  # seconds by which a setup is brought forward if its crew is busy, and then four times as many


@subroutine
def latest_setup_start(timeline: Timeline, start: int) -> int:
    return latest_span(timeline.shop, timeline.slot.machine_calendar, start, 0, timeline.slot.setup, True)[0]


@inline
def machine_ready(timeline: Timeline) -> int:
    """When the machine could begin the run if its setup needed nobody."""
    slot = timeline.slot
    return earliest_span(timeline.shop, slot.machine_calendar, slot.free, 0, slot.setup, True)[1]


@subroutine
def set_up_and_run(timeline: Timeline, ready: int) -> None:
    """Fill the slot for work whose setup needs resources. Some of them stay until the run ends."""
    slot, lead = timeline.slot, FIRST_LEAD
    latest = max(latest_setup_start(timeline, ready), slot.free) if ready > slot.machine_ready else slot.free
    begin = latest if slot.kept_setup_start == NEVER else max(min(slot.kept_setup_start, latest), slot.free)
    while True:
        time, tries = begin, 0
        while True:
            slot.crew = 0
            slot.setup_start, slot.setup_end = find_crew(timeline, SETUP_ONLY, time)
            if slot.setup_end > ready and begin > slot.free and time == begin:
                break
            slot.start, slot.end = find_crew(timeline, RUN, max(slot.setup_end, ready))
            time = crew_allows(timeline, 0, BOTH, slot.setup_start, slot.end)
            if slot.start > max(slot.setup_end, ready) + WEEK + DAY and tries * LONGEST_STEP < WEEK:
                # Those who stay may never meet the rest of the crew, and at another hour others would stay.
                time, tries = slot.setup_start + LONGEST_STEP, tries + 1
            elif time == slot.setup_start or slot.end > HORIZON_LIMIT:
                return
        begin, lead = max(min(begin, latest - lead), slot.free), 4 * lead
