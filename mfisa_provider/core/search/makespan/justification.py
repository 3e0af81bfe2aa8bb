"""Forward-backward passes for the makespan of large plants: pack the plan to the right, then to the left, and again.

Each pass takes the operations in the order that the last one left them in, so slack collects at one end and is cut.
One worker first tries the order that a projection gives.
"""

from dataclasses import replace

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Floats
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.placement.schedules import clear
from mfisa_provider.core.placement.serial import FIT, fit_all
from mfisa_provider.core.placement.timeline import new_timeline
from mfisa_provider.core.search.builder import Builder
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.makespan.projection import iterate, new_projection
from mfisa_provider.core.search.operation_lists import longest_chains, sorted_by, topological
from mfisa_provider.core.search.ranking import Candidate

# Each pass draws these anew, up to the limit. More of each varies the passes, and keeps less of the last one's plan.
NOISE = 0.3  # on the order of a pass, in typical operations
MOST_MACHINE_TIME_WEIGHT = 3  # what a machine's time counts beside an early end, when one is chosen
MOST_SORT_OFFSET = 0.7  # from an operation's end toward its start, as the point that it is sorted by

PROJECTION_WORK = 500_000  # rounds times operations in a step: more builds fewer plans, but heeds the time limit later
# More of these two lets a slow projection converge, and takes that time from the passes.
PROJECTION_PATIENCE = 6  # steps with no shorter plan, after which it is given up
PROJECTION_SHARE = 0.25  # of the time, at most


class Justification(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context = context
        ranking = context.ranking
        self._mirror = index_shop(_mirrored(ranking.problem, context), 0)
        self._builders = [Builder(context) for _ in range(context.workers)]
        self._timelines = [new_timeline(self._mirror) for _ in self._builders]
        for timeline in self._timelines:
            timeline.prices[:] = context.new_timeline().prices
        self._present = [ranking.best] * context.workers
        self._choice = context.shortest_paths
        self._runs = context.runs(self._choice)
        priorities = self._first_priorities()
        self._untried_priorities = [priorities[worker :: context.workers] for worker in range(context.workers)]

        self._first = ranking.best.schedule
        modes = self._first.modes
        lengths = np.where(modes == NONE, 0.0, context.elapsed_seconds[modes])
        heads, tails = self._heads_and_tails(lengths)
        self._projection = new_projection(ranking.shop, ranking.problem.arcs, modes, lengths, heads, tails)
        self._projected_makespan = NEVER
        self._patience = PROJECTION_PATIENCE

    def _first_priorities(self) -> list[Floats]:
        """Keys to sort the operations by, for the plans that the workers begin with."""
        lengths = np.where(self._runs, self._context.least(self._context.elapsed_seconds), 0.0)
        heads, tails = self._heads_and_tails(lengths)
        longest_tail = -tails - lengths / 2
        earliest_middle = heads + lengths / 2
        share_of_chain_done = earliest_middle / (heads + lengths + tails + 1)
        return [longest_tail, share_of_chain_done, earliest_middle]

    def _heads_and_tails(self, lengths: Floats) -> tuple[Floats, Floats]:
        shop = self._context.ranking.shop
        heads = longest_chains(shop, shop.operations["release"], lengths)
        tails = longest_chains(self._mirror, np.zeros(len(lengths)), lengths[::-1].copy())[::-1]
        return heads, tails

    def step(self, worker: int, fraction: float) -> None:
        builder = self._builders[worker]
        generator = self._context.generators[worker]
        machine_time_weight = generator.uniform(0, MOST_MACHINE_TIME_WEIGHT)
        builder.machine_time_weight = machine_time_weight
        self._timelines[worker].gap["machine_time_weight"] = machine_time_weight
        present = self._present[worker]
        if worker == self._context.workers - 1 and self._patience and fraction < PROJECTION_SHARE:
            self._present[worker] = min(present, self._project(builder), key=_makespan)
        elif self._untried_priorities[worker]:
            fresh = builder.in_order(sorted_by(self._untried_priorities[worker].pop(0)), self._choice)
            self._present[worker] = min(present, fresh, self._justify(worker, fresh, noise=0), key=_makespan)
        else:
            noise = NOISE * self._context.typical_seconds * generator.random() * (1 - fraction)
            self._present[worker] = self._justify(worker, present, noise)

    def _project(self, builder: Builder) -> Candidate:
        modes = self._first.modes
        iterate(self._projection, PROJECTION_WORK // len(modes) + 1)
        order = topological(self._context.ranking.shop, self._projection.operations["middle"])
        plan = builder.in_order(order, self._context.choice_of(self._first.paths), modes)
        if _makespan(plan) < self._projected_makespan:
            self._projected_makespan = _makespan(plan)
            self._patience = PROJECTION_PATIENCE
        else:
            self._patience -= 1
        return plan

    def _justify(self, worker: int, plan: Candidate, noise: float) -> Candidate:
        """One pass backward, in the mirrored shop, and one forward."""
        timeline = self._timelines[worker]
        generator = self._context.generators[worker]
        offset = generator.uniform(0, MOST_SORT_OFFSET)
        start, end = plan.schedule.start, plan.schedule.end
        keys = offset * (end - start) - end + generator.normal(0, noise, len(end))
        clear(timeline, self._runs[::-1])
        fit_all(timeline, sorted_by(keys[::-1]), FIT)

        start, end = (timeline.bookings[name][: len(keys)][::-1] for name in ("start", "end"))
        return self._builders[worker].in_order(sorted_by(offset * (end - start) - end), self._choice)

    def gather(self) -> None:
        for candidate in self._present:
            self._context.ranking.admit(candidate)


def _makespan(candidate: Candidate) -> int:
    return candidate.cost.makespan


def _mirrored(problem: Problem, context: SearchContext) -> Problem:
    """The problem with time running backward, always open. It need only be close: just its order of work is used."""
    last = len(problem.operations) - 1
    earlier, later = problem.arcs.T
    operations = problem.operations.copy()
    operations["release"] = operations["wait"] = 0
    np.maximum.at(operations["wait"], later, problem.operations["wait"][earlier])
    modes = problem.modes.copy()
    modes["operation"] = last - modes["operation"]
    modes["seconds"] = context.elapsed_seconds
    machines = problem.machines.copy()
    machines["free_at"] = 0
    machines["calendar"] = machines["setup_type"] = NONE
    setups = problem.setups.copy()
    setups["from_type"], setups["to_type"] = problem.setups["to_type"], problem.setups["from_type"]
    return replace(
        problem,
        operations=operations[::-1].copy(),
        modes=modes[::-1].copy(),
        arcs=last - problem.arcs[:, ::-1],
        machines=machines,
        setups=setups,
        calendars=(),
    )
