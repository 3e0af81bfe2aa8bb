"""Timing a plan again, with no search."""

from mfisa_provider.core.model.problem import NEVER
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.left_shift import left_shifted
from mfisa_provider.core.placement.schedules import adopt, schedule_of
from mfisa_provider.core.placement.serial import RETIME, fit_all
from mfisa_provider.core.placement.timeline import Timeline, new_timeline
from mfisa_provider.core.placement.timing import solution_of
from mfisa_provider.core.replanning.loaded_plan import without_places
from mfisa_provider.core.search.ranking import Candidate, Ranking


def carried_over(ranking: Ranking, schedule: Schedule, *, keep_times: bool) -> Candidate:
    """A plan of the same operations, timed for the ranking's problem with each machine's order of work kept."""
    ranking.reach(int(schedule.end.max(initial=0)))
    problem, crews = ranking.problem, schedule.assignments
    schedule = schedule._replace(assignments=crews[crews["resource"] < len(problem.resources)])
    timeline = new_timeline(ranking.shop)
    by_start = adopt(timeline, schedule)
    # Work with a longest wait may have been held back for the sake of its successor.
    held_back = problem.operations["max_wait"] != NEVER
    timeline.bookings["not_before"][: len(held_back)] = schedule.start * held_back
    if retime(timeline, by_start, keep_times=keep_times):
        return ranking.rank(schedule_of(timeline, schedule.paths), timeline.shop.horizon)
    return ranking.assess(solution_of(schedule, keep_times=keep_times))


def pulled_forward(ranking: Ranking, not_before: Seconds) -> Candidate:
    """The best plan, with each operation in the earliest gap from `not_before` on that delays no other."""
    shop = unanchored_shop(ranking.shop)
    return ranking.rank(left_shifted(shop, ranking.best.schedule, not_before), shop.horizon)


def retime(timeline: Timeline, operations: Indices, *, keep_times: bool) -> bool:
    """Time each in turn in its place; False if they wait for each other in a circle."""
    timeline.change["keeping"] = keep_times
    return fit_all(timeline, operations, RETIME)


def unanchored_shop(shop: Shop) -> Shop:
    return shop._replace(operations=without_places(shop.operations))
