"""In the workshop, one saw is open on weekdays from 08:00 to 16:00, and the plan starts on Monday at 00:00."""

import threading
from functools import cache

import pytest

from mfisa_provider import find_remedies
from mfisa_provider.core.errors import Stopped
from tests.advice.spoiled_plants import WAYS, accepted, lateness, planned, published, sound_plant, spoiled
from tests.plants import ROUTING, START, frames, weekdays

MANNED = {
    "resources": "resource_id,calendar_id\nKIM,day",
    "skills": "resource_id,skill\nKIM,sawyer",
    "needs": "skill\nsawyer",
}
STEEL = {"bom": "product_id,component_id,quantity\nP,STEEL,2.5"}
SETTLED = 4000  # slices, about the default time limit. With far fewer, luck outweighs a small remedy.


def workshop(minutes=600, due="2027-03-22 20:00", **more):
    tables = {
        "orders": f"order_id,product_id,due_at\nA,P,{due}",
        "routings": f"{ROUTING}\nP,10,SAW,{minutes}",
        "machines": "machine_id,calendar_id\nSAW,day",
        "shifts": weekdays(),
    }
    return frames(**tables | more)


def remedy_of(kind, folder, tables, **options):
    """The first of a kind. Accepted, it must save just what it claims."""
    store = published(folder, tables, slices=5)
    remedy = next(own for own in find_remedies(store, **{"now": START} | options).all if own.kind == kind)
    replanned = planned(accepted(tables, remedy), slices=5, checking=kind == "cover")[1]
    assert lateness(store.load()) - lateness(replanned) == remedy.saved_minutes
    return remedy, replanned


def test_an_extra_shift_has_its_people_and_no_hour_too_many(tmp_path):
    # Ten hours end on Tuesday at 10:00, 14 hours late. Two more hours on Monday mend that.
    remedy, _ = remedy_of("extra_shift", tmp_path, workshop(**MANNED), now=START.replace(hour=7))
    assert (remedy.rank, remedy.saved_minutes, remedy.overtime_hours, remedy.rescued_orders) == (1, 840, 2, ("A",))
    hours = {"start_at": "2027-03-22 16:00", "end_at": "2027-03-22 18:00"}
    assert remedy.scenario.add == {"extra_shifts": [{"machine_id": "SAW"} | hours, {"resource_id": "KIM"} | hours]}


def test_a_stand_in_is_there_for_the_absence_alone(tmp_path):
    # Kim is back on Wednesday, and ends at 12:00, 40 hours late.
    away = "resource_id,start_at,end_at\nKIM,2027-03-22,2027-03-23"
    remedy, replanned = remedy_of("cover", tmp_path, workshop(240, absences=away, **MANNED))
    assert (remedy.action, remedy.saved_minutes) == ("Cover the absence of KIM from Mon 22 Mar to Tue 23 Mar", 2400)
    assert replanned.tables["assignments"]["resource_id"].tolist() == ["cover-KIM-2027-03-22"]
    assert remedy.scenario.add["absences"][-1]["start_at"] == "2027-03-24 00:00"


@pytest.mark.slow
def test_one_more_person_lets_two_machines_run(tmp_path):
    # Kim saws one order on Monday and the other on Tuesday, 20 hours late.
    two = {
        "orders": "order_id,product_id,due_at\nA,P,2027-03-22 20:00\nB,Q,2027-03-22 20:00",
        "routings": f"{ROUTING}\nP,10,SAW,480\nQ,10,SAW-2,480",
        "machines": "machine_id,calendar_id\nSAW,day\nSAW-2,day",
    }
    remedy, _ = remedy_of("extra_person", tmp_path, workshop(**two, **MANNED))
    assert (remedy.saved_minutes, remedy.overtime_hours) == (1200, 8)


def test_an_earlier_delivery_is_moved_and_not_doubled(tmp_path):
    # It comes on Friday, and is needed on Wednesday.
    receipts = "product_id,quantity,available_at\nSTEEL,10,2027-03-26 08:00"
    tables = workshop(240, "2027-03-24 20:00", materials="product_id\nSTEEL", receipts=receipts, **STEEL)
    remedy, _ = remedy_of("delivery", tmp_path, tables)
    assert accepted(tables, remedy)["receipts"].to_numpy().tolist() == [["STEEL", "10", "2027-03-24 08:00"]]


@pytest.mark.slow
def test_an_earlier_purchase_becomes_a_receipt(tmp_path):
    tables = workshop(240, "2027-03-24 20:00", materials="product_id,lead_days\nSTEEL,4", **STEEL)
    remedy, replanned = remedy_of("delivery", tmp_path, tables)
    assert remedy.action == "Get the purchase of 2.5 STEEL 2 days sooner, by Wed 24 Mar 00:00"
    assert replanned.tables["purchases"].empty


@pytest.mark.slow
def test_a_later_date_comes_last_though_it_costs_nothing(tmp_path):
    remedy, _ = remedy_of("due_date", tmp_path, workshop())
    assert (remedy.rank, remedy.action) == (2, "Agree Tue 23 Mar as the date of A")


