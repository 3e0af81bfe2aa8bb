"""The search for the makespan: a memetic algorithm, whose children are each improved by a run of tabu search."""

from collections import deque
from itertools import cycle

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Seconds
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.makespan.graph import CHOICE, load, new_graph
from mfisa_provider.core.search.makespan.moves import PAIRS, TABU_STATE, TabuList
from mfisa_provider.core.search.makespan.population import Member, Population
from mfisa_provider.core.search.makespan.tabu import BestPlan, make_moves
from mfisa_provider.core.search.operation_lists import topological
from mfisa_provider.core.search.paths import cheapest, paths_of

STEP_WORK = 400_000  # iterations times operations
PATIENCE = 40  # iterations without a record that end a run, for each operation
RUNS_PER_MEMBER = 12
LARGEST_POPULATION = 40
SECOND_PARENT_SHARE = (0.25, 0.5)
PATH_NOISE = 0.25

# No one choice suits both plants bound by load and plants bound by long chains, so a run's parameters evolve:
# the logarithms of its load weight and its tenure, and how far its load follows the machines' prices.
FIRST_PARAMETERS = np.array([[np.log(0.6), np.log(6), 0.7], [np.log(3), np.log(6), 0.3]])
PARAMETER_LIMITS = np.array([[np.log(0.15), np.log(3), 0], [np.log(10), np.log(12), 1]])
PARAMETER_SPREAD = np.array([0.35, 0.15, 0.1])
TOURNAMENT_SIZE = 4


class TabuSearch:
    """One worker's run of tabu search."""

    def __init__(self, context: SearchContext, worker: int) -> None:
        shop, count = context.ranking.shop, len(context.ranking.shop.operations)
        machines = shop.modes["machine"]
        limited = np.append(~shop.machines["unlimited"], False)[machines]
        choices = CHOICE.new(len(machines), seconds=context.elapsed_seconds, clique=np.where(limited, machines, NONE))
        self._context, self._graph = context, new_graph(shop, choices)
        self._prices = np.append(context.prices, 0)[machines]
        self._work = context.elapsed_seconds * limited
        self._even_costs = self._work * (1 + self._prices) / 2
        state = TABU_STATE.new(1, seed=context.kernel_seed(worker))
        self._tabu_list = TabuList(state, np.zeros(len(machines), np.int64), np.zeros(PAIRS, np.int64))
        self.state = state[0]
        sinks = np.flatnonzero(self._graph.vertices["successor"][:count] == count).astype(np.int32)
        self._best = BestPlan(np.zeros(count, np.int32), np.zeros(count, np.int64), np.zeros(count, np.int32), sinks)
        self.finished: list[Member] = []
        self.iterations = 0

    def begin(self, modes: Indices, keys: Floats | Seconds, choice: Indices, parameters: Floats) -> None:
        """Start from a plan; an operation that runs but has no mode gets its cheapest."""
        shop, state = self._context.ranking.shop, self.state
        self._choice, self._parameters = choice, np.clip(parameters, *PARAMETER_LIMITS)
        (machine_time_weight, tenure), priced = np.exp(self._parameters[:2]), self._parameters[2]
        costs = self._graph.choices["cost"] = self._work * (1 + priced * (self._prices - 1))
        if ((runs := self._context.runs(choice)) & (modes == NONE)).any():
            best = cheapest(
                costs + self._context.elapsed_seconds, shop.modes["operation"], shop.operations["first_mode"]
            )
            modes = np.where(modes == NONE, best, modes)
        load(self._graph, np.where(runs, modes, NONE), topological(shop, keys))
        state.iteration += 1000  # past all that is still tabu
        state.record, state.machine_time_weight, state.tenure = NEVER, machine_time_weight, round(tenure)
        make_moves(self._graph, self._tabu_list, self._best, 0)

    def advance(self, iterations: int) -> None:
        make_moves(self._graph, self._tabu_list, self._best, iterations)
        self.iterations += iterations

    def record(self) -> Member:
        modes = self._best.modes.copy()
        rank = int(self.state.record), float(self._even_costs[modes[modes != NONE]].sum())
        return Member(rank, modes, self._best.starts.copy(), self._choice, self._parameters)


