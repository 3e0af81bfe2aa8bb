"""No stock falls below zero."""

import numpy as np

from mfisa_provider.core.verify.plan import Faults, Plan, marked


def faults(plan: Plan) -> Faults:
    supplies, draws = plan.problem.supplies, plan.problem.draws
    materials = np.concatenate((draws["material"], supplies["material"]))
    changes = np.concatenate((-draws["quantity"], supplies["quantity"]))
    instants = np.concatenate((plan.schedule.start[draws["operation"]], supplies["time"]))
    ranks = np.lexsort((-changes, instants, materials))  # what arrives at an instant can be drawn at it
    materials, changes = materials[ranks], changes[ranks]
    totals = np.cumsum(changes)
    stock = totals - (totals - changes)[np.searchsorted(materials, materials)]
    short = ranks[(stock < 0) & (changes < 0) & (ranks < len(draws))]
    yield "operation {} draws material that is not in stock", marked(draws["operation"][short], plan.count)
