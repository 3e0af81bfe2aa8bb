"""The strategies that only larger plants get, run here on small ones."""

import numpy as np
import pytest

from mfisa_provider.core.model.problem import NEVER, NONE, PREVIOUS
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.search import phases
from mfisa_provider.core.search.batching.load_planning import LoadPlan
from mfisa_provider.core.search.context import SearchContext, TriedRule
from mfisa_provider.core.search.dispatching import rolling_horizon
from mfisa_provider.core.search.dispatching.rolling_horizon import Pass
from mfisa_provider.core.search.dispatching.rule_runner import RuleRunner
from mfisa_provider.core.search.priority_rule import FIRST_RULES, Rule
from mfisa_provider.core.search.ranking import Ranking
from mfisa_provider.core.search.tardiness import local_search
from mfisa_provider.core.solve import solve
from mfisa_provider.core.verify import verify
from tests.core.problems import operation, problem_of
from tests.core.rich_problems import rich_problem

HOUR = 3600


def dispatched(problem, workers=1, seed=0):
    context = SearchContext(Ranking(problem, "tardiness", 0), workers, seed)
    context.ranking.admit(RuleRunner(context).run(FIRST_RULES[0]))
    return context


def rolled(context):
    running = Pass(context, RuleRunner(context), TriedRule(context.ranking.best, FIRST_RULES[0]), 0, 0)
    while not (found := running.step(0)):
        pass
    return found


def busy_shop(seed, orders=60, machines=5):
    """Each order visits three machines, with a wait after each, and is due a little too soon for all to be on time."""
    rng, steps = np.random.default_rng(seed), []
    for order in range(orders):
        for step, machine in enumerate(rng.permutation(machines)[:3].tolist()):
            seconds, after = int(rng.integers(1, 9)) * 600, [len(steps) - 1] * (step > 0)
            steps.append(operation({machine: seconds}, after=after, order=order, wait=600, setup_type=order % 3))
    dates = [{"due": (5 + order // 2) * HOUR, "weight": 1 + order % 4} for order in range(orders)]
    return problem_of(*steps, orders=dates, setups=[{"seconds": 900}])


def planned_loads(context):
    plan = LoadPlan(context, 0)
    for progress in np.linspace(0, 1, 20):
        plan.sweep(progress)
    return plan.loads()


@pytest.mark.parametrize("seed", range(12))
def test_looking_ahead_leaves_no_trace_under_all_rules(seed, monkeypatch):
    context = dispatched(rich_problem(seed, operations=60, anchors=seed % 3 == 0))
    monkeypatch.setattr(rolling_horizon, "TRIES", 8)
    verify(context.ranking.problem, rolled(context).schedule)
    monkeypatch.setattr(rolling_horizon, "SHIFT", 0)
    unchanged, best = rolled(context).schedule, context.ranking.best.schedule
    assert all(np.array_equal(left, right) for left, right in zip(unchanged, best, strict=True))


def test_the_rolling_horizon_beats_its_rule():
    contexts = [dispatched(busy_shop(seed)) for seed in range(4)]
    assert sum(rolled(context).value for context in contexts) < 0.9 * sum(own.ranking.best.value for own in contexts)


def test_loads_are_planned_full_and_of_equal_lengths():
    # Three lots fill the oven, and there are three of each length and type: 2 types x (1 + 2 + 3 + 4) hours of loads,
    # and one changeover. In the order given, every load would mix lengths.
    lots = [operation({0: (1 + index % 4) * HOUR}, order=index, size=1, setup_type=index // 12) for index in range(24)]
    problem = problem_of(
        *lots, machines=[{"batch_capacity": 3}], orders=[{"due": 21 * HOUR}] * 24, setups=[{"seconds": HOUR}]
    )
    context = dispatched(problem)
    followed = RuleRunner(context).run(Rule(loads=planned_loads(context)))
    assert (followed.value, followed.score.makespan) == (0, 21 * HOUR)


def test_planned_loads_fit_their_machines():
    shared = 0
    for seed in range(20):
        context = dispatched(rich_problem(seed, operations=60))
        loads, shop = planned_loads(context), context.ranking.shop
        chosen = context.ranking.best.schedule.modes
        machines = shop.modes["machine"][np.where(chosen == NONE, context.empty_plant.plan.modes, chosen)]
        for lot in np.flatnonzero(loads.starts != NEVER):
            mates = np.flatnonzero((loads.starts == loads.starts[lot]) & (machines == machines[lot]))
            assert loads.next_mates[lot] in mates and len(set(shop.operations["setup_type"][mates])) == 1
            room = shop.machines["batch_capacity"][machines[lot]]
            assert len(mates) == 1 or shop.operations["size"][mates].sum() <= room
            shared += len(mates) > 1
        verify(context.ranking.problem, RuleRunner(context).run(Rule(loads=loads)).schedule)
    assert shared > 10


@pytest.mark.parametrize("seed", range(6))
def test_a_search_with_every_strategy_is_valid_and_repeats(seed, monkeypatch):
    monkeypatch.setattr(phases, "LONG_QUEUE", 1)
    monkeypatch.setattr(phases, "MANY_LOTS", 0)
    problem = rich_problem(seed, operations=60, anchors=False)
    one, other = (solve(problem, SolveOptions(iteration_limit=60, workers=2)).schedule for _ in range(2))
    assert all(np.array_equal(left, right) for left, right in zip(one, other, strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_workers_parts_never_clash(seed, monkeypatch):
    monkeypatch.setattr(local_search, "LEAST_PART", 1)
    monkeypatch.setattr(local_search, "MOST_ALONE", 0)
    context = dispatched(busy_shop(seed), 3, seed)
    annealing = local_search.Annealing(context)
    for _ in range(4):
        before = annealing._current[0].schedule
        for worker in range(3):
            annealing.step(worker, 0)
        merged = annealing._division.merged([own.plan() for own in annealing._workers], before.paths)
        annealing.gather()
        assert (merged.start != before.start).any()
        assert (annealing._current[0].schedule.start <= merged.start).all()


def test_a_rush_order_displaces_one_order_with_slack_and_not_the_queue():
    # Twenty two-hour orders fill a machine, and only the third has time to spare. The rush order takes its place.
    dates = [{"due": 2 * (order + 1) * HOUR} for order in range(20)]
    dates[2] = {"due": 100 * HOUR}
    kept = [{"anchor": PREVIOUS, "anchor_machine": 0, "anchor_start": 2 * order * HOUR} for order in range(20)]
    steps = [operation({0: 2 * HOUR}, order=order, **anchor) for order, anchor in enumerate([*kept, {}])]
    problem = problem_of(*steps, orders=[*dates, {"due": 6 * HOUR, "weight": 10}])
    starts = solve(problem, SolveOptions(iteration_limit=10, workers=1)).schedule.start // HOUR
    assert starts.tolist() == [0, 2, 40, *range(6, 40, 2), 4]
