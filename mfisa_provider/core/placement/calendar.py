"""The calendar rule: work goes on only while its machine and all of its resources are open."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import earliest_span, stretch_at
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.shop import FOREVER
from mfisa_provider.core.placement.timeline import Timeline


@inline
def add_calendar(timeline: Timeline, calendar: int) -> None:
    """Have the work wait for one more calendar."""
    if calendar == NONE:
        return
    for index in range(timeline.slot.calendars):
        if timeline.calendars[index] == calendar:
            return
    timeline.calendars[timeline.slot.calendars] = calendar
    timeline.slot.calendars += 1


@subroutine
def _joint_stretch(timeline: Timeline, time: int) -> tuple[int, int]:
    """The first stretch from `time` on in which all calendars are open."""
    while True:
        opens, closes = time, FOREVER
        for index in range(timeline.slot.calendars):
            stretch = timeline.shop.stretches[stretch_at(timeline.shop, timeline.calendars[index], time)]
            opens, closes = max(opens, stretch.start), min(closes, stretch.end)
        if opens < closes:
            return opens, closes
        time = opens


@subroutine
def joint_span(timeline: Timeline, ready: int, seconds: int, pausable: bool) -> tuple[int, int]:
    """The earliest start and end of `seconds` (above 0) of work."""
    if timeline.slot.calendars <= 1:
        calendar = timeline.calendars[0] if timeline.slot.calendars else NONE
        return earliest_span(timeline.shop, calendar, ready, 0, seconds, pausable)
    opens, closes = _joint_stretch(timeline, ready)
    start = opens
    while closes - opens < seconds:
        if pausable:
            seconds -= closes - opens
        opens, closes = _joint_stretch(timeline, closes)
        if not pausable:
            start = opens
    return start, opens + seconds


@subroutine
def jointly_open(timeline: Timeline, first: int, last: int) -> int:
    """The working time between two instants."""
    seconds = 0
    while first < last:
        opens, closes = _joint_stretch(timeline, first)
        seconds += max(min(closes, last) - opens, 0)
        first = closes
    return seconds
