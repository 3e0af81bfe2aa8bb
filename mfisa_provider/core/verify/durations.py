"""How long an operation is worked, and only in open time."""

import numpy as np

from mfisa_provider.core.verify.plan import Faults, Plan, whole_seconds


def faults(plan: Plan) -> Faults:
    modes = plan.modes
    factor = plan.time_factor
    timed = plan.timed
    start, end = plan.schedule.start, plan.schedule.end
    scaled = whole_seconds((modes["fixed_seconds"] + modes["unit_seconds"] * plan.operations["quantity"]) * factor)
    longest = np.zeros(plan.count, np.int64)
    np.maximum.at(longest, plan.leader, np.where(factor == 1, modes["seconds"], scaled))
    duration = longest[plan.leader]
    worked = plan.run_time.between(start, end)
    open_at_both_ends = plan.run_time.between(start, start + 1) & plan.run_time.between(end - 1, end)
    yield "operation {} is not given its duration", timed & (worked != duration)
    yield "operation {} states the wrong run time", timed & (plan.schedule.run != duration)
    yield "operation {} starts or ends in closed time", timed & (open_at_both_ends == 0)
    yield "operation {} pauses, and may not", timed & ~plan.operations["pausable"] & (end - start > worked)
