"""The current plan with a scenario, beside the same plan without it."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd

from mfisa_provider import pipeline
from mfisa_provider.advice.current_plan import CurrentPlan
from mfisa_provider.advice.promising import Promise, day_ends, promise_dates
from mfisa_provider.advice.what_if.edits import edited
from mfisa_provider.advice.what_if.effects import Effects
from mfisa_provider.advice.what_if.outcome import Outcome
from mfisa_provider.advice.what_if.scenario import Scenario
from mfisa_provider.contract.findings import DataRefused, Finding
from mfisa_provider.core.bounds import earliest_order_ends
from mfisa_provider.core.errors import HorizonExceeded
from mfisa_provider.core.model.problem import NEVER
from mfisa_provider.core.model.records import Flags, Seconds
from mfisa_provider.core.replanning.steps import Replanned
from mfisa_provider.modelling.model import Model
from mfisa_provider.results.changes import plan_changes
from mfisa_provider.results.outputs import PlanTables, horizon_refusal, plan_tables
from mfisa_provider.staging import Checked

_PROMISE = ["order_id", "product_id", "end_at", "due_at", "late_minutes"]


class Comparison:
    """In it, `ends` are the orders' planned ends, with NEVER for an order that is planned afresh."""

    def __init__(self, current: CurrentPlan, stop: threading.Event | None) -> None:
        self._current = current
        self._stop = stop
        self._effects = Effects(current, stop)

    def outcome(self, scenario: Scenario) -> Outcome:
        current, plan = self._current, self._current.plan
        checked = self._checked(scenario)
        ends = self._ends_to_keep(checked.model)
        afresh = ends == NEVER
        model = current.continued(checked.model, checked.model.orders["order_id"][afresh])
        try:
            promise = promise_dates(current, model, ends, self._stop) if afresh.any() else None
            after = self._after(scenario, checked.model, model, ends, promise)
        except HorizonExceeded as error:
            raise horizon_refusal(model, error) from None
        before = self._tables(current.model, self._effects.control)
        known = {*plan.summary["warnings"], *before.warnings}
        warnings = (*map(str, checked.warnings), *after.warnings)
        return Outcome(
            plan_id=plan.plan_id,
            timezone=current.timezone,
            promises=_promises(model, afresh, after.tables["orders"], promise),
            changes=plan_changes(before.tables, after.tables, plan.plan_id),
            schedule=after.tables["schedule"],
            before=before.figures,
            after=after.figures,
            warnings=tuple(warning for warning in warnings if warning not in known),
        )

    def _checked(self, scenario: Scenario) -> Checked:
        """Refuse a faulty scenario, even where the plan may set faulty orders aside."""
        current = self._current
        raw = edited(current.snapshot.raw, scenario, current.timezone, current.local(current.elapsed).isoformat())
        checked = pipeline.validate(
            replace(current.snapshot, raw=raw),
            start=current.start,
            timezone=current.timezone,
            set_aside_share=1.0 if current.set_aside else 0.0,
        )
        newly_set_aside = checked.set_aside[~checked.set_aside["order_id"].isin(current.set_aside)]
        if len(newly_set_aside):
            raise DataRefused(Finding(problem=reason.removesuffix(".")) for reason in newly_set_aside["reason"])
        return checked

    def _ends_to_keep(self, model: Model) -> Seconds:
        """An order is planned afresh if it is new, or if its due time has moved to before its planned end."""
        ends, was_due = (self._current.planned(column, model) for column in ("end_at", "due_at"))
        return np.where(model.problem.orders["due"] < np.minimum(ends, was_due), NEVER, ends)

    def _after(
        self, scenario: Scenario, unplanned: Model, model: Model, ends: Seconds, promise: Promise | None
    ) -> PlanTables:
        afresh, due = ends == NEVER, model.problem.orders["due"].copy()
        if promise:
            # An order with no due time is wanted on the day that can be promised, as if it had been quoted.
            undated = afresh & (due == NEVER)
            due[undated] = day_ends(self._current, promise.promised, undated)
        if promise and _only_adds(scenario, "orders"):
            for plan in (promise.in_gaps, promise.promised):
                if (plan.order_ends <= due)[afresh].all():
                    return self._tables(model, plan)
        if _only_adds(scenario, "orders", "downtime", "absences"):
            # Nothing comes free, so gaps that the repair leaves are no gain of the change's.
            return self._tables(model, self._effects.repaired(model, due, ends))
        tries = [self._tables(model, self._effects.with_gains(model, due, ends))]
        # Moving up finds only gaps that are there. A late order that the change unblocks may also push work aside.
        reachable = self._ends_within_reach(model, ends)
        if (reachable < ends).any():
            loosened = self._current.continued(unplanned, model.orders["order_id"][afresh | (reachable < ends)])
            tries.append(self._tables(loosened, self._effects.with_gains(loosened, due, reachable)))
        return min(tries, key=lambda tried: tried.figures["weighted_tardiness_minutes"])

    def _ends_within_reach(self, model: Model, ends: Seconds) -> Seconds:
        """`ends`, less what the change saves each late order in an empty plant."""
        unchanged = self._current.model
        without = pd.Series(earliest_order_ends(unchanged.problem), unchanged.orders["order_id"])
        saved = without.reindex(model.orders["order_id"], fill_value=0).to_numpy() - earliest_order_ends(model.problem)
        helped = (saved > 0) & (ends > model.problem.orders["due"]) & (ends != NEVER)
        return np.where(helped, ends - saved, ends)

    def _tables(self, model: Model, plan: Replanned) -> PlanTables:
        return plan_tables(model, plan, self._current.plan.plan_id)


def _promises(model: Model, afresh: Flags, orders: pd.DataFrame, promise: Promise | None) -> pd.DataFrame:
    """The orders planned afresh, each with the ends that it could have instead."""
    quoted = in_gaps = earliest = orders["end_at"].array
    if promise:
        # An order with no due time takes the earliest end that can be promised, with whatever else the change frees.
        dated = model.problem.orders["due"] != NEVER
        quoted = model.instants(promise.promised.order_ends).where(dated, orders["end_at"]).array
        in_gaps = model.instants(promise.in_gaps.order_ends).array
        earliest = model.instants(earliest_order_ends(model.problem)).array
    promises = orders[_PROMISE].assign(end_in_gaps_at=in_gaps, earliest_end_at=earliest, quoted_end_at=quoted)
    return promises[afresh].reset_index(drop=True)


def _only_adds(scenario: Scenario, *tables: str) -> bool:
    """Whether it only adds rows to these tables. An order for stock does more, since it supplies others."""
    added = scenario.new_rows
    for_stock = any("to_stock" in order for order in added.get("orders", ()))
    return not (scenario.change or scenario.remove or for_stock) and added.keys() <= set(tables)
