"""A machine does one thing at a time, and is set up for it."""

from itertools import product

import numpy as np

from mfisa_provider.core.model.problem import ANY_TYPE, NONE, RUN, Problem
from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.verify.plan import Faults, Plan, marked


def faults(plan: Plan) -> Faults:
    schedule = plan.schedule
    machines = plan.machines
    leads = plan.leads
    previous = plan.previous(leads, plan.modes["machine"])
    free = np.where(previous != NONE, schedule.end[previous], machines["free_at"])
    taken = leads & ~machines["unlimited"] & (schedule.setup_start < free)
    yield "operation {} takes its machine before it is free", taken

    types = plan.operations["setup_type"]
    old_types = np.where(previous != NONE, types[previous], machines["setup_type"])
    needed = np.zeros(plan.count, np.int64)
    needed[leads] = _changeovers(plan.problem, plan.modes["machine"][leads], old_types[leads], types[leads])
    yield "operation {} has the wrong setup", plan.timed & (schedule.setup != needed)

    worked = plan.setup_time.between(schedule.setup_start, schedule.setup_end)
    staffed = marked(schedule.assignments["operation"][plan.assigned_needs["during"] != RUN], plan.count)
    ahead = plan.timed & (schedule.setup_end != schedule.start)
    yield "operation {} is not given its setup's time", plan.timed & (worked != schedule.setup)
    yield "operation {} is set up ahead, though its setup needs nobody", ahead & ~staffed


def _changeovers(problem: Problem, machines: Indices, old: Indices, new: Indices) -> Seconds:
    """Apply the rules from the weakest to the strongest, each overwriting the last."""
    rules = problem.setups
    needed = np.zeros(len(machines), np.int64)
    base = 2 + max(int(types.max(initial=0)) for types in (old, new, rules["from_type"], rules["to_type"]))
    for_machine = rules["machine"] != NONE
    for_center = ~for_machine & (rules["work_center"] != NONE)
    scopes = (
        (rules[~for_machine & ~for_center], "machine", np.full(len(machines), NONE)),
        (rules[for_center], "work_center", problem.machines["work_center"][machines]),
        (rules[for_machine], "machine", machines),
    )

    def key(place: Indices, from_type: Indices | int, to_type: Indices | int) -> Seconds:
        return (place.astype(np.int64) * base + from_type + 1) * base + to_type + 1

    for (scoped, column, places), any_new, any_old in product(scopes, (True, False), (True, False)):
        if len(scoped):
            known, rows = np.unique(key(scoped[column], scoped["from_type"], scoped["to_type"]), return_index=True)
            asked = key(places, ANY_TYPE if any_old else old, ANY_TYPE if any_new else new)
            nearest = np.searchsorted(known, asked).clip(max=len(known) - 1)
            matches = (known[nearest] == asked) & ((old != new) | (not any_old and not any_new))
            needed[matches] = scoped["seconds"][rows[nearest[matches]]]
    return np.where((old == NONE) | problem.machines["unlimited"][machines], 0, needed)
