"""The parts of a delay, on small problems with known answers and on random ones."""

import random

import numpy as np
import pandas as pd
import pytest

from mfisa_provider.contract.delay_tables import PARTS
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.placement.timing import order_ends, solution_of
from mfisa_provider.core.solve import solve
from mfisa_provider.modelling.model import Model
from mfisa_provider.results.lateness.delays import delay_tables
from tests.core.problems import HOUR, WEEKDAYS, operation, problem_of, random_problem, random_solution, shop_of, timed
from tests.core.rich_problems import rich_problem

LATE = {"due": 0}


def model_of(problem, releases=0, running=(), waits_for=NONE):
    """Orders are named A, B, ..., machines M0, M1, ... and operations by their index."""
    names = np.array([chr(ord("A") + order) for order in range(len(problem.orders))] + ["junction"])
    labels = {"bom_path": "", "product_id": "P", "quantity": 1.0}
    operations = pd.DataFrame({"order_id": names[problem.operations["order"]], **labels, "status": "planned"})
    under_way = pd.DataFrame(running, columns=["order_id", "machine", "start", "end"])
    return Model(
        problem=problem,
        timezone="UTC",
        operations=operations.assign(operation_id=operations.index.astype(str), waits_for=waits_for),
        orders=pd.DataFrame({"order_id": names[:-1], "release": releases}),
        machines=pd.DataFrame({"machine_id": [f"M{n}" for n in range(len(problem.machines))], "work_center": ""}),
        resources=pd.DataFrame({"resource_id": [f"R{n}" for n in range(len(problem.resources))]}),
        skills=pd.DataFrame({"skill": [f"S{n}" for n in range(len(problem.skills))]}),
        materials=pd.DataFrame({"product_id": [f"X{n}" for n in range(len(problem.draws) + 3)]}),
        supplies=pd.DataFrame({"source": "receipt", "source_id": np.arange(len(problem.supplies)).astype(str)}),
        running=under_way.assign(**labels, operation_id="running", status="running"),
    )


def tables_of(problem, held=None, **labels):
    """Run the operations in the order in which they are written."""
    indices = np.arange(len(problem.operations), dtype=np.int32)
    not_before = np.array(held or [0] * len(indices), np.int64)
    schedule = timed(problem, Solution(indices, np.zeros(0, np.int32), indices, not_before))
    return delay_tables(model_of(problem, **labels), schedule, "plan")


def chain_of(order_id, problem, **settings):
    return tables_of(problem, **settings)["delays"].query("order_id == @order_id")


def hours(chain):
    return {part.removesuffix("_seconds"): chain[part].sum() / HOUR for part in PARTS if chain[part].any()}


def test_a_queue_a_setup_and_the_nights():
    # A has the machine on Monday from 8 to 14. B is set up until 15, and its 3 hours end on Tuesday at 10.
    problem = problem_of(
        operation({0: 6 * HOUR}, setup_type=1),
        operation({0: 3 * HOUR}, setup_type=2, order=1),
        machines=[{"calendar": 0}],
        calendars=[WEEKDAYS],
        setups=[{"seconds": HOUR}],
        orders=[{}, {"due": DAY}],
    )
    chain = chain_of("B", problem)
    assert hours(chain) == {"closed": 8 + 16, "queue": 6, "setup": 1, "processing": 3}
    assert chain[["machine_id", "operations_ahead", "orders_ahead"]].to_numpy().tolist() == [["M0", 1, "A"]]
    assert chain["unavoidable_late_minutes"].tolist() == [0]


def test_the_chain_follows_the_last_arrival_through_a_junction():
    # Operation 0 ends first, but with its wait it arrives last.
    problem = problem_of(
        operation({0: HOUR}, wait=4 * HOUR),
        operation({1: 3 * HOUR}),
        operation(after=[0, 1], order=NONE),
        operation({1: HOUR}, after=[2]),
        orders=[{"due": 2 * HOUR}],
    )
    chain = chain_of("A", problem)
    assert chain["operation_id"].tolist() == ["0", "3"]
    assert hours(chain) == {"processing": 2, "wait": 4}
    assert chain["unavoidable_late_minutes"].tolist() == [240, 240]


def test_a_setup_done_before_the_part_arrives_costs_nothing():
    problem = problem_of(
        operation({0: 2 * HOUR}),
        operation({1: HOUR}, after=[0], setup_type=2),
        machines=[{}, {"setup_type": 1}],
        setups=[{"seconds": HOUR}],
        orders=[LATE],
    )
    assert hours(chain_of("A", problem)) == {"processing": 3}


def test_waiting_for_a_sequence_group():
    problem = problem_of(*(operation({n: (n + 1) * HOUR}, sequence_group=0) for n in range(2)), orders=[LATE])
    assert hours(chain_of("A", problem)) == {"sequence_group": 1, "processing": 2}


def test_frozen_work_is_held_and_does_not_blame_what_runs_before_it():
    frozen = operation({0: HOUR}, order=1, anchor=FROZEN, anchor_machine=0, anchor_start=5 * HOUR)
    problem = problem_of(operation({0: 2 * HOUR}), frozen, orders=[{}, LATE])
    assert hours(chain_of("B", problem)) == {"held": 5, "processing": 1}


