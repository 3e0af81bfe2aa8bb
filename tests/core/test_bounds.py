"""Each bound on a problem where it alone is tight. test_optimality.py holds them against proved optima."""

from dataclasses import replace

import pytest

from mfisa_provider.core.bounds import earliest_order_ends, lower_bound
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import DRAW, FROZEN, NONE, RESOURCE, SUPPLY
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.paper.direction import directions
from mfisa_provider.core.paper.mfisa import mfisa
from mfisa_provider.core.placement.timing import order_ends, score, time_solution
from tests.core.problems import HOUR, WEEKDAYS, operation, problem_of, random_problem, random_solution, shop_of
from tests.core.rich_problems import rich_problem, with_modes, with_needs

ON_WEEKDAYS = {"machines": [{"calendar": 0}], "calendars": [WEEKDAYS]}
SITE = {"machines": [{"unlimited": True}]}


def with_stock(problem, draws, times):
    """One material: what each operation draws, and when each unit arrives."""
    drawn = DRAW.new(len(draws), operation=range(len(draws)), quantity=draws, material=0)
    return replace(problem, draws=drawn, supplies=SUPPLY.new(len(times), time=times, quantity=1, material=0))


def overlapping(taker_unit):
    """Ten units at 3 s after 4 s fixed, handed on two at a time."""
    giver = operation({0: 34}, quantity=10, transfer=2, wait=5, part=0)
    problem = problem_of(giver, operation({1: 10 * taker_unit}, after=[0], quantity=10, part=0))
    return with_modes(problem, fixed_seconds=[4, 0], unit_seconds=[3, taker_unit])


def staffed(factors):
    """10 s of work that needs two skills. Resources 0 and 1 have the first, and 2 the second."""
    problem = with_modes(problem_of(operation({0: 10})), fixed_seconds=10)
    return with_needs(problem, [[1, 1]], [1, 1, 1], skill=[0, 0, 1], time_factor=factors)


MAKESPANS = {
    "nothing": (problem_of(), 0),
    "a chain with a wait": (problem_of(operation({0: 3, 1: 4}, wait=2), operation({1: 6}, after=[0])), 11),
    "a wait that leads nowhere": (problem_of(operation({0: 3}, wait=9), operation(after=[0], order=NONE)), 3),
    "the shorter path": (
        problem_of(
            operation({0: 9}, path=0), operation({1: 4}, path=1), operation({2: 1}, after=[0, 1]), path_group=[0, 0]
        ),
        5,
    ),
    "an empty path": (problem_of(operation({0: 9}, path=0), operation({1: 1}, after=[0]), path_group=[0, 0]), 1),
    "a sequence group with nested paths": (
        problem_of(
            *(operation({row: seconds}, path=row - 1, sequence_group=0) for row, seconds in enumerate([1, 2, 9, 4, 5])),
            path_group=[0, 0, 1, 1],
            group_parent=[NONE, 0],
        ),
        1 + 2 + 4,
    ),
    "a sequence group inside a chain": (
        problem_of(
            operation({0: 4}, sequence_group=0),
            operation({1: 5}, sequence_group=0),
            operation({2: 1}, after=[0, 1, 1], sequence_group=1),
            operation({3: 2}, after=[0, 1], sequence_group=1),
            operation({4: 3}, after=[2, 3]),
        ),
        4 + 5 + 1 + 2 + 3,
    ),
    "work that is released late": (problem_of(operation({0: 1}), *[operation({0: 5}, release=20)] * 2), 30),
    "work with long tails": (
        problem_of(*[operation({0: 5}, wait=20)] * 2, operation({0: 1}), operation(after=[0]), operation(after=[1])),
        30,
    ),
    "a pool, rounded up to whole minutes": (problem_of(*[operation({0: 60, 1: 60})] * 3), 120),
    "a pool whose second machine starts late": (
        problem_of(operation({0: 7, 1: 7}), *[operation({0: 7, 1: 7}, release=6)] * 5),
        24,
    ),
    "a fast and a slow machine": (problem_of(*[operation({0: 1, 1: 3})] * 40), 30),
    "shifts": (problem_of(*[operation({0: 5 * HOUR})] * 4, **ON_WEEKDAYS), 2 * DAY + 12 * HOUR),
    "a fast worker": (staffed([0.5, 0, 0]), 5),
    "a fast worker beside a slow one": (staffed([0.5, 0, 1.1]), 11),
    "a slow worker who can be left out": (staffed([2, 0, 0]), 10),
    "a slow taker of an overlap": (overlapping(5), 10 + 5 + 50),
    "a fast taker of an overlap": (overlapping(1), 34 + 5 + 2),
    "half loads": (problem_of(*[operation({0: 10}, size=2)] * 6, machines=[{"batch_capacity": 4}]), 30),
    "a crew": (with_needs(problem_of(*[operation({0: 10})] * 6, **SITE), [[2]] * 6, [4]), 30),
    "one person with two skills": (
        with_needs(problem_of(*[operation({0: 10})] * 2, **SITE), [[1, 0], [0, 1]], [1], skill=[0, 1], resource=0),
        20,
    ),
    "a person's shifts": (
        replace(
            with_needs(problem_of(*[operation({0: 5 * HOUR})] * 2, calendars=[WEEKDAYS], **SITE), [[1]] * 2, [1]),
            resources=RESOURCE.new(1, calendar=0),
        ),
        DAY + 10 * HOUR,
    ),
    "a machine that needs nobody": (with_needs(problem_of(*[operation({0: 9, 1: 9})] * 2), [[1], [0]] * 2, [1]), 9),
    "a delivery": (with_stock(problem_of(operation({0: 3}), operation({1: 4})), [1, 1], [0, 20, 50]), 23),
    "stock that is made": (
        with_stock(problem_of(operation({0: 7}), operation(after=[0], order=NONE), operation({1: 4})), [0, -1, 1], []),
        11,
    ),
}


