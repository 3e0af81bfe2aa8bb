"""The report's figures against the published tables of the sample plant, which has every feature."""

from datetime import date

import pandas as pd
import pytest

from mfisa_provider.contract.delay_tables import PARTS
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.solve import solve
from mfisa_provider.modelling.load import load_model
from mfisa_provider.report.utilisation import resource_utilisation_by_day, utilisation_by_day
from mfisa_provider.results.lateness.open_time import OpenTime
from mfisa_provider.results.lateness.resource_waits import resource_holds
from mfisa_provider.results.lateness.timeline import timeline
from mfisa_provider.results.outputs import plan_tables
from mfisa_provider.sample import TIMEZONE, sample_tables
from tests.pipeline.workshop import START, workshop


def utilisation_and_machines(tables, start):
    model = load_model(tables, start, TIMEZONE)
    result = solve(model.problem, SolveOptions(algorithm="mfisa"))
    work = timeline(model, result.schedule)
    machines = plan_tables(model, result, "plan").tables["machines"][~model.problem.machines["unlimited"]]
    return utilisation_by_day(model, work, OpenTime(model.problem, work["end"].max())), machines


def test_each_late_order_is_accounted_for_from_release_to_end(sample_plan):
    late = sample_plan.orders.query("late_minutes > 0").set_index("order_id")
    releases = sample_tables(date(2027, 3, 22))["orders"].set_index("order_id")["release_at"][late.index]
    begins = pd.to_datetime(releases.fillna(START), format="ISO8601").dt.tz_localize(TIMEZONE)
    totals = sample_plan.tables["delays"].groupby("order_id")[PARTS].sum().sum(axis=1)
    assert len(late) > 0
    assert totals.to_dict() == (late["end_at"] - begins).dt.total_seconds().to_dict()


def test_the_days_of_utilisation_add_up_to_the_machines_table():
    utilisation, machines = utilisation_and_machines(sample_tables(date(2027, 3, 22)), START)
    totals = machines.groupby(machines["work_center"].fillna(machines["machine_id"])).sum(numeric_only=True) * 60
    busy = totals["run_minutes"] + totals["setup_minutes"]
    assert utilisation.busy.sum(axis=1).to_dict() == pytest.approx(busy.to_dict())
    assert utilisation.opened.sum(axis=1).to_dict() == pytest.approx(totals["open_minutes"].to_dict())


def test_the_days_of_each_resource_add_up_to_the_resources_table():
    model = load_model(sample_tables(date(2027, 3, 22), small=True), START, TIMEZONE)
    result = solve(model.problem, SolveOptions(algorithm="ect"))
    work = timeline(model, result.schedule)
    holds = resource_holds(model.problem, result.schedule, work)
    utilisation = resource_utilisation_by_day(model, holds, OpenTime(model.problem, work["end"].max()))
    published = plan_tables(model, result, "plan").tables["resources"].set_index("resource_id")
    assert (utilisation.busy.sum(axis=1) / utilisation.opened.sum(axis=1)).to_dict() == pytest.approx(
        published["utilization"].to_dict()
    )


def test_utilisation_is_cut_at_local_midnight_over_a_clock_change():
    # 30 hours from Saturday at 22:00: 2 on Saturday, the 23 of Sunday, and 5 on Monday.
    tables = {name: rows.iloc[:1] for name, rows in workshop().items()}
    tables["routings"] = tables["routings"].assign(fixed_minutes=30 * 60)
    utilisation, _ = utilisation_and_machines(tables, "2027-03-27T22:00")
    assert (utilisation.busy.loc["SAW"] / 3600).tolist() == [2, 23, 5]
