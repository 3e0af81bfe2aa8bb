"""The rules of calendars, resources, stock, overlap and loads, each kept by a small plan and then broken."""

from dataclasses import replace

import numpy as np
import pytest

from mfisa_provider.core.errors import InvalidPlan
from mfisa_provider.core.model.calendars import DAY, WEEK, Calendar, Shift
from mfisa_provider.core.model.problem import BOTH, DRAW, HOLD, NEED, RESOURCE, SETUP_ONLY, SKILL, SUPPLY, UNIT
from mfisa_provider.core.model.solution import ASSIGNMENT, Schedule
from mfisa_provider.core.verify import verify
from tests.core.problems import HOUR, operation, problem_of
from tests.core.rich_problems import FIRST_DAY, table, with_modes


def run(start, end, *crew, setup=0, **times):
    """One operation's row. Its crew is (need, resource) or (need, resource, units)."""
    usual = {"setup_start": start - setup, "setup_end": start, "run": end - start}
    return {"start": start, "end": end, "setup": setup, "crew": crew, **usual, **times}


def check(problem, rows, fault):
    crews = [
        {"operation": index, "need": need, "resource": resource, "units": UNIT * (units[0] if units else 1)}
        for index, row in enumerate(rows)
        for need, resource, *units in row["crew"]
    ]
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0].keys() - {"crew"}}
    schedule = Schedule(np.arange(len(rows)), np.zeros(0, int), assignments=table(ASSIGNMENT, *crews), **columns)
    if fault:
        with pytest.raises(InvalidPlan, match=fault):
            verify(problem, schedule)
    else:
        assert verify(problem, schedule) is None


MONDAYS = Shift(0, 8 * HOUR, 16 * HOUR)
MORNING = ((8 * HOUR, 12 * HOUR),)


@pytest.mark.parametrize(
    ("calendar", "week", "is_open"),
    [
        (Calendar((MONDAYS._replace(valid_from=FIRST_DAY, valid_until=FIRST_DAY),)), 0, True),
        (Calendar((MONDAYS._replace(valid_from=FIRST_DAY + 1),)), 0, False),
        (Calendar((MONDAYS._replace(valid_until=FIRST_DAY + 6),)), 1, False),
        (Calendar((MONDAYS._replace(valid_from=FIRST_DAY - 6, every_weeks=2),)), 0, True),
        (Calendar((MONDAYS._replace(valid_from=FIRST_DAY - 6, every_weeks=2),)), 1, False),
        (Calendar((MONDAYS._replace(valid_from=FIRST_DAY - 6, every_weeks=2),)), 2, True),
        (Calendar((MONDAYS,), holidays=((0, DAY),)), 0, False),
        (Calendar((MONDAYS,), holidays=((0, DAY),), extra_shifts=MORNING), 0, True),
        (Calendar((MONDAYS._replace(weekday=1),), extra_shifts=MORNING), 0, True),
        (Calendar((MONDAYS,), closures=((0, DAY),), extra_shifts=MORNING), 0, False),
    ],
)
def test_shifts_that_change(calendar, week, is_open):
    problem = problem_of(operation({0: HOUR}), machines=[{"calendar": 0}], calendars=[calendar])
    start = week * WEEK + 9 * HOUR
    check(problem, [run(start, start + HOUR)], None if is_open else "starts or ends in closed time")


