"""The search's kernels keep figures up to date move by move. Each must agree with working them out anew."""

import numpy as np
import pytest

from mfisa_provider.core.judge import Judge
from mfisa_provider.core.problem import NONE
from mfisa_provider.core.search import evolution, listing, refitting
from mfisa_provider.core.search.annealing import BEST
from mfisa_provider.core.search.justifying import Justifying
from mfisa_provider.core.search.priorities import Priorities, Rehearsing
from mfisa_provider.core.search.routes import paths_of
from mfisa_provider.core.search.setting import Setting
from mfisa_provider.core.search.timeline import adopt, schedule_of
from mfisa_provider.core.solution import Solution
from mfisa_provider.core.timing import solution_of
from mfisa_provider.core.verify import verify
from tests.core.problems import random_problem, random_solution

SEEDS = range(25)


def setting_for(seed, objective, **features):
    problem = random_problem(seed, operations=40, **features)
    judge = Judge(problem, objective, 0)
    judge.admit(judge.assess(random_solution(problem, seed)))
    return Setting(judge, 1, seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_graph_has_the_times_of_the_timing_routine(seed):
    setting = setting_for(seed, "makespan", calendars=False, paths=False)
    judge, walker = setting.judge, evolution.Walker(setting, 0)
    first, no_paths = judge.best.schedule, np.zeros(0, np.int32)
    walker.begin(first.modes, first.start, no_paths, evolution.FIRST_TRAITS[0])
    for _ in range(10):
        walker.advance(17)
        vertices, order = walker._graph.vertices[:-1], walker._graph.order
        timed = judge.assess(
            Solution(vertices["mode"].copy(), no_paths, order, np.zeros(len(order), np.int64))
        ).schedule
        verify(judge.problem, timed)
        assert timed.end.tolist() == vertices["end"].tolist()
        assert (vertices["end"] - vertices["seconds"] + vertices["tail"]).max() == walker.walk.makespan


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_eviction_moves_keep_a_valid_plan_and_true_totals(seed, objective, monkeypatch):
    monkeypatch.setattr(refitting, "STEP_WORK", 500)
    setting = setting_for(seed, objective)
    judge, refitter = setting.judge, refitting.Refitter(setting, 0)
    refitter.advance(0)
    timeline = refitter._builder.timeline
    booked = schedule_of(timeline, paths_of(judge.routes, refitter._switches.choice))
    timed, runs = judge.assess(solution_of(booked, keep_times=True)), booked.modes != NONE
    verify(judge.problem, timed.schedule)
    assert timed.schedule.end[runs].tolist() == booked.end[runs].tolist()
    if objective == "tardiness":
        assert refitter._ledger.orders["cost"].sum() == pytest.approx(timed.score.tardiness)
    load = timeline.totals[0].load
    adopt(judge.shop, timeline, timed.schedule)
    assert load == pytest.approx(timeline.totals[0].load)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_annealer_has_the_figures_of_the_judge(seed):
    setting = setting_for(seed, "tardiness")
    annealer = listing.Listing(setting)
    annealer.step(0, 0)
    annealer.gather()
    figures, cost = annealer._lists[0].figures[BEST], setting.judge.best.cost
    verify(setting.judge.problem, setting.judge.best.schedule)
    assert figures.tolist() == pytest.approx((cost.priced, cost.makespan, cost.setup, cost.waiting))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("strategies", [(Rehearsing, Priorities), (Justifying,), (evolution.Evolution,)])
def test_strategies_beat_a_random_plan_with_valid_ones(seed, strategies):
    setting = setting_for(seed, "makespan", machines=3, unlimited=False, calendars=False)
    judge, first = setting.judge, setting.judge.best
    for make in strategies:
        strategy = make(setting)
        for step in range(6):
            strategy.step(0, step / 6)
            strategy.gather()
            verify(judge.problem, judge.best.schedule)
    assert judge.best.cost < first.cost
