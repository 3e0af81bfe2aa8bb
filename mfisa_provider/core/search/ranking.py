"""Times and ranks the plans that the algorithms propose, and keeps the best."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.errors import HorizonExceeded
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.features import Feature, features_of
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE, Problem
from mfisa_provider.core.model.shop import index_routes, index_shop
from mfisa_provider.core.model.solution import Schedule, Score, Solution
from mfisa_provider.core.placement.max_wait import excess_waits
from mfisa_provider.core.placement.stability import disturbance
from mfisa_provider.core.placement.timing import score, solution_of, time_solution

# The first guess at a plan's length is generous, since a longer plan has the calendars laid out a second time.
SPARE_DAYS = 60
ELAPSED_PER_WORK = 6  # on the busiest machine, which may work one shift on weekdays
FARTHEST_SUPPLY = 400 * DAY  # a later one is likely a date that means "unknown", and not waited for


class Cost(NamedTuple):
    """Plans are ranked by these, in this order. All are in seconds."""

    past_horizon: int
    pinned_displacement: float
    frozen_displacement: float
    excess_wait: int  # past the operations' maximum waits
    priced: float  # the objective and the price of the moves made
    makespan: int
    setup: int
    waiting: int  # of finished parts for the next operation, summed over the arcs


class Candidate(NamedTuple):
    cost: Cost
    score: Score
    value: float  # of the objective alone
    schedule: Schedule


def best_of(*candidates: Candidate) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.cost)


class Ranking:
    """Any thread may `assess`; one at a time may `admit`."""

    best: Candidate

    def __init__(self, problem: Problem, objective: str, move_price: float) -> None:
        self.problem = problem
        self.objective = objective
        self.move_price = move_price
        self.features = features_of(problem)
        self.shop = index_shop(problem, _likely_horizon(problem))
        self.routes = index_routes(problem)
        self.anchored = bool(self.features & {Feature.FIXED_WORK, Feature.PREVIOUS_PLAN})
        self._tails, self._heads = problem.arcs.T.astype(np.intp)
        self._waits = problem.operations["wait"][self._tails]

    def assess(self, solution: Solution) -> Candidate:
        shop = self.shop
        return self.rank(time_solution(shop, solution), shop.horizon, solution)

    def rank(self, schedule: Schedule, horizon: int, solution: Solution | None = None) -> Candidate:
        """A plan that was timed on calendars laid out to `horizon`. If it runs past that, it is timed again."""
        shop = self.shop
        figures = score(shop, schedule)
        # A plan past the limit is lost either way, and its order of starts may not even be a valid order of work.
        if min(figures.makespan, HORIZON_LIMIT) > horizon and (solution or figures.makespan <= HORIZON_LIMIT):
            self.reach(figures.makespan)
            return self.assess(solution or solution_of(schedule, keep_times=self.anchored))
        pinned, frozen, moves = disturbance(shop, schedule)
        value = figures.makespan if self.objective == "makespan" else figures.tardiness
        runs = schedule.modes != NONE
        gaps = schedule.start[self._heads] - schedule.end[self._tails] - self._waits
        has_max_waits = Feature.MAX_WAITS in self.features
        cost = Cost(
            past_horizon=max(figures.makespan - HORIZON_LIMIT, 0),
            pinned_displacement=pinned,
            frozen_displacement=frozen,
            excess_wait=int(excess_waits(shop, schedule, self.problem.arcs).sum()) if has_max_waits else 0,
            priced=round(value + moves * self.move_price, 6),  # so that the order of a sum breaks no tie
            makespan=figures.makespan,
            setup=figures.setup,
            waiting=int(gaps[runs[self._heads] & runs[self._tails]].sum()),
        )
        return Candidate(cost=cost, score=figures, value=value, schedule=schedule)

    def reach(self, time: int) -> None:
        """Lay the calendars out well past this time, unless they cover it."""
        if min(time, HORIZON_LIMIT) > self.shop.horizon:
            self.shop = index_shop(self.problem, min(2 * time, HORIZON_LIMIT))

    def meets(self, bound: float) -> bool:
        """Whether the best plan's objective is down to this lower bound, rounding aside."""
        return self.best.value <= bound * (1 + 1e-12) + 1e-6

    def admit(self, candidate: Candidate) -> bool:
        """Keep a plan if it is the best so far, and say whether it is."""
        better = not hasattr(self, "best") or candidate.cost < self.best.cost
        if better:
            self.best = candidate
        return better

    def check_horizon(self) -> None:
        """Name the first operation of the best plan that ends past the limit, if one does."""
        schedule = self.best.schedule
        if self.best.cost.past_horizon:
            beyond = (schedule.modes != NONE) & (schedule.end > HORIZON_LIMIT) & (self.shop.operations["order"] != NONE)
            first = int(np.where(beyond, schedule.end, schedule.end.max() + 1).argmin())
            raise HorizonExceeded(first, int(self.problem.modes["machine"][schedule.modes[first]]))


def _likely_horizon(problem: Problem) -> int:
    modes, operations, supplies = problem.modes, problem.operations, problem.supplies
    shares = modes["seconds"] / np.bincount(modes["operation"])[modes["operation"]]
    work = np.bincount(modes["machine"] + 1, shares, len(problem.machines) + 1)[1:]
    busiest = work.max(where=~problem.machines["unlimited"], initial=0)
    latest = max(
        operations["release"].max(initial=0),
        operations["anchor_start"].max(initial=0),
        supplies["time"].max(initial=0, where=supplies["time"] < FARTHEST_SUPPLY),
    )
    return int(min(SPARE_DAYS * DAY + latest + ELAPSED_PER_WORK * busiest, HORIZON_LIMIT))