@pytest.mark.slow
def test_remedies_for_two_machines_are_best_taken_together(tmp_path):
    two = {
        "orders": "order_id,product_id,due_at\nA,P,2027-03-22 20:00\nB,Q,2027-03-22 20:00",
        "routings": f"{ROUTING}\nP,10,SAW,600\nQ,10,DRILL,60",
        "machines": "machine_id,calendar_id\nSAW,day\nDRILL,",
        "bom": "product_id,component_id\nQ,STEEL",
        "materials": "product_id,lead_days\nSTEEL,1",
    }
    remedy, replanned = remedy_of("set", tmp_path, workshop(**two))
    assert (remedy.action, remedy.saved_minutes, lateness(replanned)) == ("Take 1 and 2 together", 840 + 300, 0)


@pytest.mark.slow
def test_a_plan_that_continues_another_is_tested_at_its_move_price(tmp_path):
    # The work waits for Tuesday's steel and is 5 hours late, which does not pay for a move at 8 hours.
    tables = workshop(60, "2027-03-23 04:00", materials="product_id,lead_days\nSTEEL,1", **STEEL)
    store = published(tmp_path, tables, slices=5, previous=planned(tables, slices=5)[1])
    priced, free = (find_remedies(store, now=START, move_price=price) for price in (None, 0))
    assert ["delivery" in {remedy.kind for remedy in found.ranked} for found in (priced, free)] == [False, True]


def test_a_poor_plan_gives_no_action_the_credit_for_searching(tmp_path):
    # B was the urgent one, and stays first as moves are dear. That alone makes A an hour late.
    orders, routings = "order_id,product_id,due_at\nA,P,{}\nB,Q,{}", f"{ROUTING}\nP,10,SAW,240\nQ,10,SAW,60"
    old = planned(workshop(orders=orders.format("2027-03-26", "2027-03-22 09:00"), routings=routings), slices=5)[1]
    tables = workshop(orders=orders.format("2027-03-22 12:00", "2027-03-26"), routings=routings)
    found = find_remedies(published(tmp_path, tables, slices=5, previous=old), now=START, move_price=0)
    assert (found.planned_minutes, found.baseline_minutes, found.ranked) == (60, 0, ())


def test_a_plan_on_time_has_empty_tables(tmp_path):
    found = find_remedies(published(tmp_path, workshop(60), slices=5))
    assert str(found) == "No order is late."
    assert [len(table) for table in found.advice().tables.values()] == [0, 0]


def test_names_stay_text_and_a_request_to_stop_is_heard(tmp_path):
    store = published(tmp_path, workshop(orders="order_id,product_id,due_at\n<b>,P,2027-03-22 20:00"), slices=5)
    section = find_remedies(store, now=START).advice().section
    assert "&lt;b&gt;" in section and "<b>" not in section
    (stop := threading.Event()).set()
    with pytest.raises(Stopped):
        find_remedies(store, stop=stop)


@pytest.fixture(scope="module")
def spoiled_plant(tmp_path_factory):
    @cache
    def of(seed):
        sound = sound_plant(seed)
        for draw in range(seed, 1000, 100):  # a plan can absorb some mishaps, and then needs no remedy
            tables = spoiled(sound, WAYS[seed % 3], draw)
            store = published(tmp_path_factory.mktemp("plans"), tables, slices=SETTLED)
            if before := lateness(store.load()):
                break
        first = find_remedies(store, now=START).ranked[:3]
        real = [remedy for remedy in first if remedy.kind != "due_date"]
        return before, [
            (own, before - lateness(planned(accepted(tables, own), seed=5, slices=SETTLED)[1])) for own in real
        ]

    return of


@pytest.mark.parametrize("seeds", [[1], pytest.param(range(10), marks=pytest.mark.slow)], ids=["one", "ten"])
def test_a_spoiled_plant_is_mended_by_one_of_the_first_three(spoiled_plant, seeds):
    cases = [spoiled_plant(seed) for seed in seeds]
    mended = [any(gain >= 0.8 * before > 0 for _, gain in remedies) for before, remedies in cases]
    assert sum(mended) >= 0.9 * len(seeds), mended


def test_planning_again_gives_nine_tenths_of_the_first_claim(spoiled_plant):
    remedy, gain = spoiled_plant(1)[1][0]
    assert gain >= 0.9 * remedy.saved_minutes


@pytest.mark.slow
def test_four_in_five_claims_hold_when_the_plant_is_planned_again(spoiled_plant):
    # Not all can: two fresh searches of one plant may differ by more than a small remedy saves.
    remedies = [remedy for seed in range(10) for remedy in spoiled_plant(seed)[1]]
    failed = [
        (remedy.action, remedy.saved_minutes, gain) for remedy, gain in remedies if gain < 0.9 * remedy.saved_minutes
    ]
    print(f"{len(remedies) - len(failed)} of {len(remedies)} gave nine tenths of their claim; not {failed}")
    assert len(remedies) >= 10
    assert len(failed) <= len(remedies) / 5