@pytest.mark.parametrize(("problem", "bound"), MAKESPANS.values(), ids=MAKESPANS)
def test_makespan_bounds(problem, bound):
    assert lower_bound(problem, shop_of(problem), "makespan") == bound


def test_a_machine_with_too_much_work_makes_orders_late_that_would_be_on_time_alone():
    # Shortest first they end at 2, 5 and 9. The last order is 3 late on a machine of its own.
    problem = problem_of(
        *(operation({0: seconds}, order=order) for order, seconds in enumerate([4, 2, 3])),
        operation({1: 4}, order=3),
        orders=[*[{"due": 4, "weight": 2}] * 3, {"due": 1}],
    )
    assert lower_bound(problem, shop_of(problem), "tardiness") == 2 * (0 + 1 + 5) + 3


def test_scarce_people_and_stock_make_orders_late():
    problem = problem_of(*(operation({0: 4}, order=order) for order in range(3)), orders=[{"due": 4}] * 3, **SITE)
    assert lower_bound(with_needs(problem, [[1]] * 3, [1]), shop_of(problem), "tardiness") == 0 + 4 + 8
    # Two orders cannot end before they draw, at 10 and 30; the 4 s after that are not counted.
    stocked = with_stock(with_modes(problem, need_set=NONE), [1, 1, 1], [0, 10, 30])
    assert lower_bound(stocked, shop_of(stocked), "tardiness") == 0 + 6 + 26


def test_an_empty_plant_keeps_its_shifts_but_has_no_running_or_frozen_work():
    problem = problem_of(
        operation({0: HOUR}, anchor=FROZEN, anchor_machine=0, anchor_start=DAY),
        operation({0: 52 * 40 * HOUR}, order=1),
        machines=[{"calendar": 0, "free_at": DAY}],
        calendars=[WEEKDAYS],
    )
    assert earliest_order_ends(problem).tolist() == [9 * HOUR, (51 * 7 + 4) * DAY + 16 * HOUR]


def test_no_plan_on_calendars_beats_a_bound():
    for seed in range(120):
        problem = random_problem(seed, operations=1 + seed % 12, setups=seed % 2, anchors=seed % 3 == 0)
        shop = shop_of(problem)
        solutions = [random_solution(problem, draw) for draw in range(5)]
        solutions += [mfisa(direction, 0.97) for direction in directions(problem, shop, "tardiness")]
        schedules = [time_solution(shop, solution) for solution in solutions]
        ends = earliest_order_ends(problem)
        assert all((ends <= order_ends(shop, schedule)).all() for schedule in schedules)
        for objective in ("makespan", "tardiness"):
            bound = lower_bound(problem, shop if seed % 5 else index_shop(problem, DAY), objective)
            assert bound <= min(getattr(score(shop, schedule), objective) for schedule in schedules), seed


def test_no_plan_with_people_stock_and_loads_beats_a_bound():
    for seed in range(90):
        # With few rules at a time, the bounds are tight enough to be caught out.
        extras = dict.fromkeys(("calendars", "setups", "releases", "running_work", "sequence_groups"), seed % 3 == 0)
        problem = rich_problem(seed, operations=1 + seed % 8, materials=seed % 2, resources=seed % 5, **extras)
        shop = shop_of(problem)
        schedules = [time_solution(shop, random_solution(problem, draw)) for draw in range(4)]
        ends = earliest_order_ends(problem)
        assert all((ends <= order_ends(shop, schedule)).all() for schedule in schedules), seed
        for objective in ("makespan", "tardiness"):
            least = min(getattr(score(shop, schedule), objective) for schedule in schedules)
            assert lower_bound(problem, shop, objective) <= least, seed