class Evolution(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context, self._population = context, Population(context.typical_seconds)
        self._tabu_searches = [TabuSearch(context, worker) for worker in range(context.workers)]
        self._count = len(context.ranking.shop.operations)
        self._patience, self._capacity, self._fraction = PATIENCE * self._count, 2, 0.0
        self._shown: tuple[int, float] = (NEVER, 0)
        self._recent: deque[Member] = deque(maxlen=4 * TOURNAMENT_SIZE)
        self._first = context.ranking.best.schedule
        for tabu_search, parameters in zip(self._tabu_searches, cycle(FIRST_PARAMETERS)):
            tabu_search.begin(self._first.modes, self._first.start, context.choice_of(self._first.paths), parameters)

    def step(self, worker: int, fraction: float) -> None:
        tabu_search, self._fraction = self._tabu_searches[worker], fraction
        if tabu_search.state.iteration - tabu_search.state.record_iteration >= self._patience:
            tabu_search.finished.append(tabu_search.record())
            full = len(self._population.members) >= self._capacity
            (self._recombine if full else self._restart)(tabu_search, self._context.generators[worker])
        tabu_search.advance(min(STEP_WORK // self._count + 1, self._patience))

    def gather(self) -> None:
        ranking, fraction = self._context.ranking, self._fraction
        if len(self._population.members) <= self._capacity and 0 < fraction < 0.3:
            runs = sum(tabu_search.iterations for tabu_search in self._tabu_searches) / fraction / (2 * self._patience)
            self._capacity = int(np.clip(runs / RUNS_PER_MEMBER, max(self._capacity, 3), LARGEST_POPULATION))
        for tabu_search in self._tabu_searches:
            for member in tabu_search.finished:
                self._recent.append(member)
                self._population.add(member, self._capacity, fraction)
            best = min([*tabu_search.finished, tabu_search.record()], key=lambda member: member.rank)
            tabu_search.finished.clear()
            if best.rank < self._shown:
                self._shown, order = best.rank, topological(ranking.shop, best.starts)
                sequence, unheld = order[best.modes[order] != NONE], np.zeros(self._count, np.int64)
                ranking.admit(
                    ranking.assess(Solution(best.modes, paths_of(ranking.routes, best.choice), sequence, unheld))
                )

    def _restart(self, tabu_search: TabuSearch, generator: np.random.Generator) -> None:
        """Start from the first plan with its orders shuffled in time, and short paths."""
        context, starts = self._context, self._first.start
        offsets = generator.normal(0, starts.max() / 3, len(context.ranking.shop.orders) + 1)
        jitter = generator.normal(0, context.typical_seconds, self._count)
        keys = starts + offsets[context.ranking.shop.operations["order"]] + jitter
        parameters = self._draw_parameters(generator)
        tabu_search.begin(np.full(self._count, NONE, np.int32), keys, self._draw_paths(generator), parameters)

    def _recombine(self, tabu_search: TabuSearch, generator: np.random.Generator) -> None:
        """Blend two plans' start times, which keeps every order of work that they agree on."""
        members = self._population.members
        first, second = (members[index] for index in generator.choice(len(members), 2, replace=False))
        share = generator.uniform(*SECOND_PARENT_SHARE)
        keys = first.starts + share * (second.starts - first.starts)
        modes = np.where(generator.random(self._count) < share, second.modes, first.modes)
        draws = generator.random(len(first.choice))
        choice = np.where(draws < share, second.choice, first.choice)
        choice = np.where(draws > 1 - 1 / (1 + len(choice)), self._draw_paths(generator), choice)
        tabu_search.begin(modes, keys, choice, self._draw_parameters(generator))

    def _draw_parameters(self, generator: np.random.Generator) -> Floats:
        """At first any; then close to those of the best of a few recent runs."""
        if len(self._recent) < TOURNAMENT_SIZE:
            return generator.uniform(*PARAMETER_LIMITS)
        rivals = (self._recent[index] for index in generator.choice(len(self._recent), TOURNAMENT_SIZE, replace=False))
        return generator.normal(min(rivals, key=lambda member: member.rank).parameters, PARAMETER_SPREAD)

    def _draw_paths(self, generator: np.random.Generator) -> Indices:
        seconds = self._context.path_seconds
        return self._context.cheapest_paths(seconds * generator.lognormal(0, PATH_NOISE, len(seconds)))
