"""What every search strategy starts from, and what it must offer."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE
from mfisa_provider.core.model.records import Flags, Floats, Indices, Records, Seconds
from mfisa_provider.core.placement.timeline import Timeline, new_timeline
from mfisa_provider.core.search.empty_plant import EmptyPlant
from mfisa_provider.core.search.paths import cheapest, path_costs, paths_run
from mfisa_provider.core.search.prices import machine_prices, open_shares
from mfisa_provider.core.search.priority_rule import PlannedLoads, Rule
from mfisa_provider.core.search.random_numbers import SEEDS
from mfisa_provider.core.search.ranking import Candidate, Ranking

FEWEST_QUEUES = 10  # a plant with fewer machines is sized as if it had these, or its stages and parts would be tiny


class TriedRule(NamedTuple):
    candidate: Candidate
    rule: Rule


class Strategy(ABC):
    finished = False  # it has no use for the rest of its time

    @abstractmethod
    def step(self, worker: int, fraction: float) -> None:
        """Search for some milliseconds, on this worker's thread. `fraction` is of the strategy's own time."""

    @abstractmethod
    def gather(self) -> None:
        """With all workers at rest: show the ranking what they found, and let them learn from each other."""


class SearchContext:
    """Figures of the problem that several strategies use, each worked out once."""

    def __init__(self, ranking: Ranking, workers: int, seed: int) -> None:
        self.ranking = ranking
        self.workers = workers
        self.limited_machines = max(int((~ranking.shop.machines["unlimited"]).sum()), 1)
        self.queues = max(self.limited_machines, FEWEST_QUEUES)
        self.generators = np.random.default_rng(seed).spawn(workers)
        # What one strategy leaves for the next.
        self.planned_loads: list[PlannedLoads] = []
        self.tuned_rules: list[TriedRule] = []  # the best of each kind, the very best first

    def new_timeline(self) -> Timeline:
        timeline = new_timeline(self.ranking.shop)
        timeline.prices[:] = self.machine_time_prices
        timeline.gap["move_price"] = self.ranking.move_price
        return timeline

    def kernel_seed(self, worker: int) -> int:
        return int(self.generators[worker].integers(1, SEEDS))

    @cached_property
    def elapsed_seconds(self) -> Seconds:
        """For each mode, how long it takes on average once closed time is counted in."""
        shop = self.ranking.shop
        shares = np.append(open_shares(shop), 1.0)[shop.modes["machine"]]
        seconds: Seconds = np.ceil(shop.modes["seconds"] / shares).astype(np.int64)
        return seconds

    @cached_property
    def typical_seconds(self) -> float:
        """The mean length of an operation on its fastest machine: the unit of time of all settings."""
        seconds = self.least(self.ranking.shop.modes["seconds"])
        return max(float(seconds.sum() / max(np.count_nonzero(seconds), 1)), 1.0)

    @cached_property
    def load_shares(self) -> Floats:
        """For each mode, how much of its machine it takes: less than all for a lot that leaves room in a load."""
        shop = self.ranking.shop
        capacities = batch_capacities(shop, shop.modes["machine"])
        sizes = np.minimum(shop.operations["size"][shop.modes["operation"]], capacities)
        return np.where(capacities, sizes / np.maximum(capacities, 1), 1)

    @cached_property
    def prices(self) -> Floats:
        """For each machine, how much of a bottleneck it is; 1 on average."""
        seconds = np.ceil(self.elapsed_seconds * self.load_shares).astype(np.int64)
        return machine_prices(self.ranking.shop, seconds, self.runs(self.shortest_paths))

    @cached_property
    def machine_time_prices(self) -> Floats:
        """Halfway from `prices` to even ones, since a machine with time to spare overall can still be short of it."""
        return np.where(self.ranking.shop.machines["unlimited"], 0, (1 + self.prices) / 2)

    @cached_property
    def mean_weight(self) -> float:
        """Of the orders that can be late."""
        orders = self.ranking.shop.orders
        dated = (orders["due"] < HORIZON_LIMIT) & (orders["weight"] > 0)
        return float(orders["weight"][dated].mean()) if dated.any() and self.ranking.objective == "tardiness" else 1.0

    def usual_modes(self) -> Records:
        """For each operation, its mode in the empty plant."""
        shop, modes = self.ranking.shop, self.empty_plant.plan.modes
        return shop.modes[np.where(modes == NONE, shop.operations["first_mode"], modes)]

    def calendars_of(self, machines: Indices) -> Indices:
        return np.append(self.ranking.shop.machines["calendar"], NONE)[machines]

    @cached_property
    def path_seconds(self) -> Floats:
        return path_costs(self.ranking.routes, self.least(self.elapsed_seconds) + self.ranking.shop.operations["wait"])

    @cached_property
    def shortest_paths(self) -> Indices:
        return self.cheapest_paths(self.path_seconds)

    @cached_property
    def empty_plant(self) -> EmptyPlant:
        return EmptyPlant(self.ranking, self.shortest_paths)

    def cheapest_paths(self, costs: Floats) -> Indices:
        routes = self.ranking.routes
        return cheapest(costs, routes.paths["group"], routes.groups["first_path"])

    def choice_of(self, paths: Indices) -> Indices:
        """A plan's paths, with the shortest filled in for the groups that it does not run."""
        return np.where(paths == NONE, self.shortest_paths, paths)

    def runs(self, choice: Indices) -> Flags:
        """For each operation, whether this choice of paths runs it."""
        return paths_run(self.ranking.routes, choice)[self.ranking.shop.operations["path"]]

    def least(self, by_mode: Floats | Seconds) -> Floats:
        """For each operation, the least of its modes' values."""
        values: Floats = np.minimum.reduceat(by_mode, self.ranking.shop.operations["first_mode"]).astype(float)
        return values
