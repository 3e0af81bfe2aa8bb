"""From a problem to a verified plan."""

import threading
from collections.abc import Callable

from mfisa_provider.core.model.problem import Problem
from mfisa_provider.core.model.solution import Progress, Result
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.core.replanning.replan import replan


def solve(
    problem: Problem,
    options: SolveOptions,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan every operation, in one call of `replan`. A plan from scratch is a replan with nothing to keep.

    `progress` is called on this thread, several times a second. Raises Stopped once `stop` is set, and Unsupported,
    HorizonExceeded or InvalidPlan in place of a plan.
    """
    return replan(LoadedPlan(problem, options), progress=progress, stop=stop)
