"""Random breakdowns, cut out of calendars that the machines have to themselves."""

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Records, Seconds
from mfisa_provider.core.model.shop import FOREVER, STRETCH, TIME_SLICES, Shop

# Breakdowns drawn for each machine: so many times the expected number, and some more. After them it never fails, and
# drawing more takes time in each replay.
DRAWN_PER_EXPECTED = 1.5
SPARE_DRAWS = 10
ENDLESS_UPTIME = 2 * FOREVER  # outlasts a calendar's last stretch

# A failing machine's calendar, which each draw makes anew.
CUT_CALENDAR = Layout(
    first_intact=("i8", 0),  # the rows of `Shop.stretches` that it is cut from, both included
    last_intact=("i8", 0),
    first_row=("i8", 0),  # where the pieces go
    calendar=("i8", 0),  # as the `Shop` names it
)


class Breakdowns:
    """`shop` is a copy whose calendars change in place. Times between breakdowns, and repairs, are exponential.

    :param mtbf: by machine, the mean open seconds between its breakdowns; infinite if it has none.
    :param mttr: the mean open seconds that one costs.
    """

    def __init__(self, shop: Shop, mtbf: Floats, mttr: Floats) -> None:
        failing = np.flatnonzero(np.isfinite(mtbf))
        self.shop = shop
        self._mtbf, self._mttr = mtbf[failing, None], mttr[failing, None]
        if len(failing):
            span = (TIME_SLICES - 1) << shop.slice_bits
            self._draws = int(DRAWN_PER_EXPECTED * span / self._mtbf.min()) + SPARE_DRAWS
            self.shop, self._calendars = _with_room_for_cuts(shop, failing, self._draws)

    def draw(self, random: np.random.Generator) -> None:
        """Replace the last draw's breakdowns."""
        if not len(self._mtbf):
            return
        uptimes, repairs = (
            np.ceil(random.standard_exponential((len(mean), self._draws)) * mean).astype(np.int64)
            for mean in (self._mtbf, self._mttr)
        )
        shop = self.shop
        _cut(self._calendars, uptimes, repairs, shop.stretches, shop.first_stretches, shop.slice_bits)


def _with_room_for_cuts(shop: Shop, failing: Seconds, breakdowns: int) -> tuple[Shop, Records]:
    """A copy in which each failing machine has a calendar to itself, with room for so many breakdowns; and those."""
    always_open = STRETCH.new(2, start=[-NEVER, 0], end=[-1, FOREVER])
    intact = np.concatenate((shop.stretches, always_open), dtype=STRETCH.dtype)
    firsts, lasts = np.flatnonzero(intact["start"] == -NEVER), np.flatnonzero(intact["end"] == FOREVER)
    calendars = shop.machines["calendar"][failing]
    numbers = np.where(calendars == NONE, len(firsts) - 1, calendars // TIME_SLICES)
    rows = lasts[numbers] - firsts[numbers] + 1 + breakdowns
    cut_calendars = CUT_CALENDAR.new(
        len(failing),
        first_intact=firsts[numbers],
        last_intact=lasts[numbers],
        first_row=len(intact) + np.cumsum(rows) - rows,
        calendar=len(shop.first_stretches) + TIME_SLICES * np.arange(len(failing)),
    )
    machines = shop.machines.copy()
    machines["calendar"][failing] = cut_calendars["calendar"]
    copy = shop._replace(
        machines=machines,
        stretches=np.concatenate((intact, STRETCH.new(int(rows.sum()))), dtype=STRETCH.dtype),
        first_stretches=np.concatenate((shop.first_stretches, np.zeros(TIME_SLICES * len(failing), np.int32))),
    )
    return copy, cut_calendars


@kernel
def _cut(
    calendars: Records,
    uptimes: Seconds,
    repairs: Seconds,
    stretches: Records,
    first_stretches: Indices,
    slice_bits: int,
) -> None:
    """Each machine's open time is up and down by turns, for as long as its row of times lasts."""
    for machine in range(len(calendars)):
        cut = calendars[machine]
        stretches[cut.first_row] = stretches[cut.first_intact]  # the one before the plan
        row = cut.first_row + 1
        worked = 0
        turn = 0
        up = True
        left = uptimes[machine, 0]  # open seconds until it breaks down, or is repaired
        for intact in range(cut.first_intact + 1, cut.last_intact + 1):
            time, closes = stretches[intact].start, stretches[intact].end
            while time < closes:
                seconds = min(left, closes - time)
                if up and seconds:
                    stretch = stretches[row]
                    stretch.start, stretch.end = time, time + seconds
                    stretch.worked_before = worked
                    worked += seconds
                    row += 1
                time += seconds
                left -= seconds
                if left > 0:
                    continue
                if up:
                    left = repairs[machine, turn]
                else:
                    turn += 1
                    left = uptimes[machine, turn] if turn < uptimes.shape[1] else ENDLESS_UPTIME
                up = not up
        row = cut.first_row
        for time_slice in range(TIME_SLICES):
            while stretches[row].end < time_slice << slice_bits:
                row += 1
            first_stretches[cut.calendar + time_slice] = row
