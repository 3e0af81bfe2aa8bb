"""The timing routine, working-time arithmetic and setup rules, each against a naive twin."""

import random

import numpy as np
import pytest

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model import setups
from mfisa_provider.core.model.calendars import Calendar
from mfisa_provider.core.model.clock import earliest_span, latest_span, worked_until
from mfisa_provider.core.model.problem import ANY_TYPE, FROZEN, NONE
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.placement.timing import score, solution_of, time_solution
from mfisa_provider.core.verify import verify
from tests.core.problems import HORIZON, TYPES, operation, problem_of, random_problem, random_solution, shop_of


@kernel
def read_clock(shop, time, lead, seconds, pausable):
    calendar = shop.machines[0].calendar
    return (
        worked_until(shop, calendar, time),
        earliest_span(shop, calendar, time, lead, seconds, pausable),
        latest_span(shop, calendar, time, lead, seconds, pausable),
    )


@kernel
def read_setup(shop, machine, old, new):
    return setup_seconds(shop.setups, shop.machines[machine].setup_table, old, new)


def naive_span(open_seconds, seconds, pausable):
    """The first run of `seconds` of the listed open seconds, as (start, end)."""
    for first in range(len(open_seconds)):
        start, last = sorted((open_seconds[first], open_seconds[first + seconds - 1]))
        if pausable or last - start == seconds - 1:
            return start, last + 1
    raise AssertionError("the list is too short")


def naive_setup(problem, machine, old, new):
    station = problem.machines[machine]
    if old == NONE or station["unlimited"]:
        return 0
    patterns = [(old, new)] + [(ANY_TYPE, new), (old, ANY_TYPE), (ANY_TYPE, ANY_TYPE)] * int(old != new)
    rules = {tuple(rule[1:]): rule[0] for rule in problem.setups.tolist()}
    scopes = [(machine, NONE), (NONE, station["work_center"]), (NONE, NONE)]
    return next((rules[key] for scope in scopes for pair in patterns if (key := (*scope, *pair)) in rules), 0)


def naive_work(stretches, ready, seconds, pausable):
    start = None
    for opens, closes in stretches:
        opens = max(opens, ready)
        if closes - opens >= seconds:
            return opens if start is None else start, opens + seconds
        if pausable and opens < closes:
            start, seconds = opens if start is None else start, seconds - (closes - opens)
    raise AssertionError("the calendar is too short")


def naive_times(problem, solution):
    times, last_on, in_group = {}, {}, {}
    for index in solution.sequence:
        row, mode = problem.operations[index], problem.modes[solution.modes[index]]
        inputs = [times[a][1] + problem.operations[a]["wait"] for a, b in problem.arcs if b == index and a in times]
        ready = max(
            row["release"], row["anchor_start"] * (row["anchor"] >= FROZEN), solution.not_before[index], *inputs
        )
        if (machine := mode["machine"]) == NONE:
            times[index] = (ready, ready)
            continue
        station = problem.machines[machine]
        calendar = Calendar() if station["calendar"] == NONE else problem.calendars[station["calendar"]]
        stretches = calendar.stretches(problem.origin, 0, HORIZON)
        free, old = last_on.get(machine, (station["free_at"], station["setup_type"]))
        if setup := naive_setup(problem, machine, old, row["setup_type"]):
            free = naive_work(stretches, free, setup, True)[1]
        ready, taken = max(ready, 0 if station["unlimited"] else free), in_group.setdefault(row["sequence_group"], [])
        start, end = naive_work(stretches, ready, mode["seconds"], row["pausable"])
        while row["sequence_group"] != NONE and (clashes := [b for a, b in taken if a < end and start < b]):
            start, end = naive_work(stretches, max(clashes), mode["seconds"], row["pausable"])
        times[index], last_on[machine] = (start, end), (end, row["setup_type"])
        taken.append((start, end))
    return times


def test_working_time_agrees_with_counting_seconds():
    rng = random.Random(0)
    for _ in range(25):
        closures = tuple((start := rng.randrange(60, 160), start + rng.randint(1, 9)) for _ in range(rng.randint(0, 9)))
        problem = problem_of(operation({0: 1}), machines=[{"calendar": 0}], calendars=[Calendar(closures=closures)])
        shop = index_shop(problem, rng.choice([300, 30_000]))
        opened = [second for second in range(300) if not any(start <= second < end for start, end in closures)]
        for _ in range(30):
            time = rng.randint(50, 180)
            lead = rng.randint(0, 9)
            seconds = rng.randint(1, 12)
            pausable = rng.random() < 0.5
            before = [second for second in opened if second < time]
            after = [second for second in opened if second >= time]
            assert read_clock(shop, time, lead, seconds, pausable) == (
                len(before),
                naive_span(after[lead:], seconds, pausable),
                naive_span(before[::-1][lead:], seconds, pausable),
            )


@pytest.mark.parametrize("cells", [setups.MATRIX_CELLS, 0], ids=["matrix", "lookup"])
def test_setups_agree_with_reading_the_rules_in_order(cells, monkeypatch):
    monkeypatch.setattr(setups, "MATRIX_CELLS", cells)
    for seed in range(15):
        problem = random_problem(seed, calendars=False)
        shop = shop_of(problem)
        types = min(TYPES, shop.setups.types)
        for machine, old, new in np.ndindex(len(problem.machines), types + 1, types):
            assert read_setup(shop, machine, old - 1, new) == naive_setup(problem, machine, old - 1, new)


def test_times_agree_with_a_naive_pass():
    for seed in range(40):
        problem = random_problem(seed, anchors=True)
        solution = random_solution(problem, seed)
        solution.not_before[seed % 20] = 40_000
        schedule = time_solution(shop_of(problem), solution)
        verify(problem, schedule)
        assert {i: (schedule.start[i], schedule.end[i]) for i in solution.sequence} == naive_times(problem, solution)


def test_a_plan_s_own_decisions_give_the_same_plan():
    for seed in range(20):
        problem = random_problem(seed)
        shop = shop_of(problem)
        schedule = time_solution(shop, random_solution(problem, seed))
        assert np.array_equal(time_solution(shop, solution_of(schedule))[2:-1], schedule[2:-1])


def test_the_score_weighs_lateness_and_counts_running_work():
    problem = problem_of(
        operation({0: 5}, setup_type=1),
        operation({0: 5}, order=1, setup_type=2),
        orders=[{"due": 9, "earliest_end": 20}, {"due": 10, "weight": 2.5}],
        setups=[{"seconds": 2}],
    )
    shop = shop_of(problem)
    solution = random_solution(problem, 0)._replace(sequence=np.array([0, 1], np.int32))
    assert score(shop, time_solution(shop, solution)) == (20, 11 + 2 * 2.5, 2)
