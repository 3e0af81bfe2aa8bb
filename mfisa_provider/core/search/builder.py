"""Whole plans by the serial scheme: pinned and frozen work is booked first, and all else is fitted around it."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import FROZEN, NONE, PINNED, PREVIOUS
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.solution import Schedule, Solution
from mfisa_provider.core.placement.schedules import clear, schedule_of
from mfisa_provider.core.placement.serial import FIT, RESERVE, RESERVE_WITH_CREW, fit_all
from mfisa_provider.core.placement.stability import disturbance
from mfisa_provider.core.placement.timeline import PLACED
from mfisa_provider.core.placement.timing import solution_of
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.due_dates import QueueTimes
from mfisa_provider.core.search.operation_lists import sorted_by
from mfisa_provider.core.search.paths import path_costs, paths_of
from mfisa_provider.core.search.ranking import Candidate

CREW_PATIENCE = 4 * 3600  # seconds that work kept in place waits for its own people, before it takes others


class Keeping(NamedTuple):
    """How work of the previous plan is booked again."""

    # Work that can stay is booked first, and the rest takes the next gaps. Else displaced work pushes its queue on.
    reserves: bool
    starts_no_earlier: bool


AFRESH = Keeping(reserves=False, starts_no_earlier=False)
KEEPINGS = (
    Keeping(reserves=True, starts_no_earlier=True),
    Keeping(reserves=True, starts_no_earlier=False),
    Keeping(reserves=False, starts_no_earlier=True),
    AFRESH,
)


class Builder:
    """Builds on a timeline of its own. `machine_time_weight` is how much its choices spare machine time."""

    def __init__(self, context: SearchContext) -> None:
        self._context = context
        self._ranking = context.ranking
        self.machine_time_weight = 0.0
        self.timeline = context.new_timeline()

        nodes = context.ranking.shop.operations
        anchored = np.flatnonzero(nodes["anchor"]).astype(np.int32)
        if len(anchored):
            # Of a load, the longest lot comes first, so that the others fit in.
            lengths = context.least(context.ranking.shop.modes["seconds"])[anchored]
            anchored = anchored[np.lexsort((-lengths, nodes["anchor_start"][anchored]))]
        anchors = nodes["anchor"][anchored]
        self._pinned = anchored[anchors == PINNED]
        self._frozen = anchored[anchors == FROZEN]
        self._fixed = anchored[anchors >= FROZEN]
        self._previous = anchored[anchors == PREVIOUS]
        self._fixed_keeping = min(KEEPINGS, key=self._displacement) if len(self._fixed) else KEEPINGS[0]

    def previous_paths(self, preferred: Indices) -> Indices:
        """The paths of the previous plan, and elsewhere the preferred ones."""
        if not self._ranking.anchored:
            return preferred
        costs = path_costs(self._ranking.routes, np.where(self._ranking.shop.operations["anchor"], -1.0, 0.0))
        costs[preferred] -= 0.5  # less than one known operation counts
        return self._context.cheapest_paths(costs)

    def in_order(self, operations: Indices, choice: Indices, modes: Indices | None = None) -> Candidate:
        """Fit the operations in one by one, on the given machines if any, with no regard for the previous plan."""
        return self._build(operations, choice, modes, AFRESH)

    def like(self, solution: Solution) -> Candidate:
        """Follow another algorithm's paths, machines and order."""
        return self.in_order(solution.sequence, self._context.choice_of(solution.paths), solution.modes)

    def like_plan(self, plan: Schedule) -> Candidate:
        """Follow a plan that was made without some of the rules, with its loads."""
        solution = solution_of(plan)
        self._set_mates(solution.sequence, self._ranking.shop.modes["machine"][plan.modes], plan.start)
        return self.like(solution)

    def like_previous(
        self, new_work: Indices, choice: Indices, *, reserving: bool, in_place: bool = False
    ) -> Candidate:
        """Keep the previous plan, and fit new work in after it.

        Work that has lost its place takes the next gap if `reserving`, and else pushes on what follows it:
        `in_place`, with all work on its machine and with its people, or wherever it then ends soonest.
        """
        nodes, all_modes = self._ranking.shop.operations, self._ranking.shop.modes
        modes = np.full(len(nodes), NONE, np.int32)
        if in_place:
            same = np.flatnonzero(all_modes["machine"] == nodes["anchor_machine"][all_modes["operation"]])
            modes[all_modes["operation"][same]] = same
            self.timeline.gap["crew_patience"] = CREW_PATIENCE
        if not reserving:
            self._set_mates(self._previous, nodes["anchor_machine"], nodes["anchor_start"])
        keeping = Keeping(reserves=reserving, starts_no_earlier=True)
        return self._build(np.concatenate((self._previous, new_work)), choice, modes, keeping)

    def book_fixed_work(self, choice: Indices, keeping: Keeping | None = None) -> bool:
        """Start anew with only the pinned and frozen work, and what it waits for; False if that is a circle."""
        timeline = self.timeline
        keeping = keeping or self._fixed_keeping
        clear(timeline, self._context.runs(choice))
        timeline.gap["keeps_anchors"] = keeping.starts_no_earlier
        timeline.gap["machine_time_weight"] = 0
        reserved = self._reserve(self._pinned) and (not keeping.reserves or self._reserve(self._frozen))
        return reserved and fit_all(timeline, self._fixed, FIT)

    def _set_mates(self, operations: Indices, machines: Indices, starts: Seconds) -> None:
        """For the next plan: those that start together on a batch machine join the first of them."""
        shop = self._ranking.shop
        is_lot = batch_capacities(shop, machines[operations]) > 0
        lots = operations[is_lot & (shop.operations["anchor"][operations] < FROZEN)]
        places = np.column_stack((machines[lots], starts[lots]))
        _, firsts, load = np.unique(places, axis=0, return_index=True, return_inverse=True)
        self.timeline.mates[lots] = lots[firsts][load.ravel()]

    def _build(self, order: Indices, choice: Indices, modes: Indices | None, keeping: Keeping) -> Candidate:
        timeline = self.timeline
        timeline.turns[order[::-1]] = np.arange(len(order))[::-1]  # reversed, so that an operation's first turn counts
        valid = self.book_fixed_work(choice)
        if modes is not None:
            bookings = timeline.bookings[: len(modes)]
            bookings["mode"] = np.where(bookings["state"] == PLACED, bookings["mode"], modes)
        timeline.gap["keeps_anchors"] = keeping.starts_no_earlier
        timeline.gap["machine_time_weight"] = self.machine_time_weight
        valid = valid and (not keeping.reserves or self._reserve(self._previous)) and fit_all(timeline, order, FIT)
        timeline.mates[:] = NONE
        timeline.gap["crew_patience"] = 0
        if not valid:
            return self._appended(choice)
        schedule = schedule_of(timeline, paths_of(self._ranking.routes, choice))
        return self._ranking.rank(schedule, timeline.shop.horizon)

    def _appended(self, choice: Indices) -> Candidate:
        """The last resort, when pushing booked work on has led in a circle. Appending never pushes."""
        runs = self._context.runs(choice)
        solution = Solution(
            modes=np.where(runs, self._ranking.shop.operations["first_mode"], NONE).astype(np.int32),
            paths=paths_of(self._ranking.routes, choice),
            sequence=np.flatnonzero(runs).astype(np.int32),
            not_before=np.zeros(len(runs), np.int64),
        )
        return self._ranking.assess(solution)

    def _reserve(self, operations: Indices) -> bool:
        """Work whose own people are there comes first, so that a stand-in is taken from nobody."""
        tasks = (RESERVE_WITH_CREW, RESERVE) if len(self._ranking.problem.previous_crews) else (RESERVE,)
        return all(fit_all(self.timeline, operations, task) for task in tasks)

    def _displacement(self, keeping: Keeping) -> tuple[float, ...]:
        if not self.book_fixed_work(self.previous_paths(self._context.shortest_paths), keeping):
            return (np.inf,)
        return disturbance(self.timeline.shop, schedule_of(self.timeline, np.zeros(0, np.int32)))


def continue_previous_plan(context: SearchContext, builder: Builder) -> None:
    """Offer the previous plan, kept in each way, with new work in its gaps."""
    plant = context.empty_plant
    new_work = sorted_by(plant.due_dates(QueueTimes()).latest_starts)
    choice = builder.previous_paths(plant.best.choice)
    context.ranking.admit(builder.like_previous(new_work, choice, reserving=True))
    context.ranking.admit(builder.like_previous(new_work, choice, reserving=False, in_place=True))
    context.ranking.admit(builder.like_previous(new_work, choice, reserving=False))
