"""Running a problem's strategies one after another, in rounds, within the budget."""

from collections.abc import Callable, Iterator

from mfisa_provider.core.model.features import Feature
from mfisa_provider.core.search.budget import Budget
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.phases import LARGE, phases
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.search.tardiness.polishing import Polishing

# Of the time: what is kept for the polish, and the most that it gets if the other strategies end early.
POLISH_SHARE, MOST_POLISH_SHARE = 0.02, 0.1
LEEWAY_SECONDS = 0.4  # past the time limit, that a step may be expected to end
SET_UP_SECONDS = 4e-6  # for each mode: a generous guess at what a strategy needs before its first result

# A round is long enough to make the pause after it cheap, and short enough to notice the bound soon.
ROUND_SHARE = 0.1  # of the time so far
USUAL_ROUND, LONGEST_ROUND = 0.2, 2.0  # seconds
PAUSES_PER_ROUND = 30  # a round lasts this many times the last pause


def search(context: SearchContext, budget: Budget, until: float, bound: float, report: Callable[[], None]) -> None:
    """Improve the best plan so far until this fraction of the budget is spent or the bound is reached."""
    ranking = context.ranking
    if not ranking.shop.modes["seconds"].any():
        return

    def nothing_to_gain() -> bool:
        best = ranking.best
        return ranking.meets(bound) and best.cost.priced <= best.value + 1e-6 and not best.cost.excess_wait

    def has_time() -> bool:
        return budget.has_left(SET_UP_SECONDS * len(ranking.shop.modes) - LEEWAY_SECONDS)

    planned = phases(ranking.problem, ranking.objective)
    last = until * (1 - POLISH_SHARE)
    for index, phase in enumerate(planned):
        now = budget.fraction
        if now < last and not nothing_to_gain() and has_time():
            end = now + (last - now) * phase.share / sum(later.share for later in planned[index:])
            for _ in _rounds(phase.strategy(context), context, budget, end):
                report()
                if nothing_to_gain():
                    break
    if budget.fraction < until and has_time() and _ties_matter(ranking):
        end = min(budget.fraction + MOST_POLISH_SHARE, until)
        for _ in _rounds(Polishing(context), context, budget, end):
            report()


def _ties_matter(ranking: Ranking) -> bool:
    """With the makespan fixed and no setups, only the waiting of parts is left: not worth a large plant's time."""
    is_small = len(ranking.shop.operations) <= LARGE
    return ranking.objective == "tardiness" or Feature.SETUPS in ranking.features or is_small


def _rounds(strategy: Strategy, context: SearchContext, budget: Budget, until: float) -> Iterator[None]:
    """Run a strategy until this fraction of the budget is spent, pausing after each round."""
    since = budget.fraction
    pause_seconds = 0.0
    step_seconds = [0.0] * context.workers

    def may_go_on() -> bool:
        return budget.fraction < until and budget.has_left(max(step_seconds) + pause_seconds - LEEWAY_SECONDS)

    def work(worker: int) -> None:
        while True:
            began = budget.elapsed
            strategy.step(worker, min((budget.fraction - since) / (until - since), 1))
            step_seconds[worker] = budget.elapsed - began
            if budget.iterations is not None or budget.elapsed >= round_end or budget.stop.is_set() or not may_go_on():
                return

    while may_go_on() and not strategy.finished:
        usual = min(ROUND_SHARE * budget.elapsed, USUAL_ROUND)
        round_end = budget.elapsed + max(usual, min(PAUSES_PER_ROUND * pause_seconds, LONGEST_ROUND))
        budget.in_parallel(context.workers, work)
        budget.spent += 1
        paused = budget.elapsed
        strategy.gather()
        pause_seconds = budget.elapsed - paused
        yield
