"""The steps of `replan`. Each offers plans to one ranking, or changes its best."""

from collections.abc import Callable
from dataclasses import dataclass

from mfisa_provider.core.exact.solver import solve_exact
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE, PREVIOUS
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.solution import Progress, Result, Schedule
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.placement.alignment import just_in_time
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.replanning.retiming import carried_over, pulled_forward
from mfisa_provider.core.replanning.room import offer_room
from mfisa_provider.core.search import driver
from mfisa_provider.core.search.budget import Budget, usable_cores
from mfisa_provider.core.search.construction import Construction
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.search.tardiness.local_search import Annealing

SEARCHING = ("search", "exact")
CONSTRUCTION_SHARE = 0.1  # of the time limit, before a search
SEARCH_SHARE = 0.2  # before the exact solver


@dataclass(frozen=True, kw_only=True)
class Replanned(Result):
    """A result, with the figures that a question about a plan is usually after."""

    order_ends: Seconds
    moved: int  # operations of the previous plan that now have another machine or start


class Steps:
    """:param bound: a lower bound on the objective, at which the search stops."""

    def __init__(
        self,
        ranking: Ranking,
        options: SolveOptions,
        budget: Budget,
        bound: float,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._ranking = ranking
        self._options = options
        self._budget = budget
        self._bound = bound
        self._progress = progress
        self._context = SearchContext(ranking, options.workers or usable_cores(), options.seed)
        self._construction: Construction | None = None
        self._warnings: list[str] = []

    def construct(self) -> None:
        """Keep the previous plan if there is one, and make the first plans that the options ask for."""
        budget, searching = self._budget, self._options.algorithm in SEARCHING
        self._construction = Construction(self._context, self._options, budget)
        self._construction.build(CONSTRUCTION_SHARE if searching else 1, self._report)
        if budget.iterations is None and budget.elapsed > budget.seconds > 0:
            self._warnings.append(
                f"Building the first plan took {budget.elapsed:.1f} s, more than the time limit of "
                f"{budget.seconds:g} s; raise the limit for a better plan."
            )
        elif self._construction.cut_short and not searching:
            self._warnings.append("The time limit left some first plans untried; raise it to try them all.")

    def carry_over(self, schedule: Schedule, *, keep_times: bool) -> None:
        self._ranking.admit(carried_over(self._ranking, schedule, keep_times=keep_times))

    def make_room(self) -> None:
        if not self._ranking.meets(self._bound):
            offer_room(self._context)

    def search(self) -> None:
        """With every strategy that suits the problem, and then the exact solver if the options ask for it."""
        options = self._options
        if options.algorithm in SEARCHING:
            share = SEARCH_SHARE if options.algorithm == "exact" and options.iteration_limit is None else 1
            driver.search(self._context, self._budget, share, self._bound, self._report)
        if options.algorithm == "exact":
            self._prove()

    def search_locally(self, slices: int, cooled: float) -> None:
        if not slices or self._ranking.meets(self._bound):
            return
        annealing = Annealing(self._context)
        for done in range(slices):
            self._budget.raise_if_stopped()
            annealing.step(0, cooled + (1 - cooled) * done / slices)
            annealing.gather()

    def pull_forward(self, not_before: Seconds) -> None:
        self._ranking.best = pulled_forward(self._ranking, not_before)

    def hold_back(self, margin: int) -> None:
        """Start work as late as lets its order end `margin` seconds before it is due."""
        ranking = self._ranking
        latest = ranking.best.score.makespan if ranking.objective == "makespan" else HORIZON_LIMIT
        due = ranking.problem.orders["due"]
        ranking.reach(min(latest, int(due.max(where=due < HORIZON_LIMIT, initial=0))))
        ranking.best = ranking.rank(
            just_in_time(ranking.shop, ranking.best.schedule, margin, latest), ranking.shop.horizon
        )

    def result(self) -> Replanned:
        ranking, best, construction = self._ranking, self._ranking.best, self._construction
        seconds = self._budget.elapsed
        self._report()
        return Replanned(
            schedule=best.schedule,
            score=best.score,
            objective=ranking.objective,
            lower_bound=min(self._bound, best.value) if ranking.meets(self._bound) else self._bound,
            optimal=ranking.meets(self._bound),
            solve_seconds=seconds,
            move_cost=max(round(best.cost.priced - best.value, 3), 0),
            alpha=construction.alpha if construction else None,
            warnings=tuple(self._warnings),
            trace=construction.trace() if construction and self._options.trace else (),
            order_ends=order_ends(ranking.shop, best.schedule),
            moved=self._moved(best.schedule),
        )

    def _prove(self) -> None:
        ranking, budget = self._ranking, self._budget
        ranking.check_horizon()
        if ranking.objective == "makespan" and ranking.meets(self._bound):
            return
        exact = solve_exact(
            ranking.problem,
            ranking.objective,
            ranking.best.schedule,
            time_limit=budget.seconds - budget.elapsed,
            workers=self._context.workers,
            seed=self._options.seed,
            stop=budget.stop,
            progress=self._report,
        )
        ranking.admit(ranking.assess(exact.solution))
        self._bound = max(self._bound, exact.lower_bound)
        if not ranking.meets(self._bound):
            self._warnings.append("The exact solver did not prove this plan optimal within the time limit.")

    def _moved(self, schedule: Schedule) -> int:
        problem = self._ranking.problem
        operations, machines = problem.operations, problem.modes["machine"][schedule.modes]
        elsewhere = (schedule.modes == NONE) | (machines != operations["anchor_machine"])
        shifted = schedule.start != operations["anchor_start"]
        return int(((operations["anchor"] == PREVIOUS) & (elsewhere | shifted)).sum())

    def _report(self, value: float = float("inf"), bound: float = 0) -> None:
        if self._progress:
            budget, value = self._budget, min(value, self._ranking.best.value)
            self._progress(
                Progress(budget.elapsed, budget.fraction, self._ranking.objective, value, max(bound, self._bound))
            )
