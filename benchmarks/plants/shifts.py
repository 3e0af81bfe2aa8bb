"""The one calendar: two shifts from Monday to Friday. An instant is seconds since the plan's start, a Monday."""

from datetime import UTC, datetime

START = datetime(2027, 3, 22, tzinfo=UTC)
MINUTE, HOUR, DAY, WEEK = 60, 3600, 86_400, 604_800
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
SHIFTS = ("EARLY", "LATE")
OPENS, SHIFT_LENGTH = 6 * HOUR, 8 * HOUR
WORKING_DAY = len(SHIFTS) * SHIFT_LENGTH


def worked_by(instant: int) -> int:
    """The working time from the plan's start to the instant."""
    weeks, in_week = divmod(instant, WEEK)
    day, in_day = divmod(in_week, DAY)
    if day >= len(WEEKDAYS):
        return (weeks + 1) * len(WEEKDAYS) * WORKING_DAY
    return (weeks * len(WEEKDAYS) + day) * WORKING_DAY + min(max(in_day - OPENS, 0), WORKING_DAY)


def start_after(instant: int, work: int = 0) -> int:
    """The first open instant at which so much working time has passed."""
    days, in_day = divmod(worked_by(instant) + work, WORKING_DAY)
    weeks, day = divmod(days, len(WEEKDAYS))
    return weeks * WEEK + day * DAY + OPENS + in_day


def end_after(instant: int, work: int) -> int:
    """When so much work is done, which may be at closing time."""
    return start_after(instant, work - 1) + 1


def shift_at(open_instant: int) -> str:
    return SHIFTS[(open_instant % DAY - OPENS) // SHIFT_LENGTH]


def shift_end(open_instant: int) -> int:
    return open_instant + SHIFT_LENGTH - (open_instant % DAY - OPENS) % SHIFT_LENGTH


def closing_time(open_instant: int) -> int:
    return open_instant - open_instant % DAY + OPENS + WORKING_DAY
