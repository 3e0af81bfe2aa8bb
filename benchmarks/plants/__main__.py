"""Write busy plants whose least lateness is 0, each as a folder of CSV tables, and the index.csv that lists them.

python -m benchmarks.plants OUT [--kinds machines people factory] [--sizes s m] [--seeds 1] [--hidden-plans]

machines  work centres of unequal machines, bills of materials, setups by family, two shifts, waits and order weights
people    the same, with operators and setters on shifts, and fixtures
factory   the same again, with materials, deliveries, overlapping lots and ovens

A size is a number of operations, or s, m or l for 1,200, 10,000 or 70,000. The plants are named KIND-SIZE-SEED, and
their set is their kind. Plans start at 2027-03-22T00:00 UTC.
"""

import argparse
import csv
from itertools import product
from pathlib import Path

from benchmarks.plants.model import KINDS, SIZES
from benchmarks.plants.planting import generate
from benchmarks.plants.tables import Row, as_text, plan_tables, write_csv, write_plant


def size(text: str) -> str:
    if text not in SIZES and int(text) < 1:
        raise ValueError(text)
    return text


def write_instance(out: Path, kind: str, size: str, seed: int, *, with_plan: bool) -> Row:
    """Return its row of the index."""
    name = f"{kind}-{size}-{seed}"
    plant, plan = generate(kind, SIZES.get(size) or int(size), seed)
    write_plant(plant, out / name)
    if with_plan:
        folder = out / "hidden-plans" / name
        folder.mkdir(parents=True, exist_ok=True)
        for table, rows in plan_tables(plan).items():
            rows.to_parquet(folder / f"{table}.parquet")
    return {
        "set": kind,
        "name": name,
        "operations": len(plant.operations),
        "machines": sum(len(centre.machines) for centre in plant.centres),
        "start": as_text(0),
        "timezone": "UTC",
        "objective": "tardiness",
        "published_best": 0,
    }


def read_index(file: Path) -> dict[str, Row]:
    if not file.exists():
        return {}
    with file.open(encoding="utf-8", newline="") as index:
        return {row["name"]: row for row in csv.DictReader(index)}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path, help="plants that it already lists stay in the index")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--sizes", nargs="+", type=size, default=["s", "m"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--hidden-plans", action="store_true", help="write them too, to OUT/hidden-plans/NAME")
    args = parser.parse_args(arguments)
    index = read_index(args.out / "index.csv")
    for wanted in product(args.kinds, args.sizes, args.seeds):
        row = write_instance(args.out, *wanted, with_plan=args.hidden_plans)
        index[row["name"]] = row
        print(f"{args.out / row['name']}: {row['operations']:,} operations on {row['machines']} machines")
    write_csv(args.out / "index.csv", index.values())


if __name__ == "__main__":
    main()
