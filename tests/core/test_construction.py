"""Properties of MFISA and the rules on random problems, and the rules on small problems with known answers."""

import random
import threading

import numpy as np
import pytest

from mfisa_provider.core.errors import Stopped
from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.paper.direction import directions
from mfisa_provider.core.paper.dispatch_rules import RULES, dispatch
from mfisa_provider.core.paper.mfisa import ALPHAS, mfisa
from mfisa_provider.core.placement.timing import time_solution
from mfisa_provider.core.queues import new_set, next_member, set_member
from mfisa_provider.core.verify import verify
from tests.core.problems import operation, problem_of, random_problem, shop_of


@pytest.mark.parametrize(
    ("operations", "machines", "seeds"), [(0, 1, 1), (6, None, 80), (30, None, 80), (400, 2, 2), (900, 90, 2)]
)
def test_every_run_gives_a_valid_plan(operations, machines, seeds):
    for seed in range(seeds):
        problem = random_problem(seed, operations=operations, machines=machines, anchors=seed % 4 == 0)
        shop = shop_of(problem)
        for direction in directions(problem, shop, problem.objective("auto" if seed % 3 else "makespan")):
            verify(problem, time_solution(shop, mfisa(direction, 1.0)))
            verify(problem, time_solution(shop, mfisa(direction, ALPHAS[seed % 11], pos=seed % 2, pops=seed % 5)))
            verify(problem, time_solution(shop, dispatch(direction, RULES[seed // 3 % 3])))


def test_a_stop_request_ends_a_run():
    problem = problem_of(*(operation({0: 1}) for _ in range(1500)))
    (direction,) = directions(problem, shop_of(problem), "makespan")
    stop = threading.Event()
    stop.set()
    with pytest.raises(Stopped):
        mfisa(direction, 0.94, stop=stop)
    with pytest.raises(Stopped):
        dispatch(direction, "ect", stop=stop)


def first_started(problem, rule):
    direction = next(directions(problem, shop_of(problem), "tardiness"))
    return dispatch(direction, rule).sequence[0]


def test_ect_takes_the_earliest_end_and_jmrw_the_most_remaining_work():
    problem = problem_of(operation({0: 5}), operation({0: 2}), operation({1: 9}, after=[0]), orders=[{"due": 0}])
    assert (first_started(problem, "ect"), first_started(problem, "jmrw")) == (1, 0)


def test_mlw_gives_work_to_the_machine_that_has_had_the_least():
    # At 4 both machines are idle. Machine 0 is the faster, but has worked for 4 seconds.
    problem = problem_of(operation({0: 4}), operation({0: 1, 1: 3}, after=[0]), orders=[{"due": 0}])
    direction = next(directions(problem, shop_of(problem), "tardiness"))
    machines = {rule: problem.modes["machine"][dispatch(direction, rule).modes[1]] for rule in RULES}
    assert machines == {"ect": 0, "jmrw": 0, "mlw": 1}


@kernel
def change_then_find(bits, member, present, first, last):
    set_member(bits, member, present)
    return next_member(bits, first, last)


def test_the_ordered_set_agrees_with_a_plain_one():
    rng, bits, plain = random.Random(0), new_set(5000), np.zeros(5000, bool)
    members = [0, 31, 32, 1023, 1024, 4999, *rng.sample(range(5000), 12)]
    for _ in range(2000):
        member, present, first, last = rng.choice(members), rng.random() < 0.3, rng.randrange(5000), rng.randrange(5001)
        plain[member] = present
        expected = next(iter(first + np.flatnonzero(plain[first:last])), NONE)
        assert change_then_find(bits, member, present, first, last) == expected
