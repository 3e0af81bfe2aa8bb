"""The utilisation of each work centre and each resource, day by day."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import NONE, UNIT
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.modelling.model import Model
from mfisa_provider.results.lateness.open_time import OpenTime

_MOST_PERIODS = 400


class Utilisation(NamedTuple):
    """Seconds by work centre or resource (a row) and period (a column, named by its first local date)."""

    busy: pd.DataFrame
    opened: pd.DataFrame
    days: int  # in each period: 1, unless the plan is very long


def utilisation_by_day(model: Model, work: pd.DataFrame, opened: OpenTime) -> Utilisation:
    """Run and setup time against open time.

    A machine with no work centre stands alone. Unlimited machines have no capacity, and are left out.
    """
    loads = work[(work["load"] == work.index) & (work["machine"] != NONE)]
    spans = pd.concat([loads, loads.assign(start=loads["setup_start"], end=loads["setup_end"], run=loads["setup"])])
    # Work that pauses for its people is spread evenly over the time in which it keeps its machine.
    kept = opened.between(opened.of_machine[spans["machine"]], spans["start"].to_numpy(), spans["end"].to_numpy())
    share = np.where(spans["operation"] == NONE, 1, spans["run"] / np.maximum(kept, 1))
    spans = spans.assign(holder=spans["machine"], units=share)
    busy, available, days = _by_period(model, opened, opened.of_machine[:-1], spans)
    limited, machines = ~model.problem.machines["unlimited"], model.machines
    centers = machines["work_center"].mask(machines["work_center"] == "", machines["machine_id"]).to_numpy()[limited]
    return Utilisation(busy[limited].groupby(centers).sum(), available[limited].groupby(centers).sum(), days)


def resource_utilisation_by_day(model: Model, holds: pd.DataFrame, opened: OpenTime) -> Utilisation:
    """The open time in which resources are held, times the units held, against their capacity."""
    spans = holds.assign(holder=holds["resource"], units=holds["units"] / UNIT)
    busy, available, days = _by_period(model, opened, opened.of_resource, spans)
    names, capacity = model.resources["resource_id"], model.problem.resources["capacity"] / UNIT
    return Utilisation(busy.set_axis(names), available.mul(capacity, axis=0).set_axis(names), days)


def _by_period(model: Model, opened: OpenTime, calendars: Seconds, spans: pd.DataFrame) -> Utilisation:
    """`spans` take `units` of a `holder`, which is an index into `calendars`, from `start` to `end`."""
    first, last = model.instants([0, opened.horizon - 1]).tz_convert(model.timezone).tz_localize(None).normalize()
    days = (last - first).days // _MOST_PERIODS + 1
    dates = pd.date_range(first, last, freq=f"{days}D")
    midnights = dates.tz_localize(model.timezone, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward")
    edges = np.append(midnights.as_unit("s").asi8 - model.problem.origin, opened.horizon)

    # In its holder's own working time, a span is unbroken.
    open_until, units = opened.between(calendars[:, None], 0, edges), spans["units"].to_numpy(float)
    begins, ends = (opened.between(calendars[spans["holder"]], 0, spans[name].to_numpy()) for name in ("start", "end"))
    busy_until = np.zeros(open_until.shape)
    for holder, rows in spans.groupby("holder").indices.items():
        events, changes = np.append(begins[rows], ends[rows]), np.append(units[rows], -units[rows])
        busy_until[holder] = _total_since(events, changes, open_until[holder])
    busy, available = (pd.DataFrame(np.diff(seconds), columns=dates) for seconds in (busy_until, open_until))
    return Utilisation(busy, available, days)


def _total_since(events: Seconds, weights: Floats, times: Seconds) -> Floats:
    """For each time, the weighted sum of how long ago the events before it were."""
    order = np.argsort(events)
    passed = np.searchsorted(events[order], times)
    weight, moment = (np.append(0.0, np.cumsum(each[order]))[passed] for each in (weights, weights * events))
    return weight * times - moment
