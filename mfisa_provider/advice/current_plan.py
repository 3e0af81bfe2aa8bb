"""The current plan as the scheduler sees it, for advice that plans it again."""

from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE, Problem
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.replanning.loaded_plan import LoadedPlan
from mfisa_provider.modelling.load import rebuild_model
from mfisa_provider.modelling.model import Model, epoch_second, seconds_from
from mfisa_provider.modelling.shop_floor.anchors import continue_plan
from mfisa_provider.publish.store import PlanStore
from mfisa_provider.staging import Staging


class CurrentPlan:
    """A published plan with its data. What it starts before `now` stays; a `now` outside it counts as its start."""

    def __init__(self, store: PlanStore, now: datetime | None, plan_id: str | None = None) -> None:
        self.plan = store.load(plan_id)
        summary = self.plan.summary
        self.snapshot = Staging(store).load_snapshot(summary["snapshot_id"])
        self.start, self.timezone = datetime.fromisoformat(summary["start_at"]), summary["timezone"]
        self.set_aside: list[str] = self.plan.tables["set_aside"]["order_id"].tolist()
        elapsed = epoch_second(now or datetime.now(UTC), self.timezone) - int(self.start.timestamp())
        self.elapsed = elapsed if 0 < elapsed < summary["makespan_minutes"] * 60 else 0
        self.move_price: float = summary["settings"]["solve"]["move_price"]

    @cached_property
    def model(self) -> Model:
        return self.continued(rebuild_model(self.snapshot.raw, self.start, self.timezone, self.set_aside))

    def continued(self, model: Model, afresh: Collection[str] = ()) -> Model:
        """The model tied to the plan, with nothing new in the past. Of the orders `afresh`, only frozen work is."""
        schedule = self.plan.schedule
        frozen_hours = self.elapsed / 3600 + self.plan.summary["settings"]["freeze_hours"]
        frozen = schedule["start_at"] < self.start + timedelta(hours=frozen_hours)
        kept = schedule[frozen | ~schedule["order_id"].isin(afresh)]
        model = continue_plan(model, kept, frozen_hours, self.plan.tables.get("assignments"))
        operations = model.problem.operations.copy()
        movable = (operations["anchor"] < FROZEN) & (operations["order"] != NONE)
        operations["release"] = np.maximum(operations["release"], self.elapsed * movable)
        return replace(model, problem=replace(model.problem, operations=operations))

    def load(self, problem: Problem) -> LoadedPlan:
        """A continued model's problem, ready for questions about its lateness at the plan's own price of a move."""
        return LoadedPlan(problem, SolveOptions(objective="tardiness", move_price=self.move_price))

    def planned(self, column: str, model: Model) -> Seconds:
        """For each order of the model, this time in the plan's table of orders; NEVER if it has none there."""
        times = self.plan.orders.set_index("order_id")[column].reindex(model.orders["order_id"])
        return seconds_from(model.problem.origin, times, NEVER)

    def local(self, seconds: int) -> datetime:
        """The time on the plant's clock, so many seconds into the plan."""
        return (self.start.astimezone(UTC) + timedelta(seconds=int(seconds))).astimezone(ZoneInfo(self.timezone))

    def seconds(self, moment: datetime) -> int:
        return int(moment.timestamp() - self.start.timestamp())

    def day_start(self, seconds: int, days_later: int = 0) -> int:
        """The midnight at or before a time."""
        midnight = self.local(seconds).replace(hour=0, minute=0, second=0, microsecond=0)
        return self.seconds(midnight + timedelta(days=days_later))

    def day_end(self, seconds: int) -> int:
        """The midnight at or after a time."""
        return self.day_start(seconds - 1, 1)

    def cell(self, seconds: int) -> str:
        """A time as an input table takes it. It has an offset only in the hour that a clock change repeats."""
        moment = self.local(seconds)
        repeated = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
        shown = moment if repeated else moment.replace(tzinfo=None)
        return shown.isoformat(" ", "seconds" if moment.second else "minutes")
