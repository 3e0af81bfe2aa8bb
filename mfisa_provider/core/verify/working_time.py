"""When an operation's machine and all of its resources are open."""

from datetime import datetime, timedelta
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfisa_provider.core.model.calendars import DAY, Shift
from mfisa_provider.core.model.problem import NONE, Problem
from mfisa_provider.core.model.records import Seconds

EPOCH = datetime(1970, 1, 1)
EPOCH_WEEKDAY = 3


class WorkingTime:
    """Open time from the plan's start to `last`, for each operation's `combination`: a row of `calendars`.

    The combinations lie end to end on one axis, so that one search serves every operation.
    """

    def __init__(self, problem: Problem, calendars: NDArray[Any], combination: NDArray[Any], last: int) -> None:
        @cache
        def shift_times(shifts: tuple[Shift, ...], timezone: str) -> Seconds:
            return _shift_times(shifts, timezone, problem.origin, last)

        @cache
        def stretches(index: int) -> Seconds:
            calendar = problem.calendars[index]
            shifts = shift_times(calendar.shifts, calendar.timezone)
            kinds = [_rows(spans) for spans in (shifts, calendar.holidays, calendar.extra_shifts, calendar.closures)]
            edges = _edges(kinds, last)
            in_shift, holiday, extra, closed = (_covered(spans, edges[:-1]) for spans in kinds)
            return np.column_stack((edges[:-1], edges[1:]))[((in_shift & ~holiday) | extra) & ~closed]

        axis = [np.array([-1])]
        opened = [np.array([False])]
        for number, row in enumerate(calendars.tolist()):
            by_calendar = [stretches(index) for index in row if index != NONE]
            edges = _edges(by_calendar, last)
            is_open = edges < last
            for spans in by_calendar:
                is_open &= _covered(spans, edges)
            axis.append(edges + number * (last + 1))
            opened.append(is_open)
        self._edges = np.concatenate(axis)
        self._open = np.concatenate(opened)
        self._worked = np.concatenate(([0], np.cumsum(np.where(self._open[:-1], np.diff(self._edges), 0))))
        self._offsets = combination * (last + 1)
        self._last = last

    def between(self, since: Seconds, until: Seconds, operations: NDArray[Any] | slice = slice(None)) -> Seconds:
        """Open seconds for each of the operations; negative if `until` is the earlier."""
        instants = np.stack((since, until)).clip(0, self._last) + self._offsets[operations]
        rows = np.searchsorted(self._edges, instants, "right") - 1
        first, second = self._worked[rows] + np.where(self._open[rows], instants - self._edges[rows], 0)
        return second - first


def _rows(spans: ArrayLike) -> Seconds:
    return np.array(spans, np.int64).reshape(-1, 2)


def _edges(kinds: list[Seconds], last: int) -> Seconds:
    edges = np.sort(np.concatenate([np.array([0, last]), *(spans.ravel() for spans in kinds)]).clip(0, last))
    return edges[np.diff(edges, prepend=-1) > 0]


def _covered(spans: Seconds, instants: Seconds) -> NDArray[np.bool_]:
    starts, ends = np.sort(spans[spans[:, 0] < spans[:, 1]], axis=0).T
    return np.searchsorted(starts, instants, "right") > np.searchsorted(ends, instants, "right")


def _shift_times(shifts: tuple[Shift, ...], timezone: str, origin: int, last: int) -> Seconds:
    """Rows of (start, end), in seconds from the plan's start, for every shift that may touch the plan."""
    if not shifts:
        return np.array([[0, last]])
    zone = ZoneInfo(timezone)
    days = np.arange(origin // DAY - 3, (origin + last) // DAY + 3)
    on_the_wall = np.concatenate(
        [_days_worked(shift, days)[:, None] * DAY + (shift.start, shift.end) for shift in shifts]
    )
    offsets = [zone.utcoffset(EPOCH + timedelta(seconds=wall)) or timedelta() for wall in on_the_wall.ravel().tolist()]
    return on_the_wall - _rows([offset.total_seconds() for offset in offsets]) - origin


def _days_worked(shift: Shift, days: Seconds) -> Seconds:
    days = days[(days + EPOCH_WEEKDAY) % 7 == shift.weekday]
    ordinals = days + EPOCH.toordinal()
    in_turn = (ordinals - shift.valid_from) % (7 * shift.every_weeks) < 7
    return days[(shift.valid_from <= ordinals) & (ordinals <= shift.valid_until) & in_turn]
