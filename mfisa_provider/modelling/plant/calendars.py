"""The calendar of each machine and resource, from shifts, extra shifts, downtime and absences."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime

import pandas as pd

from mfisa_provider.core.model.calendars import DAY, Calendar, Shift, Stretch
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.intake.parse import Tables, filled
from mfisa_provider.intake.values import time_zone
from mfisa_provider.modelling.model import seconds_from
from mfisa_provider.modelling.products.routing import by_key


class Calendars:
    """Numbers the distinct calendars as they are asked for; one that is always open is NONE."""

    def __init__(self, tables: Tables, origin: int, timezone: str) -> None:
        self._origin, self._timezone = origin, timezone
        self._numbers: dict[Calendar, int] = {}
        self._shifts = self._weekly_shifts(filled(tables, "shifts"))
        self._downtime = self._stretches(filled(tables, "downtime"), "machine_id")
        self._absences = self._stretches(tables["absences"], "resource_id")
        extra = tables["extra_shifts"]
        self._extra = {
            owner: self._stretches(extra.dropna(subset=owner), owner)
            for owner in ("calendar_id", "machine_id", "resource_id")
        }

    def numbered(self) -> tuple[Calendar, ...]:
        return tuple(self._numbers)

    def of_machine(self, machine: str, center: str, calendar: str, zone: str) -> int:
        names = {machine, center} - {""}
        closures, holidays = _of(self._downtime, names), _of(self._downtime, [""])
        return self._number(calendar, zone, closures, holidays, _of(self._extra["machine_id"], names))

    def of_resource(self, resource: str, calendar: str, zone: str) -> int:
        extra = _of(self._extra["resource_id"], [resource])
        return self._number(calendar, zone, _of(self._absences, [resource]), (), extra)

    def _number(
        self,
        name: str,
        zone: str,
        closures: tuple[Stretch, ...],
        holidays: tuple[Stretch, ...],
        extra: tuple[Stretch, ...],
    ) -> int:
        shifts = self._shifts.get(name, ())
        if not (shifts or closures or holidays):
            return NONE
        extra += _of(self._extra["calendar_id"], [name])
        calendar = Calendar(shifts, zone or self._timezone, closures, holidays, extra)
        return self._numbers.setdefault(calendar, len(self._numbers))

    def _stretches(self, rows: pd.DataFrame, owner: str) -> dict[str, list[Stretch]]:
        if rows.empty:
            return {}
        bounds = (seconds_from(self._origin, rows[name], 0).tolist() for name in ("start_at", "end_at"))
        return by_key(rows[owner], zip(*bounds, strict=True))

    def _weekly_shifts(self, rows: pd.DataFrame) -> dict[str, tuple[Shift, ...]]:
        if rows.empty:
            return {}
        columns = (rows[name].tolist() for name in ("weekday", "start_time", "end_time", "every_weeks"))
        # `valid_until` is the end of the last day, so that day holds the second before.
        days = self._days(rows["valid_from"], 0, date.min), self._days(rows["valid_until"], -1, date.max)
        weekly = (
            Shift(day - 1, start, end + DAY * (end <= start), first, last, int(every))
            for day, start, end, every, first, last in zip(*columns, *days, strict=True)
        )
        return {name: tuple(sorted(set(own))) for name, own in by_key(rows["calendar_id"], weekly).items()}

    def _days(self, instants: pd.Series, offset: int, absent: date) -> list[int]:
        zone = time_zone(self._timezone)
        return [
            (absent if second == NEVER else datetime.fromtimestamp(second + offset, zone)).toordinal()
            for second in seconds_from(0, instants, NEVER).tolist()
        ]


def _of(stretches: Mapping[str, list[Stretch]], names: Iterable[str]) -> tuple[Stretch, ...]:
    return tuple(sorted({stretch for name in names for stretch in stretches.get(name, ())}))
