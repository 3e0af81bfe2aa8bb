"""Bounds on the makespan from the work that machines, resources and sequence groups must do, and from supplies."""

import numpy as np

from mfisa_provider.core.bounds.grouping import combined, running_totals, unavoidable
from mfisa_provider.core.bounds.pools import (
    Pools,
    machine_pools,
    machine_work,
    machines_as_members,
    skill_pools,
    worked_off,
)
from mfisa_provider.core.bounds.relaxation import Relaxation
from mfisa_provider.core.bounds.weights import scarcity
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Seconds


def work_bound(relaxed: Relaxation) -> float:
    bounds = [_sequence_group_bound(relaxed), _weighted_bound(relaxed), _supply_bound(relaxed)]
    of_machines = list(machine_pools(relaxed))
    bounds += [_staggered_bound(relaxed, _on_no_path(relaxed, pools)) for pools in of_machines]
    for pools in (*of_machines, *skill_pools(relaxed)):
        certain = _on_no_path(relaxed, pools)
        heads, tails = relaxed.heads[certain.operations], relaxed.tails[certain.operations]
        bounds += [
            _calendar_bound(relaxed, pools),
            _late_work(certain, heads, tails),
            _late_work(certain, tails, heads),
        ]
    return max(bounds)


def _on_no_path(relaxed: Relaxation, pools: Pools) -> Pools:
    certain = relaxed.problem.operations["path"][pools.operations] == NONE
    return pools._replace(operations=pools.operations[certain], pool=pools.pool[certain], work=pools.work[certain])


def _sequence_group_bound(relaxed: Relaxation) -> float:
    members = np.flatnonzero(relaxed.shop.operations["sequence_group"] != NONE)
    groups = relaxed.shop.operations["sequence_group"][members]
    _, work = relaxed.total(members, groups, relaxed.shortest[members])
    heads, tails = (combined(groups, times[members], np.minimum)[1] for times in (relaxed.heads, relaxed.tails))
    return float((heads + work + tails).max(where=work > 0, initial=0))


def _calendar_bound(relaxed: Relaxation, pools: Pools) -> float:
    """All of a pool's work, in its open time."""
    used, work = relaxed.total(pools.operations, pools.pool, pools.work)
    heads, tails = (
        combined(pools.pool, times[pools.operations], np.minimum)[1] for times in (relaxed.heads, relaxed.tails)
    )
    return float((worked_off(relaxed.shop, pools.members, used, work, heads) + tails).max(where=work > 0, initial=0))


def _late_work(pools: Pools, heads: Seconds, tails: Seconds) -> float:
    """For each head, the work of a pool that cannot start sooner."""
    rows = np.lexsort((-heads, pools.pool))
    keys = pools.pool[rows]
    capacities = np.bincount(pools.members["pool"], pools.members["capacity"])
    seconds = running_totals(keys, pools.work[rows]) / capacities[keys]
    drop = keys * (tails.max(initial=0) + 1)  # restarts the running minimum at each pool
    least_tails = np.minimum.accumulate(tails[rows] - drop) + drop
    return float((heads[rows] + seconds + least_tails).max(initial=0))


def _staggered_bound(relaxed: Relaxation, pools: Pools) -> float:
    """Each machine of a pool waits out another head, and leaves another tail (Carlier's bound)."""
    keys = pools.pool
    ordered = np.sort(keys)
    sizes = np.bincount(pools.members["pool"])
    foremost = np.arange(len(keys)) - np.searchsorted(ordered, ordered) < sizes[ordered]
    heads, tails = (
        times[np.lexsort((times, keys))] for times in (relaxed.heads[pools.operations], relaxed.tails[pools.operations])
    )
    totals = np.bincount(ordered, np.where(foremost, heads + tails, 0)) + np.bincount(keys, pools.work)
    return float((totals / np.maximum(sizes[: len(totals)], 1)).max(initial=0))


def _weighted_bound(relaxed: Relaxation) -> float:
    """With any weights on the machines, their weighted open time must cover the least weighted work."""
    problem = relaxed.problem
    work = machine_work(relaxed)
    weights = scarcity(problem, work)
    cheapest = relaxed.least(np.append(weights, 0)[problem.modes["machine"]] * work)
    costly = np.flatnonzero(cheapest)
    paths = problem.operations["path"][costly]
    pool, total = unavoidable(relaxed.routes, paths, np.zeros_like(costly), cheapest[costly], np.add)
    if not total.any():
        return 0
    members = machines_as_members(relaxed.shop, 0, weights)
    end = worked_off(relaxed.shop, members, pool, total, relaxed.heads[costly].min())[0]
    return float(end + relaxed.tails[costly].min())


def _supply_bound(relaxed: Relaxation) -> float:
    """The last of some draws waits for all that they take. They are added by the time that must follow them."""
    after = (relaxed.shortest + relaxed.tails)[relaxed.draws["operation"]]
    rows = np.lexsort((-after, relaxed.draws["material"]))
    materials = relaxed.draws["material"][rows]
    supplied = relaxed.supplied_by(materials, running_totals(materials, relaxed.draws["quantity"][rows]))
    return float((supplied + after[rows]).max(initial=0))
