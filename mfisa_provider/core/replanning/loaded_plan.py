"""A plan and its problem, with what every question about them needs worked out once."""

from copy import copy
from dataclasses import fields, replace
from functools import cached_property

from mfisa_provider.core.model.problem import FREE, PREVIOUS, Problem
from mfisa_provider.core.model.records import Records
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.search.builder import Builder, continue_previous_plan
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.ranking import Ranking

PROHIBITIVE_PRICE = 1e12  # seconds, so that no lateness is worth a move
# The fields of a problem that a ranking reads only through its `problem` and `shop`, so that a copy can take new ones.
REPLACEABLE = frozenset({"orders", "supplies"})


class LoadedPlan:
    """No question changes it, so each gets the same answer whatever was asked before.

    :param problem: its anchors are the plan and the freeze: FROZEN and PINNED work stays, and moving PREVIOUS work has
        a price. With no anchors there is nothing to keep, and a replan is a plan from scratch.
    :param options: the plan's own settings, which hold for every question that gives no others.
    """

    def __init__(self, problem: Problem, options: SolveOptions) -> None:
        self.problem, self.options = problem, options

    @cached_property
    def kept(self) -> Schedule:
        """The plan with as few moves as the problem allows, and any new work in its gaps."""
        ranking = self.new_ranking(self.problem, "tardiness", PROHIBITIVE_PRICE)
        context = SearchContext(ranking, workers=1, seed=0)
        continue_previous_plan(context, Builder(context))
        ranking.check_horizon()
        return ranking.best.schedule

    @cached_property
    def unanchored(self) -> "LoadedPlan":
        """The same, with only frozen and pinned work tied to its place."""
        return LoadedPlan(replace(self.problem, operations=without_places(self.problem.operations)), self.options)

    def new_ranking(self, problem: Problem, objective: str, move_price: float) -> Ranking:
        """An empty ranking for this problem or a changed one. It shares the indexes that the change leaves true."""
        names = (field.name for field in fields(Problem))
        changed = {name for name in names if getattr(problem, name) is not getattr(self.problem, name)}
        if not changed <= REPLACEABLE:
            return Ranking(problem, objective, move_price)
        ranking = copy(self._empty_ranking)
        ranking.problem = problem
        ranking.objective = objective
        ranking.move_price = move_price
        if changed <= {"orders"}:
            ranking.shop = ranking.shop._replace(orders=problem.orders)
        else:
            ranking.shop = index_shop(problem, ranking.shop.horizon, like=ranking.shop)
        return ranking

    @cached_property
    def _empty_ranking(self) -> Ranking:
        return Ranking(self.problem, "tardiness", 0)


def without_places(operations: Records) -> Records:
    """The operations of a problem or a shop, with only frozen and pinned work still tied to its place."""
    operations = operations.copy()
    operations["anchor"][operations["anchor"] == PREVIOUS] = FREE
    return operations
