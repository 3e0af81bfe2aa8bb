"""Every need is filled, by resources that have the skill."""

import numpy as np

from mfisa_provider.core.model.problem import NONE, SETUP_ONLY, UNIT
from mfisa_provider.core.verify.plan import Faults, Plan, group_ids, marked


def assignment_faults(plan: Plan) -> Faults:
    """Faults of the rows themselves, which no other check could read."""
    problem = plan.problem
    given = plan.schedule.assignments
    for name, count in (("operation", plan.count), ("need", len(problem.needs)), ("resource", len(problem.resources))):
        yield f"assignment {{}} names no {name}", (given[name] < 0) | (given[name] >= count)
    yield "assignment {} holds nothing", given["units"] <= 0
    yield "assignment {} is out of order", np.diff(given["operation"], prepend=0) < 0


def faults(plan: Plan) -> Faults:
    given = plan.schedule.assignments
    needs = plan.problem.needs
    setup = plan.schedule.setup
    holders = given["operation"]
    need_sets = np.where(plan.timed, plan.modes["need_set"], NONE)

    of_its_mode = plan.assigned_needs["need_set"] == need_sets[holders]
    void = (plan.assigned_needs["during"] == SETUP_ONLY) & (setup[plan.leader[holders]] == 0)
    yield "operation {} holds a resource that it does not need", marked(holders[~of_its_mode | void], plan.count)
    yield (
        "operation {} holds a resource that lacks the skill",
        marked(holders[plan.assigned_skills == NONE], plan.count),
    )

    # One demand for each need of each operation.
    first, last = (np.searchsorted(needs["need_set"], need_sets, side) for side in ("left", "right"))
    owners = np.repeat(np.arange(plan.count), last - first)
    to_demand = np.cumsum(last - first) - last
    demands = needs[np.arange(len(owners)) - to_demand[owners]]
    given = given[of_its_mode]
    served = given["need"] + to_demand[given["operation"]]
    units = np.zeros(len(demands), np.int64)
    np.add.at(units, served, given["units"])
    wanted = (demands["during"] != SETUP_ONLY) | (setup[owners] > 0)
    yield (
        "operation {} is not given the units that it needs",
        marked(owners[wanted & (units != demands["units"])], plan.count),
    )

    split = np.bincount(served, minlength=len(demands))[served] > 1
    repeated = ~marked(group_ids(served, given["resource"])[1], len(given))
    yield (
        "operation {} splits a need into parts of units",
        marked(given["operation"][split & (given["units"] % UNIT > 0)], plan.count),
    )
    yield "operation {} lists a resource twice for one need", marked(given["operation"][repeated], plan.count)
