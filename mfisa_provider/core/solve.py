"""From a problem to a verified plan."""

import threading
import time
from collections.abc import Callable

import numpy as np

from mfisa_provider.core.errors import HorizonExceeded
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.problem import HORIZON_LIMIT, NONE, Problem
from mfisa_provider.core.shop import index_routes, index_shop
from mfisa_provider.core.solution import Progress, Result, Solution
from mfisa_provider.core.timing import score, time_solution


def solve(
    problem: Problem,
    options: SolveOptions,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan every operation, in index order on its first machine and path."""
    began, horizon = time.monotonic(), 1 << 22
    paths = index_routes(problem).groups["first_path"].copy()
    runs = np.zeros(len(problem.path_group) + 1, bool)
    runs[NONE] = True
    for group, parent in enumerate(problem.group_parent):
        if runs[parent]:
            runs[paths[group]] = True
        else:
            paths[group] = NONE
    while True:
        shop = index_shop(problem, horizon)
        modes = np.where(runs[problem.operations["path"]], shop.operations["first_mode"], NONE).astype(np.int32)
        sequence = np.flatnonzero(modes != NONE).astype(np.int32)
        schedule = time_solution(shop, Solution(modes, paths, sequence, np.zeros(len(modes), np.int64)))
        figures = score(shop, schedule)
        if figures.makespan > HORIZON_LIMIT:
            last = int(schedule.end.argmax())
            raise HorizonExceeded(last, int(problem.modes["machine"][modes[last]]))
        if figures.makespan <= shop.horizon:
            break
        horizon = 2 * shop.horizon
    return Result(
        schedule=schedule,
        score=figures,
        objective=problem.objective(options.objective),
        lower_bound=0,
        optimal=False,
        solve_seconds=time.monotonic() - began,
    )
