"""The generated plants: their optimum is what they claim, and a seed repeats."""

import csv
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.due_date_rules import rule_plans
from benchmarks.headline import product_lateness, rule_lateness
from benchmarks.instances import read_instances
from benchmarks.plants.__main__ import main
from benchmarks.plants.model import KINDS
from benchmarks.plants.planting import generate
from benchmarks.plants.shifts import START
from benchmarks.plants.tables import plan_tables, write_plant
from mfisa_provider import SolveOptions, pipeline
from mfisa_provider.core.model.features import MACHINE_FEATURES, features_of

KEY = ["order_id", "bom_path", "operation_id"]
A_YEAR = 365 * 24


def frozen(plant, plan, folder):
    """The product's plan with all of this one frozen, and how many operations it had to move to make it valid."""
    write_plant(plant, folder)
    checked = pipeline.validate(pipeline.extract(folder), start=START)
    assert not checked.warnings
    options = SolveOptions(iteration_limit=0, workers=1)
    free = pipeline.schedule(checked, options)
    tables = plan_tables(plan)
    kept = pipeline.schedule(
        checked, options, previous=replace(free, tables=tables), freeze_hours=A_YEAR, compare_with=free
    )
    assert len(kept.schedule) == len(plan)
    unmoved = kept.schedule.merge(tables["schedule"], on=[*KEY, "machine_id", "start_at", "end_at"])
    return kept, len(plan) - len(unmoved)


@pytest.mark.parametrize("kind", KINDS)
def test_the_hidden_plan_is_valid_and_has_no_late_order(kind, tmp_path):
    kept, moved = frozen(*generate(kind, 600, seed=1), tmp_path)
    assert (moved, kept.summary["late_orders"]) == (0, 0)


def test_a_hidden_plan_that_broke_a_rule_would_be_noticed(tmp_path):
    plant, plan = generate("factory", 600, seed=1)
    plant.deliveries = [delivery._replace(instant=2 * delivery.instant) for delivery in plant.deliveries]
    kept, moved = frozen(plant, plan, tmp_path)
    assert moved > 0 and kept.summary["late_orders"] > 0


def test_a_simple_rule_obeys_the_plant_and_is_scored_as_the_product_would(tmp_path):
    plant, _ = generate("factory", 600, seed=2)
    name, plan = next(rule_plans(plant))
    kept, moved = frozen(plant, plan, tmp_path)
    ours, products = rule_lateness(name, plan), product_lateness(kept)
    assert moved == 0 and ours.share == products.share > 0
    assert ours.weighted_minutes == pytest.approx(products.weighted_minutes)


def test_a_seed_repeats_exactly_and_another_differs(tmp_path):
    def written(folder, seed):
        main([str(tmp_path / folder), "--kinds", "factory", "--sizes", "300", "--seeds", seed])
        return {file.name: file.read_bytes() for file in (tmp_path / folder / f"factory-300-{seed}").iterdir()}

    one, again, other = written("one", "1"), written("again", "1"), written("other", "2")
    assert one == again
    assert one["orders.csv"] != other["orders.csv"]


def test_the_other_benchmarks_read_the_index_and_each_kind_adds_rules(tmp_path):
    main([str(tmp_path), "--kinds", "machines", "--sizes", "300"])
    main([str(tmp_path), "--kinds", "people", "factory", "--sizes", "300", "--hidden-plans"])
    machines, people, factory = (features_of(instance.problem) for instance in read_instances(tmp_path, []))
    assert machines <= MACHINE_FEATURES
    assert machines < people < factory
    with (tmp_path / "index.csv").open() as index:
        *_, row = csv.DictReader(index)
    assert len(pd.read_parquet(tmp_path / "hidden-plans" / row["name"] / "schedule.parquet")) == int(row["operations"])
