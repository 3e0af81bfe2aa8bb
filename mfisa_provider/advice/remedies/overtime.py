"""Extra shifts: for whom, on which days, and for how long."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime, time, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np

from mfisa_provider.advice.remedies.actions import HOUR, ExtraShifts, Member, Opening, open_seconds
from mfisa_provider.advice.remedies.causes import Causes, most_promising
from mfisa_provider.advice.remedies.trials import Trials
from mfisa_provider.core.model.calendars import DAY, Calendar, Stretch
from mfisa_provider.core.model.problem import NONE, RUN, SETUP_ONLY
from mfisa_provider.results.lateness.open_time import OpenTime

SHIFT = 8 * HOUR
_LONGEST_SHIFT, _LONGEST_BREAK = 10 * HOUR, HOUR
_MACHINES, _CENTERS, _RESOURCES, _CALENDARS = 4, 3, 2, 2  # how many of each are tried
_SPANS_TRIED, _MOST_SPANS, _MOST_DAYS = 8, 4, 120
_MOST_DROPPED = 12  # members that are tried to be done without
_WORTH_A_SHIFT = 0.15  # of what the others save on average
_ENOUGH = 0.97  # of its gain, that a smaller remedy must keep

Group = frozenset[Member]


class Overtime:
    def __init__(self, trials: Trials, causes: Causes, now: int) -> None:
        self._trials, self._causes, self._now, self._problem = trials, causes, now, trials.problem
        self._plan = trials.start.schedule
        self._machines = np.where(self._plan.modes != NONE, self._problem.modes["machine"][self._plan.modes], NONE)

    def proposals(self) -> Iterator[ExtraShifts]:
        """For each group that late orders wait for, its best extra shift, with more as long as they pay."""
        estimate = self._trials.estimate
        for group in dict.fromkeys(self._groups()):
            spans = most_promising(self._causes.at(group), self._closed_spans(group), _SPANS_TRIED)
            shifts = sorted((self._opened(group, span) for span in spans), key=estimate, reverse=True)
            if not shifts or estimate(shifts[0]) <= 0:
                continue
            chosen, count = shifts[0], 1
            for shift in shifts[1:]:
                more, gain = ExtraShifts(tuple(sorted(chosen.openings + shift.openings))), estimate(chosen)
                left = self._trials.start.score.tardiness - gain
                if count < _MOST_SPANS and left > 0 and estimate(more) - gain > _WORTH_A_SHIFT * gain / count:
                    chosen, count = more, count + 1
            yield self._used(chosen)

    def shortened(self, shifts: ExtraShifts) -> ExtraShifts:
        """Without the machines, people and last hours that add next to nothing."""
        enough = _ENOUGH * self._trials.estimate(shifts)

        def if_enough(openings: Iterable[Opening]) -> bool:
            nonlocal shifts
            fewer = ExtraShifts(tuple(opening for opening in openings if opening.start < opening.end))
            if suffices := bool(fewer.openings) and self._trials.estimate(fewer) >= enough:
                shifts = fewer
            return suffices

        members = sorted({opening.member for opening in shifts.openings})
        for member in members if len(members) <= _MOST_DROPPED else ():
            if_enough(opening for opening in shifts.openings if opening.member != member)
        for start, end in sorted({opening[:2] for opening in shifts.openings}, reverse=True):
            if if_enough(opening for opening in shifts.openings if opening[:2] != (start, end)):
                continue
            for hours in (4, 2, 1):
                cut = end - hours * HOUR
                ending = (one._replace(end=cut) if one[:2] == (start, end) else one for one in shifts.openings)
                if cut > start and if_enough(ending):
                    end = cut
        return self._used(shifts)

    def _groups(self) -> Iterator[Group]:
        problem, centers = self._problem, self._problem.machines["work_center"].tolist()
        everyone = [Member("machines", row) for row in range(len(problem.machines))]
        everyone += [Member("resources", row) for row in range(len(problem.resources))]
        closing = [member for member in everyone if _hours_of(member.calendar(problem))]
        machines = [Member("machines", row) for row in self._causes.shares("machines").index]
        resources = [Member("resources", row) for row in self._causes.shares("resources").index]
        machines, resources = ([member for member in own if member in closing] for own in (machines, resources))

        def alike(blamed: list[Member], count: int, kind: Callable[[Member], object]) -> Iterator[Group]:
            for own in list(dict.fromkeys(map(kind, blamed)))[:count]:
                yield frozenset(member for member in closing if kind(member) == own)

        def center(member: Member) -> object:
            return centers[member.row] if member.records == "machines" and centers[member.row] != NONE else (member,)

        yield from (frozenset([member]) for member in machines[:_MACHINES] + resources[:_RESOURCES])
        yield from alike(machines, _CENTERS, center)
        for blamed, count in ((machines, _CALENDARS), (resources, 1)):
            yield from alike(blamed, count, lambda member: member.calendar(problem).shifts)

    def _closed_spans(self, group: Group) -> list[Stretch]:
        """When the group is closed in what are its hours on other days, or in the hours just after and before."""
        origin, calendar = self._problem.origin, min(group).calendar(self._problem)
        zone, last = ZoneInfo(calendar.timezone), min(self._causes.until, self._now + _MOST_DAYS * DAY)
        first_day, soonest = datetime.fromtimestamp(origin + self._now, UTC).date(), self._full_hour(self._now)
        closed = Calendar(closures=tuple(calendar.stretches(origin, 0, last + 2 * DAY)) + calendar.closures)
        spans = []
        for days in range(-2, (last - self._now) // DAY + 3):
            midnight = datetime.combine(first_day + timedelta(days), time(), zone)
            for hours in _hours_of(calendar):
                start, end = (int((midnight + timedelta(seconds=own)).timestamp()) - origin for own in hours)
                if max(start, soonest) < min(end, last):
                    parts = closed.stretches(origin, max(start, soonest), end)
                    if parts := [part for part in parts if part[1] - part[0] > _LONGEST_BREAK]:
                        spans.append((parts[0][0], parts[-1][1]))
        return spans

    def _full_hour(self, seconds: int) -> int:
        return seconds + -(self._problem.origin + seconds) % HOUR

    def _opened(self, group: Group, span: Stretch) -> ExtraShifts:
        """The group, and the people of its machines' next work, as far as they are not there anyway."""
        plan, members, length = self._plan, set(group), span[1] - span[0]
        for machine in (member.row for member in group if member.records == "machines"):
            coming = np.flatnonzero((self._machines == machine) & (plan.end > span[0]))
            coming = coming[np.argsort(plan.start[coming], kind="stable")]
            coming = coming[: np.searchsorted(np.cumsum(plan.run[coming]), length) + 2]
            crews = plan.assignments["resource"][np.isin(plan.assignments["operation"], coming)]
            members |= {Member("resources", resource) for resource in crews.tolist()}
        away = (one for one in members if open_seconds(self._problem, one.calendar(self._problem), span) < length)
        return ExtraShifts(tuple(sorted(Opening(*span, member) for member in away)))

    def _used(self, shifts: ExtraShifts) -> ExtraShifts:
        """Without those who would have nothing to do."""
        problem, plan = shifts.apply(self._problem), self._trials.estimated_plan(shifts)
        machines = np.where(plan.modes != NONE, problem.modes["machine"][plan.modes], NONE)
        opened = OpenTime(problem, max(opening.end for opening in shifts.openings))
        held, during = plan.assignments["operation"], problem.needs["during"][plan.assignments["need"]]
        since = np.where(during == RUN, plan.start[held], plan.setup_start[held])
        until = np.where(during == SETUP_ONLY, plan.setup_end[held], plan.end[held])

        def works(start: int, end: int, member: Member) -> bool:
            if member.records == "machines":
                return bool(((machines == member.row) & (plan.setup_start < end) & (plan.end > start)).any())
            own = (plan.assignments["resource"] == member.row) & (since < end) & (until > start)
            calendars = opened.of_machine[machines[held[own]]]
            return bool(opened.between(calendars, np.maximum(since[own], start), np.minimum(until[own], end)).any())

        used = ExtraShifts(tuple(opening for opening in shifts.openings if works(*opening)))
        enough = used.openings and self._trials.estimate(used) >= _ENOUGH * self._trials.estimate(shifts)
        return used if enough else shifts


def _hours_of(calendar: Calendar) -> list[Stretch]:
    """The times of day that an extra shift may have, in seconds from midnight; none if it never closes."""
    if not calendar.shifts:
        return [(start, start + SHIFT) for start in range(6 * HOUR, DAY, SHIFT)] if calendar.holidays else []
    hours: set[Stretch] = set()
    for _, shifts in groupby(sorted(calendar.shifts), lambda shift: shift.weekday):
        day: list[Stretch] = []
        for _, start, end, *_ in shifts:
            if day and start - day[-1][1] <= _LONGEST_BREAK and end - day[-1][0] <= _LONGEST_SHIFT:
                day[-1] = day[-1][0], max(end, day[-1][1])
            elif end - start <= _LONGEST_SHIFT:
                day.append((start, end))
            else:
                day += [(part, min(part + SHIFT, end)) for part in range(start, end, SHIFT)]
        hours.update(day)
    first, last = min(hours)[0], max(end for _, end in hours)
    return sorted({*hours, (last, last + SHIFT), (first - SHIFT // 2, first)})
