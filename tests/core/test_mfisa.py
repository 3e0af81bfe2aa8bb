"""MFISA's parts on problems small enough to follow. Most run forward, so that the comments read in real time."""

import sys

import pytest

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.solution import TraceRow
from mfisa_provider.core.paper import mfisa as driver
from mfisa_provider.core.paper import ooas
from mfisa_provider.core.paper.direction import directions
from mfisa_provider.core.paper.dispatch_rules import dispatch
from mfisa_provider.core.paper.mfisa import ALPHAS, mfisa
from tests.core.problems import operation, problem_of, random_problem, shop_of, timed

PREEMPTED = (operation({0: 10}), operation({1: 1}), operation({0: 2}, after=[1]), operation({1: 20}, after=[2]))


def forward(*operations, **fields):
    """A due date is what brings the forward direction about."""
    problem = problem_of(*operations, orders=[{"due": 0}], **fields)
    return problem, next(directions(problem, shop_of(problem), "tardiness"))


def backward(problem, objective="makespan"):
    return list(directions(problem, shop_of(problem), objective))[-1]


def makespan(problem, solution):
    return timed(problem, solution).end.max()


def interpret(monkeypatch):
    """Run the kernels as plain Python, in which a test can replace one."""
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("mfisa_provider.core."):
            for name, value in list(vars(module).items()):
                if hasattr(value, "py_func"):
                    monkeypatch.setattr(module, name, value.py_func)


@pytest.fixture
def switch_off_fods(monkeypatch):
    def switch_off():
        interpret(monkeypatch)
        monkeypatch.setattr(ooas, "fods_accepts", lambda *_: True)

    return switch_off


def test_ooas_starts_the_longest_subsequent_path():
    # Operation 0 first lets its successor end at 5 + 9. The shorter operation 1 first would make that 2 + 5 + 9.
    problem, direction = forward(operation({0: 5}), operation({0: 2}), operation({1: 9}, after=[0]))
    assert makespan(problem, mfisa(direction, 0.94, pos=False, pops=False)) == 14
    assert makespan(problem, dispatch(direction, "ect")) == 16


def test_ooas_leaves_a_slow_machine_idle():
    # Operation 1 would end at 20 on the idle machine, and at 4 + 2 on the busy one.
    problem, direction = forward(operation({0: 4}), operation({0: 2, 1: 20}), operation({2: 1}, after=[0]))
    assert makespan(problem, mfisa(direction, 0.94, pos=False, pops=False)) == 6
    assert makespan(problem, dispatch(direction, "jmrw")) == 20


def test_identical_machines_all_take_work():
    problem, direction = forward(*[operation({0: 3, 1: 3})] * 2)
    assert makespan(problem, mfisa(direction, 0.94, pos=False)) == 3


def test_pos_moves_an_operation_to_make_room_for_another():
    # Machine 0 does both in 4 + 4, unless operation 0 goes to machine 1, where it and its successor take 5 + 1.
    problem, direction = forward(operation({0: 4, 1: 5}), operation({0: 4}), operation({2: 1}, after=[0]))
    assert makespan(problem, mfisa(direction, 0.94)) == 6
    assert makespan(problem, mfisa(direction, 0.94, pos=False)) == 8


def test_pops_keeps_a_machine_free_for_urgent_work():
    # Kept, operation 0 delays the chain to 10 + 2 + 20. Preempted, that ends at 1 + 2 + 20: the indicator is 23/32.
    problem, direction = forward(*PREEMPTED)
    assert makespan(problem, mfisa(direction, 0.72)) == 23
    assert makespan(problem, mfisa(direction, 0.71)) == 32
    assert makespan(problem, mfisa(direction, 0.94, pops=False)) == 32


def test_fods_takes_the_path_that_ends_first(switch_off_fods):
    # OOAS alone prefers operation 0 for the 20 seconds that follow it.
    steps = operation({0: 1}, path=0), operation({0: 20}, after=[0], path=0), operation({0: 5}, path=1)
    problem, direction = forward(*steps, path_group=[0, 0])
    assert makespan(problem, mfisa(direction, 0.94)) == 5
    switch_off_fods()
    assert makespan(problem, mfisa(direction, 0.94)) == 21


def test_fods_orders_a_sequence_group(switch_off_fods):
    # Machine 0 chooses first, but gives way: its operation would end at 5, and the other at 2.
    _, direction = forward(operation({0: 5}, sequence_group=0), operation({1: 2}, sequence_group=0))
    assert mfisa(direction, 0.94).sequence.tolist() == [1, 0]
    switch_off_fods()
    assert mfisa(direction, 0.94).sequence.tolist() == [0, 1]


