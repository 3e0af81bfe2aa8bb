"""The current plan, mended once with a scenario and once without."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from mfisa_provider import pipeline
from mfisa_provider.core.errors import HorizonExceeded
from mfisa_provider.core.solution import Result
from mfisa_provider.findings import DataRefused, Finding
from mfisa_provider.plan import Plan
from mfisa_provider.staging import Snapshot
from mfisa_provider.tables.anchors import continue_plan
from mfisa_provider.tables.changes import plan_changes
from mfisa_provider.tables.load import rebuild_model
from mfisa_provider.tables.model import Model
from mfisa_provider.tables.outputs import PlanTables, horizon_refusal, plan_tables
from mfisa_provider.tables.raw import RawTables
from mfisa_provider.whatif.outcome import Outcome
from mfisa_provider.whatif.repair import gains, repair, rushed
from mfisa_provider.whatif.scenario import Scenario


class Comparison:
    """What a plan has started by `now` stays as it is. A `now` outside the plan counts as its start."""

    def __init__(self, plan: Plan, snapshot: Snapshot, now: datetime) -> None:
        self._plan, self._snapshot, summary = plan, snapshot, plan.summary
        self._start, self._timezone = datetime.fromisoformat(summary["start_at"]), summary["timezone"]
        elapsed = int((now - self._start).total_seconds())
        self._elapsed = elapsed if 0 < elapsed < summary["makespan_minutes"] * 60 else 0
        self._set_aside = plan.tables["set_aside"]["order_id"].tolist()
        self._unchanged = self._continued(self._model(snapshot.raw), plan.schedule)
        self._control = self._repair(self._unchanged)

    def outcome(self, scenario: Scenario) -> Outcome:
        raw = self._with_rows(scenario)
        findings = self._check(raw)
        model = self._model(raw)
        model = self._continued(model, self._pulled_forward(model) if scenario.shifts else self._plan.schedule)
        before = plan_tables(self._unchanged, self._control, self._plan.plan_id)
        after, promises = self._place_new_orders(model, before.tables["orders"]["order_id"])
        known = {*self._plan.summary["warnings"], *before.warnings}
        return Outcome(
            plan_id=self._plan.plan_id,
            timezone=self._timezone,
            promises=promises,
            changes=plan_changes(before.tables, after.tables, self._plan.plan_id),
            schedule=after.tables["schedule"],
            before=before.figures,
            after=after.figures,
            warnings=tuple(warning for warning in (*findings, *after.warnings) if warning not in known),
        )

    def _with_rows(self, scenario: Scenario) -> RawTables:
        now = (self._start + timedelta(seconds=self._elapsed)).isoformat()
        orders = [{"order_id": f"NEW-{n}", "release_at": now, **row} for n, row in enumerate(scenario.orders, 1)]
        raw = self._snapshot.raw
        for table, rows in (("orders", orders), ("downtime", scenario.downtime), ("shifts", scenario.shifts)):
            if rows:
                raw = raw.with_rows(table, pd.DataFrame(list(rows)))
        return raw

    def _check(self, raw: RawTables) -> list[str]:
        """Refuse a faulty scenario, even where the plan may set faulty orders aside; give the warnings."""
        checked = pipeline.validate(
            replace(self._snapshot, raw=raw),
            start=self._start,
            timezone=self._timezone,
            set_aside_share=1.0 if self._set_aside else 0.0,
        )
        if reasons := checked.set_aside.loc[~checked.set_aside["order_id"].isin(self._set_aside), "reason"].tolist():
            raise DataRefused(Finding(problem=reason.removesuffix(".")) for reason in reasons)
        return list(map(str, checked.warnings))

    def _place_new_orders(self, model: Model, old_orders: pd.Series) -> tuple[PlanTables, pd.DataFrame]:
        """New orders take free gaps. If that makes them late, and going first would help, they go first."""
        trials = [model]
        if not model.orders["order_id"].isin(old_orders).all():
            trials.append(replace(model, problem=rushed(model.problem, self._plan.summary["objective"])))
        plans = [plan_tables(trial, self._repair(trial), self._plan.plan_id) for trial in trials]
        new = [plan.tables["orders"][~model.orders["order_id"].isin(old_orders)] for plan in plans]
        best = int(np.argmin([orders["late_minutes"].sum() for orders in new]))
        promises = new[best][["order_id", "product_id", "end_at", "due_at", "late_minutes"]]
        promises = promises.assign(end_in_gaps_at=new[0]["end_at"], end_if_rushed_at=new[-1]["end_at"])
        return plans[best], promises.reset_index(drop=True)

    def _pulled_forward(self, changed: Model) -> pd.DataFrame:
        """The plan's schedule, with each start as much earlier as the new shifts allow."""
        schedule = self._plan.schedule
        gained = np.append(gains(self._unchanged.problem, self._control.schedule, changed.problem, self._elapsed), 0)
        earlier = gained[self._unchanged.locate(schedule)].astype("timedelta64[s]")
        return schedule.assign(start_at=schedule["start_at"] - earlier)

    def _model(self, raw: RawTables) -> Model:
        return rebuild_model(raw, self._start, self._timezone, self._set_aside)

    def _continued(self, model: Model, schedule: pd.DataFrame) -> Model:
        return continue_plan(model, schedule, self._elapsed / 3600 + self._plan.summary["settings"]["freeze_hours"])

    def _repair(self, model: Model) -> Result:
        try:
            return repair(model.problem, self._plan.summary["objective"])
        except HorizonExceeded as error:
            raise horizon_refusal(model, error) from None
