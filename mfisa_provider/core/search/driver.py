"""Which strategies a problem gets, for what share of the time, and the rounds that they run in."""

from collections.abc import Callable, Iterator

from mfisa_provider.core.budget import Budget
from mfisa_provider.core.judge import Judge
from mfisa_provider.core.search.evolution import Evolution
from mfisa_provider.core.search.justifying import Justifying
from mfisa_provider.core.search.listing import Listing
from mfisa_provider.core.search.priorities import Priorities, Rehearsing
from mfisa_provider.core.search.refitting import Refitting
from mfisa_provider.core.search.setting import Setting, Strategy

TINY, SMALL, LARGE, LARGEST_POLISHED = 30, 400, 2000, 5000  # operations
POLISH_SHARE, CALM_ROUNDS = 0.02, 5
LONGEST_ROUND = 2.0  # seconds
LEEWAY_SECONDS = 0.4  # past the time limit, that a step may be expected to end
SET_UP_SECONDS = 4e-6  # for each mode: a generous guess at what a strategy needs before its first result

StrategyMaker = Callable[[Setting], Strategy]
Phase = tuple[StrategyMaker, float]  # and its share of the time
STRATEGIES: tuple[StrategyMaker, ...] = (Priorities, Refitting, Justifying, Evolution, Listing)


def search(setting: Setting, budget: Budget, until: float, bound: float, report: Callable[[], None]) -> None:
    """Improve the judge's best plan until this fraction of the budget is spent or the bound is reached."""
    judge = setting.judge
    if not judge.shop.modes["seconds"].any():
        return

    def nothing_to_gain() -> bool:
        return judge.meets(bound) and judge.best.cost.priced <= judge.best.value + 1e-6

    polished = not judge.anchored and len(judge.shop.operations) <= LARGEST_POLISHED
    phases, last = _phases(judge), until * (1 - POLISH_SHARE * polished)
    for index, (strategy, share) in enumerate(phases):
        now, shares_left = budget.fraction, sum(share for _, share in phases[index:])
        if (
            now < last
            and not nothing_to_gain()
            and budget.has_left(SET_UP_SECONDS * len(judge.shop.modes) - LEEWAY_SECONDS)
        ):
            for _ in _rounds(strategy(setting), setting, budget, now + (last - now) * share / shares_left):
                report()
                if nothing_to_gain():
                    break
    if polished:
        polish, best, calm = Listing(setting, polishing=True), judge.best, 0
        for _ in _rounds(polish, setting, budget, min(budget.fraction + 3 * POLISH_SHARE, until)):
            report()
            best, calm = judge.best, calm + 1 if judge.best is best else 0
            if calm == CALM_ROUNDS:
                break


def _phases(judge: Judge) -> list[Phase]:
    count = len(judge.shop.operations)
    has_choices = judge.shop.sequence_groups or len(judge.routes.groups)
    by_priority: list[Phase] = [*([(Rehearsing, 0.05)] if has_choices else []), (Priorities, 0.1)]
    if judge.anchored:
        return [*by_priority, (Refitting, 1)]
    if count <= TINY:
        return [(Listing, 1)]
    on_calendars: list[Phase] = [(Refitting, 1), *([(Listing, 0.5)] if count <= SMALL else [])]
    if judge.objective == "tardiness":
        return [*by_priority, *on_calendars]
    abstract: list[Phase] = [*([(Justifying, 0.3)] if count > LARGE else []), (Evolution, 1)]
    return [*abstract, *by_priority, *on_calendars] if judge.problem.calendars else abstract


def _rounds(strategy: Strategy, setting: Setting, budget: Budget, until: float) -> Iterator[None]:
    """Run a strategy until this fraction of the budget is spent, pausing after each round."""
    since, gathering, step_seconds = budget.fraction, 0.0, [0.0] * setting.workers

    def may_go_on() -> bool:
        return budget.fraction < until and budget.has_left(max(step_seconds) + gathering - LEEWAY_SECONDS)

    def work(worker: int) -> None:
        while True:
            began = budget.elapsed
            strategy.step(worker, min((budget.fraction - since) / (until - since), 1))
            step_seconds[worker] = budget.elapsed - began
            if budget.iterations is not None or budget.elapsed >= round_end or budget.stop.is_set() or not may_go_on():
                return

    while may_go_on():
        # Long enough to make the pause between rounds cheap, short enough to notice the bound soon.
        round_end = budget.elapsed + max(min(budget.elapsed / 10, 0.2), min(20 * gathering, LONGEST_ROUND))
        budget.in_parallel(setting.workers, work)
        budget.spent, paused = budget.spent + 1, budget.elapsed
        strategy.gather()
        gathering = budget.elapsed - paused
        yield
