"""In the workshop, B is sawn at 00:00 and painted from 01:00 to 03:00. A is sawn at 01:00 and painted until 05:00."""

import json
from datetime import UTC, date, datetime

import pandas as pd
import pytest

from mfisa_provider import pipeline
from mfisa_provider.contract.findings import DataRefused
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.publish.store import PlanStore
from mfisa_provider.sample import TIMEZONE, sample_tables
from mfisa_provider.staging import Staging
from mfisa_provider.whatif import Scenario, what_if
from tests.pipeline.workshop import START, workshop
from tests.plants import ROUTING, frames, weekdays


def published(folder, tables, *, timezone="UTC", set_aside_share=0.0, **options):
    store, snapshot = PlanStore(folder), pipeline.extract(tables)
    Staging(store).save_snapshot(snapshot)
    checked = pipeline.validate(snapshot, start=START, timezone=timezone, set_aside_share=set_aside_share)
    store.publish(pipeline.schedule(checked, SolveOptions(**{"algorithm": "mfisa", **options})))
    return store


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return published(tmp_path_factory.mktemp("plans"), workshop())


def at(hour):
    return datetime(2027, 3, 22, hour, tzinfo=UTC)


def shifts(orders):
    return dict(zip(orders["order_id"], orders["shift_minutes"], strict=True))


def test_an_order_that_is_in_no_hurry_delays_nobody(store):
    outcome = what_if(store, Scenario(orders=[{"product_id": "CHAIR", "due_at": "2027-03-23"}]))
    assert outcome.promises[["order_id", "end_at", "earliest_end_at"]].to_numpy().tolist() == [["NEW-1", at(7), at(3)]]
    assert set(outcome.changes["change"]) == {"added", "order_added"}


def test_a_rush_order_names_the_orders_that_it_delays(store):
    # It takes B's place. A keeps its own, and B is painted last.
    outcome = what_if(store, Scenario(orders=[{"product_id": "CHAIR", "due_at": "2027-03-22T03:00"}]))
    assert outcome.promises[["end_at", "end_in_gaps_at"]].to_numpy().tolist() == [[at(3), at(7)]]
    assert shifts(outcome.delayed) == {"B": 240}
    assert "B: 4 h later, on 2027-03-22 07:00; 5 h late instead of 1 h late" in str(outcome)
    assert json.loads(json.dumps(outcome.figures()))["delayed"][0]["order_id"] == "B"


def test_a_rush_order_cannot_displace_what_has_begun(store):
    # By 02:00 B is being painted and A is sawn. The new order is sawn until 03:00, and painted in A's place.
    outcome = what_if(store, Scenario(orders=[{"product_id": "CHAIR", "due_at": "2027-03-22T03:00"}]), now=at(2))
    assert (outcome.promises["end_at"][0], shifts(outcome.delayed)) == (at(5), {"A": 120})


def test_a_machine_down_delays_the_work_on_it(store):
    down = {"machine_id": "PAINT", "start_at": "2027-03-22T04:00", "end_at": "2027-03-22T10:00"}
    outcome = what_if(store, Scenario(downtime=[down]))
    assert shifts(outcome.delayed) == {"A": 360}
    assert (outcome.before["late_orders"], outcome.after["late_orders"]) == (1, 2)


def test_a_new_shift_brings_work_forward(tmp_path):
    # Painting from 08:00 ends the two at 10:00 and 12:00. From 05:00, it ends them three hours earlier.
    shift = {"calendar_id": "DAY", "weekday": "mon", "start_time": "08:00", "end_time": "16:00"}
    machines = pd.DataFrame({"machine_id": ["SAW", "PAINT"], "calendar_id": [None, "DAY"]})
    store = published(tmp_path, workshop() | {"machines": machines, "shifts": pd.DataFrame([shift])})
    outcome = what_if(store, Scenario(shifts=[shift | {"start_time": "05:00", "end_time": "08:00"}]))
    assert (shifts(outcome.advanced), len(outcome.delayed)) == ({"A": -180, "B": -180}, 0)


def two_machines(**tables):
    """A takes 2 hours on M, B 3 hours on N. A is due first."""
    orders = "order_id,product_id,due_at\nA,P,2027-03-22T02:00\nB,Q,2027-03-22T04:00"
    return frames(**{"orders": orders, "routings": f"{ROUTING},setup_type\nP,10,M,120,blue\nQ,10,N,180,blue"} | tables)


SETTER = {
    "machines": "machine_id,setup_type\nM,red\nN,red",
    "setups": "from_type,to_type,minutes\nred,blue,60",
    "resources": "resource_id\nS1",
    "skills": "resource_id,skill\nS1,setter",
    "needs": "skill,during\nsetter,setup",
}
STEEL = {
    "bom": "product_id,component_id\nP,STEEL",
    "materials": "product_id\nSTEEL",
    "receipts": "product_id,quantity,available_at\nSTEEL,1,23.03.2027 06:00",
}
DAYS = {"machines": "machine_id,calendar_id\nM,day\nN,", "shifts": weekdays()}
ONE_MACHINE = {"routings": f"{ROUTING}\nP,10,W,120\nQ,10,W,180", "machines": "machine_id,work_center\nM,W"}


def delivered_at(time):
    return {"change": {"receipts": [{"where": {"available_at": "2027-03-23T06:00"}, "set": {"available_at": time}}]}}


