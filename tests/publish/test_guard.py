from datetime import timedelta

import pandas as pd
import pytest

from mfisa_provider.publish.errors import GuardRefusal
from mfisa_provider.publish.guard import Guard
from mfisa_provider.publish.sinks import check_guard, publish, rollback
from tests.publish import plans
from tests.publish.plans import START, plan_id


def numbered_plan(number, finished=(), **settings):
    plan = plans.numbered_plan(number, **settings)
    plan.tables["finished_orders"] = pd.DataFrame({"order_id": finished}, dtype=str)
    return plan


CURRENT = numbered_plan(1, orders=10)


def hours_in(hours):
    return (START + timedelta(hours=hours)).isoformat()


def test_lost_orders_count_up_to_the_limit():
    guard = Guard(max_lost_orders=0.2)
    assert guard.breaches(numbered_plan(2, orders=8), CURRENT) == []
    assert guard.breaches(numbered_plan(2, orders=7), CURRENT) == [
        "3 of 10 open orders are missing (30.0%; the limit is 20.0%), such as O7, O8, O9"
    ]


def test_orders_that_should_have_ended_are_not_lost():
    later = numbered_plan(2, orders=10, start_at=hours_in(6))
    later.tables["orders"] = later.orders[6:]
    assert Guard(max_lost_orders=0).breaches(later, CURRENT) == []


def test_orders_that_finished_early_are_not_lost():
    assert Guard(max_lost_orders=0).breaches(numbered_plan(2, orders=8, finished=["O8", "O9"]), CURRENT) == []


def test_an_empty_plan_is_held_even_after_the_current_one_has_run_out():
    empty = numbered_plan(2, orders=0, start_at=hours_in(100))
    assert "10 of 10" in Guard(max_lost_orders=0.9, max_moved=0).breaches(empty, CURRENT)[0]
    assert Guard(max_lost_orders=0, max_moved=0).breaches(CURRENT, empty) == []


def test_added_lateness():
    late = numbered_plan(2, weighted_tardiness_minutes=600.0)
    assert Guard(max_added_late_minutes=600).breaches(late, CURRENT) == []
    assert "grows by 600" in Guard(max_added_late_minutes=599).breaches(late, CURRENT)[0]
    assert Guard(max_added_late_minutes=0).breaches(CURRENT, late) == []


def test_a_move_is_another_machine_or_over_an_hour_and_never_running_work():
    plan = numbered_plan(2, orders=12)
    plan.schedule.loc[0, ["machine_id", "status"]] = "MILL", "running"
    plan.schedule.loc[1, "machine_id"] = "MILL"
    plan.schedule.loc[2, "start_at"] += timedelta(hours=1)
    plan.schedule.loc[3, "start_at"] -= timedelta(minutes=61)
    assert Guard(max_moved=0.23).breaches(plan, CURRENT) == []
    assert "2 of 9 open operations move" in Guard(max_moved=0.22).breaches(plan, CURRENT)[0]


def test_a_held_plan_is_not_written(store):
    guard = Guard(max_lost_orders=0.5)
    publish(CURRENT, store, guard=guard)
    with pytest.raises(GuardRefusal, match="10 of 10"):
        publish(numbered_plan(2, orders=0), store, guard=guard)
    assert [summary["plan_id"] for summary in store.summaries()] == [plan_id(1)]


def test_a_plan_that_would_not_become_current_is_not_held(store):
    guard, approved = Guard(max_lost_orders=0), numbered_plan(2, orders=1)
    publish(CURRENT, store)
    assert check_guard(approved, store, guard)
    publish(approved, store)
    rollback(store)
    assert check_guard(approved, store, guard) == []


@pytest.mark.parametrize(
    "limit", [{"max_moved": 20}, {"max_lost_orders": -1}, {"max_added_late_minutes": float("nan")}]
)
def test_a_limit_out_of_range_is_refused(limit):
    with pytest.raises(ValueError, match=next(iter(limit))):
        Guard(**limit)
