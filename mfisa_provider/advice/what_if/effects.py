"""The current plan after a change, so that whatever differs afterwards is the change's doing."""

import threading
from dataclasses import replace
from functools import cached_property

import numpy as np

from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.replanning.effort import NO_SEARCH, Effort
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.core.replanning.replan import NOMINAL_MOVE_PRICE, replan
from mfisa_provider.core.replanning.steps import Replanned
from mfisa_provider.modelling.model import Model

# Slices of search for a repair, by the size of the plan. More of them undo more harm, while the planner waits.
_FEWEST_SLICES, _OPERATIONS_FOR_A_SLICE, _MOST_SLICES = 10, 50, 150
_RUSH = 100  # how many times the heaviest order one planned afresh counts; at 1, it would often give way instead


class Effects:
    """`due` is each order's due time, and `ends` is its planned end, or NEVER if it is planned afresh."""

    def __init__(self, current: CurrentPlan, stop: threading.Event | None) -> None:
        self._current = current
        self._stop = stop
        self._unchanged = current.load(current.model.problem)

    @cached_property
    def control(self) -> Replanned:
        """The plan with no change."""
        return replan(self._unchanged, start_from=self._unchanged.kept, effort=NO_SEARCH, stop=self._stop)

    def repaired(self, model: Model, due: Seconds, ends: Seconds) -> Replanned:
        """The plan with as much of the change's harm undone as is worth the moves."""
        return self._repair(self._harm_only(model, due, ends))

    def with_gains(self, model: Model, due: Seconds, ends: Seconds) -> Replanned:
        """Repair the plan, then move work up by as much as the change lets it.

        Both sides first start everything as early as they can, so that idle time which was there before counts for
        nothing.
        """
        changed, now = self._harm_only(model, due, ends), self._current.elapsed
        repaired = self._repair(changed)
        without = self._pulled_forward(self._unchanged, self.control.schedule, now).schedule
        within = self._pulled_forward(changed, repaired.schedule, now).schedule
        same = self._current.model.locate(model.operations)
        known = (same != NONE) & (without.modes[same] != NONE) & (within.modes != NONE)
        gains = known & ((within.end < without.end[same]) | (within.start < without.start[same]))
        if not gains.any():
            return repaired
        slack = np.where(known, self.control.schedule.start[same] - without.start[same], 0)
        not_before = np.where(known & ~gains, repaired.schedule.end, within.start + slack)
        return self._pulled_forward(changed, repaired.schedule, np.maximum(not_before, now))

    def _harm_only(self, model: Model, due: Seconds, ends: Seconds) -> LoadedPlan:
        """The problem in which an order is late only past both its due time and its planned end.

        The current plan is then optimal as it stands, so a search can undo a change's harm, and gain nothing else.
        """
        summary, orders, afresh = self._current.plan.summary, model.problem.orders.copy(), ends == NEVER
        if summary["objective"] == "makespan":  # then each order is as good as due at the plan's end
            due = np.where(afresh, due, round(summary["makespan_minutes"] * 60))
        orders["due"] = np.where(afresh, due, np.maximum(due, ends))
        orders["weight"][afresh] *= _RUSH * max(orders["weight"].max(initial=0), 1)
        return self._current.load(replace(model.problem, orders=orders))

    def _repair(self, plan: LoadedPlan) -> Replanned:
        slices = min(_FEWEST_SLICES + len(plan.problem.operations) // _OPERATIONS_FOR_A_SLICE, _MOST_SLICES)
        return replan(
            plan,
            # With moves quite free, the search would also shuffle work that the change does not touch.
            move_price=max(self._current.move_price, NOMINAL_MOVE_PRICE),
            effort=Effort(slices=slices, local=True),
            make_room=True,
            stop=self._stop,
        )

    def _pulled_forward(self, plan: LoadedPlan, schedule: Schedule, not_before: Seconds | int) -> Replanned:
        limits = np.full(len(schedule.start), not_before)
        return replan(plan, start_from=schedule, effort=NO_SEARCH, pull_forward_to=limits, stop=self._stop)
