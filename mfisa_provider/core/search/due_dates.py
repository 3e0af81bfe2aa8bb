"""A due date for each operation: when it must end for its order to be on time, with some queueing at each step."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.clock import earliest_span, latest_span
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.timing import solution_of

STOCK_LEVELS = 3  # of orders for stock that feed each other, which a due date is handed down


class DueDates(NamedTuple):
    """By operation."""

    latest_starts: Seconds
    latest_ends: Seconds
    weights: Floats  # of the heaviest order that waits for it
    material_ready: Seconds  # when the supply arrives that is its share, if each goes to the most urgent draw


def due_dates(
    shop: Shop, plan: Schedule, deadlines: Seconds, weights: Floats, queues: tuple[int, int], load_starts: Seconds
) -> DueDates:
    """Work backward from each order's deadline, with the paths, machines and order of work of a plan.
    Other paths get dates too, or a search would take them to escape its own.

    `queues` are the seconds allowed before each operation, and further before a batch machine, where lots gather.
    A lot's latest start is that of its planned load, unless `load_starts` says NEVER.
    An order for stock is due when the draws that it covers are.
    """
    nodes, order = (
        shop.operations,
        np.append(np.flatnonzero(plan.modes == NONE), solution_of(plan).sequence).astype(np.int32),
    )
    own_ends, own_weights = (
        np.append(values, end)[nodes["order"]] for values, end in ((deadlines, HORIZON_LIMIT), (weights, 0))
    )
    kernel_shop, supplied = packed(shop), np.zeros(len(nodes), np.int64)
    asked_ends, asked_weights = own_ends.copy(), own_weights.copy()
    for _ in range(STOCK_LEVELS if len(shop.stock.suppliers) else 1):
        dates = DueDates(asked_ends.copy(), asked_ends.copy(), asked_weights.copy(), supplied)
        group_due = np.full(shop.sequence_groups, HORIZON_LIMIT)
        _backward(kernel_shop, order, plan.modes, packed(dates), group_due, queues, load_starts)
        if len(shop.stock.draws):
            asked_ends, asked_weights = own_ends.copy(), own_weights.copy()
            _peg(shop, plan, dates, asked_ends, asked_weights)
    return dates


def _peg(shop: Shop, plan: Schedule, dates: DueDates, asked_ends: Seconds, asked_weights: Floats) -> None:
    """Match supplies, in order of arrival, with draws, in order of urgency."""
    rows, fixed = shop.stock.draws, shop.stock.supplies
    draws, made = rows[rows["quantity"] > 0], rows[rows["quantity"] < 0]
    draws = draws[np.lexsort((dates.latest_starts[draws["operation"]], draws["material"]))]
    material = np.concatenate((fixed["material"], made["material"]))
    time = np.concatenate((fixed["time"], plan.start[made["operation"]]))
    order = np.lexsort((time, material))
    maker = np.concatenate((np.full(len(fixed), NONE), made["operation"]))[order]
    quantity, material, time = (
        np.concatenate((fixed["quantity"], -made["quantity"]))[order],
        material[order],
        time[order],
    )
    # Each material is one unit of a common axis, on which supplies and draws lie by their shares of its whole supply.
    total = np.maximum(np.bincount(material, quantity, len(shop.stock.first_supplier)), 1)

    def axis(materials: Indices, quantities: Seconds) -> Floats:
        sums = np.cumsum(quantities / total[materials])
        return 2.0 * materials + sums - np.append(0, sums)[np.searchsorted(materials, materials)]

    supplied, drawn = axis(material, quantity), axis(draws["material"], draws["quantity"])
    dates.material_ready[:] = 0
    last_needed = np.searchsorted(supplied, drawn - 1e-9).clip(max=len(time) - 1)
    np.maximum.at(dates.material_ready, draws["operation"], time[last_needed])
    first_served = np.searchsorted(drawn, supplied - quantity / total[material] + 1e-9).clip(max=len(draws) - 1)
    feeds = (maker != NONE) & (draws["material"][first_served] == material)
    user = draws["operation"][first_served[feeds]]
    np.minimum.at(asked_ends, maker[feeds], dates.latest_starts[user])
    np.maximum.at(asked_weights, maker[feeds], dates.weights[user])


@kernel
def _backward(
    shop: Shop,
    order: Indices,
    modes: Indices,
    dates: DueDates,
    group_due: Seconds,
    queues: tuple[int, int],
    load_starts: Seconds,
) -> None:
    for position in range(len(order) - 1, -1, -1):
        operation = order[position]
        node, runs = shop.operations[operation], modes[operation] != NONE
        mode, group = shop.modes[modes[operation] if runs else node.first_mode], node.sequence_group if runs else NONE
        needed = HORIZON_LIMIT if group == NONE else group_due[group]
        for arc in range(node.first_successor, node.last_successor):
            successor = shop.neighbours[arc]
            if modes[successor] != NONE or not runs:
                machine = NONE if modes[successor] == NONE else shop.modes[modes[successor]].machine
                gathering = queues[1] if machine != NONE and shop.machines[machine].batch_capacity else 0
                needed = min(needed, dates.latest_starts[successor] - node.wait - gathering)
                dates.weights[operation] = max(dates.weights[operation], dates.weights[successor])
        if mode.machine == NONE:
            start = end = min(needed, dates.latest_ends[operation])
        else:
            calendar = shop.machines[mode.machine].calendar
            end = min(latest_span(shop, calendar, needed, queues[0], 1, True)[1], dates.latest_ends[operation])
            start, end = latest_span(shop, calendar, end, 0, mode.seconds, node.pausable)
        start = start if load_starts[operation] == NEVER else load_starts[operation]
        dates.latest_starts[operation], dates.latest_ends[operation] = start, end
        if group != NONE:
            group_due[group] = start


def arrivals(shop: Shop, plan: Schedule, releases: Seconds, queues: tuple[int, int], load_ends: Seconds) -> Seconds:
    """When each operation is ready, with the same queues as in `due_dates` and the lots in their planned loads."""
    ready = np.maximum(releases, shop.operations["release"])
    _forward(packed(shop), solution_of(plan).sequence, plan.modes, ready, queues, load_ends)
    return ready


@kernel
def _forward(
    shop: Shop, order: Indices, modes: Indices, ready: Seconds, queues: tuple[int, int], load_ends: Seconds
) -> None:
    for operation in order:
        node, mode, end = shop.operations[operation], shop.modes[modes[operation]], ready[operation]
        if mode.machine != NONE:
            station = shop.machines[mode.machine]
            _, end = earliest_span(shop, station.calendar, end, queues[0], mode.seconds, node.pausable)
            if station.batch_capacity and node.first_predecessor < node.last_predecessor:
                ready[operation] += queues[1]
        end = end if load_ends[operation] == NEVER else load_ends[operation]
        for arc in range(node.first_successor, node.last_successor):
            ready[shop.neighbours[arc]] = max(ready[shop.neighbours[arc]], end + node.wait)
