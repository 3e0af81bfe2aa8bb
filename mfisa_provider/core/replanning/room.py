"""Making room for new orders. A search that moves one operation at a time seldom gets a whole order ahead."""

import numpy as np

from mfisa_provider.core.model.problem import FREE, HORIZON_LIMIT, NONE, PREVIOUS, Problem
from mfisa_provider.core.model.records import Flags, Indices
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.alignment import BISECTIONS, just_in_time
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.replanning.retiming import retime, unanchored_shop
from mfisa_provider.core.search.builder import Builder
from mfisa_provider.core.search.context import SearchContext

# Past so many operations, other work is shifted late with fewer bisections: that opens less room, and is quick.
LARGE, FEW_BISECTIONS = 5000, 2


def offer_room(context: SearchContext) -> None:
    """Offer two plans for the orders that the previous plan lacks: in the others' slack, and ahead of them all."""
    kept, new = context.ranking.best.schedule, _new_work(context.ranking.problem)
    if not (new & (kept.modes != NONE)).any():
        return
    by_start = np.argsort(kept.start, kind="stable").astype(np.int32)
    by_start = by_start[kept.modes[by_start] != NONE]
    new_first = by_start[np.argsort(~new[by_start], kind="stable")]
    ahead = Builder(context).in_order(new_first, context.choice_of(kept.paths), np.where(new, NONE, kept.modes))
    timeline = context.new_timeline()
    adopt(timeline, ahead.schedule)
    _offer(context, timeline, kept, new, by_start)
    if _stands_alone(context.ranking.problem, new):
        _in_slack(context, kept, new, by_start)


def _in_slack(context: SearchContext, kept: Schedule, new: Flags, by_start: Indices) -> None:
    """All other work goes as late as it may, the new work takes the gaps that this opens, and the rest comes back."""
    ranking, crews = context.ranking, kept.assignments
    others = kept._replace(modes=np.where(new, NONE, kept.modes), assignments=crews[~new[crews["operation"]]])
    latest = min(ranking.shop.horizon, HORIZON_LIMIT)
    bisections = BISECTIONS if len(new) <= LARGE else FEW_BISECTIONS
    timeline, new_work = context.new_timeline(), by_start[new[by_start]]
    adopt(timeline, just_in_time(unanchored_shop(ranking.shop), others, 0, latest, bisections))
    timeline.bookings["state"][new_work] = OPEN
    if fit_all(timeline, new_work, FIT):
        _offer(context, timeline, kept, new, by_start)


def _offer(context: SearchContext, timeline: Timeline, kept: Schedule, new: Flags, by_start: Indices) -> None:
    """Rank the booked plan, with all other work as near to its old start as the new work lets it."""
    ranking = context.ranking
    timeline.bookings["not_before"][: len(new)] = kept.start * (ranking.problem.operations["anchor"] != FREE)
    # Twice, since work may find its people still held by work that has not come back yet.
    if retime(timeline, by_start, keep_times=False) and retime(timeline, by_start, keep_times=False):
        ranking.admit(ranking.rank(schedule_of(timeline, kept.paths), timeline.shop.horizon))


def _new_work(problem: Problem) -> Flags:
    """The unfrozen operations of the orders that have no place in the previous plan, with their junctions."""
    nodes, (tails, heads) = problem.operations, problem.arcs.T
    junction = nodes["order"] == NONE
    new = ~junction & (nodes["anchor"] == FREE) & ~np.isin(nodes["order"], nodes["order"][nodes["anchor"] == PREVIOUS])
    while True:
        neighbours = np.append(tails[new[heads]], heads[new[tails]])
        if not len(reached := neighbours[(junction & ~new)[neighbours]]):
            return new
        new[reached] = True


def _stands_alone(problem: Problem, new: Flags) -> bool:
    """Whether no other work waits for the new work, as a parent order or for its stock."""
    tails, heads = problem.arcs.T
    supplies = new[problem.draws["operation"]] & (problem.draws["quantity"] < 0)
    return not (supplies.any() or (new[tails] & ~new[heads]).any())