@pytest.mark.parametrize(
    ("release", "held", "expected"),
    [(14, 0, {"closed": 18, "processing": 4}), (8, 32, {"held": 8, "closed": 16, "processing": 4})],
)
def test_unpausable_work_that_starts_on_the_next_morning(release, held, expected):
    # Released at 14, it no longer fits into Monday. Released at 8, it would have, had it not been held back.
    step = operation({0: 4 * HOUR}, pausable=False, release=release * HOUR)
    problem = problem_of(step, machines=[{"calendar": 0}], calendars=[WEEKDAYS], orders=[LATE])
    assert hours(chain_of("A", problem, releases=release * HOUR, held=[held * HOUR])) == expected


def test_a_chain_crosses_into_a_child_order_as_far_back_as_its_own_release():
    problem = problem_of(
        operation({0: HOUR}, order=1),
        operation({0: 4 * HOUR}, order=1, after=[0]),
        operation({1: HOUR}, after=[1], release=2 * HOUR),
        orders=[LATE],
    )
    chain = chain_of("A", problem, releases=[2 * HOUR, 0])
    assert chain["operation_order_id"].tolist() == ["B", "A"]
    assert hours(chain) == {"processing": 3 + 1}


def test_a_chain_starts_in_running_work():
    # It began before the plan and ends after 2 hours; an hour's wait follows. B's running work takes M1 until 4.
    problem = problem_of(
        operation({1: HOUR}, release=3 * HOUR), machines=[{}, {"free_at": 4 * HOUR}], orders=[LATE, LATE]
    )
    running = [("A", 0, -HOUR, 2 * HOUR), ("B", 1, -HOUR, 4 * HOUR)]
    delays = tables_of(problem, running=running, waits_for=0)["delays"]
    assert hours(delays.query("order_id == 'A'")) == {"processing": 2 + 1, "wait": 1, "queue": 1}
    assert delays["orders_ahead"].dropna().tolist() == ["B"]
    assert hours(delays.query("order_id == 'B'")) == {"processing": 4}


def test_machines_are_charged_with_the_lateness_that_could_be_avoided():
    # C needs 2 hours and is due after 1. It queues 3 hours at M0 and 1 at M1, and counts double.
    problem = problem_of(
        operation({0: 3 * HOUR}),
        operation({1: 5 * HOUR}, order=1),
        operation({0: HOUR}, order=2),
        operation({1: HOUR}, order=2, after=[2]),
        orders=[{}, {}, {"due": HOUR, "weight": 2}],
    )
    ranking = tables_of(problem)["bottlenecks"][["rank", "machine_id", "caused_late_minutes", "waiting_minutes"]]
    assert ranking.to_numpy().tolist() == [[1, "M0", 360, 180], [2, "M1", 120, 60]]


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_of_each_delay_add_up(seed):
    problem, rng = random_problem(seed, operations=5 + seed % 40, anchors=True, running_work=False), random.Random(seed)
    nodes, solution = problem.operations, random_solution(problem, seed)
    solution.not_before[:] = [rng.choice([0, 0, 0, rng.randrange(DAY)]) for _ in nodes]
    schedule = timed(problem, solution)
    delays = checked_delays(problem, schedule)
    assert (delays["operations_ahead"][delays["queue_seconds"] > 0] > 0).all()


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_add_up_with_people_material_overlap_and_loads(seed):
    problem = rich_problem(seed, operations=10 + seed % 30, running_work=False, max_waits=False, paths=False)
    problem.orders["due"] = 0
    schedule = solve(problem, SolveOptions(iteration_limit=1, workers=1)).schedule
    delays = checked_delays(problem, timed(problem, solution_of(schedule)))
    # Nothing is held back, so every wait has a cause, and that has a name.
    assert not delays["held_seconds"].any()
    for part, name in (
        ("material", "source_id"),
        ("load", "load_order_id"),
        ("setup_resource", "setup_skill"),
        ("resource", "skill"),
    ):
        assert delays[name][delays[f"{part}_seconds"] > 0].notna().all()


def checked_delays(problem, schedule):
    nodes = problem.operations
    releases = [nodes["release"][nodes["order"] == order].min() for order in range(len(problem.orders))]
    model, ends = model_of(problem, releases), order_ends(shop_of(problem), schedule)

    tables = delay_tables(model, schedule, "plan")

    delays, late = tables["delays"], np.flatnonzero(ends > problem.orders["due"])
    assert (delays[PARTS] >= 0).all(axis=None)
    assert (delays[PARTS].sum(axis=1) == (delays["end_at"] - delays["from_at"]).dt.total_seconds()).all()
    totals = delays.groupby("order_id")[PARTS].sum().sum(axis=1)
    assert totals.to_dict() == {model.orders["order_id"][order]: ends[order] - releases[order] for order in late}
    whole = delays[delays["start_at"] >= delays["from_at"]]
    assert whole["processing_seconds"].tolist() == schedule.run[whole["operation_id"].astype(int)].tolist()
    tardiness = ((ends - problem.orders["due"]) * problem.orders["weight"])[late].sum()
    assert tables["bottlenecks"]["caused_late_minutes"].sum() <= tardiness / 60 + 1e-6
    return delays
