"""What progress does to the draws of material, and to the orders that fill the stock."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import MODE, NEVER, NONE, SUPPLY
from mfisa_provider.intake.matching import among
from mfisa_provider.modelling.materials import with_supplies
from mfisa_provider.modelling.model import Model
from mfisa_provider.modelling.narrow import with_draws
from mfisa_provider.modelling.numbers import EXACT
from mfisa_provider.modelling.products.explode import Draw, Explosion


def less_received(draws: Sequence[Draw], parts: Explosion, orders: pd.DataFrame) -> list[Draw]:
    """What a stock order has delivered is in `on_hand`, so only the rest is still to come."""
    received = orders["quantity_received"].tolist()

    def rest(output: Draw) -> Draw:
        units = received[parts.order[parts.part[output.node]]]
        return output._replace(quantity=min(EXACT.add(output.quantity, units), Decimal(0)))

    return [rest(draw) if draw.quantity < 0 else draw for draw in draws]


def without_past_draws(model: Model, begun: np.ndarray, gone: np.ndarray) -> tuple[Model, np.ndarray]:
    """Drop the draws of work that has `begun` or was cancelled; return `gone` less the junctions that this takes.

    A part's cancelled first operation stays as a junction, to draw for the others.
    """
    problem = model.problem
    if not len(problem.draws):
        return model, gone
    real, parts = problem.operations["order"] != NONE, problem.operations["part"]
    node, part = problem.draws["operation"], model.draws["part"].to_numpy()
    tails, heads = problem.arcs[~real[problem.arcs[:, 0]]].T
    taken = begun[node] | np.isin(node, tails[begun[heads]]) | np.isin(part, parts[begun])
    wanted = np.where(real[node], ~gone[node], np.isin(node, tails[~gone[heads]]))
    wanted = np.where(part == NONE, wanted, np.isin(part, parts[real & ~gone]))
    keep = (wanted & ~taken) | (problem.draws["quantity"] < 0)
    model, stand_ins = with_draws(model, keep), np.unique(node[keep & real[node] & gone[node]])
    gone = gone.copy()
    gone[stand_ins] = False
    return _as_junctions(model, stand_ins), gone


def _as_junctions(model: Model, nodes: np.ndarray) -> Model:
    if not len(nodes):
        return model
    operations, modes, labels = model.problem.operations.copy(), model.problem.modes, model.operations.copy()
    for name, value in (
        ("order", NONE),
        ("part", NONE),
        ("sequence_group", NONE),
        ("wait", 0),
        ("transfer", 0),
        ("max_wait", NEVER),
    ):
        operations[name][nodes] = value
    modes = np.concatenate(
        (modes[~np.isin(modes["operation"], nodes)], MODE.new(len(nodes), operation=nodes)), dtype=MODE.dtype
    )
    labels.loc[nodes, "operation_id"] = ""
    modes = modes[np.argsort(modes["operation"], kind="stable")]
    return replace(model, problem=replace(model.problem, operations=operations, modes=modes), operations=labels)


def with_finishing_stock_orders(model: Model, gone: np.ndarray) -> Model:
    """A stock order with only running work left comes in at a known time. A finished one is in `on_hand`."""
    draws = model.problem.draws
    closed = draws[gone[draws["operation"]] & (draws["quantity"] < 0)]
    orders = model.operations["order_id"].iloc[closed["operation"]]
    under_way = among(orders, model.running["order_id"]).to_numpy()
    closed, times = closed[under_way], model.problem.operations["release"]
    supplies = SUPPLY.new(
        len(closed), material=closed["material"], quantity=-closed["quantity"], time=times[closed["operation"]]
    )
    return with_supplies(model, supplies, "order", orders[under_way].tolist())
