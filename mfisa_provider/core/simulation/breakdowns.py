"""Random breakdowns, cut out of calendars that the machines have to themselves."""

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Records, Seconds
from mfisa_provider.core.model.shop import STRETCH, TIME_SLICES, Shop

# A machine's calendar is made anew from the stretches `first_intact` to `last_intact`, both included.
OWN_CALENDAR = Layout(first_intact=("i8", 0), last_intact=("i8", 0), first_row=("i8", 0), calendar=("i8", 0))


class Breakdowns:
    """`shop` is a copy whose calendars change in place. Times between breakdowns, and repairs, are exponential.

    :param mtbf: by machine, the mean open seconds between its breakdowns; infinite if it has none.
    :param mttr: the mean open seconds that one costs.
    """

    def __init__(self, shop: Shop, mtbf: Floats, mttr: Floats) -> None:
        failing = np.flatnonzero(np.isfinite(mtbf))
        self.shop, self._mtbf, self._mttr = shop, mtbf[failing, None], mttr[failing, None]
        if not len(failing):
            return
        span, calendars = (TIME_SLICES - 1) << shop.slice_bits, shop.machines["calendar"][failing]
        always_open = STRETCH.new(2, start=[-NEVER, 0], end=[-1, 2 * NEVER])
        intact = np.concatenate((shop.stretches, always_open), dtype=STRETCH.dtype)
        firsts, lasts = np.flatnonzero(intact["start"] == -NEVER), np.flatnonzero(intact["end"] == 2 * NEVER)
        numbers = np.where(calendars == NONE, len(firsts) - 1, calendars // TIME_SLICES)
        self._most = int(1.5 * span / self._mtbf.min()) + 10
        rows = lasts[numbers] - firsts[numbers] + 1 + self._most
        self._calendars = OWN_CALENDAR.new(
            len(failing),
            first_intact=firsts[numbers],
            last_intact=lasts[numbers],
            first_row=len(intact) + np.cumsum(rows) - rows,
            calendar=len(shop.first_stretches) + TIME_SLICES * np.arange(len(failing)),
        )
        machines = shop.machines.copy()
        machines["calendar"][failing] = self._calendars["calendar"]
        self.shop = shop._replace(
            machines=machines,
            stretches=np.concatenate((intact, STRETCH.new(int(rows.sum()))), dtype=STRETCH.dtype),
            first_stretches=np.concatenate((shop.first_stretches, np.zeros(TIME_SLICES * len(failing), np.int32))),
        )

    def draw(self, random: np.random.Generator) -> None:
        """Replace the last draw's breakdowns."""
        if len(self._mtbf):
            uptimes, repairs = (
                np.ceil(random.standard_exponential((len(mean), self._most)) * mean).astype(np.int64)
                for mean in (self._mtbf, self._mttr)
            )
            _cut(
                self._calendars, uptimes, repairs, self.shop.stretches, self.shop.first_stretches, self.shop.slice_bits
            )


@kernel
def _cut(
    calendars: Records, uptimes: Seconds, repairs: Seconds, stretches: Records, first_stretches: Indices, shift: int
) -> None:
    """Each machine's open time is up and down by turns, for as long as its row of times lasts."""
    for machine in range(len(calendars)):
        own = calendars[machine]
        stretches[own.first_row] = stretches[own.first_intact]
        row, worked, turn, up, left = own.first_row + 1, 0, 0, True, uptimes[machine, 0]
        for intact in range(own.first_intact + 1, own.last_intact + 1):
            time, closes = stretches[intact].start, stretches[intact].end
            while time < closes:
                seconds = min(left, closes - time)
                if up and seconds:
                    stretch = stretches[row]
                    stretch.start, stretch.end, stretch.worked_before = time, time + seconds, worked
                    row, worked = row + 1, worked + seconds
                time, left = time + seconds, left - seconds
                if left == 0 and up:
                    up, left = False, repairs[machine, turn]
                elif left == 0:
                    up, turn = True, turn + 1
                    left = uptimes[machine, turn] if turn < uptimes.shape[1] else 4 * NEVER
        row = own.first_row
        for time_slice in range(TIME_SLICES):
            while stretches[row].end < time_slice << shift:
                row += 1
            first_stretches[own.calendar + time_slice] = row
