"""The README's figures, as Markdown. It generates its own plants, so it runs in a bare clone.

python -m benchmarks.headline [--time-limit 30] [--seeds 1 2 3] [--workers 2]

No order of these plants need be late. Each seed gives another plant, and seeds its search. The simple rule is, for each
plant, the best of those in `due_date_rules` and of the product's own: ECT, JMRW and MLW.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from benchmarks import first_plan
from benchmarks.due_date_rules import rule_plans
from benchmarks.plants import model
from benchmarks.plants.planting import generate
from benchmarks.plants.shifts import MINUTE, START
from benchmarks.plants.tables import write_plant
from mfisa_provider import Plan, SolveOptions, pipeline

PRODUCT_RULES = ("ect", "jmrw", "mlw")
HEADINGS = ("plant", "operations", "search: weighted minutes late", "late orders", "simple rule", "late orders", "rule")


class Lateness(NamedTuple):
    weighted_minutes: float
    share: float  # of the orders
    method: str


def product_lateness(plan: Plan) -> Lateness:
    summary = plan.summary
    return Lateness(
        weighted_minutes=summary["weighted_tardiness_minutes"],
        share=summary["late_orders"] / summary["orders"],
        method=summary["algorithm"].upper(),
    )


def rule_lateness(name: str, plan: model.Plan) -> Lateness:
    ends = model.order_ends(plan)
    late = [order.weight * (end - order.due) / MINUTE for order, end in ends.items() if end > order.due]
    return Lateness(weighted_minutes=sum(late), share=len(late) / len(ends), method=name)


def compare(plant: model.Plant, options: SolveOptions) -> tuple[Lateness, Lateness]:
    """The lateness of the search, and that of the best simple rule."""
    with tempfile.TemporaryDirectory() as folder:
        write_plant(plant, Path(folder))
        checked = pipeline.validate(pipeline.extract(folder), start=START)
    rules = [rule_lateness(name, plan) for name, plan in rule_plans(plant)]
    rules += [product_lateness(pipeline.schedule(checked, SolveOptions(algorithm=name))) for name in PRODUCT_RULES]
    return product_lateness(pipeline.schedule(checked, options)), min(rules)


def cells(runs: list[Lateness]) -> list[str]:
    minutes = [run.weighted_minutes for run in runs]
    spread = f" ({min(minutes):,.0f} to {max(minutes):,.0f})" if len(runs) > 1 else ""
    return [f"{mean(minutes):,.0f}{spread}", f"{mean(run.share for run in runs):.1%}"]


def lateness_row(kind: str, args: argparse.Namespace) -> list[str]:
    searches, rules, sizes = [], [], []
    for seed in args.seeds:
        plant, _ = generate(kind, args.operations, seed)
        search, rule = compare(plant, SolveOptions(time_limit=args.time_limit, workers=args.workers, seed=seed))
        print(f"{kind}, seed {seed}: {search}, {rule}", file=sys.stderr)
        searches.append(search)
        rules.append(rule)
        sizes.append(len(plant.operations))
    rule_names = "; ".join(sorted({rule.method for rule in rules}))
    return [kind, f"{mean(sizes):,.0f}", *cells(searches), *cells(rules), rule_names]


def time_first_plan(operations: int, seed: int) -> first_plan.Run:
    with tempfile.TemporaryDirectory() as folder:
        write_plant(generate("factory", operations, seed)[0], Path(folder))
        flags = ["--time-limit", "0", "--start", START.isoformat()]
        first_plan.measure(folder, flags)  # not counted: it compiles what this plant needs
        return first_plan.measure(folder, flags)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--operations", type=int, default=model.SIZES["m"], help="of the plants that are searched")
    parser.add_argument("--first-plan-operations", type=int, default=model.SIZES["l"])
    args = parser.parse_args()
    # This comes first because a child's peak memory is never reported below its parent's.
    run = time_first_plan(args.first_plan_operations, args.seeds[0])
    rows = [lateness_row(kind, args) for kind in model.KINDS]

    seeds = ", ".join(map(str, args.seeds))
    print(f"After {args.time_limit:g} s with {args.workers} workers; means over the seeds {seeds}. The optimum is 0.\n")
    print(f"| {' | '.join(HEADINGS)} |\n|---|---:|---:|---:|---:|---:|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print("\n| plant | operations | seconds from files to a first published plan | peak memory, GB |")
    print("|---|---:|---:|---:|")
    print(f"| factory | {run.summary['operations']:,} | {run.seconds:.1f} | {run.gigabytes:.2f} |")


if __name__ == "__main__":
    main()
