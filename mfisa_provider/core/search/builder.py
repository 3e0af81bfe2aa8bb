"""Whole plans by the serial scheme: pinned and frozen work is booked first, and all else is fitted around it."""

import numpy as np

from mfisa_provider.core.model.problem import FROZEN, NONE, PINNED, PREVIOUS
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.model.solution import Schedule, Solution
from mfisa_provider.core.placement.schedules import clear, schedule_of
from mfisa_provider.core.placement.serial import FIT, RESERVE, RESERVE_WITH_CREW, fit_all
from mfisa_provider.core.placement.stability import disturbance
from mfisa_provider.core.placement.timeline import PLACED
from mfisa_provider.core.placement.timing import solution_of
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.operation_lists import sorted_by
from mfisa_provider.core.search.paths import path_costs, paths_of
from mfisa_provider.core.search.ranking import Candidate

CREW_PATIENCE = 4 * 3600  # seconds


class Builder:
    """Builds on a timeline of its own. `machine_time_weight` is how much its choices spare machine time."""

    def __init__(self, context: SearchContext) -> None:
        self._context, self._ranking, self.machine_time_weight = context, context.ranking, 0.0
        self.timeline = context.new_timeline()
        nodes = context.ranking.shop.operations
        anchored = np.flatnonzero(nodes["anchor"]).astype(np.int32)
        # Of a load, the longest lot comes first, so that the others fit in.
        lengths = context.least(context.ranking.shop.modes["seconds"])[anchored] if len(anchored) else np.zeros(0)
        by_anchor = anchored[np.lexsort((-lengths, nodes["anchor_start"][anchored]))]
        self._pinned, self._frozen, self._previous = (
            by_anchor[nodes["anchor"][by_anchor] == anchor] for anchor in (PINNED, FROZEN, PREVIOUS)
        )
        self._fixed = by_anchor[nodes["anchor"][by_anchor] >= FROZEN]
        self._manner = (True, True)
        if len(self._fixed):
            manners = [(reserving, keeping) for reserving in (True, False) for keeping in (True, False)]
            self._manner = min(manners, key=self._displacement)

    def previous_paths(self, preferred: Indices) -> Indices:
        """The paths of the previous plan, and elsewhere the preferred ones."""
        if not self._ranking.anchored:
            return preferred
        known = path_costs(self._ranking.routes, -1.0 * (self._ranking.shop.operations["anchor"] > 0))
        known[preferred] -= 0.5
        return self._context.cheapest_paths(known)

    def in_order(self, operations: Indices, choice: Indices, modes: Indices | None = None) -> Candidate:
        """Fit the operations in one by one, on the given machines if any, with no regard for the previous plan."""
        return self._build(operations, choice, modes, reserving=False, keeping=False)

    def like(self, solution: Solution) -> Candidate:
        """Follow another algorithm's paths, machines and order."""
        return self.in_order(solution.sequence, self._context.choice_of(solution.paths), solution.modes)

    def like_plan(self, plan: Schedule) -> Candidate:
        """Follow a plan that was made without some of the rules, with its loads."""
        solution = solution_of(plan)
        self._set_mates(solution.sequence, self._ranking.shop.modes["machine"][plan.modes], plan.start)
        return self.like(solution)

    def _set_mates(self, operations: Indices, machines: Indices, starts: Seconds) -> None:
        """For the next plan: those that start together on a batch machine join the first of them."""
        nodes, capacities = self._ranking.shop.operations, np.append(self._ranking.shop.machines["batch_capacity"], 0)
        lots = operations[(capacities[machines[operations]] > 0) & (nodes["anchor"][operations] < FROZEN)]
        _, firsts, load = np.unique(
            np.column_stack((machines[lots], starts[lots])), axis=0, return_index=True, return_inverse=True
        )
        self.timeline.mates[lots] = lots[firsts][load.ravel()]

    def like_previous(
        self, new_work: Indices, choice: Indices, *, reserving: bool, in_place: bool = False
    ) -> Candidate:
        """Keep the previous plan, and fit new work in after it.

        Work that has lost its place takes the next gap if `reserving`, and else pushes on what follows it:
        `in_place`, with all work on its machine and with its people, or wherever it then ends soonest.
        """
        order = np.concatenate((self._previous, new_work))
        if reserving:
            return self._build(order, choice, None, reserving=True, keeping=True)
        shop, modes = self._ranking.shop, np.full(len(self.timeline.mates), NONE, np.int32)
        if in_place:
            same = np.flatnonzero(shop.modes["machine"] == shop.operations["anchor_machine"][shop.modes["operation"]])
            modes[shop.modes["operation"][same]] = same
        self._set_mates(self._previous, shop.operations["anchor_machine"], shop.operations["anchor_start"])
        self.timeline.gap["crew_patience"] = CREW_PATIENCE * in_place
        return self._build(order, choice, modes, reserving=False, keeping=True)

    def _build(
        self, order: Indices, choice: Indices, modes: Indices | None, reserving: bool, keeping: bool
    ) -> Candidate:
        timeline = self.timeline
        timeline.turns[order[::-1]] = np.arange(len(order))[::-1]
        sound = self.book_fixed_work(choice)
        if modes is not None:
            bookings = timeline.bookings[: len(modes)]
            bookings["mode"] = np.where(bookings["state"] == PLACED, bookings["mode"], modes)
        timeline.gap["keeps_anchors"], timeline.gap["machine_time_weight"] = keeping, self.machine_time_weight
        sound = sound and (not reserving or self._reserve(self._previous))
        paths = paths_of(self._ranking.routes, choice)
        sound = sound and fit_all(timeline, order, FIT)
        timeline.mates[:], timeline.gap["crew_patience"] = NONE, 0
        if sound:
            return self._ranking.rank(schedule_of(timeline, paths), timeline.shop.horizon)
        # Pushing booked work on has led in a circle. Appending never pushes.
        shop, runs = timeline.shop, self._context.runs(choice)
        first_modes = np.where(runs, shop.operations["first_mode"], NONE).astype(np.int32)
        sequence = np.flatnonzero(runs).astype(np.int32)
        return self._ranking.assess(Solution(first_modes, paths, sequence, np.zeros(len(runs), np.int64)))

    def book_fixed_work(self, choice: Indices) -> bool:
        """Start anew with only the pinned and frozen work, and what it waits for."""
        timeline, (reserving, keeping) = self.timeline, self._manner
        clear(timeline, self._context.runs(choice))
        timeline.gap["keeps_anchors"], timeline.gap["machine_time_weight"] = keeping, 0
        reserved = self._reserve(self._pinned) and (not reserving or self._reserve(self._frozen))
        return reserved and fit_all(timeline, self._fixed, FIT)

    def _reserve(self, operations: Indices) -> bool:
        """Work whose own people are there comes first, so that a stand-in is taken from nobody."""
        tasks = (RESERVE_WITH_CREW, RESERVE) if len(self._ranking.problem.previous_crews) else (RESERVE,)
        return all(fit_all(self.timeline, operations, task) for task in tasks)

    def _displacement(self, manner: tuple[bool, bool]) -> tuple[float, ...]:
        self._manner = manner
        if not self.book_fixed_work(self.previous_paths(self._context.shortest_paths)):
            return (np.inf,)
        return disturbance(self.timeline.shop, schedule_of(self.timeline, np.zeros(0, np.int32)))


def continue_previous_plan(context: SearchContext, builder: Builder) -> None:
    """Offer the previous plan, kept in each way, with new work in its gaps."""
    plant = context.empty_plant
    latest_starts = plant.due_dates(0).latest_starts
    new_work, choice = sorted_by(latest_starts), builder.previous_paths(plant.best.choice)
    for reserving, in_place in ((True, False), (False, True), (False, False)):
        context.ranking.admit(builder.like_previous(new_work, choice, reserving=reserving, in_place=in_place))
