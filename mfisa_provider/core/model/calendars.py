"""Working calendars: weekly shifts in a time zone, less closures."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
Stretch = tuple[int, int]

_MARGIN_DAYS = 3  # a shift of a day outside a span can reach into it, through a night and a time zone's offset


class Shift(NamedTuple):
    weekday: int  # 0 is Monday
    start: int  # wall-clock seconds after that day's midnight
    end: int  # likewise, and after `start`: past 86,400 for a night shift
    # Days as `date.toordinal` counts them, both included. It is worked in every n-th run of seven from the first.
    valid_from: int = 1
    valid_until: int = date.max.toordinal()
    every_weeks: int = 1

    def is_worked(self, day: date) -> bool:
        days = day.toordinal() - self.valid_from
        valid = self.valid_from <= day.toordinal() <= self.valid_until
        return self.weekday == day.weekday() and valid and days // 7 % self.every_weeks == 0


@dataclass(frozen=True)
class Calendar:
    """When a machine or resource is open: in its shifts (always, with none) less `holidays`, and in its
    `extra_shifts`; but never in its `closures`.
    """

    shifts: tuple[Shift, ...] = ()
    timezone: str = "UTC"
    closures: tuple[Stretch, ...] = ()  # seconds from the plan's start, as are the others
    holidays: tuple[Stretch, ...] = ()
    extra_shifts: tuple[Stretch, ...] = ()

    def stretches(self, origin: int, first: int, last: int) -> list[Stretch]:
        """The open stretches between `first` and `last`, in seconds from the epoch second `origin`."""
        opened = _shift_stretches(self.shifts, self.timezone, origin, first, last) if self.shifts else [(first, last)]
        opened = _without(opened, self.holidays)
        if self.extra_shifts:
            opened = _merged([*opened, *((max(start, first), min(end, last)) for start, end in self.extra_shifts)])
        return _without(opened, self.closures)

    def longest_stretch(self) -> int | None:
        """Seconds of the longest open stretch that comes back every week; None if the shifts never close."""
        two_weeks = _merged(
            (week + shift.weekday * DAY + shift.start, week + shift.weekday * DAY + shift.end)
            for week in (0, WEEK)
            for shift in self.shifts
        )
        longest = max((end - start for start, end in two_weeks), default=WEEK)
        return None if longest >= WEEK else longest


@lru_cache(maxsize=64)
def _shift_stretches(shifts: tuple[Shift, ...], timezone: str, origin: int, first: int, last: int) -> list[Stretch]:
    zone = ZoneInfo(timezone)
    first_day = datetime.fromtimestamp(origin + first, UTC).date() - timedelta(days=_MARGIN_DAYS)
    day_count = (last - first) // DAY + 2 * _MARGIN_DAYS

    def instant(midnight: datetime, seconds: int) -> int:
        return min(max(int((midnight + timedelta(seconds=seconds)).timestamp()) - origin, first), last)

    midnights = (datetime.combine(first_day + timedelta(days), time(), zone) for days in range(day_count))
    return _merged(
        (instant(midnight, shift.start), instant(midnight, shift.end))
        for midnight in midnights
        for shift in shifts
        if shift.is_worked(midnight.date())
    )


def _merged(stretches: Iterable[Stretch]) -> list[Stretch]:
    merged: list[Stretch] = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif start < end:
            merged.append((start, end))
    return merged


def _without(opened: list[Stretch], closed: Iterable[Stretch]) -> list[Stretch]:
    closures = _merged(closed)
    stretches = []
    passed = 0  # closures that end before the stretch in hand
    for start, end in opened:
        while passed < len(closures) and closures[passed][0] < end:
            closed_from, closed_to = closures[passed]
            if closed_from > start:
                stretches.append((start, closed_from))
            start = max(start, closed_to)
            if closed_to > end:
                break
            passed += 1
        if start < end:
            stretches.append((start, end))
    return stretches
