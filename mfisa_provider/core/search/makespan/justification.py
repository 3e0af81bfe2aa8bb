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

NOISE = 0.3  # on the order of a pass, in typical operations
MOST_MACHINE_TIME_WEIGHT = 3
MOST_SORT_OFFSET = 0.7  # from an operation's end toward its start, as the point that it is sorted by
PROJECTION_WORK = 500_000  # rounds times operations, in a step
PROJECTION_PATIENCE = 6  # steps with no shorter plan, after which it is given up
PROJECTION_SHARE = 0.25  # of the time, at most


class Justification(Strategy):
    def __init__(self, context: SearchContext) -> None:
        self._context, ranking = context, context.ranking
        self._mirror = index_shop(_mirrored(ranking.problem, context), 0)
        self._builders = [Builder(context) for _ in range(context.workers)]
        self._timelines = [new_timeline(self._mirror) for _ in self._builders]
        for timeline in self._timelines:
            timeline.prices[:] = context.new_timeline().prices
        self._present = [ranking.best] * context.workers
        self._choice = context.shortest_paths
        self._runs = context.runs(self._choice)
        lengths = context.least(context.elapsed_seconds) * self._runs
        heads, tails = self._heads_and_tails(lengths)
        # Each worker begins with rules of its own: the longest tail first, and by how far along its chain it lies.
        rules: list[Floats] = [
            -tails - lengths / 2,
            (heads + lengths / 2) / (heads + lengths + tails + 1),
            heads + lengths / 2,
        ]
        self._rules = [rules[worker :: context.workers] for worker in range(context.workers)]

        self._first = first = ranking.best.schedule
        lengths = np.where(first.modes == NONE, 0.0, context.elapsed_seconds[first.modes])
        arcs = ranking.problem.arcs
        self._projection = new_projection(ranking.shop, arcs, first.modes, lengths, *self._heads_and_tails(lengths))
        self._projected_makespan, self._patience = NEVER, PROJECTION_PATIENCE

    def _heads_and_tails(self, lengths: Floats) -> tuple[Floats, Floats]:
        shop = self._context.ranking.shop
        heads = longest_chains(shop, shop.operations["release"], lengths)
        return heads, longest_chains(self._mirror, np.zeros(len(lengths)), lengths[::-1].copy())[::-1]

    def step(self, worker: int, fraction: float) -> None:
        builder, generator = self._builders[worker], self._context.generators[worker]
        builder.machine_time_weight = self._timelines[worker].gap["machine_time_weight"] = generator.uniform(
            0, MOST_MACHINE_TIME_WEIGHT
        )
        if worker == self._context.workers - 1 and self._patience and fraction < PROJECTION_SHARE:
            self._present[worker] = min(self._present[worker], self._project(builder), key=_makespan)
        elif self._rules[worker]:
            fresh = builder.in_order(sorted_by(self._rules[worker].pop(0)), self._choice)
            self._present[worker] = min(
                self._present[worker], fresh, self._there_and_back(worker, fresh, 0), key=_makespan
            )
        else:
            noise = NOISE * self._context.typical_seconds * generator.random() * (1 - fraction)
            self._present[worker] = self._there_and_back(worker, self._present[worker], noise)

    def _project(self, builder: Builder) -> Candidate:
        context, modes = self._context, self._first.modes
        iterate(self._projection, PROJECTION_WORK // len(modes) + 1)
        order = topological(context.ranking.shop, self._projection.operations["middle"])
        plan = builder.in_order(order, context.choice_of(self._first.paths), modes)
        self._patience = PROJECTION_PATIENCE if _makespan(plan) < self._projected_makespan else self._patience - 1
        self._projected_makespan = min(self._projected_makespan, _makespan(plan))
        return plan

    def _there_and_back(self, worker: int, plan: Candidate, noise: float) -> Candidate:
        timeline, generator = self._timelines[worker], self._context.generators[worker]
        start, end, offset = plan.schedule.start, plan.schedule.end, generator.uniform(0, MOST_SORT_OFFSET)
        keys = offset * (end - start) - end + generator.normal(0, noise, len(end))
        clear(timeline, self._runs[::-1])
        fit_all(timeline, sorted_by(keys[::-1]), FIT)
        start, end = (timeline.bookings[name][: len(end)][::-1] for name in ("start", "end"))
        return self._builders[worker].in_order(sorted_by(offset * (end - start) - end), self._choice)

    def gather(self) -> None:
        for candidate in self._present:
            self._context.ranking.admit(candidate)


def _makespan(candidate: Candidate) -> int:
    return candidate.cost.makespan


def _mirrored(problem: Problem, context: SearchContext) -> Problem:
    """The problem with time running backward, always open. It need only be close: just its order of work is used."""
    last = len(problem.operations) - 1
    operations, modes, machines, setups = (
        records.copy() for records in (problem.operations, problem.modes, problem.machines, problem.setups)
    )
    operations["release"] = operations["wait"] = 0
    np.maximum.at(operations["wait"], problem.arcs[:, 1], problem.operations["wait"][problem.arcs[:, 0]])
    modes["operation"], modes["seconds"] = last - modes["operation"], context.elapsed_seconds
    machines["free_at"], machines["calendar"], machines["setup_type"] = 0, NONE, NONE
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
