"""The last strategy of a search: annealing for what breaks ties between plans with the same objective."""

import numpy as np

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.tardiness.local_search import Annealing, Cooling
from mfisa_provider.core.search.tardiness.settings import GUIDED

SETTINGS = GUIDED._replace(first_call_share=0.05)
TEMPERATURE = 0.02  # in typical operations of setup time: cold, as each round starts from the best plan again
PATIENCE = 6  # rounds with no better plan

# The price of a second of each. They lie far apart, so that they act like the ranking's order.
FORBIDDEN_PRICE = 1e9
OBJECTIVE_PRICE = 1e5
MAKESPAN_PRICE = 100
SETUP_PRICE = 1
WAITING_PRICE = 0.01


class Polishing(Annealing):
    """With the objective held, it works on what ranks next: the makespan, then setups, then parts that wait."""

    def __init__(self, context: SearchContext) -> None:
        super().__init__(context)
        self._coolings = [Cooling(SETTINGS) for _ in self._coolings]
        self._rounds = self._fruitless_rounds = 0
        tails, heads = context.ranking.problem.arcs.T
        count = len(context.ranking.shop.operations)
        # An operation that goes later keeps the parts before it waiting longer, and its own less long.
        self._waiting_parts = np.bincount(heads, minlength=count) - np.bincount(tails, minlength=count)

    def gather(self) -> None:
        best = self._ranking.best
        super().gather()
        self._rounds += 1
        self._fruitless_rounds = self._fruitless_rounds + 1 if self._ranking.best is best else 0
        self.finished = self.finished or self._fruitless_rounds == PATIENCE
        self._current = [self._ranking.best] * len(self._current)
        self._divide()

    def _set_costs(self, worker: int) -> None:
        ranking, annealer = self._ranking, self._workers[worker].annealer
        orders, terms, prices = annealer.costs.orders, annealer.costs.operations, annealer.costs.prices
        objective_price = OBJECTIVE_PRICE / self._context.mean_weight
        prices["wanted_makespan"] = ranking.best.score.makespan
        if ranking.objective == "tardiness":
            orders["due"] = ranking.shop.orders["due"]
            orders["weight"] = objective_price * ranking.shop.orders["weight"]
            if self._rounds % 2 == 0:  # by turns it tries to shorten the plan, and to save setups within its length
                prices["wanted_makespan"] = self._wanted_makespan(1)
        else:
            orders["due"] = ranking.best.score.makespan
            orders["weight"] = objective_price
        prices["move"] = objective_price * ranking.move_price
        prices["forbidden_second"] = FORBIDDEN_PRICE + prices["move"]
        prices["makespan_second"] = MAKESPAN_PRICE
        prices["setup_second"] = SETUP_PRICE
        terms["later_end_price"] = WAITING_PRICE * self._waiting_parts
        terms["calendar"] = NONE
        annealer.sweep["guide_in_record"] = 1

    def _temperature(self, cooling: Cooling) -> float:
        return TEMPERATURE
