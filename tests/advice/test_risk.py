"""What is learnt from reports, and the odds that follow, on cases with known answers."""

import math
import re
import shlex
import threading
from pathlib import Path
from statistics import NormalDist

import pandas as pd
import pytest

from mfisa_provider import PlanStore, Variation, assess_risk
from mfisa_provider.cli import main
from mfisa_provider.core.errors import Stopped
from tests.advice.stored_plans import publish_plan
from tests.plants import PROGRESS, ROUTING, frames, rows, weekdays
from tests.publish.plans import query

PAGE = Path(__file__).parents[2] / "docs" / "risk.md"
MONDAY = "2027-03-22T00:00"
ONE_JOB = {"orders": "order_id,product_id,due_at\n<b>O,P,2027-03-22 11:00", "routings": f"{ROUTING}\nP,10,M,600"}


@pytest.fixture
def store(tmp_path):
    return PlanStore(tmp_path / "out")


@pytest.fixture(scope="module")
def one_job(tmp_path_factory):
    store = PlanStore(tmp_path_factory.mktemp("one job"))
    publish_plan(store, frames(**ONE_JOB), MONDAY)
    return store


def test_one_jobs_odds_are_those_of_its_lognormal_time(one_job):
    advice = assess_risk(one_job, variation=[Variation(time_factor=1.1, spread=0.3)], replays=2000, workers=1)
    variance = math.log(1 + 0.3**2)
    log_hours = NormalDist(math.log(10 * 1.1) - variance / 2, math.sqrt(variance))
    (order,) = advice.tables["order_risk"].itertuples()
    for end, share in ((order.p50_end_at, 0.5), (order.p90_end_at, 0.9)):
        hours = (end - pd.Timestamp(MONDAY, tz="UTC")) / pd.Timedelta(hours=1)
        assert log_hours.cdf(math.log(hours)) == pytest.approx(share, abs=0.03)
    assert order.on_time_probability == pytest.approx(log_hours.cdf(math.log(11)), abs=0.03)
    assert advice.summary["basis"].startswith("Times: stated for 1 work centre.")
    assert advice.summary["orders_at_risk"] == 1


def test_a_job_is_on_time_if_no_long_repair_falls_into_it(one_job):
    # With a repair far longer than the hour of slack, the chance is that of 10 hours without a breakdown.
    stated = Variation(spread=0, mtbf_hours=20, mttr_hours=200)
    orders = assess_risk(one_job, variation=[stated], replays=2000, workers=1).tables["order_risk"]
    assert orders["on_time_probability"][0] == pytest.approx(math.exp(-10 / 20), abs=0.035)


def test_an_order_that_often_misses_the_last_shift_gets_no_safe_date(store):
    shifts = "calendar_id,weekday,start_time,end_time,valid_until\nday,mon,00:00,11:00,2027-03-22"
    publish_plan(store, frames(**ONE_JOB, machines="machine_id,calendar_id\nM,day", shifts=shifts), MONDAY)
    advice = assess_risk(store, replays=200)
    assert advice.tables["order_risk"][["p50_end_at", "p90_end_at"]].isna().to_numpy().tolist() == [[False, True]]
    assert "no date" in advice.section


