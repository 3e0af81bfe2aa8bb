"""Which strategies a problem gets, for what share of the time, and the rounds that they run in."""

from collections.abc import Callable, Iterator

import numpy as np

from mfisa_provider.core.model.features import MACHINE_FEATURES, features_of
from mfisa_provider.core.model.problem import PREVIOUS, Problem
from mfisa_provider.core.search.batching.load_planning import LoadPlanning
from mfisa_provider.core.search.budget import Budget
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.dispatching.rolling_horizon import RollingHorizon
from mfisa_provider.core.search.dispatching.tuning import Priorities, Ways
from mfisa_provider.core.search.makespan.evolution import Evolution
from mfisa_provider.core.search.makespan.justification import Justification
from mfisa_provider.core.search.makespan.project_search import ProjectSearch, applies
from mfisa_provider.core.search.tardiness.local_search import Annealing
from mfisa_provider.core.search.tardiness.polishing import Polishing
from mfisa_provider.core.search.tardiness.replanning import Replanning

TINY, LARGE = 30, 2000  # operations
LONG_QUEUES, MANY_LOTS = 30, 100  # operations for each machine, and modes on batch machines
POLISH_SHARE, CALM_ROUNDS = 0.02, 6
LONGEST_ROUND = 2.0  # seconds
LEEWAY_SECONDS = 0.4  # past the time limit, that a step may be expected to end
SET_UP_SECONDS = 4e-6  # for each mode: a generous guess at what a strategy needs before its first result

StrategyMaker = Callable[[SearchContext], Strategy]
Phase = tuple[StrategyMaker, float]  # and its share of the time
STRATEGIES: tuple[StrategyMaker, ...] = (
    Ways,
    LoadPlanning,
    Priorities,
    RollingHorizon,
    Annealing,
    Polishing,
    Justification,
    Evolution,
    ProjectSearch,
)


def search(context: SearchContext, budget: Budget, until: float, bound: float, report: Callable[[], None]) -> None:
    """Improve the best plan so far until this fraction of the budget is spent or the bound is reached."""
    ranking = context.ranking
    if not ranking.shop.modes["seconds"].any():
        return

    def nothing_to_gain() -> bool:
        cost = ranking.best.cost
        return ranking.meets(bound) and cost.priced <= ranking.best.value + 1e-6 and not cost.excess_wait

    def has_time() -> bool:
        return budget.has_left(SET_UP_SECONDS * len(ranking.shop.modes) - LEEWAY_SECONDS)

    phases, last = _phases(ranking.problem, ranking.objective), until * (1 - POLISH_SHARE)
    for index, (strategy, share) in enumerate(phases):
        now, shares_left = budget.fraction, sum(share for _, share in phases[index:])
        if now < last and not nothing_to_gain() and has_time():
            for _ in _rounds(strategy(context), context, budget, now + (last - now) * share / shares_left):
                report()
                if nothing_to_gain():
                    break
    # With the makespan fixed and no setups, only the waiting of parts is left, which is not worth a large plant's time.
    ties_matter = (
        ranking.objective == "tardiness" or len(ranking.problem.setups) or len(ranking.shop.operations) <= LARGE
    )
    if budget.fraction < until and has_time() and ties_matter:
        best, calm = ranking.best, 0
        for _ in _rounds(Polishing(context), context, budget, min(budget.fraction + 5 * POLISH_SHARE, until)):
            report()
            best, calm = ranking.best, calm + 1 if ranking.best is best else 0
            if calm == CALM_ROUNDS:
                break


def strategies(problem: Problem, objective: str) -> list[StrategyMaker]:
    return [*(strategy for strategy, _ in _phases(problem, objective)), Polishing]


def _phases(problem: Problem, objective: str) -> list[Phase]:
    if objective == "makespan" and applies(problem):
        return [(ProjectSearch, 1)]
    has_ways = len(problem.path_group) or (problem.operations["sequence_group"] >= 0).any()
    general: list[Phase] = [*([(Ways, 0.3)] if has_ways else []), *_lateness_phases(problem, objective)]
    if objective == "tardiness" or not features_of(problem) <= MACHINE_FEATURES or len(problem.operations) <= TINY:
        return general
    abstract: list[Phase] = [*([(Justification, 0.3)] if len(problem.operations) > LARGE else []), (Evolution, 1)]
    return [*abstract, *general] if problem.calendars else abstract


def _lateness_phases(problem: Problem, objective: str) -> list[Phase]:
    if (problem.operations["anchor"] == PREVIOUS).any():
        return [(Priorities, 0.1), (Replanning, 1)]
    # Where people are shared, an annealing move disturbs many machines, and few succeed.
    shares_people = len(problem.needs) > 0
    if objective == "makespan" or len(problem.operations) < LONG_QUEUES * max(len(problem.machines), 10):
        return [(Priorities, 0.4 if shares_people else 0.1), (Annealing, 1)]
    lots = np.append(problem.machines["batch_capacity"], 0)[problem.modes["machine"]] > 0
    loads: list[Phase] = [(LoadPlanning, 0.3)] if lots.sum() >= MANY_LOTS else []
    tuning, rolling = (1, 3) if shares_people else (0.1, 0.3)
    return [*loads, (Priorities, tuning), (RollingHorizon, rolling), (Annealing, 1)]


def _rounds(strategy: Strategy, context: SearchContext, budget: Budget, until: float) -> Iterator[None]:
    """Run a strategy until this fraction of the budget is spent, pausing after each round."""
    since, gathering, step_seconds = budget.fraction, 0.0, [0.0] * context.workers

    def may_go_on() -> bool:
        return budget.fraction < until and budget.has_left(max(step_seconds) + gathering - LEEWAY_SECONDS)

    def work(worker: int) -> None:
        while True:
            began = budget.elapsed
            strategy.step(worker, min((budget.fraction - since) / (until - since), 1))
            step_seconds[worker] = budget.elapsed - began
            if budget.iterations is not None or budget.elapsed >= round_end or budget.stop.is_set() or not may_go_on():
                return

    while may_go_on() and not strategy.finished:
        # Long enough to make the pause between rounds cheap, short enough to notice the bound soon.
        round_end = budget.elapsed + max(min(budget.elapsed / 10, 0.2), min(30 * gathering, LONGEST_ROUND))
        budget.in_parallel(context.workers, work)
        budget.spent, paused = budget.spent + 1, budget.elapsed
        strategy.gather()
        gathering = budget.elapsed - paused
        yield
