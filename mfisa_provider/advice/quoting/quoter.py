"""Quotes on one plan, which is loaded once."""

import re
import threading
from dataclasses import replace
from datetime import UTC, datetime

import pandas as pd

from mfisa_provider import pipeline
from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.advice.promising import promise_dates
from mfisa_provider.advice.quoting.limit import limit_of
from mfisa_provider.advice.quoting.quote import Quote
from mfisa_provider.advice.risk.learning import learn
from mfisa_provider.advice.risk.odds import order_risk
from mfisa_provider.contract import limits
from mfisa_provider.contract.findings import DataRefused, Finding
from mfisa_provider.contract.plan import new_id
from mfisa_provider.core.errors import HorizonExceeded
from mfisa_provider.core.model.solution import Result
from mfisa_provider.modelling.load import rebuild_model
from mfisa_provider.modelling.model import Model
from mfisa_provider.publish.store import PlanStore
from mfisa_provider.results.outputs import horizon_refusal, plan_tables
from mfisa_provider.sources.editing import with_rows

_FEWEST_REPLAYS, _MOST_REPLAYS, _REPLAYED_OPERATIONS = 40, 200, 400_000
_ROW_OF_ORDER = re.compile(r"^orders, row \d+[^:]*: ")  # the user never wrote that row


class Quoter:
    """Quotes on a plan, by default the current one, and on that plan's own data. Nothing is written or reserved.

    :param now: a quoted order starts no earlier, and work planned before it stays; the clock's time if None.
    :raises UnknownPlan: if the store has no such plan, or not its snapshot.
    """

    def __init__(self, store: PlanStore, plan_id: str | None = None, *, now: datetime | None = None) -> None:
        self._current = CurrentPlan(store, now, plan_id)
        self._floor = learn(store, self._current.plan)

    def quote(self, product_id: str, quantity: float = 1, *, stop: threading.Event | None = None) -> Quote:
        """The earliest day that makes no other order later than both its due time and its planned end.

        :raises DataRefused: if the product cannot be made.
        :raises Stopped: soon after `stop` is set.
        """
        check_quantity(quantity)
        current, quoted_at = self._current, datetime.now(UTC)
        quote_id = new_id(quoted_at)
        unplanned = self._model_with(quote_id, product_id, quantity)
        model = current.continued(unplanned)
        order = model.orders["order_id"].tolist().index(quote_id)
        try:
            _, placed, rushed = promise_dates(current, model, current.planned("end_at", model), stop)
        except HorizonExceeded as error:
            raise horizon_refusal(model, error) from None
        due = current.day_end(placed.order_ends[order])
        limit = limit_of(model, placed.schedule, order)
        p90, on_time = self._odds(unplanned, model, placed, quote_id, due)
        return Quote(
            plan_id=current.plan.plan_id,
            timezone=current.timezone,
            quote_id=quote_id,
            quoted_at=quoted_at,
            product_id=model.orders["product_id"].iloc[order],
            quantity=quantity,
            due_at=current.local(due).astimezone(UTC),
            end_at=current.local(placed.order_ends[order]).astimezone(UTC),
            p90_end_at=p90,
            on_time_probability=on_time,
            rush_end_at=current.local(rushed.order_ends[order]).astimezone(UTC),
            rush_moves=rushed.moved,
            limit_kind=limit.kind,
            limit_id=limit.name,
            reason=limit.reason,
        )

    def _model_with(self, order_id: str, product_id: str, quantity: float) -> Model:
        current = self._current
        row = {"order_id": order_id, "product_id": product_id, "quantity": quantity}
        row["release_at"] = current.cell(current.elapsed)
        raw = with_rows(current.snapshot.raw, "orders", pd.DataFrame([row], dtype=object))
        if current.plan.orders["product_id"].eq(product_id).any():
            return rebuild_model(raw, current.start, current.timezone, current.set_aside)
        # The slow checks are needed only for a product that the plan's own have not covered.
        checked = pipeline.validate(
            replace(current.snapshot, raw=raw), start=current.start, timezone=current.timezone, set_aside_share=1.0
        )
        for reason in checked.set_aside.loc[checked.set_aside["order_id"] == order_id, "reason"]:
            reason = _ROW_OF_ORDER.sub("", reason).removesuffix(".")
            raise DataRefused([Finding(problem=f"{product_id!r} cannot be quoted: {reason}")])
        return checked.model

    def _odds(
        self, unplanned: Model, model: Model, placed: Result, order_id: str, due: int
    ) -> tuple[datetime | None, float]:
        tables = plan_tables(model, placed, self._current.plan.plan_id).tables
        if unplanned.with_previous_crews:  # now, since it builds the model anew, without the due time
            unplanned = unplanned.with_previous_crews(tables["assignments"])
        orders = unplanned.problem.orders.copy()
        orders["due"][unplanned.orders["order_id"] == order_id] = due
        dated = replace(unplanned, problem=replace(unplanned.problem, orders=orders), with_previous_crews=None)
        replays = min(max(_REPLAYED_OPERATIONS // len(model.operations), _FEWEST_REPLAYS), _MOST_REPLAYS)
        risk = order_risk(dated, tables, self._floor, replays=replays).set_index("order_id").loc[order_id]
        p90 = None if pd.isna(risk["p90_end_at"]) else risk["p90_end_at"].to_pydatetime()
        return p90, float(risk["on_time_probability"])


def check_quantity(quantity: float) -> None:
    if not 0 < quantity <= limits.QUANTITY:
        raise ValueError(f"quantity is {quantity!r}; use a number above 0 and at most {limits.QUANTITY:,}")
