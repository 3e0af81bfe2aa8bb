"""Checked tables to the solver's problem."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pandas as pd

from mfisa_provider.contract import limits
from mfisa_provider.contract.input_tables import PRODUCT_TABLES, ROUTINGS
from mfisa_provider.core.model.problem import HORIZON_LIMIT
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.intake.matching import among
from mfisa_provider.intake.parse import Tables, filled, with_defaults
from mfisa_provider.modelling.arcs import with_direct_arcs
from mfisa_provider.modelling.materials import with_materials, with_purchases
from mfisa_provider.modelling.model import Model
from mfisa_provider.modelling.modes import Lots, machine_choices
from mfisa_provider.modelling.plant.machines import Plant
from mfisa_provider.modelling.products.demand import (
    Size,
    check_size,
    components_of,
    links,
    made_bom,
    plain_id,
    reachable,
)
from mfisa_provider.modelling.products.explode import Explosion, children_first
from mfisa_provider.modelling.products.routing import (
    Routing,
    catalogue_of,
    lay_out,
    operations_by_product,
    rows_by_product,
)
from mfisa_provider.modelling.products.scrap import operation_yields, with_scrap
from mfisa_provider.modelling.records import assemble, operation_labels
from mfisa_provider.modelling.shop_floor.draws import less_received
from mfisa_provider.modelling.shop_floor.pins import apply_pins
from mfisa_provider.modelling.shop_floor.progress import apply_progress
from mfisa_provider.modelling.shop_floor.reports import read_reports, with_rests, with_time_left
from mfisa_provider.modelling.shop_floor.short_lots import ShortLots
from mfisa_provider.modelling.unfit_modes import drop_unfit_modes


def build_model(
    tables: Tables, origin: int, timezone: str, log: FindingLog, set_aside: Collection[str] = ()
) -> Model | None:
    """The model of all orders but those set aside, from tables in which all that those orders need is sound.

    `tables` are as `resolve_versions` gives them, and `origin` is the plan's start in epoch seconds.
    What shows only with quantities and calendars goes to the log; None means that it was too large to build.
    """
    plant, needed = Plant(tables, origin, timezone), _needed(tables, set_aside)
    orders, catalogue = children_first(filled(needed, "orders")), catalogue_of(needed["routings"])
    members, components = plant.members(), components_of(needed)
    if not check_size(orders, _own_sizes(needed, catalogue, members), components, log):
        return None
    yields = operation_yields(catalogue)
    parts = Explosion(orders, _layouts(needed, catalogue, yields), components)
    labels = operation_labels(orders, catalogue, parts)
    reports = read_reports(labels, orders, plant, needed, log)
    short = ShortLots(parts, Lots(parts.part, parts.quantity).changed(parts.gross_lots), yields, labels, reports)
    short.warn(log)
    lots, reports = with_rests(short.lots, reports, log)
    choices = machine_choices(with_defaults(ROUTINGS, needed["routings"]), catalogue, members)
    model = assemble(needed, orders, catalogue, choices, parts, labels, lots, plant)
    _check_ranges(model, log)
    model = replace(model, problem=with_direct_arcs(with_time_left(model.problem, reports)))
    model = with_materials(model, tables, less_received(short.draws(), parts, orders), log)
    current = _at_plan_start(model, reports, log)
    if current.running_crews.empty:
        return current
    return replace(current, with_previous_crews=partial(_at_plan_start, model, reports, log))


def _at_plan_start(
    model: Model, reports: pd.DataFrame, log: FindingLog, previous_assignments: pd.DataFrame | None = None
) -> Model:
    """What is left to plan, once the shop floor's reports are applied."""
    model = drop_unfit_modes(apply_progress(model, reports, previous_assignments, log), log)
    return with_purchases(apply_pins(model, reports, log), log)


def _needed(tables: Tables, set_aside: Collection[str]) -> Tables:
    """The tables without the orders set aside, and without the products that no other order needs."""
    orders = tables["orders"][~among(tables["orders"]["order_id"], set_aside)]
    products = list(reachable(orders["product_id"].tolist(), links(made_bom(tables), "product_id", "component_id")))
    kept = {
        table.name: tables[table.name][among(tables[table.name]["product_id"], products)] for table in PRODUCT_TABLES
    }
    owners = tables["needs"]["product_id"]
    needs = tables["needs"][owners.isna() | among(owners, map(plain_id, products))]
    return tables | kept | {"orders": orders, "needs": needs}


def _layouts(tables: Tables, catalogue: pd.DataFrame, yields: Mapping[int, Fraction]) -> dict[str, Routing]:
    precedences, nesting = rows_by_product(tables, "precedences"), rows_by_product(tables, "path_groups")
    return {
        product: with_scrap(lay_out(operations, precedences.get(product, []), nesting.get(product, [])), yields)
        for product, operations in operations_by_product(catalogue).items()
    }


def _own_sizes(tables: Tables, catalogue: pd.DataFrame, members: pd.DataFrame) -> dict[str, Size]:
    routings = tables["routings"]
    choices = routings["machine_id"].map(members["machine_id"].value_counts()).astype(float).fillna(1)
    counts = pd.DataFrame({"operations": catalogue["product_id"].value_counts()}).assign(
        parts=1,
        machine_choices=choices.groupby(routings["product_id"]).sum(),
        precedences=tables["precedences"]["product_id"].value_counts(),
        material_draws=0,
    )
    return dict(zip(counts.index.tolist(), map(Size._make, counts.fillna(0).to_numpy(int).tolist()), strict=True))


def _check_ranges(model: Model, log: FindingLog) -> None:
    log.error(
        "orders",
        model.orders.loc[model.orders["release"] > HORIZON_LIMIT, "row"],
        "release_at",
        f"this is past the horizon limit of {limits.HORIZON_YEARS} years from the plan's start",
        "Correct the date, or leave the order out until it is released.",
    )
    oversized = model.operations.loc[model.operations["quantity"] > limits.QUANTITY, "order_id"]
    log.error(
        "orders",
        model.orders.loc[among(model.orders["order_id"], oversized), "row"],
        "quantity",
        f"multiplied down the bill of materials, this passes the limit of {limits.QUANTITY:,} units of a part",
        "Correct the quantities in orders and bom.",
    )
