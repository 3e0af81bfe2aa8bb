"""Reports as a floor gives them: rework, short lots, time left, who is at work, and versions. Plans start on Monday."""

import pytest

from tests.plants import PROGRESS, ROUTING, checked, modelled, plan_of, rows, times

STEPS = f"{ROUTING},unit_minutes\nP,10,M,0,6\nP,20,N,0,6\nP,30,O,0,6"
TEN = "order_id,product_id,quantity\nO,P,10"
COUNTED = "order_id,bom_path,operation_id,status,quantity_done"
LEFT = "order_id,operation_id,status,machine_id,start_at,end_at,quantity_done,remaining_minutes"


def planned(**tables):
    model, findings = modelled(**{"orders": TEN, "routings": STEPS} | tables)
    return plan_of(model), findings


def lots(plan):
    return rows(plan.tables["schedule"].sort_values("operation_id"), "operation_id", "quantity")


def short(findings):
    return [finding.split(": ")[-1].split(". ")[0] for finding in findings if "ends short" in finding]


@pytest.mark.parametrize("reversed_rows", [False, True])
@pytest.mark.parametrize(
    ("done", "again", "next_start"),
    [
        ("2027-03-21 20:00,2027-03-21 21:00", "running,N,2027-03-21 23:00,2027-03-22 03:00", "Mon 03:00"),
        (",2027-03-21 21:00", "running,N,2027-03-21 21:00,2027-03-22 03:00", "Mon 03:00"),
        ("2027-03-21 20:00,", "running,N,2027-03-21 23:00,2027-03-22 03:00", "Mon 03:00"),
        ("2027-03-21 20:00,2027-03-21 21:00", "partial,N,2027-03-21 23:00,", "Mon 01:00"),
        # These are the report of the first run's start, or cannot be told from it.
        ("2027-03-21 20:00,2027-03-21 21:00", "running,N,2027-03-21 20:00,2027-03-22 03:00", "Mon 00:00"),
        ("2027-03-21 20:00,", "running,N,2027-03-21 20:00,2027-03-22 03:00", "Mon 00:00"),
        (",", "running,N,2027-03-21 23:00,2027-03-22 03:00", "Mon 00:00"),
    ],
)
def test_what_follows_waits_for_rework(done, again, next_start, reversed_rows):
    reports = [f"O,,20,done,N,{done}", f"O,,20,{again}"]
    plan, _ = planned(progress="\n".join([PROGRESS, *(reports[::-1] if reversed_rows else reports)]))
    assert times(plan)["O/30"].startswith(next_start)


def test_rework_that_is_done_again_is_done():
    progress = f"""{PROGRESS}
        O,,20,done,N,2027-03-21 18:00,2027-03-21 19:00
        O,,20,running,N,2027-03-21 20:00,2027-03-22 03:00
        O,,20,done,N,2027-03-21 20:00,2027-03-21 22:00"""
    assert times(planned(progress=progress)[0]) == {"O/30": "Mon 00:00 - Mon 01:00 on O"}


@pytest.mark.parametrize(
    ("reports", "left", "warning"),
    [
        ("O,,10,done,6", [("20", 6), ("30", 6)], "6 of 10"),
        ("O,,10,done,6.5", [("20", 6.5), ("30", 6.5)], "6.5 of 10"),
        ("O,,10,done,6\nO,,20,done,", [("30", 6)], "6 of 10"),
        ("O,,10,done,6\nO,,20,done,5", [("30", 5)], "5 of 10"),
        ("O,,10,done,6\nO,,20,partial,2", [("20", 4), ("30", 6)], "6 of 10"),
        ("O,,30,done,9", [], "9 of 10"),
        ("O,,10,done,6\nO,,20,done,10", [("30", 10)], None),
        ("O,,10,done,0", [("20", 10), ("30", 10)], None),
        ("O,,10,done,12", [("20", 10), ("30", 10)], None),
    ],
)
def test_only_the_units_done_are_passed_on(reports, left, warning):
    plan, findings = planned(progress=f"{COUNTED}\n{reports}")
    assert lots(plan) == left
    assert short(findings) == ([f"order O ends short, with {warning}"] if warning else [])


