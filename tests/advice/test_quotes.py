"""One saw is open on weekdays from 08:00 to 16:00. A unit of P or Q takes it a day, and the plan starts on Monday."""

from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from mfisa_provider import DataRefused, Quoter
from mfisa_provider.whatif import Scenario, what_if
from tests.advice.spoiled_plants import planned, published, sound_plant
from tests.plants import START, frames, weekdays


def workshop(*due_days, **more):
    orders = "".join(f"\nO{number},P,{f'2027-03-{day}' if day else ''}" for number, day in enumerate(due_days))
    tables = {
        "orders": f"order_id,product_id,due_at{orders}",
        "routings": "product_id,operation_id,machine_id,unit_minutes\nP,10,SAW,480\nQ,10,SAW,480",
        "machines": "machine_id,calendar_id\nSAW,day",
        "shifts": weekdays(),
    }
    return frames(**tables | more)


def quoter(folder, tables, now=START, **options):
    return Quoter(published(folder, tables, slices=5, **options), now=now)


def at(day):
    return datetime(2027, 3, day, 16, tzinfo=UTC)


def test_it_queues_behind_orders_with_no_time_to_spare(tmp_path):
    quote = quoter(tmp_path, workshop(22, 23)).quote("P", 2)
    assert (quote.date, quote.end_at, quote.rush_end_at) == (date(2027, 3, 25), at(25), at(25))
    assert quote.reason == "It queues at SAW for 16 h of open time."
    assert "for Thu 2027-03-25. A safer promise is Fri 2027-03-26." in str(quote)  # it ends as the shift does


def test_it_takes_the_time_that_another_order_has_to_spare(tmp_path):
    # O0 needs Monday. O1 gives up Tuesday, for a move that costs 8 hours and gains 16.
    quote = quoter(tmp_path, workshop(22, 26)).quote("P")
    assert (quote.end_at, quote.rush_moves) == (at(23), 1)


def test_a_date_that_a_replan_would_not_pay_for_is_no_promise(tmp_path):
    quote = quoter(tmp_path, workshop(22, 26), move_price=5000).quote("P")
    assert (quote.end_at, quote.rush_end_at) == (at(24), at(23))
    assert "By moving 1 operation it could end on Tue 2027-03-23" in str(quote)


def test_an_order_with_no_due_date_keeps_its_end(tmp_path):
    assert quoter(tmp_path, workshop(22, None)).quote("P").rush_end_at == at(24)


def test_nothing_is_quoted_into_the_past(tmp_path):
    assert quoter(tmp_path, workshop(26, 26), now=datetime(2027, 3, 22, 9)).quote("P").rush_end_at == at(23)


def test_it_has_a_chance_behind_running_work_that_holds_a_person(tmp_path):
    # O0 runs until 12:00, and a hundredth of a day's work then has four hours to spare.
    running = {
        "progress": "order_id,operation_id,status,machine_id,start_at\nO0,10,running,SAW,2027-03-19 12:00",
        "resources": "resource_id,calendar_id\nKIM,day",
        "needs": "skill\nKIM",
    }
    quote = quoter(tmp_path, workshop(22, **running)).quote("P", 0.01)
    assert quote.date == date(2027, 3, 22) and quote.on_time_probability > 0.5


def test_a_product_that_nobody_ordered_waits_for_its_material(tmp_path):
    steel = {"bom": "product_id,component_id\nQ,STEEL", "materials": "product_id,lead_days\nSTEEL,3"}
    quote = quoter(tmp_path, workshop(22, **steel)).quote("Q")
    assert (quote.end_at, quote.limit_kind, quote.limit_id) == (at(25), "material", "STEEL")


def test_what_cannot_be_made_is_refused(tmp_path):
    asked = quoter(tmp_path, workshop(22))
    with pytest.raises(DataRefused, match="'NOTHING' cannot be quoted: there is nothing to make"):
        asked.quote("NOTHING")
    with pytest.raises(ValueError, match="quantity is 0"):
        asked.quote("P", 0)


def test_a_what_if_gets_a_whole_rush_order_ahead_of_work_with_time_to_spare(tmp_path):
    # Twelve orders fill three machines for weeks. The new one takes 8 hours on each, from Monday to Wednesday.
    routings = "product_id,operation_id,machine_id,unit_minutes\nP,10,SAW,480\nP,20,MILL,480\nP,30,FIT,480"
    orders = "order_id,product_id,due_at" + "".join(f"\nO{number},P,2027-06-01" for number in range(12))
    tables = workshop(orders=orders, routings=routings, machines="machine_id,calendar_id\nSAW,day\nMILL,day\nFIT,day")
    rush = Scenario(orders=[{"product_id": "P", "due_at": "2027-03-24"}])
    outcome = what_if(published(tmp_path, tables, slices=5), rush, now=START.replace(tzinfo=UTC))
    assert (outcome.promises["end_at"][0], outcome.after["late_orders"]) == (at(24), 0)


