"""Each algorithm and strategy on problems small enough to run with the JIT off. `solve` verifies each plan."""

import numpy as np
import pytest

from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.search import phases
from mfisa_provider.core.simulation.breakdowns import Breakdowns
from mfisa_provider.core.solve import solve
from tests.core.problems import operation, problem_of, shop_of
from tests.core.rich_problems import packed_job_shop, rich_problem

HOUR = 3600


def first_and_searched(problem, objective, iterations):
    """The objective's value before the search, and after it."""
    options = (SolveOptions(objective=objective, iteration_limit=limit, workers=1) for limit in (0, iterations))
    return [getattr(solve(problem, each).score, objective) for each in options]


@pytest.mark.parametrize("algorithm", ["search", "mfisa", "ect"])
@pytest.mark.parametrize("number", range(4))
def test_a_plan_under_all_rules_is_valid_and_no_better_than_its_bound(algorithm, number):
    problem = rich_problem(number, operations=14, anchors=number % 2 == 0)
    options = SolveOptions(
        algorithm=algorithm,
        alpha=0.95 if algorithm == "mfisa" else None,
        iteration_limit=4,
        workers=1,
        just_in_time_minutes=30 if number == 3 else None,
    )
    result = solve(problem, options)
    assert result.lower_bound <= getattr(result.score, result.objective) + 1e-6


def test_the_strategies_of_large_plants_with_ovens_lose_nothing(monkeypatch):
    monkeypatch.setattr(phases, "LONG_QUEUE", 1)
    monkeypatch.setattr(phases, "MANY_LOTS", 0)
    steps = []
    for order in range(10):
        steps.append(operation({0: (1 + order % 3) * 600}, order=order))
        seconds = (1 + order % 4) * HOUR
        steps.append(operation({1: seconds}, after=[len(steps) - 1], order=order, size=1, setup_type=order % 2))
    problem = problem_of(*steps, machines=[{}, {"batch_capacity": 3}], orders=[{"due": 5 * HOUR}] * 10)
    first, searched = first_and_searched(problem, "tardiness", 20)
    assert 0 < searched <= first


def test_the_strategies_for_the_makespan_lose_nothing(monkeypatch):
    monkeypatch.setattr(phases, "LARGE", 0)
    problem = packed_job_shop(0, machines=5, operations=35, makespan=1000)
    first, searched = first_and_searched(problem, "makespan", 8)
    assert 1000 <= searched <= first


def test_breakdowns_cut_gaps_into_a_machine_that_is_always_open():
    shop = shop_of(problem_of(operation({0: HOUR})))
    breakdowns = Breakdowns(shop, np.array([8.0 * HOUR]), np.array([1.0 * HOUR]))
    breakdowns.draw(np.random.default_rng(0))
    first = breakdowns.shop.first_stretches[breakdowns.shop.machines["calendar"][0]]
    up = breakdowns.shop.stretches[first : first + 8]
    assert up["start"][0] == 0 and (up["start"][1:] > up["end"][:-1]).all()
    assert np.diff(up["worked_before"]).tolist() == (up["end"] - up["start"])[:-1].tolist()
