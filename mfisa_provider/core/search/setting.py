"""What every search strategy starts from, and what it must offer."""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from mfisa_provider.core.alignment import just_in_time
from mfisa_provider.core.judge import Judge
from mfisa_provider.core.problem import NEVER, NONE
from mfisa_provider.core.records import Flags, Floats, Indices, Seconds
from mfisa_provider.core.search.chance import SEEDS
from mfisa_provider.core.search.fitting import fit_all
from mfisa_provider.core.search.prices import machine_prices, open_shares
from mfisa_provider.core.search.routes import cheapest, path_costs, paths_run
from mfisa_provider.core.search.timeline import clear, new_timeline, schedule_of
from mfisa_provider.core.timing import order_ends, time_solution


class Strategy(Protocol):
    def step(self, worker: int, fraction: float) -> None:
        """Search for some milliseconds, on this worker's thread. `fraction` is of the strategy's own time."""

    def gather(self) -> None:
        """With all workers at rest: show the judge what they found, and let them learn from each other."""


class EmptyPlant(NamedTuple):
    """How the orders would run, on their shortest paths, if no operation ever found its machine busy."""

    ends: Seconds
    deadlines: Seconds  # its end or its due date, whichever is later
    latest_starts: Seconds  # by operation


class Setting:
    """Figures of the problem that several strategies use, each worked out once."""

    def __init__(self, judge: Judge, workers: int, seed: int) -> None:
        self.judge, self.workers = judge, workers
        self.generators = np.random.default_rng(seed).spawn(workers)

    def kernel_seed(self, worker: int) -> int:
        return int(self.generators[worker].integers(1, SEEDS))

    @cached_property
    def elapsed_seconds(self) -> Seconds:
        """For each mode, how long it takes on average once closed time is counted in."""
        shop = self.judge.shop
        shares = np.append(open_shares(shop), 1.0)[shop.modes["machine"]]
        seconds: Seconds = np.ceil(shop.modes["seconds"] / shares).astype(np.int64)
        return seconds

    @cached_property
    def typical_seconds(self) -> float:
        seconds = self.least(self.judge.shop.modes["seconds"])
        return max(float(seconds.sum() / max(np.count_nonzero(seconds), 1)), 1.0)

    @cached_property
    def prices(self) -> Floats:
        return machine_prices(self.judge.shop, self.elapsed_seconds, self.runs(self.shortest_paths))

    @cached_property
    def path_seconds(self) -> Floats:
        return path_costs(self.judge.routes, self.least(self.elapsed_seconds) + self.judge.shop.operations["wait"])

    @cached_property
    def shortest_paths(self) -> Indices:
        return self.cheapest_paths(self.path_seconds)

    @cached_property
    def empty_plant(self) -> EmptyPlant:
        machines = self.judge.shop.machines.copy()
        machines["unlimited"], machines["setup_table"] = True, NONE
        shop = self.judge.shop._replace(machines=machines)
        timeline = new_timeline(shop, self.prices)
        clear(shop, timeline, self.runs(self.shortest_paths))
        fit_all(shop, timeline, np.arange(len(shop.operations), dtype=np.int32))
        early = schedule_of(timeline, self.shortest_paths)
        late = time_solution(shop, just_in_time(shop, early, 0, NEVER if self.judge.objective == "tardiness" else 0))
        return EmptyPlant(order_ends(shop, early), order_ends(shop, late), late.start)

    def cheapest_paths(self, costs: Floats) -> Indices:
        routes = self.judge.routes
        return cheapest(costs, routes.paths["group"], routes.groups["first_path"])

    def choice_of(self, paths: Indices) -> Indices:
        """A plan's paths, with the shortest filled in for the groups that it does not run."""
        return np.where(paths == NONE, self.shortest_paths, paths)

    def runs(self, choice: Indices) -> Flags:
        """For each operation, whether this choice of paths runs it."""
        return paths_run(self.judge.routes, choice)[self.judge.shop.operations["path"]]

    def least(self, by_mode: Floats | Seconds) -> Floats:
        """For each operation, the least of its modes' values."""
        values: Floats = np.minimum.reduceat(by_mode, self.judge.shop.operations["first_mode"]).astype(float)
        return values