def test_a_run_ends_even_if_fods_refuses_everything(monkeypatch):
    _, direction = forward(*PREEMPTED)
    interpret(monkeypatch)
    monkeypatch.setattr(ooas, "fods_accepts", lambda *_: False)
    assert mfisa(direction, 0.94).sequence.tolist() == [1, 2, 0, 3]


def test_an_empty_path_is_taken():
    _, direction = forward(operation({0: 1}), operation({0: 1}, path=0), path_group=[0, 0])
    solution = mfisa(direction, 0.94)
    assert (solution.paths.tolist(), solution.modes.tolist()) == ([1], [0, NONE])


def test_the_trace_shows_locks_and_backtracking():
    trace = []
    mfisa(forward(*PREEMPTED)[1], 0.94, trace=trace)
    assert trace == [
        TraceRow(0, (0, 1), locked=(), planned=((0, 0), (1, 1)), interrupted=((0, 0),)),
        TraceRow(0, (0, 1), locked=((0, 0),), planned=((1, 1),), interrupted=()),
        TraceRow(1, (0, 2), locked=(), planned=((2, 0),), interrupted=()),
        TraceRow(3, (0, 3), locked=(), planned=((0, 0), (3, 1)), interrupted=()),
    ]


def test_a_lock_lasts_until_the_preempting_operation_arrives():
    # The driven time at 1 comes before operation 2 is ready, at 2.
    steps = operation({0: 10}), operation({1: 2}), *PREEMPTED[2:], operation({2: 1})
    trace = []
    mfisa(forward(*steps)[1], 0.94, trace=trace)
    assert [(row.time, row.locked) for row in trace[1:4]] == [(0, ((0, 0),)), (1, ((0, 0),)), (2, ())]


def test_a_long_trace_is_cut_and_the_plan_is_not(monkeypatch):
    monkeypatch.setattr(driver, "TRACE_ROWS", 2)
    trace, (problem, direction) = [], forward(*PREEMPTED)
    assert makespan(problem, mfisa(direction, 0.94, trace=trace)) == 23
    assert len(trace) == 2


def test_the_subsequent_path_is_the_mean_over_paths_to_the_furthest_leaf():
    # From the root 4, two paths of 2 + 1 and (4 + 8) / 2 + 1 reach leaf 0. Leaf 3 is nearer, at 4.
    steps = [operation({0: 1}), operation({0: 2}, after=[0]), operation({0: 4, 1: 8}, after=[0]), operation({0: 4})]
    direction = backward(problem_of(*steps, operation({0: 9}, after=[1, 2, 3])))
    assert direction.subsequent.tolist() == [0, 1, 1, 0, 5]


def test_thousands_of_forks_do_not_overflow_the_count_of_paths():
    layers = [operation({0: 1}, after=[index - index % 2 - 2, index - index % 2 - 1]) for index in range(2, 4000)]
    direction = backward(problem_of(operation({0: 1}), operation({0: 1}), *layers))
    assert direction.subsequent[-1] == pytest.approx(1999)


def test_the_reversed_run_transposes_the_setups():
    # Operation 2 is the last. Type 2 changes to its type 3 in no time, and type 1 does not.
    steps = (
        operation({0: 1}, setup_type=1),
        operation({0: 1}, setup_type=2),
        operation({0: 1}, after=[0, 1], setup_type=3),
    )
    setups = [{"from_type": 1, "to_type": 3, "seconds": 9}, {"from_type": 3, "to_type": 2, "seconds": 9}]
    assert mfisa(backward(problem_of(*steps, setups=setups)), 0.94).sequence.tolist() == [0, 1, 2]


def test_both_directions_put_the_order_that_is_due_first_first():
    problem = problem_of(operation({0: 4}), operation({0: 5}, order=1), orders=[{"due": 9}, {"due": 5}])
    runs = [
        mfisa(direction, 0.94).sequence.tolist() for direction in directions(problem, shop_of(problem), "tardiness")
    ]
    assert runs == [[1, 0], [1, 0]]


def test_the_sweep_is_the_paper_s():
    assert sorted(ALPHAS) == [hundredths / 100 for hundredths in range(90, 101)]


def test_compiled_and_interpreted_runs_agree(monkeypatch):
    def decisions():
        for seed in range(6):
            problem = random_problem(seed)
            for direction in directions(problem, shop_of(problem), "tardiness"):
                yield [[part.tolist() for part in run] for run in (mfisa(direction, 1.0), dispatch(direction, "jmrw"))]

    compiled = list(decisions())
    interpret(monkeypatch)
    assert list(decisions()) == compiled
