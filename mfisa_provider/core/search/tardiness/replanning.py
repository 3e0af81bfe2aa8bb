"""Annealing of a plan that continues another, where each move has its price.

Getting a late order in takes many moves, of which only the last pays. So an order that stays much later than it must
counts for more and more, until it gets through and those that it displaced have their turn (the breakout method of
Morris 1993). The last share of the time goes to the best plan that was passed, at its true costs.
"""

import numpy as np

from mfisa_provider.core.model.problem import FREE, NEVER
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.placement.timing import order_ends
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.tardiness.local_search import Annealing
from mfisa_provider.core.search.tardiness.settings import FEW_HARMED, FEW_LATE, FEW_ORDERS

HARMED = 5  # moves: an order counts for more if its lateness costs more than this
# An order's emphasis changes by these factors in each round. More of it gets an order through sooner, with more moves.
GROWTH, DECAY = 2, 0.8
MOST_EMPHASIS = 4
EMPHASIS_UNTIL = 0.75  # of a cooling
CALM_GUIDE = 0.2  # of the guide's usual strength, for an order with no emphasis


class Replanning(Annealing):
    def __init__(self, context: SearchContext) -> None:
        super().__init__(context, _deadlines(context))
        self._emphasis = np.ones((context.workers, len(context.ranking.shop.orders)))
        for cooling in self._coolings:
            if cooling.settings == FEW_LATE:
                cooling.settings = FEW_HARMED

    def gather(self) -> None:
        super().gather()
        ranking = self._ranking
        for worker, (cooling, emphasis) in enumerate(zip(self._coolings, self._emphasis, strict=True)):
            if cooling.settings == FEW_HARMED and cooling.progress < EMPHASIS_UNTIL:
                late = order_ends(ranking.shop, self._current[worker].schedule) - self._deadlines
                harmed = late * ranking.shop.orders["weight"] > HARMED * ranking.move_price
                emphasis[:] = np.clip(emphasis * np.where(harmed, GROWTH, DECAY), 1, MOST_EMPHASIS)
            elif emphasis.max(initial=1) > 1:
                emphasis[:] = 1
                self._current[worker] = ranking.best

    def _set_costs(self, worker: int) -> None:
        super()._set_costs(worker)
        if self._coolings[worker].settings == FEW_HARMED:
            costs, emphasis = self._workers[worker].annealer.costs, self._emphasis[worker]
            costs.orders["weight"] *= emphasis
            by_operation = np.append(emphasis, 1)[self._ranking.shop.operations["order"]]
            costs.operations["overdue_price"] *= by_operation - 1 + CALM_GUIDE


def _deadlines(context: SearchContext) -> Seconds | None:
    """If only a few orders end later than the previous plan had them, the search is for those."""
    shop, deadlines = context.ranking.shop, context.empty_plant.deadlines
    known = shop.operations[(shop.operations["anchor"] != FREE) & (shop.operations["anchor_end"] != NEVER)]
    np.maximum.at(deadlines, known["order"], known["anchor_end"])
    harmed = order_ends(shop, context.ranking.best.schedule) > deadlines
    return deadlines if context.ranking.move_price and 0 < harmed.sum() < FEW_ORDERS * len(harmed) else None