def busy_plant(seed):
    """Its orders have a few hours to spare, and up to two days more."""
    tables = sound_plant(seed)
    due = pd.to_datetime(tables["orders"]["due_at"]) + pd.Timedelta(days=seed % 3)
    tables["orders"]["due_at"] = due.dt.strftime("%Y-%m-%d %H:%M")
    return tables


def tried(store, quote, now=START, **columns):
    """The what-if of a quoted order."""
    order = {"product_id": quote.product_id, "quantity": quote.quantity, **columns}
    return what_if(store, Scenario(orders=[order]), now=now)


@pytest.mark.parametrize(
    ("due", "end", "remark"),
    [
        (None, at(23), "To rush it"),
        ("2027-03-23", at(23), "To rush it"),
        ("2027-03-22", at(22), "As a rush order, with the effects below, it would end on 2027-03-22 16:00."),
        ("2027-03-26", at(24), "With the due time given, it would end on 2027-03-24 16:00."),
    ],
)
def test_a_what_if_promises_the_quoted_date_whatever_the_due_time(tmp_path, due, end, remark):
    store = published(tmp_path, workshop(22, 26), slices=5)
    quote = Quoter(store, now=START).quote("P")
    outcome = tried(store, quote, due_at=due)
    assert outcome.promises[["quoted_end_at", "end_at"]].to_numpy().tolist() == [[quote.end_at, end]]
    assert f"can be promised for 2027-03-23 16:00. {remark}" in str(outcome)


def test_a_what_if_promises_no_date_that_the_plans_price_would_not_pay_for(tmp_path):
    store = published(tmp_path, workshop(22, 26), slices=5, move_price=5000)
    outcome = tried(store, Quoter(store, now=START).quote("P"))
    assert (outcome.promises["end_at"][0], len(outcome.delayed)) == (at(24), 0)


def test_orders_that_are_tried_together_get_a_date_each(tmp_path):
    store = published(tmp_path, workshop(22, 26), slices=5)
    outcome = what_if(store, Scenario(orders=[{"product_id": "P"}, {"product_id": "Q"}]), now=START)
    assert (sorted(outcome.promises["end_at"]), outcome.after["late_orders"]) == ([at(23), at(24)], 0)


@pytest.mark.parametrize("seeds", [[2], pytest.param([0, 1, 4, 5, 8], marks=pytest.mark.slow)], ids=["one", "five"])
def test_a_what_if_and_a_quote_give_the_same_date(tmp_path, seeds):
    gained_by_moves = 0
    for seed in seeds:
        store = published(tmp_path / str(seed), busy_plant(seed), slices=30, move_price=(480, 0, 60)[seed % 3])
        now = START + timedelta(hours=9 * (seed % 2))
        asked = Quoter(store, now=now)
        for product, quantity in ((seed, 3), (seed + 1, 8), (seed + 2, 20)):
            quote = asked.quote(f"P{product % 6}", quantity)
            for outcome in (tried(store, quote, now), tried(store, quote, now, order_id="A", due_at=str(quote.date))):
                promise = outcome.promises.iloc[0]
                assert promise["end_at"] == promise["quoted_end_at"] == quote.end_at
                assert outcome.after["weighted_tardiness_minutes"] <= outcome.before["weighted_tardiness_minutes"]
            gained_by_moves += promise["end_in_gaps_at"] > quote.due_at
    assert gained_by_moves


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, *range(2, 10)))])
def test_a_replan_keeps_the_quoted_date_and_harms_nobody(tmp_path, seed):
    tables = busy_plant(seed)
    store = published(tmp_path, tables, slices=30)
    old, quote = store.load(), Quoter(store, now=START).quote(f"P{seed % 6}", 5 + seed)
    new = {"order_id": "NEW", "product_id": quote.product_id, "quantity": quote.quantity, "due_at": str(quote.date)}
    tables["orders"] = pd.concat([tables["orders"], pd.DataFrame([new])], ignore_index=True)
    orders = planned(tables, previous=old, seed=5)[1].orders.set_index("order_id")
    assert orders.loc["NEW", "late_minutes"] == 0
    deadlines = old.orders.set_index("order_id")[["due_at", "end_at"]].max(axis=1)
    assert (orders["end_at"][deadlines.index] <= deadlines).all()