def test_a_short_lot_takes_less_time_and_the_plan_says_so():
    result = checked(orders=TEN, routings=STEPS, progress=f"{COUNTED}\nO,,10,done,6")
    assert times(plan_of(result.model))["O/30"] == "Mon 00:36 - Mon 01:12 on O"
    assert [(found.row, found.column) for found in result.warnings] == [(1, "quantity_done")]


@pytest.mark.parametrize(
    ("done", "left", "is_short"), [(13, [13, 10], False), (20, [13, 10], False), (11, [11, 8], True)]
)
def test_planned_scrap_is_no_shortfall(done, left, is_short):
    # For 10 good units, step 20 works on 13 and step 10 on 25. 11 are too few for step 20, and 13 are enough.
    routings = f"{ROUTING},scrap\nP,10,M,5,0.5\nP,20,N,5,0.2\nP,30,O,5,"
    plan, findings = planned(routings=routings, progress=f"{COUNTED}\nO,,10,done,{done}")
    assert [quantity for _, quantity in lots(plan)] == left
    assert bool(short(findings)) == is_short


def test_fewer_components_make_fewer_whole_parents_from_less_material():
    plan, findings = planned(
        routings=f"{ROUTING}\nLEG,1,M,5\nP,2,N,5\nP,3,N,5",
        bom="product_id,component_id,quantity,operation_id\nP,LEG,4,2\nP,GLUE,0.5,3",
        materials="product_id,lead_days\nGLUE,0",
        progress=f"{COUNTED}\nO,LEG,1,done,27",
    )
    assert lots(plan) == [("2", 6), ("3", 6)]
    assert rows(plan.tables["purchases"], "quantity") == [(3,)]
    assert short(findings) == ["order O ends short, with 6 of 10"]


def test_a_short_lot_reaches_its_sequence_group_but_no_other_order():
    plan, _ = planned(
        orders="order_id,product_id,quantity,parent_order_id\nO,P,10,UP\nUP,Q,10,",
        routings=f"{ROUTING},step,sequence_group\nP,1,M,5,1,g\nP,2,N,5,1,g\nQ,3,N,5,1,",
        progress=f"{COUNTED}\nO,,2,done,7",
    )
    assert lots(plan) == [("1", 7), ("3", 10)]


@pytest.mark.parametrize(
    ("received", "progress", "bought"), [(60, "", 60), ("", "", 0), (100, "", 100), (60, "S,,1,done,90", 70)]
)
def test_a_stock_order_supplies_only_what_is_still_to_come(received, progress, bought):
    plan, _ = planned(
        orders=f"order_id,product_id,quantity,to_stock,quantity_received\nS,SUB,100,true,{received}\nO,P,160,,",
        routings=f"{ROUTING}\nSUB,1,M,5\nSUB,2,M,5\nP,1,N,5",
        bom="product_id,component_id\nP,SUB",
        materials="product_id,on_hand,lead_days\nSUB,60,1",
        progress=f"{COUNTED}\n{progress}",
    )
    assert plan.tables["purchases"]["quantity"].sum() == bought


@pytest.mark.parametrize(
    ("report", "span"),
    [
        ("partial,,,,,15", "Mon 00:00 - Mon 00:15"),
        ("partial,,,,10,15", "Mon 00:00 - Mon 00:15"),
        ("partial,,,,9,200", "Mon 00:00 - Mon 03:20"),
        ("running,N,2027-03-21 23:50,,1,15", "Sun 23:50 - Mon 00:15"),
        ("running,N,2027-03-21 23:50,,,0", "Sun 23:50 - Mon 00:00"),
        ("running,N,2027-03-21 23:50,2027-03-22 02:00,,15", "Sun 23:50 - Mon 02:00"),
    ],
)
def test_begun_work_takes_the_time_that_is_left(report, span):
    plan, _ = planned(progress=f"{LEFT}\nO,10,done,,,,,\nO,20,{report}")
    assert times(plan)["O/20"] == f"{span} on N"
    assert times(plan)["O/30"].startswith(span[-9:])


