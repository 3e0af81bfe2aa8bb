"""MFISA's decisions in the manner of the paper's Table 3."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.paper.floor import PLANNED, READY, Floor

Pairs = tuple[tuple[int, int], ...]  # of (operation, machine)

TRACE_ROWS = 2000  # each row reads the whole floor, so a trace ends here


class TraceRow(NamedTuple):
    """One allocation. If it has interrupted operations it is taken back, and the next row has the same time."""

    time: int  # seconds in the run's own direction
    schedulable: tuple[int, ...]
    locked: Pairs
    planned: Pairs
    interrupted: Pairs


def read_row(floor: Floor) -> TraceRow:
    run, tasks = floor.run[0], floor.tasks
    planned = set(tasks["mode"][tasks["status"] == PLANNED].tolist())
    locked = set(np.flatnonzero(floor.locks > run["now"]).tolist())

    def pairs(modes: set[int]) -> Pairs:
        return tuple(floor.options[["operation", "machine"]][sorted(modes)].tolist())

    schedulable = tuple(np.flatnonzero((tasks["status"] == READY) | (tasks["status"] == PLANNED)).tolist())
    return TraceRow(int(run["now"]), schedulable, pairs(locked - planned), pairs(planned), pairs(locked & planned))
