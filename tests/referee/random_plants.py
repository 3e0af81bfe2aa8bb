"""Seeded plants: `random_plant` has machines alone, and `with_all_rules` adds people, stock, overlap and ovens."""

import pandas as pd

from tests.plants import frames, weekdays

ZONE = "Europe/Berlin"
PLANT = frames(
    machines="""machine_id,work_center,calendar_id,setup_type,unlimited,timezone
        A,W,day,red,,
        B,W,,,,
        C,,day,,,America/New_York
        D,,,,true,""",
    shifts=weekdays() + "day,sat,22:00,06:00",
    setups="machine_id,from_type,to_type,minutes\n,*,*,7\nW,red,*,20\nA,*,blue,33.3\nB,red,red,2",
    downtime="machine_id,start_at,end_at\nW,2027-03-23 09:00,2027-03-23 11:00\n,2027-03-25,2027-03-25",
)


def random_routing(chance, product):
    count, rows = chance.choice([1, 2, 4, 6, 12]), []
    for operation in range(count):
        shared = {
            "product_id": product,
            "operation_id": operation,
            "step": operation // (6 if count == 12 else chance.choice([1, 2])),
            "setup_type": chance.choice(["", "red", "blue"]),
            "sequence_group": chance.choice(["", "", "s"]),
            "wait_minutes": chance.choice([0, 0, 300]),
            "pausable": chance.choice(["true", "false"]),
        }
        if count == 6 and operation:
            shared |= dict(zip(("path_group", "path"), ["gx", "gy", "hu", "hv", "gx"][operation - 1], strict=True))
        machines = chance.sample(["W", "A", "C", "D"], chance.randint(1, 2))
        timed = [{"machine_id": m, "fixed_minutes": chance.randint(1, 90), "unit_minutes": "0.7"} for m in machines]
        rows += [shared | row for row in (timed if chance.random() < 0.9 else [{"machine_id": "", "fixed_minutes": 0}])]
    return rows


def random_plant(chance):
    routed = [product for product in range(5) if product == 4 or chance.random() < 0.8]
    routings = pd.DataFrame([row for product in routed for row in random_routing(chance, product)], dtype=object)
    nested = sorted(set(routings.loc[routings.reindex(columns=["path"])["path"].notna(), "product_id"]))
    bom = [
        (product, component, chance.choice([1, 1.5]), chance.choice(["", "0"]) if product in routed else "")
        for product in range(4)
        for component in {4, chance.randint(product + 1, 5)}
    ]
    orders = [
        (f"O{n}", chance.randrange(5), n + 1, chance.choice(["", "2027-03-23"]), "2027-03-24", chance.choice(parents))
        for n in range(4)
        for parents in [["", *(f"O{earlier}" for earlier in range(n))]]
    ]
    columns = ["order_id", "product_id", "quantity", "release_at", "due_at", "parent_order_id"]
    return PLANT | {
        "orders": pd.DataFrame(orders, columns=columns),
        "routings": routings,
        "bom": pd.DataFrame(bom, columns=["product_id", "component_id", "quantity", "operation_id"]),
        "path_groups": pd.DataFrame({"product_id": nested}).assign(path_group="h", parent_group="g", parent_path="y"),
    }


def progress_at(schedule, now, chance):
    """What the floor would report, with some reports and ends left out, and some later work pinned."""
    rows = schedule.assign(status="pinned")
    rows.loc[rows["start_at"] < now, "status"] = "running"
    rows.loc[rows["end_at"] <= now, "status"] = "done"
    shares = rows["status"].map({"done": 0.8, "running": 1, "pinned": 0.05})
    rows = rows.loc[[chance.random() < share for share in shares]]
    rows["end_at"] = rows["end_at"].where((rows["status"] == "done") | (rows.index % 2 == 0))
    return rows[["order_id", "bom_path", "operation_id", "status", "machine_id", "start_at", "end_at"]]


def shifts(calendar, start, end, dates=",,"):
    return "".join(f"{calendar},{day},{start},{end},{dates}\n" for day in range(1, 6))