def test_work_set_aside_with_no_time_left_is_done():
    plan, findings = planned(progress=f"{LEFT}\nO,20,partial,,,,,0")
    assert list(times(plan)) == ["O/30"]
    assert any("remaining_minutes" in finding and "taken as done" in finding for finding in findings)


def at_work(named, **tables):
    return modelled(
        orders="order_id,product_id\nA,P\nB,P",
        routings=f"{ROUTING}\nP,1,M,60\nP,1,N,60",
        resources="resource_id\nANN\nBOB\nCRANE",
        skills="resource_id,skill\nANN,weld\nBOB,weld",
        needs="skill\nweld",
        progress=f"{PROGRESS},resource_id\nA,,1,running,M,2027-03-21 23:30,,\nB,,1,running,N,2027-03-21 23:40,,{named}",
        **tables,
    )


def crews(model):
    return dict(rows(plan_of(model).tables["assignments"], "order_id", "resource_id"))


@pytest.mark.parametrize(("named", "other"), [("ANN", "BOB"), ("BOB", "ANN")])
def test_running_work_has_the_person_who_is_reported_whatever_was_planned(named, other):
    model, _ = at_work(named)
    assert crews(model) == {"A": other, "B": named}
    swapped = plan_of(at_work(other)[0]).tables["assignments"]
    assert crews(model.with_previous_crews(swapped)) == {"A": other, "B": named}


@pytest.mark.parametrize(("named", "problem"), [("EVE", "is not in resources"), ("CRANE", "has no skill")])
def test_someone_who_cannot_be_at_the_work_gets_a_warning(named, problem):
    model, findings = at_work(named)
    assert sorted(crews(model).values()) == ["ANN", "BOB"]
    assert [finding for finding in findings if named in finding and problem in finding]


def test_work_does_not_wait_for_a_reported_person_who_is_absent():
    model, _ = at_work("ANN", absences="resource_id,start_at,end_at\nANN,2027-03-22,2027-06-30")
    assert crews(model)["B"] == "BOB"


@pytest.mark.parametrize(
    ("report", "machine", "component"),
    [
        ("done,M,2027-03-18 08:00,2027-03-18 09:00", "OLD", "NAIL"),
        ("done,M,,2027-03-19", "OLD", "NAIL"),
        ("running,M,2027-03-19 08:00,2027-03-22 01:00", "OLD", "NAIL"),
        ("done,M,2027-03-21 08:00,2027-03-21 09:00", "NEW", "SCREW"),
        ("pinned,M,2027-03-18 08:00,", "NEW", "SCREW"),
    ],
)
def test_a_begun_order_keeps_the_routing_and_bill_that_it_began_with(report, machine, component):
    plan, _ = planned(
        orders="order_id,product_id\nO,P\nUNBEGUN,P",
        routings=f"{ROUTING},valid_from,valid_until\nP,1,M,5,,\nP,2,OLD,5,,2027-03-19\nP,2,NEW,5,2027-03-20,",
        bom="product_id,component_id,operation_id,valid_from,valid_until\nP,NAIL,2,,2027-03-19\nP,SCREW,2,2027-03-20,",
        materials="product_id,on_hand\nNAIL,9\nSCREW,9",
        progress=f"{PROGRESS}\nO,,1,{report}",
    )
    assert times(plan)["O/2"].endswith(machine) and times(plan)["UNBEGUN/2"].endswith("NEW")
    assert dict(rows(plan.tables["pegging"], "order_id", "product_id")) == {"O": component, "UNBEGUN": "SCREW"}