@pytest.mark.parametrize(
    ("plant", "scenario", "expected"),
    [
        # Nobody waits the hour of the other's setup any more.
        (
            SETTER,
            {"add": {"resources": [{"resource_id": "S2"}], "skills": [{"resource_id": "S2", "skill": "setter"}]}},
            [-60],
        ),
        (SETTER, {"change": {"resources": [{"where": {"capacity": 1}, "set": {"capacity": 2}}]}}, [-60]),
        (STEEL, delivered_at("2027-03-22T06:00"), [-24 * 60]),
        (STEEL, delivered_at("2027-03-23T09:00"), [180]),
        # A is done from 5 to 7, and not from 8 to 10.
        (
            DAYS,
            {
                "add": {
                    "extra_shifts": [{"machine_id": "M", "start_at": "2027-03-22T05:00", "end_at": "2027-03-22T07:00"}]
                }
            },
            [-180],
        ),
        (
            DAYS | {"downtime": "start_at,end_at,machine_id\n2027-03-22,2027-03-22,M"},
            {"remove": {"downtime": [{"machine_id": "M"}]}},
            [-24 * 60],
        ),
        # B no longer queues behind A's 2 hours.
        (ONE_MACHINE, {"add": {"machines": [{"machine_id": "A-NEW", "work_center": "W"}]}}, [-120]),
    ],
)
def test_a_change_to_any_table_shows_its_gain_or_harm(tmp_path, plant, scenario, expected):
    store = published(tmp_path, two_machines(**plant), algorithm="search", iteration_limit=2, workers=1)
    outcome = what_if(store, Scenario(**scenario))
    assert [*outcome.advanced["shift_minutes"], *outcome.delayed["shift_minutes"]] == expected


def test_an_earlier_delivery_lets_a_late_order_push_work_aside(tmp_path):
    # B has time to spare, and fills the 30 hours until A's steel comes. With steel at once, A goes first.
    orders = "order_id,product_id,due_at\nA,P,2027-03-22T02:00\nB,Q,2027-03-31"
    tables = two_machines(**STEEL, orders=orders, routings=f"{ROUTING}\nP,10,M,120\nQ,10,M,1800")
    store = published(tmp_path, tables, algorithm="search", iteration_limit=2, workers=1)
    outcome = what_if(store, Scenario(**delivered_at(START)))
    assert (shifts(outcome.advanced), shifts(outcome.delayed)) == ({"A": -30 * 60}, {"B": 120})


def test_an_order_that_is_due_earlier_is_rushed(store):
    outcome = what_if(store, Scenario(change={"orders": [{"where": {"order_id": "A"}, "set": {"due_at": at(3)}}]}))
    assert outcome.promises[["order_id", "end_at"]].to_numpy().tolist() == [["A", at(3)]]
    assert shifts(outcome.delayed) == {"B": 120}


@pytest.mark.parametrize(
    "options", [{"algorithm": "ect"}, {"just_in_time_minutes": 60}, {"just_in_time_minutes": 60, "move_price": 0}]
)
def test_a_change_that_touches_nothing_changes_nothing(tmp_path, options):
    # A search would improve on either plan at once, and closing gaps would move the second.
    tables = sample_tables(date(2027, 3, 22))
    store = published(tmp_path, tables, timezone=TIMEZONE, **options)
    far_off = {"machine_id": "SAW-1", "start_at": "2028-01-03", "end_at": "2028-01-04"}
    outcome = what_if(store, Scenario(downtime=[far_off], shifts=tables["shifts"].head(1).to_dict("records")))
    assert outcome.changes.empty
    places = ["order_id", "bom_path", "operation_id", "machine_id", "start_at", "end_at"]
    pd.testing.assert_frame_equal(outcome.schedule[places], store.load().schedule[places])


def test_the_same_question_gets_the_same_answer(tmp_path):
    store = published(tmp_path, sample_tables(date(2027, 3, 22)), timezone=TIMEZONE)
    rush = Scenario(orders=[{"product_id": "CP40-PUMP", "quantity": 8, "due_at": "2027-03-23"}])
    first, second = what_if(store, rush), what_if(store, rush)
    assert first.promises["end_at"][0] < first.promises["end_in_gaps_at"][0]
    pd.testing.assert_frame_equal(first.schedule, second.schedule)


def test_a_faulty_new_order_is_refused_where_others_were_set_aside(tmp_path):
    tables = workshop()
    tables["orders"]["quantity"] = ["1", "many"]
    store = published(tmp_path, tables, set_aside_share=0.5)
    assert what_if(store, Scenario(orders=[{"product_id": "CHAIR"}])).promises["order_id"].tolist() == ["NEW-1"]
    with pytest.raises(DataRefused, match=r"row 3.*nothing to make"):
        what_if(store, Scenario(orders=[{"product_id": "SOFA"}]))


def test_an_absent_setter_delays_both_orders(tmp_path):
    store = published(tmp_path, two_machines(**SETTER), algorithm="search", iteration_limit=2, workers=1)
    absence = {"resource_id": "S1", "start_at": START, "end_at": "2027-03-22T05:00"}
    outcome = what_if(store, Scenario(add={"absences": [absence]}))
    # Five hours each. If the setter takes the other machine first, one order loses the hour that the other wins.
    assert outcome.advanced.empty
    assert sorted(outcome.delayed["shift_minutes"]) in ([300, 300], [240, 360])
