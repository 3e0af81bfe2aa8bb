"""Stock, deliveries, what is drawn from them, and what must be bought."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd

from mfisa_provider.contract import limits
from mfisa_provider.core.model.calendars import DAY
from mfisa_provider.core.model.problem import DRAW, HORIZON_LIMIT, SUPPLY
from mfisa_provider.core.model.records import Records
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.intake.matching import among
from mfisa_provider.intake.parse import Tables, filled
from mfisa_provider.modelling.model import Model, seconds_from
from mfisa_provider.modelling.narrow import with_draws
from mfisa_provider.modelling.numbers import EXACT, each_in_seconds
from mfisa_provider.modelling.products.cycles import find_cycles, shown
from mfisa_provider.modelling.products.demand import links
from mfisa_provider.modelling.products.explode import Draw
from mfisa_provider.modelling.products.routing import by_key

_MOST_DECIMALS = 9
_MOST_DIGITS = 18  # of all of a material's quantities together
_LAST_DIGIT = Decimal("1e-6")  # a quotient may fall short of a whole number of a material's unit by this


def with_materials(model: Model, tables: Tables, draws: Sequence[Draw], log: FindingLog) -> Model:
    """Add the materials that are drawn, with their stock and receipts."""
    if not draws:
        return model
    nodes, names, drawn, parts = zip(*draws, strict=True)
    materials = filled(tables, "materials")
    materials = materials[among(materials["product_id"], names)]
    supplies = _stated_supplies(materials, filled(tables, "receipts"), model.problem.origin, log)
    ids, supplied = pd.Index(materials["product_id"]), supplies["quantity"].tolist()
    draw_material, supply_material = (ids.get_indexer(pd.Index(own)) for own in (names, supplies["product_id"]))
    amounts = by_key([*draw_material.tolist(), *supply_material.tolist()], [*drawn, *supplied])
    decimals = [_decimals(amounts[material]) for material in range(len(ids))]

    def whole(quantities: Sequence[Decimal], material: np.ndarray) -> list[int]:
        scaled = map(EXACT.scaleb, quantities, [decimals[own] for own in material.tolist()])
        return [int(EXACT.add(quantity, _LAST_DIGIT.copy_sign(quantity))) for quantity in scaled]

    records = DRAW.new(len(draws), operation=nodes, material=draw_material, quantity=whole(drawn, draw_material))
    operations, counted = model.problem.operations.copy(), records["quantity"] != 0
    # A junction that draws must not take the material before its order is released.
    ahead = records["operation"][records["quantity"] > 0]
    orders = pd.Index(model.orders["order_id"]).get_indexer(pd.Index(model.operations["order_id"].iloc[ahead]))
    operations["release"][ahead] = model.orders["release"].to_numpy()[orders]
    labels = pd.DataFrame(
        {
            "product_id": materials["product_id"],
            "scale": np.power(10.0, decimals),
            "lead": each_in_seconds(materials["lead_days"].fillna(0) * 24 * 60),
            "has_lead": materials["lead_days"].notna(),
            "routed": among(materials["product_id"], tables["routings"]["product_id"]),
            "row": materials.index,
        }
    )
    model = replace(
        model,
        problem=replace(model.problem, operations=operations, draws=records[counted]),
        materials=labels.reset_index(drop=True),
        draws=pd.DataFrame({"part": np.array(parts)[counted]}),
    )
    stock = SUPPLY.new(
        len(supplies), time=supplies["time"], material=supply_material, quantity=whole(supplied, supply_material)
    )
    return with_supplies(model, stock, supplies["source"].tolist(), supplies["source_id"].tolist())


def with_supplies(model: Model, supplies: Records, source: str | list[str], source_id: str | list[str]) -> Model:
    labels = pd.DataFrame({"source": source, "source_id": source_id}, range(len(supplies)), dtype=str)
    counted = supplies["quantity"] > 0
    records = np.concatenate((model.problem.supplies, supplies[counted]), dtype=SUPPLY.dtype)
    labels = pd.concat([model.supplies, labels[counted]], ignore_index=True)
    return replace(model, problem=replace(model.problem, supplies=records), supplies=labels)


def with_purchases(model: Model, log: FindingLog) -> Model:
    """Buy what all planned work needs beyond all supply."""
    if not len(model.problem.draws):
        return model
    materials, short = model.materials, _shortfall(model, model.problem.draws)
    bought = np.flatnonzero(short > 0)
    for material, quantity in zip(materials.iloc[bought].itertuples(), short[bought].tolist(), strict=True):
        lack = f"stock, receipts and stock orders fall short by {quantity / material.scale:,.12g}"
        if material.routed:
            remedy = "To have it made, add an order for it with to_stock, or take it out of materials."
            problem = f"{lack}, and that much is bought although the product has a routing"
            log.warning("materials", [material.row], "product_id", problem, remedy)
        if not material.has_lead:
            problem = f"{lack}, and with no lead time that much is taken to be there at the plan's start"
            log.warning("materials", [material.row], "lead_days", problem, "Give its lead_days, or add the receipt.")
    purchases = SUPPLY.new(len(bought), material=bought, quantity=short[bought], time=materials["lead"].iloc[bought])
    return _without_circular_waits(with_supplies(model, purchases, "purchase", ""), log)


def _shortfall(model: Model, draws: Records) -> np.ndarray:
    short = np.zeros(len(model.materials), np.int64)
    np.add.at(short, draws["material"], draws["quantity"])
    np.subtract.at(short, model.problem.supplies["material"], model.problem.supplies["quantity"])
    return short


def _without_circular_waits(model: Model, log: FindingLog) -> Model:
    """A stock order must not wait for its own product. If there is enough without it, nothing waits for it."""
    draws = model.problem.draws
    drawing = draws["quantity"] > 0
    if drawing.all():
        return model
    orders = "order " + model.operations["order_id"].iloc[draws["operation"]].reset_index(drop=True)
    names = "material " + model.materials["product_id"]
    materials = names.iloc[draws["material"]].reset_index(drop=True)
    family = model.orders[model.orders["parent_order_id"] != ""]
    waiting = pd.concat([orders.where(drawing, materials), "order " + family["parent_order_id"]], ignore_index=True)
    awaited = pd.concat([materials.where(drawing, orders), "order " + family["order_id"]], ignore_index=True)
    waits = links(pd.DataFrame({"waiting": waiting, "awaited": awaited}).drop_duplicates(), "waiting", "awaited")
    plentiful = set(names[_shortfall(model, draws[drawing]) <= 0])
    while spared := plentiful & {name for cycle in find_cycles(waits) for name in cycle}:
        waits = {name: own for name, own in waits.items() if name not in spared}
    rows = dict(zip("order " + model.orders["order_id"], model.orders["row"], strict=True))
    for cycle in find_cycles(waits):
        makers = [rows[maker] for name, maker in pairwise(cycle) if name not in rows]
        remedy = "Add stock or a receipt that covers one of these materials, or remove one link of the circle."
        log.error("orders", makers, "to_stock", f"orders wait for each other: {shown(cycle)}", remedy)
    return with_draws(model, drawing | among(materials, waits).to_numpy())


def _stated_supplies(materials: pd.DataFrame, receipts: pd.DataFrame, origin: int, log: FindingLog) -> pd.DataFrame:
    receipts = receipts[among(receipts["product_id"], materials["product_id"]) & (receipts["quantity"] > 0)]
    time = seconds_from(origin, receipts["available_at"], 0)
    problem = "this is before the plan's start, so the delivery is taken to be there, on top of on_hand"
    remedy = "Remove the row if on_hand includes it, or give the new date if it is late."
    log.warning("receipts", receipts.index[time < -DAY], "available_at", problem, remedy)
    problem = f"this is past the horizon limit of {limits.HORIZON_YEARS} years, so the delivery is not counted on"
    log.warning("receipts", receipts.index[time > HORIZON_LIMIT], "available_at", problem, "Give the expected date.")
    ids = receipts["receipt_id"].mask(receipts["receipt_id"] == "", receipts.index.to_series().astype(str))
    due = receipts.assign(time=np.maximum(time, 0), source="receipt", source_id=ids)[time <= HORIZON_LIMIT]
    stock = materials.assign(quantity=materials["on_hand"], time=0, source="on_hand", source_id="")
    columns = ["product_id", "quantity", "time", "source", "source_id"]
    due = due.sort_values(["product_id", "time", "quantity", "source_id"])
    return pd.concat([stock.loc[stock["quantity"] > 0, columns], due[columns]])


def _decimals(quantities: Sequence[Decimal]) -> int:
    """The fewest that hold a material's quantities exactly, as far as 64 bits allow."""
    distinct = map(EXACT.normalize, set(quantities))
    needed = max(-int(quantity.as_tuple().exponent) for quantity in distinct)
    total = reduce(EXACT.add, map(EXACT.abs, quantities))
    return min(max(needed, 0), _MOST_DECIMALS, _MOST_DIGITS - total.adjusted() - 1)
