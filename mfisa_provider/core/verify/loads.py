"""What may share a load of a batch machine."""

import numpy as np

from mfisa_provider.core.verify.plan import Faults, Plan


def faults(plan: Plan) -> Faults:
    types = plan.operations["setup_type"]
    end = plan.schedule.end
    leader = plan.leader
    filled = np.zeros(plan.count, np.int64)
    np.add.at(filled, leader, plan.operations["size"])
    shared = np.bincount(leader, minlength=plan.count) > 1
    yield "operation {} is in a load of another setup type", types != types[leader]
    yield "operation {} does not end with its load", end != end[leader]
    yield "the load of operation {} overfills its machine", shared & (filled > plan.machines["batch_capacity"])
