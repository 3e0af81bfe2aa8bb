"""The search for the makespan of a project with shared resources: a population of activity lists for each worker."""

import math

import numpy as np

from mfisa_provider.core.model.problem import NEVER, Problem
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.makespan.activity_lists import CHILD, SHORTEST, evolve, new_population
from mfisa_provider.core.search.makespan.serial_scheme import FORWARD, Project, as_project, new_profile, schedule
from mfisa_provider.core.search.operation_lists import topological

STEP_WORK = 60_000  # children times operations in a step: more saves overhead, less heeds the time limit sooner

# A larger population converges on a better plan, but later. It grows to suit the speed that is seen.
SMALLEST_POPULATION = 8
LARGEST_POPULATION = 2000
POPULATION_CELLS = 4_000_000  # members times operations at most, which bounds the memory
SIZE_FACTOR = 1.3  # times the root of the passes that the time allows for each operation, gives the size
SIZING_SHARE = 0.05  # of the time, in which it may grow: more measures the speed better, but adds poor plans late
MOST_START_NOISE = 0.5  # of the first plan's length, on a new member's starts: more is more varied, and worse

# The distance that members must keep shrinks with time. More of each keeps them varied for longer, and refines less.
FIRST_DISTANCE = 0.7  # as a share of what unrelated plans have
LAST_DISTANCE = 0.02  # as a share of the first
CONVERGED_AT = 0.9  # of the time


def applies(problem: Problem) -> bool:
    """Whether the problem is a project with shared resources, which the serial scheme can schedule."""
    return len(problem.needs) > 0 and as_project(problem) is not None


class Island:
    """One worker's population."""

    def __init__(self, context: SearchContext, project: Project, worker: int) -> None:
        self._shop = context.ranking.shop
        self._project = project
        self._count = len(project.seconds)
        self._generator = context.generators[worker]
        self._first_starts = context.ranking.best.schedule.start
        self._size = SMALLEST_POPULATION
        self._largest_size = max(min(POPULATION_CELLS // self._count, LARGEST_POPULATION), SMALLEST_POPULATION)
        self._unrelated_distance = 0.0  # the mean from each new member to the one before
        self._profile = new_profile(self._count)
        self._population = new_population(self._count, self._largest_size, context.kernel_seed(worker))
        self.state = self._population.state[0]

    def advance(self, fraction: float) -> None:
        state = self.state
        if 0 < fraction < SIZING_SHARE:
            expected_passes = state.passes / fraction
            size = round(SIZE_FACTOR * math.sqrt(expected_passes / self._count))
            self._size = min(max(self._size, size), self._largest_size)
        children = STEP_WORK // self._count + 1
        for _ in range(min(self._size - state.filled, children)):
            self._add_member()
        if state.filled == self._size:
            share = max(1 - fraction / CONVERGED_AT, LAST_DISTANCE)
            state.least_distance = FIRST_DISTANCE * self._unrelated_distance * share
            evolve(self._project, self._profile, self._population, add_member=False, children=children)

    def shortest(self) -> Solution:
        schedule(self._project, self._profile, self._population.lists[SHORTEST].copy(), FORWARD)
        starts = self._profile.ends[FORWARD] - self._project.seconds
        return Solution(
            modes=np.arange(self._count, dtype=np.int32),
            paths=np.zeros(0, np.int32),
            sequence=np.argsort(starts, kind="stable").astype(np.int32),
            not_before=np.zeros(self._count, np.int64),
        )

    def _add_member(self) -> None:
        """The first plan; after that, the first plan with its starts shuffled."""
        row = self.state.filled
        starts = self._first_starts
        noise = self._generator.uniform(0, MOST_START_NOISE * starts.max()) if row else 0
        self._population.lists[CHILD, FORWARD] = topological(self._shop, self._generator.normal(starts, noise))
        evolve(self._project, self._profile, self._population, add_member=True, children=0)
        if row:
            distance = np.abs(self._population.times[row] - self._population.times[row - 1]).sum()
            self._unrelated_distance += (distance - self._unrelated_distance) / row


class ProjectSearch(Strategy):
    def __init__(self, context: SearchContext) -> None:
        project = as_project(context.ranking.problem)
        if project is None:
            raise ValueError("the problem is not a project that the serial scheme can schedule")
        self._ranking = context.ranking
        self._admitted = NEVER  # the shortest makespan that the ranking has seen
        self._islands = [Island(context, project, worker) for worker in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        self._islands[worker].advance(fraction)

    def gather(self) -> None:
        island = min(self._islands, key=lambda island: island.state.record)
        if island.state.record < self._admitted:
            self._admitted = island.state.record
            self._ranking.admit(self._ranking.assess(island.shortest()))
