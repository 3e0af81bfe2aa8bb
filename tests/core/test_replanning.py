"""In the queue, A, B and C take two hours each on one machine, in that order and from the plan's start."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from mfisa_provider.core.errors import Stopped
from mfisa_provider.core.model import shop
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import FROZEN, PREVIOUS
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.replanning.effort import NO_SEARCH, Effort
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.core.replanning.replan import replan
from mfisa_provider.core.verify import verify
from tests.core.problems import HOUR, operation, problem_of
from tests.core.rich_problems import rich_problem

SEARCHES = [Effort(slices=5), Effort(slices=5, local=True)]


def queue(*new_work, starts=(0, 2, 4), first=PREVIOUS, move_price=480):
    planned = [
        operation({0: 2 * HOUR}, order=order, anchor=anchor, anchor_machine=0, anchor_start=start * HOUR)
        for order, (start, anchor) in enumerate(zip(starts, (first, PREVIOUS, PREVIOUS), strict=True))
    ]
    problem = problem_of(*planned, *new_work, orders=[{"due": DAY}] * 3)
    return LoadedPlan(problem, SolveOptions(objective="tardiness", move_price=move_price))


def with_due(problem, order, hours):
    orders = problem.orders.copy()
    orders["due"][order] = hours * HOUR
    return replace(problem, orders=orders)


def with_machine_free_at(problem, hours):
    machines = problem.machines.copy()
    machines["free_at"] = hours * HOUR
    return replace(problem, machines=machines)


def with_later_supplies(problem):
    supplies = problem.supplies.copy()
    supplies["time"] += 5 * HOUR
    return replace(problem, supplies=supplies)


def end_hours(result):
    return (result.order_ends / HOUR).tolist()


@pytest.mark.parametrize("effort", [NO_SEARCH, *SEARCHES])
def test_with_no_change_nothing_moves(effort):
    result = replan(queue(starts=(1, 4, 9)), effort=effort, make_room=True)
    assert (end_hours(result), result.moved, result.move_cost) == ([3, 6, 11], 0, 0)


@pytest.mark.parametrize("effort", SEARCHES)
@pytest.mark.parametrize(
    ("plans_price", "callers_price", "end"), [(480, None, 6), (10, None, 2), (480, 10, 2), (10, 480, 6)]
)
def test_a_move_has_the_plans_price_unless_the_caller_gives_one(effort, plans_price, callers_price, end):
    # C going first saves four hours, and takes two moves.
    plan = queue(move_price=plans_price)
    result = replan(plan, with_due(plan.problem, 2, hours=2), move_price=callers_price, effort=effort)
    assert end_hours(result)[2] == end


@pytest.mark.parametrize("effort", SEARCHES)
def test_frozen_work_stays_at_any_price(effort):
    plan = queue(first=FROZEN)
    assert end_hours(replan(plan, with_due(plan.problem, 2, hours=2), move_price=0, effort=effort)) == [2, 6, 4]


@pytest.mark.parametrize(("make_room", "end", "late_hours"), [(False, 8, 6), (True, 2, 0)])
def test_room_is_made_for_a_new_order_with_no_search(make_room, end, late_hours):
    plan = queue(operation({0: 2 * HOUR}, order=3), move_price=10)
    result = replan(plan, with_due(plan.problem, 3, hours=2), effort=NO_SEARCH, make_room=make_room)
    assert (end_hours(result)[3], result.score.tardiness) == (end, late_hours * HOUR)


@pytest.mark.parametrize(("keep_times", "ends"), [(True, [5, 7, 11]), (False, [5, 7, 9])])
def test_an_earlier_answer_keeps_its_order_of_work_under_a_change(keep_times, ends):
    plan = queue(starts=(1, 4, 9))
    changed = with_machine_free_at(plan.problem, hours=3)
    assert end_hours(replan(plan, changed, start_from=plan.kept, keep_times=keep_times, effort=NO_SEARCH)) == ends


def test_work_is_pulled_forward_as_far_as_asked_and_frozen_work_stays():
    plan = queue(starts=(1, 4, 9), first=FROZEN)
    result = replan(plan, effort=NO_SEARCH, pull_forward_to=np.array([0, 0, 7 * HOUR]))
    assert (end_hours(result), result.moved) == ([3, 5, 9], 2)


def test_questions_about_dates_and_deliveries_lay_no_calendar_out_again(monkeypatch):
    laid_out, lay_out = [], shop._lay_out
    monkeypatch.setattr(shop, "_lay_out", lambda *arguments: laid_out.append(arguments) or lay_out(*arguments))
    plan = queue()
    for changed in (None, with_due(plan.problem, 2, hours=2), with_later_supplies(plan.problem)):
        replan(plan, changed, start_from=plan.kept, effort=SEARCHES[1])
    assert len(laid_out) == 1


@pytest.mark.parametrize("seed", range(12))
def test_a_loaded_plan_answers_as_a_new_one_would_whatever_was_asked_before(seed):
    problem, options = rich_problem(seed, anchors=True), SolveOptions(objective="tardiness", move_price=5)
    plan = LoadedPlan(problem, options)
    changes = [with_machine_free_at(problem, 30), with_due(problem, 0, 1), with_later_supplies(problem)]
    for changed in [*changes, problem]:
        asked = {"effort": Effort(slices=2, local=True), "make_room": True, "verified": False}
        answer, anew = replan(plan, changed, **asked), replan(LoadedPlan(changed, options), **asked)
        verify(changed, answer.schedule)
        assert answer.schedule.start.tolist() == anew.schedule.start.tolist()


@pytest.mark.parametrize("effort", [NO_SEARCH, *SEARCHES])
def test_a_request_to_stop_is_heard(effort):
    (stop := threading.Event()).set()
    with pytest.raises(Stopped):
        replan(queue(), effort=effort, stop=stop)
