"""Given this plan, these changes, this freeze and this price of a move: the best plan within this effort."""

import threading
from collections.abc import Callable
from dataclasses import replace

from mfisa_provider.core.bounds import lower_bound
from mfisa_provider.core.exact.solver import check_supported
from mfisa_provider.core.model.problem import Problem
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.solution import Progress, Schedule
from mfisa_provider.core.replanning.effort import Effort
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.core.replanning.steps import Replanned, Steps
from mfisa_provider.core.search.budget import Budget
from mfisa_provider.core.verify import verify
from mfisa_provider.core.warmup import compile_for

# Minutes. At this price a move is as good as free, but none is made that gains nothing.
NOMINAL_MOVE_PRICE = 1 / 60


def replan(
    plan: LoadedPlan,
    changed: Problem | None = None,
    *,
    move_price: float | None = None,
    effort: Effort | None = None,
    start_from: Schedule | None = None,
    keep_times: bool = True,
    make_room: bool = False,
    pull_forward_to: Seconds | None = None,
    verified: bool = True,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Replanned:
    """Keep the plan, make room for new orders, search, pull work forward, and verify.

    :param changed: the plan's problem with the changes made, and with the freeze in its anchors. Make it with
        `dataclasses.replace`, since the indexes are reused as far as it has the very same arrays.
    :param move_price: in minutes of the objective; the plan's own if None.
    :param effort: the plan's own time or iteration limit if None.
    :param start_from: a plan of the same operations, such as an earlier answer, to keep in place of the anchors' plan.
        Each machine keeps its order of work. Moves are still counted from the anchors.
    :param keep_times: whether the work of `start_from` starts only later, where it must, or also as early as it can.
    :param make_room: also try the orders that the plan lacks in the others' slack, and ahead of them all.
    :param pull_forward_to: for each operation, how early it may go into a gap that the search has left. This is not
        priced, and delays nothing. Frozen work stays.
    :param verified: False saves the time of `verify`, for an estimate that nobody will work to.
    :param progress: called on this thread, several times a second.
    :raises Stopped: soon after `stop` is set.
    :raises Unsupported, HorizonExceeded, InvalidPlan: in place of a plan.
    """
    problem = changed or plan.problem
    options = effort.applied_to(plan.options) if effort else plan.options
    if move_price is not None:
        options = replace(options, move_price=move_price)
    if options.algorithm == "exact":
        check_supported(problem)
    # A local search has no time limit to protect and no use for a bound, and is often over before either is ready.
    local = effort is not None and effort.local
    if not local:
        compile_for(problem, options, stop)
    budget = Budget(options, stop)
    budget.raise_if_stopped()
    ranking = plan.new_ranking(problem, problem.objective(options.objective), options.move_price * 60)
    bound = 0.0 if local else lower_bound(problem, ranking.shop, ranking.objective)

    steps = Steps(ranking, options, budget, bound, progress)
    if start_from is None:
        steps.construct()
    else:
        steps.carry_over(start_from, keep_times=keep_times)
    if make_room:
        steps.make_room()
    if effort and effort.local:
        steps.search_locally(effort.slices, effort.cooled)
    else:
        steps.search()
    ranking.check_horizon()
    if pull_forward_to is not None:
        steps.pull_forward(pull_forward_to)
    if options.just_in_time_minutes is not None:
        steps.hold_back(round(options.just_in_time_minutes * 60))
    result = steps.result()
    if verified:
        verify(problem, result.schedule)
    return result
