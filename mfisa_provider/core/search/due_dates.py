"""A due date for each operation: when it must end for its order to be on time, with some queueing at each step."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.clock import earliest_span, latest_span
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.timing import solution_of

STOCK_LEVELS = 3  # of orders for stock that feed each other, which a due date is handed down; each takes a pass
ROUNDING = 1e-9  # of a material's whole supply


class QueueTimes(NamedTuple):
    """The seconds that work is expected to wait."""

    before_operation: int = 0
    before_load: int = 0  # more, before a batch machine, where lots gather


class DueDates(NamedTuple):
    """By operation."""

    latest_starts: Seconds
    latest_ends: Seconds
    weights: Floats  # of the heaviest order that waits for it
    material_ready: Seconds  # when the supply arrives that is its share, if each goes to the most urgent draw


def due_dates(
    shop: Shop, plan: Schedule, deadlines: Seconds, weights: Floats, queue_times: QueueTimes, load_starts: Seconds
) -> DueDates:
    """Work backward from each order's deadline, with the paths, machines and order of work of a plan.
    Other paths get dates too, or a search would take them to escape its own.

    A lot's latest start is that of its planned load, unless `load_starts` says NEVER.
    An order for stock is due when the draws that it covers are.
    """
    orders = shop.operations["order"]
    sequence = np.append(np.flatnonzero(plan.modes == NONE), solution_of(plan).sequence).astype(np.int32)
    order_ends = np.append(deadlines, HORIZON_LIMIT)[orders]
    order_weights = np.append(weights, 0)[orders]
    asked_ends, asked_weights = order_ends, order_weights
    material_ready = np.zeros(len(orders), np.int64)
    packed_shop = packed(shop)
    for _ in range(STOCK_LEVELS if len(shop.stock.suppliers) else 1):
        dates = DueDates(
            latest_starts=asked_ends.copy(),
            latest_ends=asked_ends.copy(),
            weights=asked_weights.copy(),
            material_ready=material_ready,
        )
        group_due = np.full(shop.sequence_groups, HORIZON_LIMIT)
        _backward(packed_shop, sequence, plan.modes, packed(dates), group_due, queue_times, load_starts)
        if len(shop.stock.draws):
            asked_ends, asked_weights = order_ends.copy(), order_weights.copy()
            _peg(shop, plan, dates, asked_ends, asked_weights)
    return dates


def _peg(shop: Shop, plan: Schedule, dates: DueDates, asked_ends: Seconds, asked_weights: Floats) -> None:
    """Match supplies, in order of arrival, with draws, in order of urgency."""
    rows, receipts = shop.stock.draws, shop.stock.supplies
    draws, made = rows[rows["quantity"] > 0], rows[rows["quantity"] < 0]
    draws = draws[np.lexsort((dates.latest_starts[draws["operation"]], draws["material"]))]

    material = np.concatenate((receipts["material"], made["material"]))
    time = np.concatenate((receipts["time"], plan.start[made["operation"]]))
    by_arrival = np.lexsort((time, material))
    material, time = material[by_arrival], time[by_arrival]
    maker = np.concatenate((np.full(len(receipts), NONE), made["operation"]))[by_arrival]
    quantity = np.concatenate((receipts["quantity"], -made["quantity"]))[by_arrival]

    # Each material is one unit of a common axis, on which supplies and draws lie by their shares of its whole supply.
    total = np.maximum(np.bincount(material, quantity, len(shop.stock.first_supplier)), 1)

    def ends_on_axis(materials: Indices, quantities: Seconds) -> Floats:
        sums = np.cumsum(quantities / total[materials])
        return 2.0 * materials + sums - np.append(0, sums)[np.searchsorted(materials, materials)]

    supplied = ends_on_axis(material, quantity)
    drawn = ends_on_axis(draws["material"], draws["quantity"])
    last_needed = np.searchsorted(supplied, drawn - ROUNDING).clip(max=len(time) - 1)
    dates.material_ready[:] = 0
    np.maximum.at(dates.material_ready, draws["operation"], time[last_needed])

    first_served = np.searchsorted(drawn, supplied - quantity / total[material] + ROUNDING).clip(max=len(draws) - 1)
    feeds = (maker != NONE) & (draws["material"][first_served] == material)
    user = draws["operation"][first_served[feeds]]
    np.minimum.at(asked_ends, maker[feeds], dates.latest_starts[user])
    np.maximum.at(asked_weights, maker[feeds], dates.weights[user])


@kernel
def _backward(
    shop: Shop,
    sequence: Indices,
    modes: Indices,
    dates: DueDates,
    group_due: Seconds,
    queue_times: QueueTimes,
    load_starts: Seconds,
) -> None:
    for position in range(len(sequence) - 1, -1, -1):
        operation = sequence[position]
        node = shop.operations[operation]
        runs = modes[operation] != NONE
        mode = shop.modes[modes[operation] if runs else node.first_mode]
        group = node.sequence_group if runs else NONE

        needed = HORIZON_LIMIT if group == NONE else group_due[group]
        for arc in range(node.first_successor, node.last_successor):
            successor = shop.neighbours[arc]
            successor_runs = modes[successor] != NONE
            if successor_runs or not runs:
                arrival = dates.latest_starts[successor]
                if successor_runs and is_batch_machine(shop, shop.modes[modes[successor]].machine):
                    arrival -= queue_times.before_load
                needed = min(needed, arrival - node.wait)
                dates.weights[operation] = max(dates.weights[operation], dates.weights[successor])

        if mode.machine == NONE:
            start = end = min(needed, dates.latest_ends[operation])
        else:
            calendar = shop.machines[mode.machine].calendar
            _, end = latest_span(shop, calendar, needed, queue_times.before_operation, 1, True)
            end = min(end, dates.latest_ends[operation])
            start, end = latest_span(shop, calendar, end, 0, mode.seconds, node.pausable)
        if load_starts[operation] != NEVER:
            start = load_starts[operation]
        dates.latest_starts[operation], dates.latest_ends[operation] = start, end
        if group != NONE:
            group_due[group] = start


def arrivals(shop: Shop, plan: Schedule, releases: Seconds, queue_times: QueueTimes, load_ends: Seconds) -> Seconds:
    """When each operation is ready, with the same queues as in `due_dates` and the lots in their planned loads."""
    ready = np.maximum(releases, shop.operations["release"])
    _forward(packed(shop), solution_of(plan).sequence, plan.modes, ready, queue_times, load_ends)
    return ready


@kernel
def _forward(
    shop: Shop, sequence: Indices, modes: Indices, ready: Seconds, queue_times: QueueTimes, load_ends: Seconds
) -> None:
    for operation in sequence:
        node, mode = shop.operations[operation], shop.modes[modes[operation]]
        end = ready[operation]
        if mode.machine != NONE:
            calendar = shop.machines[mode.machine].calendar
            _, end = earliest_span(shop, calendar, end, queue_times.before_operation, mode.seconds, node.pausable)
            if is_batch_machine(shop, mode.machine) and node.first_predecessor < node.last_predecessor:
                ready[operation] += queue_times.before_load
        if load_ends[operation] != NEVER:
            end = load_ends[operation]
        for arc in range(node.first_successor, node.last_successor):
            ready[shop.neighbours[arc]] = max(ready[shop.neighbours[arc]], end + node.wait)
