"""Checks on orders and bills of materials."""

from collections.abc import Collection
from itertools import pairwise

import pandas as pd

from mfisa_provider.contract.findings import Finding
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.intake.matching import among
from mfisa_provider.intake.parse import Tables
from mfisa_provider.modelling.products.cycles import find_cycles, shown
from mfisa_provider.modelling.products.demand import links, made_bom, made_products, plain_id
from mfisa_provider.sources.names import closest

_MOST_HINTS = 3  # each compares a name with every product


def check_cycles(tables: Tables, log: FindingLog) -> None:
    _check_cycles(made_bom(tables), "bom", "product_id", "component_id", "a product needs itself", log)
    _check_cycles(tables["orders"], "orders", "order_id", "parent_order_id", "an order is its own parent", log)


def check_validity(tables: Tables, log: FindingLog) -> None:
    for name in ("routings", "bom", "shifts"):
        backward = tables[name].index[tables[name]["valid_until"] < tables[name]["valid_from"]]
        log.error(name, backward, "valid_until", "this is before valid_from", "Correct one of the two.")


def check_structure(tables: Tables, log: FindingLog) -> None:
    orders = tables["orders"]
    if log.has_general_error and (orders.empty or tables["routings"].empty):
        return
    if orders.empty:
        problem, remedy = "there are no orders, so the plan is empty", "Check the export if there should be some."
        log.add(Finding(severity="warning", table="orders", problem=problem, remedy=remedy))
    _check_products(orders, made_products(tables), log)
    problem = "this is before release_at, so the order will be late"
    log.warning("orders", orders.index[orders["due_at"] < orders["release_at"]], "due_at", problem, "Check both dates.")
    _check_consumers(tables, log)
    bom = tables["bom"]
    log.error(
        "bom", bom.index[bom["scrap"] == 1], "scrap", "nothing would be left", "Give a share below 1, such as 0.05."
    )


def _check_cycles(frame: pd.DataFrame, table: str, source: str, target: str, problem: str, log: FindingLog) -> None:
    row_of = None
    for cycle in find_cycles(links(frame, source, target)):
        row_of = row_of or dict(zip(zip(frame[source], frame[target], strict=True), frame.index, strict=True))
        rows = [row_of[link] for link in pairwise(cycle)]
        log.error(table, rows, target, f"{problem}: {shown(cycle)}", "Remove one link of the cycle.")


def _check_products(orders: pd.DataFrame, made: Collection[str], log: FindingLog) -> None:
    unknown = orders.loc[~among(orders["product_id"], made), "product_id"]
    problem = "there is nothing to make: neither this product nor any component of it has a routing"
    remedy = "Correct the product, add its routing, or leave the order out."
    for name in unknown.dropna().unique()[:_MOST_HINTS]:
        if near := closest(name, {plain_id(product) for product in made} - {name}):
            log.error("orders", unknown.index[unknown == name], "product_id", problem, f"Did you mean {near}? {remedy}")
    log.error("orders", unknown.index, "product_id", problem, remedy)


def _check_consumers(tables: Tables, log: FindingLog) -> None:
    routings, key = tables["routings"], ["product_id", "operation_id"]
    named = tables["bom"].dropna(subset=key)
    consumers, operations = named[key], routings[key]
    routed = among(named["product_id"], routings["product_id"])
    remedy = "Name an operation of the product that always runs, or leave it empty."
    unknown = named.index[routed & ~among(consumers, operations)]
    log.error("bom", unknown, "operation_id", "the product has no such operation", remedy)
    on_path = named.index[among(consumers, operations[routings["path_group"].notna()])]
    log.error("bom", on_path, "operation_id", "this operation lies on a path, and so may not run", remedy)
    problem = "the product has no routing, so it passes the component up to its own parent"
    log.warning("bom", named.index[~routed], "operation_id", problem, "Add the routing, or leave this empty.")
