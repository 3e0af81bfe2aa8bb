"""The main loop of MFISA."""

import threading

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.paper.direction import Direction
from mfisa_provider.core.paper.driven_times import advance, break_stall
from mfisa_provider.core.paper.ooas import allocate
from mfisa_provider.core.paper.pops import backtrack, lock_preempted
from mfisa_provider.core.paper.pos import parallelize
from mfisa_provider.core.paper.state import SLICE, RunState, new_state, work_through
from mfisa_provider.core.paper.trace import TRACE_ROWS, TraceRow, read_row

# The paper's eleven. Its own example's 0.94 is first, for a sweep that a time limit cuts short.
ALPHAS = (0.94, 1.0, 0.97, 0.9, 0.99, 0.98, 0.96, 0.95, 0.93, 0.92, 0.91)


def mfisa(
    direction: Direction,
    alpha: float,
    *,
    pos: bool = True,
    pops: bool = True,
    stop: threading.Event | None = None,
    trace: list[TraceRow] | None = None,
) -> Solution:
    """One run. It appends its allocations to `trace`, and raises Stopped once `stop` is set."""
    state = new_state(direction, direction.queued_modes, defers_paths=True)

    def drive(allocations: int) -> bool:
        # The casts keep numba from compiling it again for, say, an α that is an integer.
        return _drive(state, alpha=float(alpha), pos=bool(pos), pops=bool(pops), allocations=allocations)

    def work_a_slice() -> bool:
        if trace is None or len(trace) >= TRACE_ROWS:
            return drive(SLICE)
        done = drive(1)
        if not done and (row := read_row(state)).schedulable:
            trace.append(row)
        return done

    return work_through(state, work_a_slice, stop)


@kernel
def _drive(state: RunState, alpha: float, pos: bool, pops: bool, allocations: int) -> bool:
    run = state.run[0]
    for _ in range(allocations):
        if run.interrupted:
            backtrack(state)
        elif not advance(state):
            return True
        allocate(state)
        if pos:
            parallelize(state)
        run.interrupted = pops and lock_preempted(state, alpha)
        break_stall(state)
    return False
