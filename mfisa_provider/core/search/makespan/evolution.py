"""The search for the makespan: a memetic algorithm, whose children are each improved by a run of tabu search."""

from collections import deque
from itertools import cycle

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Indices
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.makespan.parameters import (
    FIRST_PARAMETERS,
    TabuParameters,
    any_parameters,
    parameters_near,
)
from mfisa_provider.core.search.makespan.population import Member, Population, Rank
from mfisa_provider.core.search.makespan.tabu_search import TabuSearch
from mfisa_provider.core.search.operation_lists import topological
from mfisa_provider.core.search.paths import paths_of

STEP_WORK = 400_000  # iterations times operations in a step: more saves overhead, less heeds the time limit sooner
PATIENCE = 40  # iterations without a record that end a run, for each operation: more gives deeper runs, but fewer

# A larger population converges on a better plan, but later. It grows to suit the speed that is seen.
FIRST_CAPACITY = 2  # members, until a speed is known
SMALLEST_POPULATION = 3
LARGEST_POPULATION = 40
RUNS_PER_MEMBER = 12  # that the time should allow: more gives a smaller population
SIZING_SHARE = 0.3  # of the time, in which it may grow: more measures the speed better, but adds poor plans late
PATIENCES_PER_RUN = 2  # a guess at a run's length: more gives a smaller population

# More of each of these three explores further, and keeps less of a good plan.
SECOND_PARENT_SHARE = (0.25, 0.5)  # the range of what a child takes from it
ORDER_SHIFT = 1 / 3  # of the plan's length: about how far a restart moves each order
PATH_NOISE = 0.25  # on the logarithm of a path's length, when paths are drawn

TOURNAMENT_SIZE = 4  # runs whose best passes on its parameters: more follows the winners sooner, lucky ones too
RECENT_RUNS = 16  # that a tournament draws from: more is steadier, but slower to adapt


class Evolution(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._count = len(context.ranking.shop.operations)
        self._patience = PATIENCE * self._count
        self._population = Population(context.typical_seconds)
        self._capacity = FIRST_CAPACITY
        self._fraction = 0.0
        self._admitted = Rank(makespan=NEVER, machine_time=0)  # the best that the ranking has seen
        self._recent: deque[Member] = deque(maxlen=RECENT_RUNS)
        self._tabu_searches = [TabuSearch(context, worker) for worker in range(context.workers)]
        self._finished: list[list[Member]] = [[] for _ in range(context.workers)]  # since the last `gather`
        self._first = context.ranking.best.schedule
        for tabu_search, parameters in zip(self._tabu_searches, cycle(FIRST_PARAMETERS)):
            tabu_search.begin(self._first.modes, self._first.start, context.choice_of(self._first.paths), parameters)

    def step(self, worker: int, fraction: float) -> None:
        self._fraction = fraction
        tabu_search = self._tabu_searches[worker]
        if tabu_search.iterations_since_record >= self._patience:
            self._finished[worker].append(tabu_search.record())
            generator = self._context.generators[worker]
            if len(self._population.members) >= self._capacity:
                self._recombine(tabu_search, generator)
            else:
                self._restart(tabu_search, generator)
        tabu_search.advance(min(STEP_WORK // self._count + 1, self._patience))

    def gather(self) -> None:
        if 0 < self._fraction < SIZING_SHARE:
            self._grow_capacity()
        for tabu_search, finished in zip(self._tabu_searches, self._finished, strict=True):
            for member in finished:
                self._recent.append(member)
                self._population.add(member, self._capacity, self._fraction)
            best = min([*finished, tabu_search.record()], key=lambda member: member.rank)
            finished.clear()
            if best.rank < self._admitted:
                self._admit(best)

    def _grow_capacity(self) -> None:
        iterations = sum(tabu_search.iterations for tabu_search in self._tabu_searches)
        expected_runs = iterations / self._fraction / (PATIENCES_PER_RUN * self._patience)
        least = max(self._capacity, SMALLEST_POPULATION)
        self._capacity = int(np.clip(expected_runs / RUNS_PER_MEMBER, least, LARGEST_POPULATION))

    def _admit(self, member: Member) -> None:
        ranking = self._context.ranking
        order = topological(ranking.shop, member.starts)
        solution = Solution(
            modes=member.modes,
            paths=paths_of(ranking.routes, member.choice),
            sequence=order[member.modes[order] != NONE],
            not_before=np.zeros(self._count, np.int64),
        )
        ranking.admit(ranking.assess(solution))
        self._admitted = member.rank

    def _restart(self, tabu_search: TabuSearch, generator: np.random.Generator) -> None:
        """Start from the first plan with its orders shuffled in time, and short paths."""
        shop = self._context.ranking.shop
        starts = self._first.start
        shifts = generator.normal(0, ORDER_SHIFT * starts.max(), len(shop.orders) + 1)
        jitter = generator.normal(0, self._context.typical_seconds, self._count)
        keys = starts + shifts[shop.operations["order"]] + jitter
        parameters = self._draw_parameters(generator)
        no_modes = np.full(self._count, NONE, np.int32)
        tabu_search.begin(no_modes, keys, self._draw_paths(generator), parameters)

    def _recombine(self, tabu_search: TabuSearch, generator: np.random.Generator) -> None:
        """Blend two plans' start times, which keeps every order of work that they agree on."""
        members = self._population.members
        first, second = (members[index] for index in generator.choice(len(members), 2, replace=False))
        share = generator.uniform(*SECOND_PARENT_SHARE)
        keys = first.starts + share * (second.starts - first.starts)
        modes = np.where(generator.random(self._count) < share, second.modes, first.modes)
        draws = generator.random(len(first.choice))
        choice = np.where(draws < share, second.choice, first.choice)
        mutates = draws > 1 - 1 / (1 + len(choice))  # about one path group of each child
        choice = np.where(mutates, self._draw_paths(generator), choice)
        tabu_search.begin(modes, keys, choice, self._draw_parameters(generator))

    def _draw_parameters(self, generator: np.random.Generator) -> TabuParameters:
        """At first any; then close to those of the best of a few recent runs."""
        if len(self._recent) < TOURNAMENT_SIZE:
            return any_parameters(generator)
        rivals = (self._recent[index] for index in generator.choice(len(self._recent), TOURNAMENT_SIZE, replace=False))
        winner = min(rivals, key=lambda member: member.rank)
        return parameters_near(winner.parameters, generator)

    def _draw_paths(self, generator: np.random.Generator) -> Indices:
        seconds = self._context.path_seconds
        return self._context.cheapest_paths(seconds * generator.lognormal(0, PATH_NOISE, len(seconds)))
