"""A strategy that plans the batch machines alone, as in the shifting bottleneck method (Adams, Balas and Zawack 1988).

Other work is taken to need its own time and a fixed queue. From that, and from the loads of an order's other lots,
come the times at which each lot arrives and is due. They are worked out anew between sweeps.
"""

import numpy as np

from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Seconds, grouped
from mfisa_provider.core.model.shop import clock_times, working_clock
from mfisa_provider.core.packing import packed
from mfisa_provider.core.search.batching.annealing import anneal_loads
from mfisa_provider.core.search.batching.sequence import ENTRY, LOT, PLACE, SEARCH, LoadSearch
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.due_dates import QueueTimes, arrivals
from mfisa_provider.core.search.priority_rule import PlannedLoads

# In mean lengths of a lot.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.02  # a hotter start regroups more, and takes longer to settle
LEEWAY = 0.1  # more of it times more moves that add machine time, in case they save lateness

WINDOW = 24  # loads; a wider one finds better mates for a lot, and makes each move slower
LEAST_LOT_SHARE = 0.1  # of a load, that a lot is taken to fill in sizing the window
# More of these give a better plan of loads, and fewer plans to choose from.
SWEEPS = 100
TRIES = 200  # for each lot in a window
MOST_PLANS = 16  # each of which rule tuning must try

# Each plan draws its own settings around these, since the right ones show only when it is dispatched.
QUEUE, LOAD_QUEUE = 0.7, 0.7  # in typical operations: see `QueueTimes`
DATE_PRICE = 0.01  # of a lot's length, for being early or late by that length; more keeps dates with emptier loads
VARIATION = 0.4  # as a logarithm


class LoadPlanning(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._plans = [LoadPlan(context, worker) for worker in range(context.workers)]
        self._first_fractions = [0.0] * context.workers
        self._done: list[list[PlannedLoads]] = [[] for _ in range(context.workers)]

    def step(self, worker: int, fraction: float) -> None:
        plan, began = self._plans[worker], self._first_fractions[worker]
        progress = min(max((fraction - began) / max(1 - began, 1e-9), plan.sweeps / SWEEPS), 1)
        plan.sweep(progress)
        if progress == 1:
            self._done[worker].append(plan.loads())
            self._plans[worker] = LoadPlan(self._context, worker)
            self._first_fractions[worker] = fraction

    def gather(self) -> None:
        self._context.planned_loads = [
            loads for done, plan in zip(self._done, self._plans, strict=True) for loads in done or [plan.loads()]
        ]
        self.finished = len(self._context.planned_loads) >= MOST_PLANS


class LoadPlan:
    """Each lot stays on the machine that it has in the best plan so far."""

    def __init__(self, context: SearchContext, worker: int) -> None:
        shop, nodes = context.ranking.shop, context.ranking.shop.operations
        unhindered, best = context.empty_plant.plan, context.ranking.best.schedule
        modes = shop.modes[np.where(best.modes == NONE, unhindered.modes, best.modes)]
        capacities = batch_capacities(shop, modes["machine"])
        lots = np.flatnonzero((unhindered.modes != NONE) & (capacities > 0) & (nodes["anchor"] < FROZEN))

        self.sweeps = 0
        self._context = context
        self._lots = lots
        self._calendars = context.calendars_of(modes["machine"][lots])
        self._starts, self._ends = np.full((2, len(nodes)), NEVER)
        self._length = max(modes["seconds"][lots].sum() / max(len(lots), 1), 1)
        queue, load_queue, price = (QUEUE, LOAD_QUEUE, DATE_PRICE) * context.generators[worker].lognormal(
            0, VARIATION, 3
        )
        self._date_price = price / self._length
        self._queue_times = QueueTimes(
            before_operation=round(queue * context.typical_seconds),
            before_load=round(load_queue * context.typical_seconds),
        )

        fields = LoadSearch(
            state=SEARCH.one(),
            lots=LOT.new(
                len(lots),
                release=self._clock(unhindered.start),
                seconds=modes["seconds"][lots],
                room=nodes["size"][lots],
                setup_type=nodes["setup_type"][lots],
            ),
            sequence=ENTRY.new(len(lots), label=np.arange(len(lots))),
            trial=ENTRY.new(len(lots)),
            places=PLACE.new(len(lots)),
        )
        self._search = search = packed(fields)
        self._set_dates()
        by_time = np.argsort(search.lots["arrival"] + search.lots["due"], kind="stable")
        by_machine, self._bounds = grouped(modes["machine"][lots][by_time], len(shop.machines))
        search.sequence["lot"] = by_time[by_machine]

        loads = np.clip(nodes["size"][lots] / capacities[lots], LEAST_LOT_SHARE, 1).sum()
        search.state["window"] = WINDOW * len(lots) / max(loads, LEAST_LOT_SHARE)
        search.state["tries"] = TRIES
        search.state["seed"] = context.kernel_seed(worker)
        search.state["labels"] = len(lots)
        search.state["leeway"] = LEEWAY * self._length
        search.state["early_price"] = self._date_price

    def sweep(self, progress: float) -> None:
        shop, search = self._context.ranking.shop, self._search
        self.sweeps += 1
        cooling = (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
        search.state["temperature"] = self._length * FIRST_TEMPERATURE * cooling
        free = working_clock(shop, shop.machines["calendar"], shop.machines["free_at"])
        anneal_loads(packed(shop), search, self._bounds, free)
        self._starts[self._lots] = clock_times(shop, self._calendars, search.lots["start"])
        self._ends[self._lots] = clock_times(shop, self._calendars, search.lots["end"] - 1) + 1
        self._set_dates()

    def loads(self) -> PlannedLoads:
        lots, labels = self._lots[self._search.sequence["lot"]], self._search.sequence["label"]
        begins_load = np.diff(labels, prepend=NONE) != 0
        ends_load = np.diff(labels, append=NONE) != 0
        next_mates = np.full(len(self._starts), NONE, np.int32)
        next_mates[lots] = np.roll(lots, -1)
        next_mates[lots[ends_load]] = lots[begins_load]
        return PlannedLoads(starts=self._starts.copy(), next_mates=next_mates)

    def _set_dates(self) -> None:
        shop, plant, lots = self._context.ranking.shop, self._context.empty_plant, self._search.lots
        dates = plant.due_dates(self._queue_times, load_starts=self._starts)
        lots["arrival"] = self._clock(arrivals(shop, plant.plan, dates.material_ready, self._queue_times, self._ends))
        lots["due"] = self._clock(dates.latest_ends)
        # In full, the weights would let light orders drift ever later, with the stock that they draw.
        lots["late_price"] = self._date_price * np.sqrt(dates.weights[self._lots] / self._context.mean_weight)

    def _clock(self, times: Seconds) -> Seconds:
        return working_clock(self._context.ranking.shop, self._calendars, times[self._lots])
