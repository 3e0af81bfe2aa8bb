"""Proved optima for small problems, on OR-Tools CP-SAT."""

import threading
import time
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np

from mfisa_provider.core.errors import Stopped, Unsupported
from mfisa_provider.core.model.features import MACHINE_FEATURES, Feature, features_of
from mfisa_provider.core.model.problem import NONE, Problem
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.core.model.setups import index_setups
from mfisa_provider.core.model.solution import Schedule, Solution
from mfisa_provider.core.placement.timing import solution_of

SUPPORTED = (MACHINE_FEATURES - {Feature.CALENDARS}) | {Feature.NEEDS}
# More of these two admits larger problems, whose models take more time and memory to build.
MOST_MODES = 20_000
MOST_SETUP_PAIRS = 200_000
WEIGHT_DECIMALS = 4  # more keeps finer weights exact, and overflows the solver's integers sooner
POLL_SECONDS = 0.1  # less hears a stop request sooner, and reports more often


class ExactResult(NamedTuple):
    solution: Solution
    optimal: bool
    lower_bound: float  # in seconds


class _OutOfTime(Exception):
    """The time limit passed while the model was being built."""


def check_supported(problem: Problem) -> None:
    """Raise Unsupported, with the reason and a remedy, unless `solve_exact` can take the problem."""
    if find_spec("ortools") is None:
        raise Unsupported("the algorithm exact needs OR-Tools; install this package with its extra, [exact]")
    if unsupported := features_of(problem) - SUPPORTED:
        names = "; ".join(feature.value for feature in Feature if feature in unsupported)
        raise Unsupported(f"the algorithm exact does not model {names}; plan without them, or use search")
    used = problem.modes["machine"][problem.modes["machine"] != NONE]
    pairs = int((np.bincount(used[index_setups(problem)[1][used] != NONE]) ** 2).sum())
    for count, most, what in (
        (len(problem.modes), MOST_MODES, "choices of a machine for an operation"),
        (pairs, MOST_SETUP_PAIRS, "pairs of operations that may need a setup between them"),
    ):
        if count > most:
            raise Unsupported(
                f"the algorithm exact takes at most {most:,} {what}, and this problem has {count:,}; "
                "plan fewer orders, or use search"
            )


def solve_exact(
    problem: Problem,
    objective: str,
    start: Schedule,
    *,
    time_limit: float,
    workers: int = 1,
    seed: int = 0,
    stop: threading.Event | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> ExactResult:
    """Improve on the plan `start`. Once the least tardiness is proved, the time left goes to the makespan.

    `progress` is called with the objective and its bound, in seconds. Raises Stopped once `stop` is set.
    """
    deadline = time.monotonic() + time_limit
    check_supported(problem)
    from ortools.sat.python import cp_model

    from mfisa_provider.core.exact.model import ExactModel

    def heed_stop() -> None:
        if stop is not None and stop.is_set():
            raise Stopped

    def checkpoint() -> None:
        heed_stop()
        if time.monotonic() > deadline:
            raise _OutOfTime

    result = ExactResult(solution=solution_of(start), optimal=False, lower_bound=0.0)
    try:
        exact = ExactModel(problem, start, checkpoint)
    except _OutOfTime:
        return result
    model = exact.model
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False
    goal: Any = exact.makespan
    seconds = float(exact.unit)  # in one unit of the goal
    whole = True
    if objective == "tardiness":
        weights, scale, whole = _whole_weights(problem.orders["weight"])
        goal = sum(int(weights[order]) * late for order, late in exact.lateness.items())
        seconds /= scale

    class Watch(cp_model.CpSolverSolutionCallback):
        latest: tuple[float, float] | None = None

        def on_solution_callback(self) -> None:
            self.latest = (self.objective_value * seconds, max(self.best_objective_bound, 0) * seconds)

    def report() -> None:
        heed_stop()
        if progress is not None and watch.latest is not None:
            progress(*watch.latest)

    watch = Watch()
    found = (cp_model.OPTIMAL, cp_model.FEASIBLE)
    model.minimize(goal)
    status = _solve(solver, model, watch, deadline, report)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise Unsupported("the algorithm exact cannot hold times or weights this large; reduce them, or use search")
    if status not in found:
        return result
    proved = status == cp_model.OPTIMAL
    bound = max(solver.best_objective_bound, 0) * seconds
    result = ExactResult(solution=exact.solution(solver), optimal=proved and whole, lower_bound=bound)
    if proved and objective == "tardiness":
        model.add(goal <= solver.value(goal))
        model.add(exact.makespan <= solver.value(exact.makespan))
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
        model.minimize(exact.makespan)
        if _solve(solver, model, None, deadline, report) in found:
            return result._replace(solution=exact.solution(solver))
    return result


def _whole_weights(weights: Floats) -> tuple[Seconds, int, bool]:
    """The weights as whole numbers, their scale, and whether nothing was lost. Rounding down keeps the bound true."""
    for decimals in range(WEIGHT_DECIMALS + 1):
        scaled = weights * 10**decimals
        if np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0):
            return np.rint(scaled).astype(np.int64), 10**decimals, True
    return scaled.astype(np.int64), 10**decimals, False


def _solve(solver: Any, model: Any, watch: Any, deadline: float, report: Callable[[], None]) -> Any:
    """Solve on another thread, so that this one still hears signals and stop requests. Gives the status."""
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0)
    statuses = []
    thread = threading.Thread(target=lambda: statuses.append(solver.solve(model, watch)), daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(POLL_SECONDS)
            report()
    finally:
        while thread.is_alive():  # a request to stop is lost if the search has not begun
            solver.stop_search()
            thread.join(POLL_SECONDS)
    return statuses[0]
