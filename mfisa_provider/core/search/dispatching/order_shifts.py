"""How much earlier or later than its due date a priority rule treats each order."""

import numpy as np

from mfisa_provider.core.model.features import Feature
from mfisa_provider.core.model.problem import HORIZON_LIMIT
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.core.search.context import SearchContext
from mfisa_provider.core.search.priority_rule import Weights

LEAST_PRICE = 0.05  # of a machine's time, so that an order that uses no bottleneck still counts some work


class OrderShifts:
    """The orders' figures that the rule's weights multiply, worked out once."""

    def __init__(self, context: SearchContext) -> None:
        shop, plant = context.ranking.shop, context.empty_plant
        dated = (shop.orders["due"] < HORIZON_LIMIT) & (shop.orders["weight"] > 0)
        usual_weight = shop.orders["weight"].mean(where=dated) if dated.any() else 1
        weight = np.where(dated, shop.orders["weight"], usual_weight)

        work = _work_by_order(context, np.where(shop.machines["unlimited"], 0.0, 1.0))
        bottleneck_work = _work_by_order(context, context.prices + LEAST_PRICE)
        sizes = _standardised(np.log([bottleneck_work / weight, work / weight]).T)
        self._size = self._size_in_loads = sizes.mean(axis=1)
        if Feature.LOADS in context.ranking.features:
            prices = context.prices * (shop.machines["batch_capacity"] > 0)
            lot_work = _work_by_order(context, prices, context.load_shares) / weight * dated
            # Halved: with no logarithm taken, this has the longer tail.
            self._size_in_loads = (lot_work - lot_work.mean()) / (2 * lot_work.std() + 1e-9)

        deadlines = plant.deadlines * dated
        self._plan_length = float(max(deadlines.max(initial=0), work.sum() / max(len(shop.machines), 1)))
        sizes = self._plan_length / 2 * sizes
        distance = (deadlines - deadlines.min()) / (np.ptp(deadlines) + 1)
        self._figures = {
            "weight": context.typical_seconds * np.log(weight),
            "bottleneck_work": sizes[:, 0],
            "work": sizes[:, 1],
            "distant_bottleneck_work": sizes[:, 0] * distance,
            "distant_work": sizes[:, 1] * distance,
        }

    def under(self, weights: Weights) -> Seconds:
        shifts = sum(getattr(weights, name) * figure for name, figure in self._figures.items())
        by_loads = min(max(weights.put_off_lots, 0), 1)
        size = (1 - by_loads) * self._size + by_loads * self._size_in_loads
        put_off: Floats = abs(weights.put_off) * self._plan_length * np.maximum(size - weights.put_off_from, 0)
        return (put_off + shifts).astype(np.int64)


def _work_by_order(context: SearchContext, prices: Floats, shares: Floats | float = 1.0) -> Floats:
    """Each order's machine time at these prices, on its cheapest machines; at least 1, for the logarithm."""
    shop = context.ranking.shop
    cheapest = context.least(context.elapsed_seconds * shares * np.append(prices, 0)[shop.modes["machine"]])
    work = cheapest * context.runs(context.empty_plant.best.choice)
    return 1.0 + np.bincount(shop.operations["order"] + 1, work, len(shop.orders) + 1)[1:]


def _standardised(columns: Floats) -> Floats:
    return (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-9)
