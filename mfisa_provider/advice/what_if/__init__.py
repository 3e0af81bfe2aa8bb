"""Try a change on the current plan without publishing: add, change or remove rows of any input table."""

from __future__ import annotations

import threading
from datetime import datetime
from typing import TYPE_CHECKING

from mfisa_provider.advice.what_if.outcome import Outcome
from mfisa_provider.advice.what_if.scenario import Scenario

if TYPE_CHECKING:
    from mfisa_provider.publish.store import PlanStore

__all__ = ["Outcome", "Scenario", "what_if"]


def what_if(
    store: PlanStore, scenario: Scenario, *, now: datetime | None = None, stop: threading.Event | None = None
) -> Outcome:
    """The difference that a scenario makes to the current plan, on that plan's own data. Nothing is written.

    :param now: new orders start no earlier, and work planned before it stays; the clock's time if None.
    :raises DataRefused: if a row of the scenario is faulty.
    :raises UnknownPlan: if the store has no current plan, or not its snapshot.
    :raises Stopped: soon after `stop` is set.
    """
    # Imported here, so that a DAG file can name a Scenario without pandas and the compiler.
    from mfisa_provider.advice.current_plan import CurrentPlan
    from mfisa_provider.advice.what_if.comparison import Comparison

    return Comparison(CurrentPlan(store, now), stop).outcome(scenario)
