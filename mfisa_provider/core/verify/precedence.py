"""The order of work: arcs and waits, overlapping lots, and sequence groups."""

import numpy as np

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.verify.plan import Faults, Plan, Positions, marked, whole_seconds


def faults(plan: Plan) -> Faults:
    operations = plan.operations
    start, end = plan.schedule.start, plan.schedule.end
    earlier, later = plan.problem.arcs[plan.planned[plan.problem.arcs].all(axis=1)].T
    flows = plan.timed & ~plan.batched
    parts = operations["part"]
    overlap = (operations["transfer"][earlier] > 0) & (parts[earlier] == parts[later]) & flows[earlier] & flows[later]
    early = start[later] < end[earlier] + operations["wait"][earlier]
    yield "operation {} starts before its inputs are ready", marked(later[early & ~overlap], plan.count)
    yield from _transfers(plan, earlier[overlap], later[overlap])

    groups = operations["sequence_group"]
    previous = plan.previous(plan.timed & (groups != NONE), groups)
    yield "operation {} overlaps another of its sequence group", (previous != NONE) & (start < end[previous])


def _transfers(plan: Plan, givers: Positions, takers: Positions) -> Faults:
    start, end = plan.schedule.start, plan.schedule.end
    factor = plan.time_factor
    fixed, unit = plan.modes["fixed_seconds"], plan.modes["unit_seconds"]
    transfer = plan.operations["transfer"][givers]
    wait = plan.operations["wait"][givers]

    first = whole_seconds((fixed[givers] + unit[givers] * transfer) * factor[givers])
    early = plan.run_time.between(start[givers], start[takers] - wait, givers) < first
    yield "operation {} starts before the first units reach it", marked(takers[early], plan.count)

    last = whole_seconds(unit[takers] * np.minimum(transfer, plan.operations["quantity"][takers]) * factor[takers])
    arrival = end[givers] + wait
    early = (end[takers] < arrival) | (plan.run_time.between(arrival, end[takers], takers) < last)
    yield "operation {} ends before it can have worked the last units", marked(takers[early], plan.count)
