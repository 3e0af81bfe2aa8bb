"""Each hot loop that works out times itself, against the placement routine on the problems that it serves."""

from dataclasses import replace

import numpy as np
import pytest

from mfisa_provider.core.model.problem import DRAW, HOLD, NONE
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.paper import mfisa
from mfisa_provider.core.paper.direction import directions
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.makespan.parameters import FIRST_PARAMETERS
from mfisa_provider.core.search.makespan.project_search import applies
from mfisa_provider.core.search.makespan.serial_scheme import BACKWARD, FORWARD, as_project, new_profile, schedule
from mfisa_provider.core.search.makespan.tabu_search import TabuSearch
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.verify import verify
from tests.core.problems import WEEKDAYS, operation, problem_of, random_problem, random_solution, shop_of, timed
from tests.core.rich_problems import random_project, with_needs

NO_PATHS = np.zeros(0, np.int32)


def test_the_graph_has_the_times_of_the_placement_routine():
    for seed in range(15):
        problem = random_problem(seed, operations=40, calendars=False, paths=False)
        first = timed(problem, random_solution(problem, seed))
        search = TabuSearch(SearchContext(Ranking(problem, "makespan", 0), 1, seed), 0)
        search.begin(first.modes, first.start, NO_PATHS, FIRST_PARAMETERS[0])
        for _ in range(4):
            search.advance(43)
            vertices, order = search._graph.vertices[:-1], search._graph.order
            # The graph also fixes each sequence group's order, where the placement routine may use a gap.
            group_free = search._graph.vertices["end"][vertices["group_previous"]]
            placed = timed(problem, Solution(vertices["mode"].copy(), NO_PATHS, order, group_free))
            assert placed.end.tolist() == vertices["end"].tolist(), seed
            assert (vertices["end"] - vertices["seconds"] + vertices["tail"]).max() == search.state.makespan


def test_a_forward_run_of_mfisa_has_the_times_of_the_placement_routine(monkeypatch):
    states, new_state = [], mfisa.new_state
    monkeypatch.setattr(
        mfisa, "new_state", lambda *given, **named: states.append(new_state(*given, **named)) or states[-1]
    )
    for seed in range(40):
        problem, trace = random_problem(seed, operations=25), []
        direction = next(directions(problem, shop_of(problem), "tardiness"))
        solution = mfisa.mfisa(direction, 0.97, trace=trace)
        # MFISA may leave a machine idle, so each operation is held back to the driven time at which it was planned.
        for row in trace:
            solution.not_before[[index for index, _ in row.planned]] = row.time
        runs, ends = solution.modes != NONE, states[-1].operations["end"]
        milestones = runs & (problem.modes["machine"][solution.modes] == NONE)
        solution.not_before[milestones] = ends[milestones]
        assert direction.forward
        assert timed(problem, solution).end[runs].tolist() == ends[runs].tolist(), seed


@pytest.mark.parametrize("machines", [False, True])
def test_the_serial_scheme_has_the_times_of_the_placement_routine(machines):
    for seed in range(20):
        problem = random_project(seed, machines=machines)
        project, solution = as_project(problem), random_solution(problem, seed)
        profile, lists = new_profile(len(solution.sequence)), np.array([solution.sequence] * 2, np.uint32)
        makespans = []
        for _ in range(2):
            listed = lists[FORWARD].astype(np.int32)
            makespans.append(schedule(project, profile, lists, FORWARD))
            # The placement routine keeps a solution's order on each machine, where the scheme may use a gap.
            sequence = np.argsort(profile.ends[FORWARD] - project.seconds, kind="stable") if machines else listed
            placed = timed(problem, solution._replace(sequence=sequence.astype(np.int32)))
            verify(problem, placed)
            assert placed.end.tolist() == profile.ends[FORWARD].tolist(), seed
            makespans.append(schedule(project, profile, lists, BACKWARD))
        assert makespans == sorted(makespans, reverse=True)


def changed(name, column, value):
    problem = replace(random_project(0), calendars=(WEEKDAYS,))
    getattr(problem, name)[column] = value
    return problem


@pytest.mark.parametrize(
    "problem",
    [
        *(changed("operations", column, 1) for column in ("release", "wait", "max_wait", "anchor", "transfer")),
        *(changed("machines", column, 1) for column in ("free_at", "batch_capacity")),
        changed("machines", "calendar", 0),
        changed("resources", "calendar", 0),
        changed("resources", "capacity", 2**45),
        changed("skills", "time_factor", 2),
        replace(random_project(0), holds=HOLD.new(1, resource=0, end=9)),
        replace(random_project(0), draws=DRAW.new(1, operation=0, material=0, quantity=1)),
        with_needs(problem_of(operation({0: 1})), [[1]], [1, 1], skill=[0, 0]),
        with_needs(problem_of(operation({0: 1, 1: 1})), [[1], [1]], [1]),
        with_needs(problem_of(operation({0: 1}), setups=[{"seconds": 1}]), [[1]], [1]),
        with_needs(problem_of(operation({0: 1}, path=0), path_group=[0]), [[1]], [1]),
        problem_of(operation({0: 1})),
    ],
)
def test_the_serial_scheme_takes_nothing_but_projects(problem):
    assert not applies(problem)
