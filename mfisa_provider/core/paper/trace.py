"""MFISA's decisions in the manner of the paper's Table 3."""

import numpy as np

from mfisa_provider.core.model.solution import Pairs, TraceRow
from mfisa_provider.core.paper.state import PLANNED, READY, RunState

TRACE_ROWS = 2000  # each row reads the whole state, so a trace ends here


def read_row(state: RunState) -> TraceRow:
    now = int(state.run[0]["now"])
    operations = state.operations
    planned = set(operations["mode"][operations["status"] == PLANNED].tolist())
    locked = set(np.flatnonzero(state.locks > now).tolist())

    def pairs(modes: set[int]) -> Pairs:
        return tuple(state.queued_modes[["operation", "machine"]][sorted(modes)].tolist())

    schedulable = tuple(np.flatnonzero((operations["status"] == READY) | (operations["status"] == PLANNED)).tolist())
    return TraceRow(
        time=now,
        schedulable=schedulable,
        locked=pairs(locked - planned),
        planned=pairs(planned),
        interrupted=pairs(locked & planned),
    )
