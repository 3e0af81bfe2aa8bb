"""Work that is reported done with fewer units than planned, and the smaller lots of all that follows it."""

from collections.abc import Mapping
from decimal import ROUND_FLOOR, Decimal
from fractions import Fraction

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.modelling.modes import Lots
from mfisa_provider.modelling.numbers import EXACT
from mfisa_provider.modelling.products.explode import Draw, Explosion
from mfisa_provider.modelling.products.routing import by_key

_ROUNDING = Decimal("1e-6")  # of a unit: a report that lacks no more than this is of the whole lot


class ShortLots:
    """:param yields: the good share of each catalogue entry that loses units."""

    def __init__(
        self,
        parts: Explosion,
        planned: Lots,
        yields: Mapping[int, Fraction],
        labels: pd.DataFrame,
        reports: pd.DataFrame,
    ) -> None:
        self._parts = parts
        self._planned = planned
        self._yields = yields
        self._labels = labels
        self._smaller: dict[int, Decimal] = {}  # by node, the lot that it gets in place of the planned one
        self._passed_on: dict[int, tuple[Decimal, int]] = {}  # by short node: its units, and the report's row
        self._reported: dict[int, tuple[Decimal, int]] = {}
        if not reports.empty:
            done = reports[(reports["status"] == "done") & (reports["operation"] != NONE) & (reports["units_done"] > 0)]
            units = zip(done["quantity_done"].tolist(), done.index.tolist(), strict=True)
            self._reported = dict(zip(done["operation"].tolist(), units, strict=True))
        for node, report in self._reported.items():
            if report[0] < self._good_units(node, planned.of(node)) - _ROUNDING:
                self._passed_on[node] = report
        if self._passed_on:
            self._hand_on()

    @property
    def lots(self) -> Lots:
        return self._planned.changed(self._smaller) if self._smaller else self._planned

    def draws(self) -> list[Draw]:
        """A smaller lot takes less material, and puts less into the stock."""
        if not self._smaller:
            return self._parts.draws
        return [
            draw._replace(quantity=_scaled(draw.quantity, self._smaller[draw.node], self._planned.of(draw.node)))
            if draw.node in self._smaller
            else draw
            for draw in self._parts.draws
        ]

    def warn(self, log: FindingLog) -> None:
        """Once for each order that ends short, at the report that causes it."""
        if not self._passed_on:
            return
        parts, order_of = self._parts, self._order_of_nodes()
        tails, heads = parts.arcs.T
        followed = set(tails[order_of[tails] == order_of[heads]].tolist())
        finals = [(*report, node) for node, report in self._passed_on.items() if node not in followed]
        warned = set()
        for units, row, node in sorted(finals):
            ordered = parts.quantity[parts.part[node]]
            if units < ordered and order_of[node] not in warned:
                warned.add(order_of[node])
                order = self._labels["order_id"].iloc[node]
                problem = f"order {order} ends short, with {float(units):,.12g} of {float(ordered):,.12g}"
                remedy = "Add an order for the rest, or report the operation as partial if the rest is still to come."
                log.warning("progress", [row], "quantity_done", problem, remedy)

    def _hand_on(self) -> None:
        """Nodes are numbered after their predecessors, so one pass reaches all."""
        parts, order_of = self._parts, self._order_of_nodes()
        for node, peers in self._group_peers().items():
            for peer in peers:
                self._limit(peer, *self._passed_on[node])
        tails, heads = parts.arcs[np.argsort(parts.arcs[:, 1], kind="stable")].T
        affected = (order_of[tails] == order_of[heads]) & np.isin(order_of[heads], order_of[list(self._passed_on)])
        for tail, head in zip(tails[affected].tolist(), heads[affected].tolist(), strict=True):
            if tail not in self._passed_on:
                continue
            units, row = self._passed_on[tail]
            if parts.part[tail] != parts.part[head]:  # fewer components make as many fewer of their parent
                lot = self._planned.of(head)
                units = _in_pieces(_scaled(lot, units, parts.quantity[parts.part[tail]]), like=(units, lot))
            self._limit(head, units, row)

    def _limit(self, node: int, units: Decimal, row: int) -> None:
        """An operation's own report says more than one of earlier work."""
        if node not in self._reported and units < self._smaller.get(node, self._planned.of(node)):
            self._smaller[node] = units
            self._passed_on[node] = _in_pieces(self._good_units(node, units), like=(units,)), row

    def _group_peers(self) -> dict[int, list[int]]:
        """A sequence group has no arcs, but its operations work on the same lot."""
        names = self._labels["sequence_group"].to_numpy()
        grouped = np.flatnonzero(names != "").tolist()
        members = by_key([(self._parts.part[node], names[node]) for node in grouped], grouped)
        return {node: members[self._parts.part[node], names[node]] for node in self._passed_on if names[node]}

    def _good_units(self, node: int, lot: Decimal) -> Decimal:
        share = self._yields.get(int(self._parts.entry[node]))
        return lot if share is None else _scaled(lot, Decimal(share.numerator), Decimal(share.denominator))

    def _order_of_nodes(self) -> np.ndarray:
        return np.array(self._parts.order)[self._parts.part]


def _scaled(quantity: Decimal, numerator: Decimal, denominator: Decimal) -> Decimal:
    """At the usual precision: a third must not become thousands of digits."""
    return EXACT.multiply(quantity, numerator) / denominator


def _in_pieces(quantity: Decimal, like: tuple[Decimal, ...]) -> Decimal:
    """Rounded down, if the quantities that it comes from are whole pieces."""
    if all(source == source.to_integral_value() for source in like):
        return quantity.to_integral_value(ROUND_FLOOR)
    return quantity
