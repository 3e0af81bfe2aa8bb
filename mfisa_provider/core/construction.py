"""First plans: MFISA for each α, and the dispatching rules."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from mfisa_provider.core.budget import Budget
from mfisa_provider.core.judge import Candidate, Cost
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.paper.course import Course, courses
from mfisa_provider.core.paper.mfisa import ALPHAS, mfisa
from mfisa_provider.core.paper.trace import TraceRow
from mfisa_provider.core.rules import RULES, dispatch
from mfisa_provider.core.search.keys import sorted_by
from mfisa_provider.core.search.setting import Setting
from mfisa_provider.core.search.settling import Builder
from mfisa_provider.core.solution import Solution


class Run(NamedTuple):
    course: Course
    method: str | float  # a rule's name, or MFISA's α


class Construction:
    """Runs the methods that the options ask for, and shows each plan to the judge."""

    def __init__(self, setting: Setting, options: SolveOptions, budget: Budget) -> None:
        self._setting, self._options, self._budget = setting, options, budget
        self._builder = Builder(setting) if setting.judge.anchored else None
        self._best_mfisa: tuple[Cost, Run] | None = None
        self.cut_short = False

    def build(self, until: float, report: Callable[[], None]) -> None:
        """Make at least one plan, and more while the time limit is not spent to this fraction."""
        judge, budget, runs = self._setting.judge, self._budget, self._runs()
        if self._builder:
            new_work = sorted_by(self._setting.empty_plant.windows.latest_starts)
            for reserving in (True, False):
                judge.admit(self._builder.like_previous(new_work, reserving=reserving))
        longest = 0.0
        while True:
            began = budget.elapsed
            if not (batch := list(islice(runs, self._setting.workers))):
                return
            if longest and budget.iterations is None and budget.elapsed + longest > until * budget.seconds:
                self.cut_short = True
                return
            for run, solution in zip(batch, self._side_by_side(batch), strict=True):
                candidate = self._assess(solution)
                judge.admit(candidate)
                if run.method not in RULES and (not self._best_mfisa or candidate.cost < self._best_mfisa[0]):
                    self._best_mfisa = candidate.cost, run
            longest = max(longest, budget.elapsed - began)
            report()

    @property
    def alpha(self) -> float | None:
        return float(self._best_mfisa[1].method) if self._best_mfisa else None

    def trace(self) -> tuple[TraceRow, ...]:
        """The decisions of the best MFISA run, which is run again for them."""
        rows: list[TraceRow] = []
        if self._best_mfisa:
            self._solver(self._best_mfisa[1])(trace=rows)
        return tuple(rows)

    def _runs(self) -> Iterator[Run]:
        judge, options = self._setting.judge, self._options
        first, *others = ALPHAS if options.alpha is None else (options.alpha,)
        at_once: list[str | float] = [first, "jmrw"]
        with_time_to_spare: list[str | float] = [*others[:1], "mlw", "ect", *others[1:]]
        if options.algorithm in RULES:
            at_once, with_time_to_spare = [options.algorithm], []
        elif options.algorithm == "mfisa":
            at_once, with_time_to_spare = [first], [*others]
        prepared = []
        for course in courses(judge.problem, judge.shop, judge.objective):
            prepared.append(course)
            yield from (Run(course, method) for method in at_once)
        yield from (Run(course, method) for method in with_time_to_spare for course in prepared)

    def _solver(self, run: Run) -> Callable[..., Solution]:
        options, stop = self._options, self._budget.stop
        if isinstance(run.method, str):
            return partial(dispatch, run.course, run.method, stop=stop)
        return partial(mfisa, run.course, run.method, pos=options.pos, pops=options.pops, stop=stop)

    def _side_by_side(self, batch: list[Run]) -> list[Solution]:
        solutions: dict[int, Solution] = {}
        self._budget.in_parallel(len(batch), lambda index: solutions.update({index: self._solver(batch[index])()}))
        return [solutions[index] for index in range(len(batch))]

    def _assess(self, solution: Solution) -> Candidate:
        return self._builder.like(solution) if self._builder else self._setting.judge.assess(solution)