# The clocks go forward in the night to Sunday 2027-03-28, during the Saturday shift.
STAFFED_PLANT = frames(
    machines="""machine_id,work_center,calendar_id,setup_type,unlimited,timezone,batch_capacity
        A,W,day,red,,,
        B,W,,,,,
        C,,day,,,Europe/London,
        D,,,,true,,
        OVEN,,,,,,7""",
    shifts="calendar_id,weekday,start_time,end_time,valid_from,valid_until,every_weeks\n"
    + shifts("day", "08:00", "16:00")
    + "day,sat,22:00,06:00,,,\n"
    + shifts("turns", "06:00", "14:00", "2027-03-22,,2")
    + shifts("turns", "11:00", "22:00", "2027-03-29,,2")
    + shifts("spring", "07:00", "18:00", ",2027-03-30,"),
    extra_shifts="""calendar_id,machine_id,resource_id,start_at,end_at
        day,,,2027-03-27 08:00,2027-03-27 12:00
        ,W,,2027-03-25 09:00,2027-03-25 13:00
        ,,bob,2027-03-28 01:00,2027-03-28 05:00""",
    resources="""resource_id,calendar_id,capacity
        ann,day,
        bob,turns,
        temp,spring,
        gang,,2
        jig,,
        power,,10""",
    skills="""resource_id,skill,time_factor
        ann,operate,0.8
        bob,operate,
        temp,operate,1.25
        ann,set,
        bob,set,
        gang,lift,
        bob,lift,1.1
        temp,lift,""",
)


def with_all_rules(tables, chance):
    routings = (
        tables["routings"].reindex(columns=[*tables["routings"], "transfer_quantity", "unit_size"]).astype(object)
    )
    operations = routings.groupby(["product_id", "operation_id"]).groups
    for rows in operations.values():
        routings.loc[rows, ["transfer_quantity", "unit_size"]] = chance.choice(["", 1, 2]), chance.choice([0.5, 1, 2])
        if routings.loc[rows[0], "machine_id"] and chance.random() < 0.25:
            routings.loc[rows[0], "machine_id"] = "OVEN"
    general = [
        ("", "", "W", "operate", chance.choice([0.5, 1]), "run"),
        ("", "", chance.choice(["", "W", "OVEN"]), "set", 1, "setup"),
        ("", "", "OVEN", "power", 6, chance.choice(["run", "both"])),
        ("", "", "D", "power", 2.5, ""),
        ("", "", "C", "operate", 1, chance.choice(["run", "both"])),
    ]
    own = [
        (product, chance.choice(["", operation]), "", *chance.choice([("jig", 1), ("lift", 1), ("lift", 2)]), during)
        for product, operation in operations
        for during in [chance.choice(["run", "setup", "both"])]
        if chance.random() < 0.12 and during == ("run", "setup", "both")[product % 3]
    ]
    needs = [row for row in general if chance.random() < 0.7] + own
    routed = set(routings["product_id"])
    drawn = [
        (product, material, chance.choice([1, 0.3]), chance.choice(["", "0"]) if product in routed else "")
        for product in range(5)
        for material in ("steel", "paint", "wheel")
        if chance.random() < 0.3
    ]
    wheel = {"product_id": "wheel", "operation_id": 0, "machine_id": "W", "fixed_minutes": 45, "wait_minutes": 30}
    stock_orders = [{"order_id": f"S{n}", "product_id": "wheel", "quantity": 9, "to_stock": "true"} for n in range(2)]
    return {
        **tables,
        **STAFFED_PLANT,
        "orders": pd.concat([tables["orders"], pd.DataFrame(stock_orders)]),
        "routings": pd.concat([routings, pd.DataFrame([wheel], dtype=object)]),
        "bom": pd.concat(
            [tables["bom"], pd.DataFrame([*drawn, ("wheel", "steel", 1, "")], columns=tables["bom"].columns)]
        ),
        "needs": pd.DataFrame(needs, columns=["product_id", "operation_id", "machine_id", "skill", "units", "during"]),
        **frames(
            materials=f"product_id,on_hand,lead_days\nsteel,{chance.randrange(30)},6.5\npaint,2.5,\nwheel,3,9",
            receipts="product_id,quantity,available_at\nsteel,12,2027-03-24 10:00\npaint,4,2027-03-28 12:00",
            absences=f"resource_id,start_at,end_at\nann,2027-03-2{chance.randint(2, 6)} 10:00,2027-03-26 11:00",
        ),
    }


def with_parts_of_lots(progress, schedule, chance):
    """Some running work reports how far it is, and some of that has been set aside."""
    luck = pd.Series([chance.random() for _ in progress.index], progress.index, float)
    counted = (progress["status"] == "running") & (luck < 0.6)
    aside = counted & (luck < 0.25)
    done = (schedule["quantity"] / 4).where(counted)
    return progress.assign(status=progress["status"].mask(aside, "partial"), quantity_done=done)