def test_reports_are_measured_in_working_time_and_only_surprises_are_breakdowns(store):
    """Twelve lots of 4 hours are planned, two a day. Each takes 6 working hours, so most lie over a night."""
    plant = {
        "orders": "order_id,product_id\n" + "".join(f"O{n:02},P\n" for n in range(13)),
        "routings": f"{ROUTING}\nP,10,M,240",
        "machines": "machine_id,work_center,calendar_id\nM,MILL,day\nN,IDLE,day",
        "shifts": weekdays(),
        "downtime": "machine_id,start_at,end_at\nM,2027-03-23,2027-03-23",  # maintenance, known ahead
    }
    first = publish_plan(store, frames(**plant), MONDAY)
    hours = [day + pd.Timedelta(hours=hour) for day in pd.bdate_range(MONDAY, periods=15) for hour in range(8, 16)]
    hours = [hour for hour in hours if hour.day != 23 and not "03-25 14" <= f"{hour:%m-%d %H}" < "03-26 10"]
    reports = [
        f"{order},,10,done,M,{hours[6 * n]},{hours[6 * n + 5] + pd.Timedelta(hours=1)}"
        for n, order in enumerate(first.schedule["order_id"][:12])
    ]
    plant["downtime"] += "\nM,2027-03-25 14:00,2027-03-26 10:00\n,2027-04-09,2027-04-09"
    publish_plan(store, frames(**plant, progress="\n".join([PROGRESS, *reports])), "2027-04-12T00:00")

    stated = [Variation(spread=0.5), Variation(work_center="IDLE", mtbf_hours=50, mttr_hours=1)]
    tables = assess_risk(store, variation=stated, replays=10).tables
    assert rows(tables["variation"], "work_center", "time_source", "time_factor", "spread", "reports") == [
        ("IDLE", "stated", 1, 0.5, 0),
        ("MILL", "history", 1.5, 0, 12),
    ]
    # Three weeks less a holiday are 112 hours; M was down for 4. It is pooled with the plant's 220 hours for one.
    assert rows(tables["variation"], "breakdown_source", "breakdowns", "mtbf_hours", "mttr_hours") == [
        ("stated", 0, 50, 1),
        ("plant_history", 1, (108 + 220) / 2, 4),
    ]
    assert rows(tables["routing_errors"], "product_id", "reports", "planned_minutes", "actual_minutes") == [
        ("P", 12, 240, 360)
    ]
    assert rows(tables["adherence"], "past_plan_id", "operations", "done_share", "same_machine_share") == [
        (first.plan_id, 13, pytest.approx(12 / 13), 1)
    ]
    assert rows(tables["order_risk"], "planned_end_at", "p50_end_at") == [("Mon 12:00", "Mon 14:00")]
    # An earlier plan learns nothing from what came after it.
    assert set(assess_risk(store, first.plan_id, replays=10).tables["variation"]["time_source"]) == {"assumed"}


def test_a_plan_with_no_work_has_no_risk(store):
    publish_plan(store, frames(**ONE_JOB, progress=f"{PROGRESS}\n<b>O,,10,done,,,"), MONDAY)
    assert assess_risk(store, replays=10).tables["order_risk"].empty


def test_a_stop_request_ends_the_replays(one_job):
    (stop := threading.Event()).set()
    with pytest.raises(Stopped):
        assess_risk(one_job, replays=10**6, stop=stop)


def test_the_command_prints_the_odds_and_keeps_them_in_both_sinks(one_job, tmp_path, capsys):
    url = f"sqlite:///{tmp_path}/plans.db"
    line = f"--replays 10 --variation spread=0 time_factor=1.5 --database {url}"
    assert main(["risk", one_job.location(), *shlex.split(line)]) == 0
    assert (
        "<b>O   2027-03-22 11:00  2027-03-22 10:00  2027-03-22 15:00  2027-03-22 15:00  0%" in capsys.readouterr().out
    )
    assert query(url, "SELECT order_id, on_time_probability FROM mfisa_order_risk") == [("<b>O", 0)]
    page = one_job.folder.read("current/advice/report.html").decode()
    assert page.index('id="risk"') < page.index("<td>&lt;b&gt;O</td>") < page.index('<section id="schedule"')


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--variation spread=20", "write 20% as 0.2"),
        ("--variation spread=wide", "spread is 'wide'; use a number"),
        ("--variation sprad=1", "a variation has no 'sprad'"),
        ("--variation M", "takes NAME=VALUE"),
        ("--variation mtbf_hours=40", "breakdowns need both"),
        ("--variation work_center=X spread=0", "no work centre 'X'; use one of M"),
        ("--replays 3", "use 10 or more"),
    ],
)
def test_a_slip_in_the_command_is_named(one_job, capsys, flags, complaint):
    assert main(["risk", one_job.location(), *flags.split()]) == 2
    assert complaint in capsys.readouterr().err


def test_the_pages_snippets_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    publish_plan(PlanStore("plans"), frames(**ONE_JOB | {"routings": f"{ROUTING}\nP,10,SAW,600"}), MONDAY)
    snippets = dict(re.findall(r"```(\w*)\n(.*?)```", PAGE.read_text(), re.DOTALL))
    assert main([*shlex.split(snippets["sh"])[1:], "--replays", "10"]) == 0
    exec(snippets["python"], {})
    assert PlanStore("plans").advice()["risk"].summary["replays"] == 1000
