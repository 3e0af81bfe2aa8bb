"""What can be done about the current plan's lateness, each action tested by planning again."""

from __future__ import annotations

import math
import threading
from datetime import datetime
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mfisa_provider.advice.remedies.outcome import Remedies
    from mfisa_provider.publish.store import PlanStore

DEFAULT_COUNT = 10


def find_remedies(
    store: PlanStore,
    plan_id: str | None = None,
    *,
    count: int = DEFAULT_COUNT,
    move_price: float | None = None,
    now: datetime | None = None,
    stop: threading.Event | None = None,
) -> Remedies:
    """Remedies for a plan, by default the current one, on that plan's own data. Nothing is written.

    :param count: how many to test and list, at most.
    :param move_price: as for the replan that will follow. If None, the plan's own if it continued another, else 0.
    :param now: no action is earlier, and work planned before it stays; the clock's time if None.
    :raises UnknownPlan: if the store has no such plan, or not its snapshot.
    :raises Stopped: soon after `stop` is set.
    """
    # Imported here, so that a DAG file and `--help` load neither pandas nor the compiler.
    from mfisa_provider.advice.current_plan import CurrentPlan
    from mfisa_provider.advice.remedies.selection import remedies_for

    check_settings(count, move_price)
    current = CurrentPlan(store, now, plan_id)
    if move_price is None:
        move_price = current.move_price if current.plan.summary["previous_plan_id"] else 0.0
    return remedies_for(current, count, move_price, stop)


def check_settings(count: int, move_price: float | None) -> None:
    if count < 1:
        raise ValueError(f"count is {count!r}; use a whole number from 1 up")
    if move_price is not None and not 0 <= move_price < math.inf:
        raise ValueError(f"move_price is {move_price!r}; use a number from 0 up")
