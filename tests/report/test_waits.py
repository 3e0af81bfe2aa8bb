"""Waits for people, tools, material and loads, on small plants with known answers. All start on Monday at 00:00."""

from mfisa_provider import pipeline
from mfisa_provider.results.lateness.explain import explanations, waited_for
from tests.plants import ROUTING, START, frames, weekdays
from tests.report.test_chains import hours

LATE = "order_id,product_id,due_at\nB,P,2027-03-22T00:30"
# A cannot wait, so it goes first.
TWO = "order_id,product_id,due_at,weight\nA,Q,2027-03-22T00:30,99\nB,P,2027-03-22T00:30,1"
SETUPS = {"machines": "machine_id,setup_type\nM,red\nN,red", "setups": "from_type,to_type,minutes\nred,blue,180"}


def why(order_id="B", **tables):
    """The hours of each part of an order's delay, its sentences as one text, and the plan."""
    plan = pipeline.make_plan(frames(**tables), start=START, iteration_limit=2, workers=1)
    delays = plan.tables["delays"]
    sentences = explanations(plan.orders, delays, "UTC")[order_id]
    return hours(delays[delays["order_id"] == order_id]), " ".join(sentences), plan


def test_waiting_for_a_setter_who_sets_up_another_machine():
    # The setter is at N until 3, and at M until 6.
    parts, text, plan = why(
        orders=TWO,
        routings=f"{ROUTING},setup_type\nP,10,M,60,blue\nQ,10,N,60,blue",
        resources="resource_id\nS1",
        skills="resource_id,skill\nS1,setter",
        needs="skill,during\nsetter,setup",
        **SETUPS,
    )
    assert parts == {"setup_resource": 3, "setup": 3, "processing": 1}
    assert "At M, operation 10 waits 3 h for a setter (S1) to set up." in text
    assert waited_for(plan.tables["delays"]).to_numpy().tolist() == [["skill", "setter", 1, 180]]
    assert plan.tables["bottlenecks"].set_index("machine_id")["waiting_minutes"]["M"] == 180


def test_a_setup_done_ahead_and_a_run_that_pauses_for_its_operator():
    # The setter works from 1 to 4, the operator from 8 to 16. Ten hours of work end on Tuesday at 10.
    parts, text, _ = why(
        orders=LATE,
        routings=f"{ROUTING},setup_type\nP,10,M,600,blue",
        shifts=weekdays() + "night,1,01:00,04:00",
        resources="resource_id,calendar_id\nS1,night\nO1,day",
        skills="resource_id,skill\nS1,set M\nO1,operator",
        needs="skill,during\nset M,setup\noperator,run",
        **SETUPS,
    )
    assert parts == {"setup_resource": 1, "setup": 3, "resource": 4 + 16, "processing": 10}
    assert "waits 20 h for an operator (O1)." in text
    assert "waits 1 h for the skill set M (S1) to set up." in text


def test_a_closed_machine_is_not_blamed_on_the_tool():
    # The machines open at 8, and A has the fixture until 10.
    parts, text, _ = why(
        orders=TWO,
        routings=f"{ROUTING}\nP,10,M,60\nQ,10,N,120",
        machines="machine_id,calendar_id\nM,day\nN,day",
        shifts=weekdays(),
        resources="resource_id\nFIXTURE",
        needs="skill\nFIXTURE",
    )
    assert parts == {"closed": 8, "resource": 2, "processing": 1}
    assert "waits 2 h for FIXTURE." in text


def test_the_delivery_that_fills_the_need_is_named():
    # It takes 10: 4 are on hand, and the first delivery brings too few.
    parts, text, _ = why(
        orders=LATE,
        routings=f"{ROUTING}\nP,10,M,60",
        bom="product_id,component_id,quantity\nP,STEEL,10",
        materials="product_id,on_hand\nSTEEL,4",
        receipts="""product_id,quantity,available_at,receipt_id
            STEEL,3,2027-03-22T05:00,PO-1
            STEEL,3,2027-03-23T02:00,PO-2
            STEEL,50,2027-03-23T02:30,PO-3""",
    )
    assert parts == {"material": 26, "processing": 1}
    assert "waits 1 d 2 h for material STEEL, until delivery PO-2 arrives on Tue 2027-03-23 02:00." in text


def test_waiting_for_a_stock_order_and_then_for_a_purchase():
    parts, text, _ = why(
        orders="order_id,product_id,due_at,to_stock\nB,P,2027-03-22T00:30,\nS,PLATE,,true",
        routings=f"{ROUTING}\nP,10,M,60\nP,20,M,60\nPLATE,10,N,120",
        bom="product_id,component_id,operation_id\nP,PLATE,10\nP,BOLT,20",
        materials="product_id,lead_days\nPLATE,\nBOLT,0.5",
    )
    assert parts == {"material": 2 + 9, "processing": 2}
    assert "operation 10 waits 2 h for material PLATE, until stock order S supplies it on Mon 2027-03-22 02:00" in text
    assert "operation 20 waits 9 h for material BOLT, until a purchase made at the plan's start can arrive" in text


def test_a_delivery_that_is_too_late_is_named_even_if_other_work_is_later():
    parts, text, _ = why(
        orders=LATE,
        routings=f"{ROUTING}\nP,10,M,300\nP,20,M,60",
        bom="product_id,component_id,operation_id\nP,BOLT,20",
        materials="product_id\nBOLT",
        receipts="product_id,quantity,available_at,receipt_id\nBOLT,1,2027-03-22T04:00,PO-1",
    )
    assert parts == {"processing": 6}
    assert "needs material BOLT, and delivery PO-1 arrives only on Mon 2027-03-22 04:00" in text


def test_waiting_for_the_rest_of_a_load():
    # One firing from 1 to 11 beats two, which would end at 10 and 20.
    parts, text, _ = why(
        orders="order_id,product_id,due_at\nA,Q,2027-03-22T00:30\nB,P,2027-03-22T00:30",
        routings=f"{ROUTING}\nP,10,OVEN,600\nQ,10,M,60\nQ,20,OVEN,600",
        machines="machine_id,batch_capacity\nM,\nOVEN,2",
    )
    assert parts == {"load": 1, "processing": 10}
    assert "At OVEN, operation 10 waits 1 h for its load, until the lot of A is ready." in text


def test_time_in_which_two_operations_overlap_counts_once():
    # Ten units take an hour each at both. The second starts at 1, and has one hour left when the first ends.
    parts, _, plan = why(
        orders="order_id,product_id,quantity,due_at\nB,P,10,2027-03-22T00:30",
        routings="product_id,operation_id,machine_id,unit_minutes,transfer_quantity\nP,10,M,60,1\nP,20,N,60,",
    )
    assert parts == {"processing": 11}
    assert plan.tables["delays"]["processing_seconds"].tolist() == [10 * 3600, 3600]
