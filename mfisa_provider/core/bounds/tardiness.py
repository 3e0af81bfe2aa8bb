"""A bound on the lateness that a pool with too much work or a scarce material adds to each order's own."""

from collections.abc import Callable

import numpy as np

from mfisa_provider.core.bounds.grouping import Keys, combined, running_totals
from mfisa_provider.core.bounds.pools import Pools, machine_pools, skill_pools, worked_off
from mfisa_provider.core.bounds.relaxation import Relaxation
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Seconds

# For each of some pools or materials, the first time from a given one on by which it can have served an amount.
Server = Callable[[Seconds, Seconds, Seconds], Seconds]


def queueing_lateness(relaxed: Relaxation) -> float:
    poolings = (*machine_pools(relaxed), *skill_pools(relaxed))
    return max(_material_lateness(relaxed), *(_pool_lateness(relaxed, pools) for pools in poolings))


def _pool_lateness(relaxed: Relaxation, pools: Pools) -> float:
    orders = relaxed.problem.operations["order"][pools.operations]
    counts = _can_be_late(relaxed, orders)
    operations, keys = pools.operations[counts], pools.pool[counts]
    used, since = combined(keys, relaxed.heads[operations], np.minimum)

    def served(pool: Seconds, work: Seconds, until: Seconds) -> Seconds:
        return worked_off(relaxed.shop, pools.members, pool, work, since[np.searchsorted(used, pool)], until)

    return _queue_lateness(relaxed, operations, orders[counts], keys, pools.work[counts], served)


def _material_lateness(relaxed: Relaxation) -> float:
    # A junction draws for an order that surely has work after it.
    operations = relaxed.problem.operations
    earlier, later = relaxed.problem.arcs.T
    owners = operations["order"].copy()
    leads_in = (owners[earlier] == NONE) & (operations["path"][later] == NONE)
    np.maximum.at(owners, earlier[leads_in], owners[later[leads_in]])
    draws = relaxed.draws[_can_be_late(relaxed, owners[relaxed.draws["operation"]])]

    def served(materials: Seconds, quantities: Seconds, until: Seconds) -> Seconds:
        return np.maximum(relaxed.supplied_by(materials, quantities), until)

    takers = draws["operation"]
    return _queue_lateness(relaxed, takers, owners[takers], draws["material"], draws["quantity"], served)


def _can_be_late(relaxed: Relaxation, orders: Keys) -> Keys:
    due, weight = relaxed.problem.orders["due"], relaxed.problem.orders["weight"]
    return np.flatnonzero(np.append((due != NEVER) & (weight > 0), False)[orders])


def _queue_lateness(
    relaxed: Relaxation, operations: Keys, orders: Keys, servers: Keys, amounts: Seconds, served: Server
) -> float:
    """The n-th order that is served ends no sooner than the n smallest amounts can be.

    Lateness is least if that order also has the n-th due date, and it counts with the least weight among them.
    """
    due, weight = relaxed.problem.orders["due"], relaxed.problem.orders["weight"]
    pairs, amounts = relaxed.total(operations, servers.astype(np.int64) * len(due) + orders, amounts)
    queues, orders = np.divmod(pairs[amounts > 0], len(due))

    def sorted_in_each_queue(values: Seconds) -> Seconds:
        return values[np.lexsort((values, queues))]

    totals = running_totals(queues, sorted_in_each_queue(amounts[amounts > 0]))
    dues = sorted_in_each_queue(due[orders])
    ends_alone = sorted_in_each_queue(relaxed.order_ends[orders])
    lateness = served(queues, totals, np.maximum(dues, ends_alone)) - dues
    lateness_alone = np.maximum(relaxed.order_ends - due, 0)[orders]
    _, added = combined(queues, lateness - lateness_alone, np.add)
    _, least_weights = combined(queues, weight[orders], np.minimum)
    return float((added * least_weights).max(initial=0))
