"""The annealing strategy: what its workers count as cost, how they cool, and how they share a plan.

Workers divide a large plan by time. A small one each anneals alone, again and again, from a population of its own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.shop import working_clock
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.search.context import SearchContext, Strategy
from mfisa_provider.core.search.due_dates import QueueTimes
from mfisa_provider.core.search.ranking import Candidate, best_of
from mfisa_provider.core.search.tardiness.annealing import anneal
from mfisa_provider.core.search.tardiness.division import Division
from mfisa_provider.core.search.tardiness.population import Member, Population
from mfisa_provider.core.search.tardiness.settings import FEW_LATE, FEW_ORDERS, FOR_SMALL_PLANTS, GUIDED, Settings
from mfisa_provider.core.search.tardiness.worker import Worker

# The timings of one step. Longer steps spend less time in Python, and notice the time limit later.
STEP_WORK = 60_000
LEAST_STEP_WORK, STEP_WORK_PER_OPERATION = 4000, 100  # in a small plant

LEAST_PART = 30  # operations for each machine in a worker's part; with fewer, most of them lie at its bounds
MOST_ALONE = 2500  # operations, up to which workers gain more from coolings of their own than from sharing one

# Timings after which a cooling has given what it can, and a new one is the better use of the time.
COOLING_WORK_PER_PAIR = 30  # of operations
MOST_COOLING_WORK_PER_OPERATION = 20_000

# Shares of a cooling.
LEAVES_FIRST_PLAN = 0.3  # before this, its best plan may still be the one that it began with
GUIDE_FADES = 0.25  # at the end, so that the last plan is good by its real cost
QUENCH = 0.1  # at the end, in which the temperature falls away
RESIDUE = 0.05  # of the guide and the temperature, which is left after those
GIVE_UP = 0.85  # of a single cooling: with no gain by then, the rest of the time is better spent on polishing

QUEUE = 0.3  # typical operations allowed before each step in the guide's due dates; more hurry early steps
DEEP_BACKLOG = 5  # typical operations by which the mean order is later than it must be, when machine time costs double
MOST_BACKLOG = 3  # on that scale; by then the guide no longer spreads lateness at all
FORBIDDEN_PRICE = 1e4  # mean order weights: enough that no lateness is worth displacing frozen work
MAKESPAN_AMBITION = 0.02  # the share by which a cooling aims below the best makespan at first


@dataclass
class Cooling:
    settings: Settings
    first_work: int = 0
    first_fraction: float = 0.0
    progress: float = 0.0
    best: Candidate | None = None


class Annealing(Strategy):
    """:param deadlines: the ends that it aims for, if not the orders' due dates as far as they can be met."""

    def __init__(self, context: SearchContext, deadlines: Seconds | None = None) -> None:
        shop, plant = context.ranking.shop, context.empty_plant
        self._context = context
        self._ranking = context.ranking
        self._deadlines = plant.deadlines if deadlines is None else deadlines
        self._workers = [Worker(context, index, self._deadlines) for index in range(context.workers)]
        self._first_plan = context.ranking.best
        self._current = [self._first_plan] * context.workers
        self._best_found = [self._first_plan] * context.workers

        count = len(shop.operations)
        most_parts = count // (LEAST_PART * context.queues)
        # In a replan, a move must be free to take an order, and what it evicts, across the whole plan.
        divides = count > MOST_ALONE and not context.ranking.anchored
        self._parts = min(max(most_parts, 1), context.workers) if divides else 1
        self._cooling_work = math.inf
        if count <= MOST_ALONE:
            self._cooling_work = count * min(COOLING_WORK_PER_PAIR * count, MOST_COOLING_WORK_PER_OPERATION)
        self._step_work = min(LEAST_STEP_WORK + STEP_WORK_PER_OPERATION * count, STEP_WORK)

        avoidable = np.maximum(order_ends(shop, self._first_plan.schedule) - self._deadlines, 0)
        mean_avoidable = avoidable.sum() / max(len(avoidable), 1)
        self._backlog = min((mean_avoidable / (DEEP_BACKLOG * context.typical_seconds)) ** 2, MOST_BACKLOG)
        settings: Sequence[Settings] = FOR_SMALL_PLANTS
        if most_parts:
            few_late = 0 < np.count_nonzero(avoidable) < FEW_ORDERS * len(avoidable)
            settings = [FEW_LATE if few_late else GUIDED] * 2  # twice, so that a population has two founders
        self._populations = [
            Population(self._first_plan, settings, generator, turn) for turn, generator in enumerate(context.generators)
        ]
        self._coolings = [Cooling(population.offspring().settings) for population in self._populations]

        queue_times = QueueTimes(before_operation=round(QUEUE * context.typical_seconds))
        self._dates = plant.due_dates(queue_times, shifts=self._deadlines - plant.deadlines)
        usual_modes = context.usual_modes()
        self._usual_seconds = usual_modes["seconds"]
        calendars = context.calendars_of(usual_modes["machine"])
        due = working_clock(shop, calendars, self._dates.latest_ends)
        for worker in self._workers:
            worker.annealer.costs.operations["calendar"] = calendars
            worker.annealer.costs.operations["due"] = due
        self._divide()

    def step(self, worker: int, fraction: float) -> None:
        annealing, cooling = self._workers[worker], self._coolings[worker]
        sweep = annealing.annealer.sweep
        by_time = (fraction - cooling.first_fraction) / max(1 - cooling.first_fraction, 1e-9)
        by_work = (sweep["work"] - cooling.first_work) / self._cooling_work
        cooling.progress = min(max(by_time, by_work), 1)
        if not self._has_plan[worker]:
            self._has_plan[worker] = True
            plan = self._current[worker].schedule
            if annealing.take_over(plan, self._division, worker % self._parts, cooling.settings):
                self._set_costs(worker)
                annealing.reprice()
        sweep["temperature"] = self._temperature(cooling) * self._context.typical_seconds
        if sweep["first"] < sweep["last"]:
            anneal(annealing.timeline, annealing.annealer, self._step_work)
        if self._parts == 1 and cooling.progress == 1:
            self._begin_next_cooling(worker, fraction)

    def gather(self) -> None:
        if self._parts > 1:
            self._merge_parts()
        else:
            for worker in np.flatnonzero(self._has_plan).tolist():
                self._collect(worker)
        for found in self._best_found:
            self._ranking.admit(found)
        fruitless = self._ranking.best is self._first_plan and self._coolings[0].progress > GIVE_UP
        self.finished = fruitless and self._cooling_work == math.inf
        self._divide()

    def _begin_next_cooling(self, worker: int, fraction: float) -> None:
        self._collect(worker)
        cooling, population = self._coolings[worker], self._populations[worker]
        population.add(Member(cooling.best or self._current[worker], cooling.settings))
        self._current[worker], settings = population.offspring()
        work = self._workers[worker].annealer.sweep["work"]
        self._coolings[worker] = Cooling(settings, first_work=work, first_fraction=fraction)

    def _merge_parts(self) -> None:
        def cost(worker: Worker) -> float:
            return float(worker.annealer.sweep["penalty"] + worker.annealer.sweep["guide"])

        # Where several workers had the same part, the one that gained most has it.
        winners = [min(self._workers[part :: self._parts], key=cost) for part in range(self._parts)]
        old_choice = self._context.choice_of(self._current[0].schedule.paths)
        merged = self._retimed(self._division.merged([winner.plan() for winner in winners], old_choice), 0)
        self._current = [merged] * len(self._workers)
        self._ranking.admit(merged)

    def _collect(self, worker: int) -> None:
        """Note the best plan that a worker on its own has passed, and have it go on from its plan, timed anew."""
        annealing, cooling = self._workers[worker], self._coolings[worker]
        found = []
        if annealing.annealer.sweep["records"]:
            found.append(self._ranking.rank(annealing.best_plan(), annealing.timeline.shop.horizon))
        self._current[worker] = self._retimed(annealing.plan(), worker)
        self._has_plan[worker] = False
        best = best_of(*found, self._current[worker])
        self._best_found[worker] = best_of(self._best_found[worker], best)
        if cooling.progress > LEAVES_FIRST_PLAN:
            cooling.best = best_of(cooling.best or best, best)

    def _retimed(self, plan: Schedule, worker: int) -> Candidate:
        """The plan with all work as early as it can be. Where crews then change for the worse, it is left as it is."""
        annealing, old = self._workers[worker], self._current[worker]
        found = []
        for keeping in (False, True):
            if (retimed := annealing.retimed(plan, keeping=keeping)) is not None:
                found.append(self._ranking.rank(retimed, annealing.timeline.shop.horizon))
                if found[0].cost <= old.cost or not len(retimed.assignments):
                    break
        return best_of(*found) if found else old

    def _divide(self) -> None:
        switches = self._workers[0].annealer.reinsertion.switches
        self._division = Division(self._current[0].schedule, self._parts, switches, self._context.generators[0])
        self._has_plan = [False] * len(self._workers)

    def _set_costs(self, worker: int) -> None:
        ranking, weight, typical = self._ranking, self._context.mean_weight, self._context.typical_seconds
        costs, cooling = self._workers[worker].annealer.costs, self._coolings[worker]
        terms, prices, settings = costs.operations, costs.prices, cooling.settings
        guide = min((1 - cooling.progress) / GUIDE_FADES + RESIDUE, 1 - cooling.progress / 2)
        terms["later_end_price"] = guide * settings.later_end_price * weight * self._usual_seconds / typical
        # Deep in backlog, machine time is dearer, and the best plan gives up some orders rather than spread lateness.
        prices["machine_second"] = guide * settings.machine_time_price * weight * (1 + self._backlog)
        spreading = 1 - self._backlog / MOST_BACKLOG
        prices["move"] = ranking.move_price
        prices["forbidden_second"] = FORBIDDEN_PRICE * weight + ranking.move_price
        if ranking.objective == "tardiness":
            weights = self._dates.weights
            terms["overdue_price"] = guide * settings.overdue_price * weights * ~terms["ends_order"]
            terms["squared_overdue_price"] = guide * settings.squared_overdue_price * weights / typical * spreading
            costs.orders["due"] = ranking.shop.orders["due"]
            costs.orders["weight"] = ranking.shop.orders["weight"]
        else:
            prices["wanted_makespan"] = self._wanted_makespan(1 - cooling.progress)
            prices["makespan_second"] = 1

    def _wanted_makespan(self, ambition: float) -> int:
        return int(self._ranking.best.score.makespan * (1 - MAKESPAN_AMBITION * ambition)) - 1

    def _temperature(self, cooling: Cooling) -> float:
        first, last = cooling.settings.first_temperature, cooling.settings.last_temperature
        quench = min((1 - cooling.progress) / QUENCH + RESIDUE, 1)
        return first * (last / first) ** cooling.progress * quench * self._context.mean_weight
