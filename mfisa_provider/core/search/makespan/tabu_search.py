"""One worker's runs of tabu search, each from a plan that it is given."""

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Seconds
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.makespan.graph import GRAPH_MODE, new_graph, set_plan
from mfisa_provider.core.search.makespan.parameters import TabuParameters
from mfisa_provider.core.search.makespan.population import Member, Rank
from mfisa_provider.core.search.makespan.tabu import BestPlan, CriticalPath, make_moves
from mfisa_provider.core.search.makespan.tabu_list import new_tabu_list
from mfisa_provider.core.search.operation_lists import topological
from mfisa_provider.core.search.paths import cheapest

PAST_ANY_TENURE = 1000  # iterations to skip, which empties the tabu list without a write to it


class TabuSearch:
    def __init__(self, context: SearchContext, worker: int) -> None:
        self._context = context
        shop = context.ranking.shop
        count = len(shop.operations)
        machines = shop.modes["machine"]
        limited = np.append(~shop.machines["unlimited"], False)[machines]
        # These three are by mode. Plans of all runs are compared at the same prices, whatever their parameters.
        self._prices = np.append(context.prices, 0)[machines]
        self._work = np.where(limited, context.elapsed_seconds, 0)
        self._compared_machine_time = self._work * (1 + self._prices) / 2

        cliques = np.where(limited, machines, NONE)
        self._graph = new_graph(shop, GRAPH_MODE.new(len(machines), seconds=context.elapsed_seconds, clique=cliques))
        self._tabu_list = new_tabu_list(len(machines), context.kernel_seed(worker))
        sinks = np.flatnonzero(shop.operations["first_successor"] == shop.operations["last_successor"])
        self._path = CriticalPath(operations=np.zeros(count, np.int32), sinks=sinks.astype(np.int32))
        self._best = BestPlan(modes=np.zeros(count, np.int32), starts=np.zeros(count, np.int64))
        self.state = self._tabu_list.state[0]
        self.iterations = 0  # of all runs

    @property
    def iterations_since_record(self) -> int:
        return int(self.state.iteration - self.state.record_iteration)

    def begin(self, modes: Indices, keys: Floats | Seconds, choice: Indices, parameters: TabuParameters) -> None:
        """Start a run from these modes and this choice of paths, with the operations in the order of their keys.

        An operation that runs but has no mode gets its cheapest.
        """
        context, shop = self._context, self._context.ranking.shop
        self._choice = choice
        self._parameters = parameters
        machine_time = self._work * (1 + parameters.price_share * (self._prices - 1))
        self._graph.modes["machine_time"] = machine_time
        runs = context.runs(choice)
        if (runs & (modes == NONE)).any():
            costs = machine_time + context.elapsed_seconds
            cheapest_modes = cheapest(costs, shop.modes["operation"], shop.operations["first_mode"])
            modes = np.where(modes == NONE, cheapest_modes, modes)
        set_plan(self._graph, np.where(runs, modes, NONE), topological(shop, keys))

        self.state.iteration += PAST_ANY_TENURE
        self.state.record = NEVER
        self.state.machine_time_weight = parameters.machine_time_weight
        self.state.tenure = parameters.tenure
        self.advance(0)  # makes this plan the run's record

    def advance(self, iterations: int) -> None:
        make_moves(self._graph, self._tabu_list, self._path, self._best, iterations)
        self.iterations += iterations

    def record(self) -> Member:
        """The best plan of this run."""
        modes = self._best.modes.copy()
        machine_time = float(self._compared_machine_time[modes[modes != NONE]].sum())
        return Member(
            rank=Rank(makespan=int(self.state.record), machine_time=machine_time),
            modes=modes,
            starts=self._best.starts.copy(),
            choice=self._choice,
            parameters=self._parameters,
        )
