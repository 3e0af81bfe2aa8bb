"""From a problem to a verified plan."""

import os
import threading
from collections.abc import Callable

from mfisa_provider.core.alignment import just_in_time
from mfisa_provider.core.bounds import lower_bound
from mfisa_provider.core.budget import Budget
from mfisa_provider.core.construction import Construction
from mfisa_provider.core.exact import check_supported, solve_exact
from mfisa_provider.core.judge import Judge
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.problem import HORIZON_LIMIT, Problem
from mfisa_provider.core.search.driver import search
from mfisa_provider.core.search.setting import Setting
from mfisa_provider.core.solution import Progress, Result
from mfisa_provider.core.verify import verify
from mfisa_provider.core.warmup import compile_kernels

SEARCHING = ("search", "exact")
CONSTRUCTION_SHARE = 0.1  # of the time limit, before a search
SEARCH_SHARE = 0.2  # before the exact solver


def solve(
    problem: Problem,
    options: SolveOptions,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Plan every operation. `progress` is called on this thread, several times a second.

    Raises Stopped once `stop` is set, and Unsupported, HorizonExceeded or InvalidPlan in place of a plan.
    """
    if options.algorithm == "exact":
        check_supported(problem)
    compile_kernels(stop, searching=options.algorithm in SEARCHING or bool(problem.operations["anchor"].any()))
    result = _Solver(problem, options, Budget(options, stop), progress).run()
    verify(problem, result.schedule)
    return result


class _Solver:
    def __init__(
        self, problem: Problem, options: SolveOptions, budget: Budget, progress: Callable[[Progress], None] | None
    ) -> None:
        self._options, self._budget, self._progress = options, budget, progress
        self._judge = Judge(problem, problem.objective(options.objective), options.move_price * 60)
        self._setting = Setting(self._judge, options.workers or _usable_cores(), options.seed)
        self._bound = lower_bound(problem, self._judge.shop, self._judge.objective)
        self._warnings: list[str] = []

    def run(self) -> Result:
        judge, options = self._judge, self._options
        searching = options.algorithm in SEARCHING
        construction = self._construct(searching)
        if searching:
            share = SEARCH_SHARE if options.algorithm == "exact" and options.iteration_limit is None else 1
            search(self._setting, self._budget, share, self._bound, self._report)
        judge.check_horizon()
        if options.algorithm == "exact":
            self._prove()
        if options.just_in_time_minutes is not None:
            self._align(round(options.just_in_time_minutes * 60))
        best, seconds = judge.best, self._budget.elapsed
        self._report()
        return Result(
            schedule=best.schedule,
            score=best.score,
            objective=judge.objective,
            lower_bound=min(self._bound, best.value) if judge.meets(self._bound) else self._bound,
            optimal=judge.meets(self._bound),
            solve_seconds=seconds,
            move_cost=max(round(best.cost.priced - best.value, 3), 0),
            alpha=construction.alpha,
            warnings=tuple(self._warnings),
            trace=construction.trace() if options.trace else (),
        )

    def _construct(self, searching: bool) -> Construction:
        budget = self._budget
        construction = Construction(self._setting, self._options, budget)
        construction.build(CONSTRUCTION_SHARE if searching else 1, self._report)
        if budget.iterations is None and budget.elapsed > budget.seconds > 0:
            self._warnings.append(
                f"Building the first plan took {budget.elapsed:.1f} s, more than the time limit of "
                f"{budget.seconds:g} s; raise the limit for a better plan."
            )
        elif construction.cut_short and not searching:
            self._warnings.append("The time limit left some first plans untried; raise it to try them all.")
        return construction

    def _prove(self) -> None:
        judge, budget = self._judge, self._budget
        if judge.objective == "makespan" and judge.meets(self._bound):
            return
        exact = solve_exact(
            judge.problem,
            judge.objective,
            judge.best.schedule,
            time_limit=budget.seconds - budget.elapsed,
            workers=self._setting.workers,
            seed=self._options.seed,
            stop=budget.stop,
            progress=self._report,
        )
        judge.admit(judge.assess(exact.solution))
        self._bound = max(self._bound, exact.lower_bound)
        if not judge.meets(self._bound):
            self._warnings.append("The exact solver did not prove this plan optimal within the time limit.")

    def _align(self, margin: int) -> None:
        judge = self._judge
        latest = judge.best.score.makespan if judge.objective == "makespan" else HORIZON_LIMIT
        due = judge.problem.orders["due"]
        judge.reach(min(latest, int(due.max(where=due < HORIZON_LIMIT, initial=0))))
        judge.best = judge.assess(just_in_time(judge.shop, judge.best.schedule, margin, latest))

    def _report(self, value: float = float("inf"), bound: float = 0) -> None:
        if self._progress:
            budget, value = self._budget, min(value, self._judge.best.value)
            self._progress(
                Progress(budget.elapsed, budget.fraction, self._judge.objective, value, max(bound, self._bound))
            )


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
