"""The placement routine under every rule. `verify` judges the plans."""

from dataclasses import replace

import numpy as np
import pytest

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.loads import batch_capacities, joins_previous
from mfisa_provider.core.model.problem import FROZEN, NONE, PREVIOUS, PREVIOUS_CREW
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.placement.changes import touch
from mfisa_provider.core.placement.left_shift import left_shifted
from mfisa_provider.core.placement.max_wait import has_max_wait, touch_predecessors
from mfisa_provider.core.placement.timeline import new_timeline
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.paths import paths_of
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.search.tardiness import local_search
from mfisa_provider.core.solve import solve
from mfisa_provider.core.verify import verify
from tests.core.problems import operation, problem_of, random_solution, shop_of
from tests.core.rich_problems import rich_problem


def continued(problem, plan, frozen_until):
    """The problem with this plan as the previous one."""
    planned = (plan.modes != NONE) & (problem.operations["order"] != NONE)
    frozen = plan.start < frozen_until
    operations, given = problem.operations.copy(), plan.assignments
    operations["anchor"] = np.where(frozen, FROZEN, PREVIOUS) * planned
    operations["anchor_start"], operations["anchor_end"] = plan.start, plan.end
    operations["anchor_setup_start"] = plan.setup_start
    operations["anchor_machine"] = problem.modes["machine"][plan.modes]
    needs = problem.needs[given["need"]]
    crews = PREVIOUS_CREW.new(
        len(given),
        operation=given["operation"],
        resource=given["resource"],
        skill=needs["skill"],
        during=needs["during"],
    )
    return replace(problem, operations=operations, previous_crews=crews)


def random_plan(seed, objective="tardiness", **features):
    ranking = Ranking(rich_problem(seed, operations=30, **features), objective, 600)
    ranking.admit(ranking.assess(random_solution(ranking.problem, seed)))
    return ranking


@pytest.mark.parametrize("algorithm", ["search", "mfisa", "ect"])
def test_every_plan_is_valid_under_all_rules(algorithm):
    for seed in range(24 if algorithm == "search" else 10):
        problem = rich_problem(seed, operations=(5, 12, 30, 60)[seed % 4], anchors=seed % 3 == 0)
        options = SolveOptions(
            algorithm=algorithm,
            objective="makespan" if seed % 5 == 1 else "auto",
            alpha=None if algorithm == "search" else 0.95,
            iteration_limit=3,
            workers=1 + (seed % 8 == 7),
            just_in_time_minutes=30 if seed % 5 == 0 else None,
        )
        result = solve(problem, options)
        verify(problem, result.schedule)
        assert result.lower_bound <= getattr(result.score, result.objective) + 1e-6, seed


@pytest.mark.parametrize("seed", range(20))
def test_annealing_keeps_a_valid_plan_and_its_true_cost(seed, monkeypatch):
    monkeypatch.setattr(local_search, "STEP_WORK", 8000)
    ranking = random_plan(seed, max_waits=False)
    annealing = local_search.Annealing(SearchContext(ranking, 1, seed))
    for _ in range(3):
        annealing.step(0, 0)
    worker = annealing._workers[0]
    plan = worker.plan()
    found = ranking.rank(plan._replace(paths=paths_of(ranking.routes, plan.paths)), worker.timeline.shop.horizon)
    verify(ranking.problem, found.schedule)
    assert worker.annealer.sweep["taken"] > 10
    assert worker.annealer.sweep["penalty"] == pytest.approx(found.value, abs=1)


@pytest.mark.parametrize("seed", range(8))
def test_workers_that_divide_a_plan_put_together_a_valid_one(seed, monkeypatch):
    monkeypatch.setattr(local_search, "STEP_WORK", 8000)
    monkeypatch.setattr(local_search, "LEAST_PART", 1)
    monkeypatch.setattr(local_search, "MOST_ALONE", 0)
    ranking = random_plan(seed, machines=3)
    annealing = local_search.Annealing(SearchContext(ranking, 3, seed))
    for _ in range(3):
        for worker in range(3):
            annealing.step(worker, 0.5)
        annealing.gather()
        verify(ranking.problem, annealing._current[0].schedule)
    assert annealing._parts == 3


def test_with_nothing_changed_work_keeps_its_times_and_crews():
    kept = []
    for seed in range(20):
        problem = rich_problem(seed, operations=30, max_waits=False)
        before = solve(problem, SolveOptions(iteration_limit=0, workers=1)).schedule
        again = continued(problem, before, np.median(before.start))
        after = solve(again, SolveOptions(iteration_limit=0, workers=1, move_price=1e9))
        planned = again.operations["anchor"] > 0
        kept.append(after.move_cost == 0 and (after.schedule.start == before.start)[planned].all())
    assert all(kept), kept


@pytest.mark.parametrize("seed", range(12))
def test_shifting_left_delays_nothing(seed):
    ranking = random_plan(seed)
    before = ranking.best.schedule
    after = left_shifted(ranking.shop, before, np.zeros_like(before.start))
    verify(ranking.problem, after)
    assert (after.end <= before.end).all()
    assert after.end.sum() < before.end.sum()


def test_just_in_time_makes_no_order_later_under_all_rules():
    held_back = 0
    for seed in range(15):
        problem = rich_problem(seed, operations=25)
        early, late = (
            solve(problem, SolveOptions(iteration_limit=0, just_in_time_minutes=m)).schedule for m in (None, 0)
        )
        shop = Ranking(problem, "tardiness", 0).shop
        assert (order_ends(shop, late) <= np.maximum(order_ends(shop, early), shop.orders["due"])).all()
        held_back += (late.start > early.start).sum()
    assert held_back > 30


def test_only_lots_that_start_together_on_a_batch_machine_are_a_load():
    problem = problem_of(operation({0: 5, 1: 5}), machines=[{}, {"batch_capacity": 7}])
    machines = np.array([1, 1, 1, 0, 0, NONE, NONE])
    starts = np.array([0, 0, 5, 5, 5, 5, 5])
    assert batch_capacities(problem, machines).tolist() == [7, 7, 7, 0, 0, 0, 0]
    assert np.flatnonzero(joins_previous(problem, machines, starts)).tolist() == [1]


@kernel
def touch_last_with_predecessors(timeline):
    touch(timeline, timeline.first_machine - 1)
    touch(timeline, timeline.first_machine)  # a machine's marker, which has no predecessors
    touch_predecessors(timeline)
    return has_max_wait(timeline.shop.operations[1])


@pytest.mark.parametrize(("wait", "touched"), [({}, [2, 3]), ({"max_wait": 60}, [2, 3, 1])])
def test_a_change_takes_in_direct_predecessors_only_under_longest_waits(wait, touched):
    problem = problem_of(operation({0: 5}), operation({0: 5}, after=[0], **wait), operation({0: 5}, after=[1]))
    timeline = new_timeline(shop_of(problem))
    assert touch_last_with_predecessors(timeline) == bool(wait)
    assert timeline.touched[: timeline.change["touched"]].tolist() == touched
