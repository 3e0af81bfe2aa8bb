"""Compiles the kernels that a run needs, or loads them from the cache, so that no time limit pays for it."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from mfisa_provider.core.bounds import lower_bound
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import MACHINE, MODE, OPERATION, ORDER, PREVIOUS, Problem
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.placement.alignment import just_in_time
from mfisa_provider.core.placement.left_shift import left_shifted
from mfisa_provider.core.search.budget import Budget
from mfisa_provider.core.search.construction import Construction, uses_paper
from mfisa_provider.core.search.context import SearchContext, TriedRule
from mfisa_provider.core.search.phases import STRATEGIES, StrategyMaker, strategies
from mfisa_provider.core.search.priority_rule import FIRST_RULES
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.simulation.breakdowns import Breakdowns

Part = Callable[[SearchContext], object]
_compiled: set[Part] = set()


def compile_kernels(stop: threading.Event | None = None, *, searching: bool = True) -> None:
    """Compile every kernel, as for an image; without `searching`, only those of the paper's algorithms."""
    first_plans = (_tardiness_bound, _makespan_bound, _paper, _replanning, _alignment)
    _compile(first_plans, (), stop)
    _compile((_left_shift, _breakdowns) if searching else (), STRATEGIES if searching else (), stop)


def compile_for(problem: Problem, options: SolveOptions, stop: threading.Event | None) -> None:
    objective = problem.objective(options.objective)
    wanted = {
        _makespan_bound if objective == "makespan" else _tardiness_bound: True,
        _paper: uses_paper(options, objective),
        _replanning: problem.operations["anchor"].any(),
        _alignment: options.just_in_time_minutes is not None,
    }
    searches = strategies(problem, objective) if options.algorithm in ("search", "exact") else ()
    _compile([part for part, needed in wanted.items() if needed], searches, stop)


def _compile(parts: Iterable[Part], searches: Iterable[StrategyMaker], stop: threading.Event | None) -> None:
    # On a thread, so that the caller still hears a stop request.
    for part in (*parts, *map(_first_round, searches)):
        if part not in _compiled:
            Budget(SolveOptions(), stop).in_parallel(1, partial(_call, part))
            _compiled.add(part)


def _call(part: Part, worker: int) -> None:
    context = SearchContext(Ranking(_tiny_problem(), "tardiness", 0), 1, 0)
    context.ranking.admit(context.ranking.rank(context.empty_plant.plan, context.ranking.shop.horizon))
    context.tuned_rules = [TriedRule(context.ranking.best, FIRST_RULES[0])]
    part(context)


@cache
def _first_round(maker: StrategyMaker) -> Part:
    def run(context: SearchContext) -> None:
        strategy = maker(context)
        strategy.step(0, 0)
        strategy.gather()

    return run


def _tiny_problem() -> Problem:
    return Problem(
        operations=OPERATION.new(3, order=[0, 0, 1]),
        modes=MODE.new(3, operation=[0, 1, 2], machine=[0, 0, 1], seconds=60),
        arcs=np.array([[0, 1]], np.int32),
        machines=MACHINE.new(2),
        orders=ORDER.new(2, due=60),
    )


def _tardiness_bound(context: SearchContext) -> None:
    lower_bound(context.ranking.problem, context.ranking.shop, "tardiness")


def _makespan_bound(context: SearchContext) -> None:
    lower_bound(context.ranking.problem, context.ranking.shop, "makespan")


def _paper(context: SearchContext) -> None:
    options = SolveOptions(alpha=1, iteration_limit=0)
    Construction(context, options, Budget(options, None)).build(1, lambda: None)


def _replanning(context: SearchContext) -> None:
    problem = replace(context.ranking.problem, operations=OPERATION.new(3, order=[0, 0, 1], anchor=PREVIOUS))
    Ranking(problem, "tardiness", 0).rank(context.ranking.best.schedule, context.ranking.shop.horizon)


def _alignment(context: SearchContext) -> None:
    just_in_time(context.ranking.shop, context.ranking.best.schedule, 0, 0)


def _left_shift(context: SearchContext) -> None:
    left_shifted(context.ranking.shop, context.ranking.best.schedule, np.zeros(3, np.int64))


def _breakdowns(context: SearchContext) -> None:
    day = np.full(len(context.ranking.shop.machines), float(DAY))
    Breakdowns(context.ranking.shop, day, day).draw(context.generators[0])
