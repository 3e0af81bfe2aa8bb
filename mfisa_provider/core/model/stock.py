"""The materials of a problem that can run short, indexed for kernels."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.problem import DRAW, Problem
from mfisa_provider.core.model.records import Indices, Records, Seconds, grouped


class Stock(NamedTuple):
    draws: Records  # DRAW, by operation, with one row for each material
    supplies: Records  # SUPPLY
    first_draw: Seconds  # by operation, and one more: its rows of `draws`
    suppliers: Indices  # by material, the operations that add to its stock
    first_supplier: Seconds  # by material, and one more: its rows of `suppliers`


def index_stock(problem: Problem) -> Stock:
    draws, supplies = problem.draws, problem.supplies
    materials = 1 + max(int(rows["material"].max(initial=0)) for rows in (draws, supplies))
    surplus = np.zeros(materials, np.int64)  # of the stock on hand over all draws
    np.add.at(surplus, supplies["material"], np.where(supplies["time"] <= 0, supplies["quantity"], 0))
    np.subtract.at(surplus, draws["material"], np.maximum(draws["quantity"], 0))
    draws, supplies = (rows[surplus[rows["material"]] < 0] for rows in (draws, supplies))

    keys, row = np.unique(draws["operation"].astype(np.int64) * materials + draws["material"], return_inverse=True)
    merged = DRAW.new(len(keys), operation=keys // materials, material=keys % materials)
    np.add.at(merged["quantity"], row, draws["quantity"])
    made = merged[merged["quantity"] < 0]
    by_material, first_supplier = grouped(made["material"], materials)
    _, first_draw = grouped(merged["operation"], len(problem.operations))
    return Stock(
        draws=merged,
        supplies=supplies,
        first_draw=first_draw,
        suppliers=made["operation"][by_material],
        first_supplier=first_supplier,
    )
