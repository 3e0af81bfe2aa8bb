"""Planning again with some actions taken, and with none, at the same effort."""

import threading
from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from mfisa_provider.advice.remedies.actions import Action, applied
from mfisa_provider.core.model.records import Flags
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.replanning.effort import Effort
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.core.replanning.replan import replan
from mfisa_provider.core.replanning.steps import Replanned

_SEEDS = (1, 2)  # more of them claim less that is only luck, and each costs as much time again
_SMALL = 500  # operations, up to which a short search can shake a plan up and settle it again
# Slices of search. More of them measure a saving more closely, and take longer.
_ESTIMATE_SLICES = 2  # for each of some hundred ideas on a small plant; a larger one is only timed again
_TEST_SLICES, _LARGE_TEST_SLICES = 20, 4
_SETTLING_SLICES = 50  # once, with no action
_LARGE_COOLED = 0.8  # a hotter search of a large plan would not get back to where it began


class Tested(NamedTuple):
    saved: float  # weighted seconds of lateness
    late: Flags  # by order


class Trials:
    """With a `move_price`, in minutes, a test continues the published plan. With 0, it is free of it."""

    def __init__(self, plan: LoadedPlan, move_price: float, stop: threading.Event | None) -> None:
        self._plan = plan
        self._move_price = move_price
        self._stop = stop
        self.problem = plan.unanchored.problem
        self._small = len(self.problem.operations) <= _SMALL
        self._quick_plan = cache(self._plan_quickly)
        # What more search finds with no action at all is nobody's gain, so it is taken first.
        self.start = self._with_free_moves((), plan.kept, slices=0 if move_price else _SETTLING_SLICES)

    def estimate(self, *actions: Action) -> float:
        """The weighted seconds of lateness that the actions save, by little more than timing the plan again."""
        return _lateness(self._quick_plan(())) - _lateness(self._quick_plan(actions))

    def estimated_plan(self, *actions: Action) -> Schedule:
        return self._quick_plan(actions).schedule

    @cached_property
    def baseline(self) -> Replanned:
        return min(self._replans(()), key=_lateness)

    def test(self, *actions: Action) -> Tested:
        """The worst plan with the actions, against the best without."""
        worst = max(self._replans(actions), key=_lateness)
        # As far as the same plan is as good without the actions, the search was lucky.
        without = self._with_free_moves((), worst.schedule, slices=0)
        saved = min(_lateness(self.baseline), _lateness(without)) - _lateness(worst)
        return Tested(saved, self.late_orders(worst, *actions))

    def late_orders(self, plan: Replanned, *actions: Action) -> Flags:
        late: Flags = plan.order_ends > applied(self.problem, actions).orders["due"]
        return late

    def _replans(self, actions: Sequence[Action]) -> list[Replanned]:
        slices = _TEST_SLICES if self._small else _LARGE_TEST_SLICES
        if not self._move_price:
            return [self._with_free_moves(actions, self.start.schedule, slices, seed, verified=True) for seed in _SEEDS]
        changed = applied(self._plan.problem, actions)
        efforts = (Effort(slices=slices, seed=seed) for seed in _SEEDS)
        return [
            replan(self._plan, changed, move_price=self._move_price, effort=effort, stop=self._stop)
            for effort in efforts
        ]

    def _plan_quickly(self, actions: tuple[Action, ...]) -> Replanned:
        return self._with_free_moves(actions, self.start.schedule, slices=_ESTIMATE_SLICES if self._small else 0)

    def _with_free_moves(
        self, actions: Sequence[Action], start_from: Schedule, slices: int, seed: int = 0, *, verified: bool = False
    ) -> Replanned:
        return replan(
            self._plan.unanchored,
            applied(self.problem, actions),
            move_price=0,
            effort=Effort(slices=slices, seed=seed, local=True, cooled=0 if self._small else _LARGE_COOLED),
            start_from=start_from,
            keep_times=False,
            # Seeking a better gap for every operation costs ten times as much as timing it again.
            pull_forward_to=np.zeros_like(start_from.start) if self._small else None,
            verified=verified,
            stop=self._stop,
        )


def _lateness(plan: Replanned) -> float:
    return plan.score.tardiness
