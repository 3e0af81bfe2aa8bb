"""A strategy that plans the batch machines alone, as in the shifting bottleneck method (Adams, Balas and Zawack 1988).

Other work is taken to need its own time and a fixed queue. From that, and from the loads of an order's other lots,
come the times at which each lot arrives and is due. They are worked out anew between sweeps.
"""

import numpy as np

from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Seconds, grouped
from mfisa_provider.core.model.shop import clock_times, working_clock
from mfisa_provider.core.packing import packed
from mfisa_provider.core.search.batching.annealing import ENTRY, LOT, PLACE, SEARCH, LoadSearch, anneal_loads
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.due_dates import arrivals
from mfisa_provider.core.search.priority_rule import PlannedLoads

HOT, COLD, LEEWAY = 0.3, 0.02, 0.1  # in mean lengths of a lot
WINDOW = 24  # loads
SWEEPS, TRIES = 100, 200  # for one plan; for each lot in a window
# Each plan draws its own settings around these: the queues of `due_dates`, in typical operations, and the share of a
# lot's length that it costs to be early or late by that length.
QUEUES, PRICE = (0.7, 0.7), 0.01
MOST_PLANS = 16


class LoadPlanning(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context, self._plans = context, [LoadPlan(context, worker) for worker in range(context.workers)]
        self._began = [0.0] * context.workers
        self._done: list[list[PlannedLoads]] = [[] for _ in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        plan, began = self._plans[worker], self._began[worker]
        progress = min(max((fraction - began) / max(1 - began, 1e-9), plan.sweeps / SWEEPS), 1)
        plan.sweep(progress)
        if progress == 1:
            self._done[worker].append(plan.loads())
            self._plans[worker], self._began[worker] = LoadPlan(self._context, worker), fraction

    def gather(self) -> None:
        self._context.planned_loads = [
            loads for done, plan in zip(self._done, self._plans, strict=True) for loads in done or [plan.loads()]
        ]
        self.finished = len(self._context.planned_loads) >= MOST_PLANS


class LoadPlan:
    """Each lot stays on the machine that it has in the best plan so far."""

    def __init__(self, context: SearchContext, worker: int) -> None:
        self._context, self.sweeps, shop, plan = context, 0, context.ranking.shop, context.empty_plant.plan
        nodes, chosen = shop.operations, context.ranking.best.schedule.modes
        modes = shop.modes[np.where(chosen == NONE, plan.modes, chosen)]
        capacities = np.append(shop.machines["batch_capacity"], 0)[modes["machine"]]
        self._lots = lots = np.flatnonzero((plan.modes != NONE) & (capacities > 0) & (nodes["anchor"] < FROZEN))
        self._machines, self._calendars = modes["machine"][lots], context.calendars_of(modes["machine"][lots])
        self._starts, self._ends = np.full((2, len(nodes)), NEVER)
        self._length = max(modes["seconds"][lots].sum() / max(len(lots), 1), 1)
        queue, load_queue, self._price = (*QUEUES, PRICE) * context.generators[worker].lognormal(0, 0.4, 3)
        self._queues = round(queue * context.typical_seconds), round(load_queue * context.typical_seconds)
        columns = {"seconds": modes["seconds"], "room": nodes["size"], "setup_type": nodes["setup_type"]}
        fields = LoadSearch(
            state=SEARCH.one(),
            lots=LOT.new(len(lots), release=self._clock(plan.start), **{n: own[lots] for n, own in columns.items()}),
            sequence=ENTRY.new(len(lots), label=np.arange(len(lots))),
            trial=ENTRY.new(len(lots)),
            places=PLACE.new(len(lots)),
        )
        self._search = search = packed(fields)
        self._set_dates()
        by_time = np.argsort(search.lots["arrival"] + search.lots["due"], kind="stable")
        by_machine, self._bounds = grouped(self._machines[by_time], len(shop.machines))
        search.sequence["lot"], state = by_time[by_machine], search.state
        loads = np.clip(nodes["size"][lots] / capacities[lots], 0.1, 1).sum()
        state["window"], state["tries"] = WINDOW * len(lots) / max(loads, 0.1), TRIES
        state["seed"], state["labels"] = context.kernel_seed(worker), len(lots)
        state["leeway"], state["early_price"] = LEEWAY * self._length, self._price / self._length

    def sweep(self, progress: float) -> None:
        shop, search, self.sweeps = self._context.ranking.shop, self._search, self.sweeps + 1
        search.state["temperature"] = self._length * HOT * (COLD / HOT) ** progress
        free = working_clock(shop, shop.machines["calendar"], shop.machines["free_at"])
        anneal_loads(packed(shop), search, self._bounds, free)
        self._starts[self._lots] = clock_times(shop, self._calendars, search.lots["start"])
        self._ends[self._lots] = clock_times(shop, self._calendars, search.lots["end"] - 1) + 1
        self._set_dates()

    def loads(self) -> PlannedLoads:
        sequence, next_mates = self._search.sequence, np.full(len(self._starts), NONE, np.int32)
        lots, labels = self._lots[sequence["lot"]], sequence["label"]
        next_mates[lots] = np.roll(lots, -1)
        next_mates[lots[np.diff(labels, append=NONE) != 0]] = lots[np.diff(labels, prepend=NONE) != 0]
        return PlannedLoads(self._starts.copy(), next_mates)

    def _set_dates(self) -> None:
        shop, plant, lots = self._context.ranking.shop, self._context.empty_plant, self._search.lots
        dates = plant.due_dates(*self._queues, load_starts=self._starts)
        lots["arrival"] = self._clock(arrivals(shop, plant.plan, dates.material_ready, self._queues, self._ends))
        lots["due"] = self._clock(dates.latest_ends)
        # In full, the weights would let light orders drift ever later, with the stock that they draw.
        lots["late_price"] = self._price / self._length * np.sqrt(dates.weights[self._lots] / self._context.mean_weight)

    def _clock(self, times: Seconds) -> Seconds:
        return working_clock(self._context.ranking.shop, self._calendars, times[self._lots])
