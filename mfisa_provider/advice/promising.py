"""The dates that can be promised for new orders. Quotes and what-if both take theirs from here.

A promise harms nobody: no other order ends later than both its due time and its planned end.
"""

import threading
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.core.model.problem import NEVER, Problem
from mfisa_provider.core.model.records import Flags, Seconds
from mfisa_provider.core.replanning.effort import NO_SEARCH, Effort
from mfisa_provider.core.replanning.replan import NOMINAL_MOVE_PRICE, replan
from mfisa_provider.core.replanning.steps import Replanned
from mfisa_provider.modelling.model import Model

_SMALL = 1000  # operations, up to which a search is quick enough for someone who waits on the telephone
_RUSH_SLICES = 10  # more may find an earlier day to try
# The short replans that must all keep a date. More of them promise less that only a lucky search would keep.
_TRIALS = (Effort(slices=12, seed=0), Effort(slices=12, seed=1))
_MOST_DATES_TRIED = 8  # before the gaps' date is given; each costs the trials' time
_HARM = 1e7  # the weight of any other order, beside a new one's 1


class Promise(NamedTuple):
    """Three plans with the new orders in them."""

    in_gaps: Replanned  # nothing else moves
    promised: Replanned  # other work moves as far as a replan at the plan's price can be trusted to move it
    rushed: Replanned  # other work moves at will


def promise_dates(current: CurrentPlan, model: Model, ends: Seconds, stop: threading.Event | None) -> Promise:
    """Plan the new orders as early as can be promised. Their own due times only decide which comes first.

    :param ends: each order's planned end; NEVER for a new one.
    """
    promising = _Promising(current, model.problem, ends, stop)
    rushed = promising.rushed()
    promised = promising.promised(rushed) if len(model.problem.operations) <= _SMALL else promising.in_gaps
    return Promise(promising.in_gaps, promised, min(promised, rushed, key=promising.sum_of_new_ends))


def day_ends(current: CurrentPlan, plan: Replanned, orders: Flags) -> Seconds:
    """The ends of the days on which these orders end."""
    return np.array([current.day_end(end) for end in plan.order_ends[orders]], np.int64)


class _Promising:
    def __init__(self, current: CurrentPlan, problem: Problem, ends: Seconds, stop: threading.Event | None) -> None:
        self._current = current
        self._stop = stop
        self._new = ends == NEVER
        # The first is due at once, so that a lone order takes the same gaps whatever its due time.
        due = problem.orders["due"][self._new]
        self._plan = current.load(self._with_new_due(problem, np.where(due == NEVER, due.min(), due) - due.min()))
        self.in_gaps = replan(self._plan, start_from=self._plan.kept, effort=NO_SEARCH, stop=stop)
        dated = problem.orders["due"] != NEVER
        latest = np.where(dated, np.maximum(problem.orders["due"], ends), ends)
        self._deadlines = np.maximum(np.where(self._new, 0, latest), self.in_gaps.order_ends)

    def rushed(self) -> Replanned:
        problem = self._plan.problem
        orders = problem.orders.copy()
        orders["due"] = np.where(self._new, 0, self._deadlines)
        orders["weight"] = np.where(self._new, 1, _HARM)
        slices = _RUSH_SLICES if len(problem.operations) <= _SMALL else 0
        rushed = replan(
            self._plan,
            replace(problem, orders=orders),
            move_price=NOMINAL_MOVE_PRICE,
            effort=Effort(slices=slices, local=True),
            start_from=self.in_gaps.schedule,
            make_room=True,
            stop=self._stop,
        )
        return self._if_harmless(rushed)

    def promised(self, rushed: Replanned) -> Replanned:
        """Try the days of the rush as due dates, and then the later days that replans reach instead."""
        due, in_gaps = self._days(rushed), self._days(self.in_gaps)
        for _ in range(_MOST_DATES_TRIED):
            if (due >= in_gaps).all():
                break
            replanned = self._worst_replan(due)
            reached = self._days(replanned)
            if (reached <= due).all():
                return replanned
            # A later date leaves a replan less reason to move work, so it has to be tried in its turn.
            due = np.maximum(due, reached)
        return self.in_gaps

    def sum_of_new_ends(self, plan: Replanned) -> int:
        return int(plan.order_ends[self._new].sum())

    def _worst_replan(self, due: Seconds) -> Replanned:
        dated = self._with_new_due(self._plan.problem, due)
        replans = (replan(self._plan, dated, effort=effort, stop=self._stop) for effort in _TRIALS)
        return max(map(self._if_harmless, replans), key=self.sum_of_new_ends)

    def _if_harmless(self, plan: Replanned) -> Replanned:
        return plan if (plan.order_ends <= self._deadlines).all() else self.in_gaps

    def _days(self, plan: Replanned) -> Seconds:
        return day_ends(self._current, plan, self._new)

    def _with_new_due(self, problem: Problem, due: Seconds) -> Problem:
        orders = problem.orders.copy()
        orders["due"][self._new] = due
        return replace(problem, orders=orders)
