"""A workshop small enough that its best plan is plain to see."""

import pandas as pd

START = "2027-03-22T00:00"


def workshop():
    """A and B are each sawn for an hour and then painted for two. The paint shop works from 01:00 to 05:00 at best.

    B is due at 02:00, so it goes first and is an hour late; A ends at 05:00, in time.
    """
    orders = {"order_id": ["A", "B"], "product_id": "CHAIR", "due_at": ["2027-03-22T09:00", "2027-03-22T02:00"]}
    routings = {
        "product_id": "CHAIR",
        "operation_id": ["10", "20"],
        "machine_id": ["SAW", "PAINT"],
        "fixed_minutes": [60, 120],
    }
    return {"orders": pd.DataFrame(orders), "routings": pd.DataFrame(routings)}


def write_folder(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    return folder
