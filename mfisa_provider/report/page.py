"""`report.html`: one file that holds the plan, its charts and their library, and asks nothing of the network."""

import base64
import gzip
import hashlib
import json
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
from markupsafe import Markup

from mfisa_provider.contract.figures import gap, objective_minutes
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.modelling.model import Model
from mfisa_provider.report.chart_data import chart_data
from mfisa_provider.report.markup import asset, render
from mfisa_provider.results.lateness.explain import waited_for

# They share one scope, in this order.
_SCRIPTS = (
    "text.js",
    "clock.js",
    "orders.js",
    "rows.js",
    "traces.js",
    "tooltip.js",
    "gantt.js",
    "utilisation.js",
    "materials.js",
    "batches.js",
    "changes.js",
    "main.js",
)


def render_report(model: Model, schedule: Schedule, summary: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> str:
    """The report of a plan. `tables` are the plan's own."""
    data = json.dumps(chart_data(model, schedule, tables), separators=(",", ":"), allow_nan=False)
    script, (library, library_hash) = "\n".join(map(asset, _SCRIPTS)), _library()
    orders, delays = tables["orders"], tables["delays"]
    return render(
        "report.html",
        summary=summary,
        zone=model.timezone,
        end_at=model.start + timedelta(minutes=summary["makespan_minutes"]),
        gap=gap(objective_minutes(summary), summary["lower_bound"]),
        has_due_dates=orders["due_at"].notna().any(),
        worst_late_minutes=orders["late_minutes"].max(),
        unavoidably_late=delays.loc[delays["unavoidable_late_minutes"] > 0, "order_id"].nunique(),
        bottlenecks=_records(tables["bottlenecks"].query("caused_late_minutes > 0")),
        waits=_records(waited_for(delays)),
        has={
            "limited_machines": not model.problem.machines["unlimited"].all(),
            "resources": len(tables["assignments"]) > 0,
            "scarce_materials": (tables["pegging"]["source"] != "on_hand").any(),
            "purchases": len(tables["purchases"]) > 0,
            "loads": len(tables["loads"]) > 0,
        },
        set_aside=_records(tables.get("set_aside")),
        script=Markup(script),
        script_hashes=(_hash(script), library_hash),
        library=library,
        data=_pack(data),
    )


def _records(table: pd.DataFrame | None) -> list[Any]:
    return [] if table is None else table.fillna("").to_dict("records")


@cache
def _library() -> tuple[Markup, str]:
    source = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    return _pack(source), _hash(source)


def _pack(text: str) -> Markup:
    """A third of the size, in letters that mean nothing in HTML."""
    return Markup(base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode())


def _hash(script: str) -> str:
    """How the page's security policy names a script that may run."""
    return "sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
