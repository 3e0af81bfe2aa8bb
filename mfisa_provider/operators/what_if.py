"""Trying out a change without publishing it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic import Json

from mfisa_provider.hooks.plan_store import DEFAULT_STORE, PlanStoreHook
from mfisa_provider.operators.arguments import no_retry_on, rendered
from mfisa_provider.operators.interruptible import InterruptibleOperator
from mfisa_provider.publish.errors import UnknownPlan
from mfisa_provider.publish.names import DEFAULT_PLANT

if TYPE_CHECKING:
    from airflow.sdk import Context

Rows: TypeAlias = Sequence[Mapping[str, Any]] | str | None

_TABLES = ("orders", "downtime", "shifts")
_RowsOrJson = list[dict[str, Any]] | Json[list[dict[str, Any]] | None]


class MFISAWhatIfOperator(InterruptibleOperator):
    """Logs and returns how the current plan would change with more rows in its tables. It writes nothing.

    `orders`, `downtime` and `shifts` are rows of those tables: lists of dicts, or the same as JSON text.
    """

    template_fields: Sequence[str] = ("store", "plant", *_TABLES)

    def __init__(
        self,
        *,
        orders: Rows = None,
        downtime: Rows = None,
        shifts: Rows = None,
        store: str = DEFAULT_STORE,
        plant: str = DEFAULT_PLANT,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.orders, self.downtime, self.shifts, self.store, self.plant = orders, downtime, shifts, store, plant

    def execute(self, context: Context) -> dict[str, Any]:
        from mfisa_provider.whatif import Scenario, what_if

        with no_retry_on(ValueError, UnknownPlan):
            scenario = Scenario(**{name: rendered(name, getattr(self, name), _RowsOrJson) or [] for name in _TABLES})
            store = PlanStoreHook(self.store).get_store(self.plant)
            outcome = self.run_interruptibly(lambda stop: what_if(store, scenario, stop=stop))
        self.log.info("%s", outcome)
        return outcome.figures()
