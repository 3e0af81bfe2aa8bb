"""Replays keep every rule, as `verify` judges it, and an undisturbed one is the plan."""

from dataclasses import replace

import numpy as np
import pytest

from mfisa_provider.core.model.calendars import Calendar
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.shop import FOREVER, TIME_SLICES, index_shop
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.simulation.breakdowns import Breakdowns
from mfisa_provider.core.simulation.replay import Disturbances, Replay, replay_ends
from mfisa_provider.core.verify import verify
from tests.core.test_placement import continued, random_plan

HOUR = 3600


def planned(seed):
    ranking = random_plan(seed, max_waits=False)
    plan = ranking.best.schedule
    return continued(ranking.problem, plan, frozen_until=-1), plan, ranking.shop


def disturbances(problem, spread=0.0, mtbf=np.inf, **more):
    machines = np.ones(len(problem.machines))
    return Disturbances(
        time_factors=lambda random: random.lognormal(0, spread, len(problem.operations)),
        mtbf=mtbf * machines,
        mttr=2 * HOUR * machines,
        **more,
    )


def closures(shop, machine):
    """When a machine is closed, read from its laid-out calendar."""
    first = shop.first_stretches[shop.machines["calendar"][machine]]
    rows = shop.stretches[first : first + np.argmax(shop.stretches["end"][first:] == FOREVER) + 1]
    return tuple(zip([0, *rows["end"][:-1].tolist()], rows["start"].tolist(), strict=True))


@pytest.mark.parametrize("seed", range(25))
def test_an_undisturbed_replay_is_the_plan(seed):
    problem, plan, shop = planned(seed)
    ends = replay_ends(problem, plan.modes != NONE, disturbances(problem), replays=2, seed=0, workers=1)
    assert (ends == order_ends(shop, plan)).all()


@pytest.mark.parametrize("seed", range(40))
def test_a_disturbed_replay_keeps_every_rule_and_the_plans_decisions(seed):
    problem, plan, _ = planned(seed)
    replay = Replay(problem, plan.modes != NONE, disturbances(problem, 0.4, 60 * HOUR, works_ahead=seed % 2))
    for number in range(2):  # the second must keep nothing of the first
        replay.run(np.random.default_rng(number))
    shop, found = replay.shop, replay.schedule(plan.paths)
    operations, machines = problem.operations.copy(), problem.machines.copy()
    operations["pausable"] = shop.operations["pausable"]
    machines["calendar"] = len(problem.calendars) + np.arange(len(machines))
    calendars = (*problem.calendars, *(Calendar(closures=closures(shop, each)) for each in range(len(machines))))
    verify(replace(problem, operations=operations, modes=shop.modes, machines=machines, calendars=calendars), found)

    assert (found.modes == plan.modes).all()
    for machine in np.flatnonzero(~problem.machines["unlimited"]):
        on_machine = np.flatnonzero((plan.modes != NONE) & (problem.modes["machine"][plan.modes] == machine))
        turns = (np.unique(each.start[on_machine], return_inverse=True)[1].tolist() for each in (plan, found))
        assert next(turns) == next(turns)


def test_breakdowns_take_their_share_of_open_time_and_no_closed_time():
    problem = next(each for seed in range(20) if ((each := planned(seed)[0]).machines["calendar"] != NONE).any())
    intact, machines = index_shop(problem, 40_000 * HOUR), np.ones(len(problem.machines))
    breakdowns = Breakdowns(intact, 9 * HOUR * machines, HOUR * machines)
    breakdowns.draw(np.random.default_rng(0))
    times = np.random.default_rng(1).integers(0, (TIME_SLICES - 1) << intact.slice_bits, 20_000)

    def is_open(shop, machine):
        closed = np.ravel(closures(shop, machine)) if shop.machines["calendar"][machine] != NONE else []
        return np.searchsorted(closed, times, "right") % 2 == 0

    for machine in range(len(machines)):
        before, after = is_open(intact, machine), is_open(breakdowns.shop, machine)
        assert not (after & ~before).any()
        assert after.sum() / before.sum() == pytest.approx(9 / (9 + 1), abs=0.025)


def test_the_seed_decides_and_the_workers_do_not():
    problem, plan, _ = planned(1)
    floor = disturbances(problem, 0.3, 50 * HOUR)
    one, three, other = (
        replay_ends(problem, plan.modes != NONE, floor, replays=20, seed=seed, workers=workers)
        for seed, workers in ((5, 1), (5, 3), (6, 1))
    )
    assert (one == three).all() and (one != other).any()
