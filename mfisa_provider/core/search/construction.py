"""First plans: MFISA for each α and the dispatching rules, or the lateness search's own rule."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from mfisa_provider.core.model.features import MACHINE_FEATURES
from mfisa_provider.core.model.solution import Solution, TraceRow
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.paper.direction import Direction, directions
from mfisa_provider.core.paper.dispatch_rules import RULES, dispatch
from mfisa_provider.core.paper.mfisa import ALPHAS, mfisa
from mfisa_provider.core.search.budget import Budget
from mfisa_provider.core.search.builder import Builder, continue_previous_plan
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.dispatching.rule_runner import RuleRunner
from mfisa_provider.core.search.priority_rule import FIRST_RULES
from mfisa_provider.core.search.ranking import Candidate, Cost


class Run(NamedTuple):
    direction: Direction
    method: str | float  # a rule's name, or MFISA's α


def uses_paper(options: SolveOptions, objective: str) -> bool:
    """For lateness the search has a better first plan of its own, and runs MFISA only if asked about it."""
    return (
        objective == "makespan"
        or options.algorithm not in ("search", "exact")
        or options.alpha is not None
        or options.trace
    )


class Construction:
    """Runs the methods that the options ask for, and shows each plan to the ranking."""

    def __init__(self, context: SearchContext, options: SolveOptions, budget: Budget) -> None:
        self._context = context
        self._options = options
        self._budget = budget
        self._builder = None if context.ranking.features <= MACHINE_FEATURES else Builder(context)
        self._best_mfisa: tuple[Cost, Run] | None = None
        self.cut_short = False

    def build(self, until: float, report: Callable[[], None]) -> None:
        """Make at least one plan, and more while the time limit is not spent to this fraction."""
        ranking = self._context.ranking
        if self._builder and ranking.anchored:
            continue_previous_plan(self._context, self._builder)
        if uses_paper(self._options, ranking.objective):
            self._run_paper(until, report)
            return
        if not ranking.anchored:
            ranking.admit(RuleRunner(self._context).run(FIRST_RULES[0]) if len(ranking.shop.modes) else self._no_work())
        report()

    def _run_paper(self, until: float, report: Callable[[], None]) -> None:
        ranking, budget = self._context.ranking, self._budget
        runs = self._runs()
        longest = 0.0
        while True:
            began = budget.elapsed
            if not (together := list(islice(runs, self._context.workers))):
                return
            if longest and budget.iterations is None and budget.elapsed + longest > until * budget.seconds:
                self.cut_short = True
                return
            for run, solution in zip(together, self._side_by_side(together), strict=True):
                candidate = self._assess(solution)
                ranking.admit(candidate)
                if run.method not in RULES and (not self._best_mfisa or candidate.cost < self._best_mfisa[0]):
                    self._best_mfisa = candidate.cost, run
            longest = max(longest, budget.elapsed - began)
            report()

    def _no_work(self) -> Candidate:
        ranking = self._context.ranking
        return ranking.rank(self._context.empty_plant.plan, ranking.shop.horizon)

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
        ranking, options = self._context.ranking, self._options
        first, *others = ALPHAS if options.alpha is None else (options.alpha,)
        at_once: list[str | float] = [first, "jmrw"]
        with_time_to_spare: list[str | float] = [*others[:1], "mlw", "ect", *others[1:]]
        if options.algorithm in RULES:
            at_once, with_time_to_spare = [options.algorithm], []
        elif options.algorithm == "mfisa":
            at_once, with_time_to_spare = [first], [*others]
        prepared = []
        for direction in directions(ranking.problem, ranking.shop, ranking.objective):
            prepared.append(direction)
            yield from (Run(direction, method) for method in at_once)
        yield from (Run(direction, method) for method in with_time_to_spare for direction in prepared)

    def _solver(self, run: Run) -> Callable[..., Solution]:
        options, stop = self._options, self._budget.stop
        if isinstance(run.method, str):
            return partial(dispatch, run.direction, run.method, stop=stop)
        return partial(mfisa, run.direction, run.method, pos=options.pos, pops=options.pops, stop=stop)

    def _side_by_side(self, runs: list[Run]) -> list[Solution]:
        solutions: dict[int, Solution] = {}
        self._budget.in_parallel(len(runs), lambda index: solutions.update({index: self._solver(runs[index])()}))
        return [solutions[index] for index in range(len(runs))]

    def _assess(self, solution: Solution) -> Candidate:
        return self._builder.like(solution) if self._builder else self._context.ranking.assess(solution)