# Operation 0 needs a setter for its setup and an operator; 1 needs two operators; 2 half of one, and a tool throughout.
ANN, BOB, SLOW, SETTER, TOOL = range(5)
PEOPLE = replace(
    with_modes(
        problem_of(
            operation({0: 10}, setup_type=1),
            operation({1: 10}),
            operation({2: 10}, setup_type=1, quantity=4),
            machines=[{"setup_type": 0}, {}, {"setup_type": 0}],
            setups=[{"seconds": 4}],
            calendars=[Calendar(closures=((6, 100),)), Calendar(closures=((62, 65),))],
        ),
        need_set=[0, 1, 2],
        fixed_seconds=[10, 10, 2],
        unit_seconds=[0, 0, 2],
    ),
    resources=RESOURCE.new(5, calendar=[-1, 1, -1, 0, -1]),
    skills=SKILL.new(5, resource=range(5), skill=[0, 0, 0, 1, 2], time_factor=[0, 0.5, 1.1, 3, 0]),
    needs=NEED.new(
        5,
        need_set=[0, 0, 1, 2, 2],
        skill=[1, 0, 0, 0, 2],
        during=[SETUP_ONLY, 0, 0, 0, BOTH],
        units=[UNIT, UNIT, 2 * UNIT, UNIT // 2, UNIT],
    ),
    holds=HOLD.new(2, resource=TOOL, start=-5, end=[20, 30]),
)
SET_AHEAD = {"setup": 4, "setup_start": 2, "setup_end": 6}
STAFFED = [
    run(10, 20, (0, SETTER), (1, ANN), **SET_AHEAD),
    run(20, 25, (2, ANN), (2, BOB)),  # only Bob's factor is stated
    run(34, 45, (3, SLOW, 0.5), (4, TOOL), setup=4),  # 10 * 1.1 is a little over 11 in floats
]


@pytest.mark.parametrize(
    ("index", "row", "fault"),
    [
        (0, STAFFED[0], None),
        (0, run(10, 20, (1, ANN), **SET_AHEAD), "operation 0 is not given the units"),
        (0, run(10, 20, (0, ANN), (1, ANN), **SET_AHEAD), "operation 0 holds a resource that lacks the skill"),
        (0, run(10, 20, (0, SETTER), (1, ANN), (4, TOOL), **SET_AHEAD), "0 holds a resource that it does not need"),
        (0, run(10, 20, (0, SETTER), (1, ANN), setup=4), "operation 0 is not given its setup's time"),
        (0, run(11, 21, (0, SETTER), (1, ANN), **SET_AHEAD), "resource 0 is held beyond its capacity"),
        (0, run(5, 15, (0, SETTER), (1, ANN), **SET_AHEAD), "operation 0 has its times out of order"),
        (0, run(10, 20, (0, SETTER), (1, 9), **SET_AHEAD), "assignment 1 names no resource"),
        (0, run(10, 20, (0, SETTER), (1, ANN), (1, BOB, 0), **SET_AHEAD), "assignment 2 holds nothing"),
        (1, run(20, 30, (2, ANN), (2, BOB)), "operation 1 is not given its duration"),
        (1, run(20, 25, (2, ANN), (2, BOB), run=10), "operation 1 states the wrong run time"),
        (1, run(20, 31, (2, SLOW), (2, BOB)), None),
        (1, run(60, 68, (2, ANN), (2, BOB), run=5), None),
        (1, run(60, 65, (2, ANN), (2, BOB)), "operation 1 is not given its duration"),
        (1, run(20, 30, (2, ANN)), "operation 1 is not given the units"),
        (1, run(20, 30, (2, ANN, 2)), "resource 0 is held beyond its capacity"),
        (1, run(20, 30, (2, ANN), (2, ANN)), "operation 1 lists a resource twice"),
        (1, run(20, 31, (2, ANN), (2, BOB, 0.5), (2, SLOW, 0.5)), "operation 1 splits a need into parts"),
        (2, run(33, 44, (3, SLOW, 0.5), (4, TOOL), setup=4), "resource 4 is held beyond its capacity"),
        (2, run(34, 46, (3, SLOW, 0.5), (4, TOOL), setup=4), "operation 2 is not given its duration"),
    ],
)
def test_people_and_tools(index, row, fault):
    check(PEOPLE, [*STAFFED[:index], row, *STAFFED[index + 1 :]], fault)


def test_a_setup_need_is_void_with_no_setup():
    problem = replace(PEOPLE, setups=PEOPLE.setups[:0])
    others = [STAFFED[1], run(34, 45, (3, SLOW, 0.5), (4, TOOL))]
    check(problem, [run(10, 20, (1, ANN)), *others], None)
    check(problem, [run(10, 20, (0, SETTER), (1, ANN)), *others], "operation 0 holds a resource that it does not need")


def test_a_setup_that_needs_nobody_ends_at_the_start():
    problem = problem_of(operation({0: 10}, setup_type=1), machines=[{"setup_type": 0}], setups=[{"seconds": 4}])
    check(problem, [run(10, 20, **SET_AHEAD)], "operation 0 is set up ahead")


@pytest.mark.parametrize(
    ("starts", "fault"),
    [
        ((0, 50, 50), None),
        ((0, 49, 50), "operation 1 draws material"),
        ((50, 30, 50), None),
        ((50, 29, 50), "operation 1 draws material"),
        ((49, 30, 50), "operation 0 draws material"),
    ],
)
def test_materials(starts, fault):
    """3 on hand and 2 more at 30; operation 0 draws 3, 1 draws 4, and junction 2 adds 4 at the last start."""
    problem = replace(
        problem_of(operation({0: 5}), operation({1: 5}), operation(order=-1)),
        draws=DRAW.new(3, operation=[0, 1, 2], material=1, quantity=[3, 4, -4]),
        supplies=SUPPLY.new(3, material=[1, 1, 0], quantity=[3, 2, 99], time=[0, 30, 0]),
    )
    check(problem, [run(starts[0], starts[0] + 5), run(starts[1], starts[1] + 5), run(starts[2], starts[2])], fault)


def overlapping(taker_unit, **changes):
    """Ten units, handed on two at a time: the first two are worked at 4 + 2 * 3 = 10, the last at 34, and wait 5."""
    problem = problem_of(
        operation({0: 34}, quantity=10, transfer=2, wait=5, part=0),
        operation({1: 10 * taker_unit}, after=[0], quantity=10, part=changes.get("part", 0)),
        machines=[{"calendar": changes.get("calendar", -1)}, {"batch_capacity": changes.get("batch_capacity", 0)}],
        calendars=[Calendar(closures=((5, 8),))],
    )
    return with_modes(problem, fixed_seconds=[4, 0], unit_seconds=[3, taker_unit])


@pytest.mark.parametrize(
    ("problem", "rows", "fault"),
    [
        (overlapping(5), [run(0, 34), run(15, 65)], None),
        (overlapping(5), [run(0, 34), run(14, 64)], "operation 1 starts before the first units"),
        (overlapping(5, calendar=0), [run(0, 37, run=34), run(18, 68)], None),
        (overlapping(5, calendar=0), [run(0, 37, run=34), run(17, 67)], "operation 1 starts before the first units"),
        (overlapping(1), [run(0, 34), run(31, 41)], None),
        (overlapping(1), [run(0, 34), run(30, 40)], "operation 1 ends before it can have worked the last"),
        (overlapping(5, part=1), [run(0, 34), run(38, 88)], "operation 1 starts before its inputs"),
        (overlapping(5, batch_capacity=UNIT), [run(0, 34), run(38, 88)], "operation 1 starts before its inputs"),
    ],
)
def test_overlap(problem, rows, fault):
    check(problem, rows, fault)


def oven(per_load=True, **second):
    """Lots of 3 and 2 for an oven of 5, and one of 9 that runs alone. One person minds each load."""
    problem = problem_of(
        operation({0: 10}, size=3, setup_type=1),
        operation({0: 20}, **{"size": 2, "setup_type": 1, **second}),
        operation({0: 30}, size=9, setup_type=1),
        machines=[{"batch_capacity": 5, "setup_type": 0}],
        setups=[{"seconds": 4}],
    )
    return replace(
        with_modes(problem, need_set=0),
        resources=RESOURCE.new(1),
        skills=SKILL.new(1, skill=0, resource=0),
        needs=NEED.new(1, need_set=0, skill=0, during=BOTH, per_load=per_load),
    )


MINDED = (0, 0)
LOAD = [run(4, 24, MINDED), run(4, 24, MINDED, setup=4), run(24, 54, MINDED)]


@pytest.mark.parametrize(
    ("problem", "rows", "fault"),
    [
        (oven(), LOAD, None),
        (oven(size=3), LOAD, "the load of operation 1 overfills"),
        (oven(setup_type=2), LOAD, "operation 0 is in a load of another setup type"),
        (oven(per_load=False), LOAD, "resource 0 is held beyond its capacity"),
        (oven(), [run(4, 14, MINDED), *LOAD[1:]], "operation 0 does not end with its load"),
        (oven(), [run(4, 24), *LOAD[1:]], "operation 0 is not given the units"),
        (oven(), [LOAD[1], *LOAD[1:]], "operation 1 has the wrong setup"),
        (oven(), [LOAD[0], LOAD[0], LOAD[2]], "operation 0 has the wrong setup"),
        (oven(), [run(4, 14, MINDED), run(4, 14, MINDED, setup=4), LOAD[2]], "0, 1 is not given its duration"),
        (oven(), [*LOAD[:2], run(23, 53, MINDED)], "operation 2 takes its machine before it is free"),
        (oven(), [run(24, 54, MINDED), *LOAD[1:]], "the load of operation 0 overfills"),
    ],
)
def test_loads(problem, rows, fault):
    check(problem, rows, fault)
