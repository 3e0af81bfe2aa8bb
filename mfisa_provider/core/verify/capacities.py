"""No resource is held beyond its capacity, unless by running work alone."""

import numpy as np

from mfisa_provider.core.model.problem import HOLD, NEVER, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.model.records import Records
from mfisa_provider.core.verify.plan import Faults, Plan, group_ids, marked


def faults(plan: Plan) -> Faults:
    running = plan.problem.holds
    capacity = plan.problem.resources["capacity"]
    holds = np.concatenate((running, _planned_holds(plan)))
    planned = (np.arange(len(holds)) >= len(running)).astype(np.int64)
    lasting = holds["start"] < holds["end"]
    holds, planned = holds[lasting], planned[lasting]

    # Each resource's changes add up to nothing, so one running sum serves them all.
    resources = np.tile(holds["resource"], 2)
    changes = np.concatenate((holds["units"], -holds["units"]))
    ranks = np.lexsort((changes, np.concatenate((holds["start"], holds["end"])), resources))
    held = np.cumsum(changes[ranks])
    planned_holds = np.cumsum(np.concatenate((planned, -planned))[ranks])
    overbooked = (changes[ranks] > 0) & (planned_holds > 0) & (held > capacity[resources[ranks]])
    yield "resource {} is held beyond its capacity", marked(resources[ranks][overbooked], len(capacity))


def _planned_holds(plan: Plan) -> Records:
    """One for each assignment, but only one for all that a load's members list for a need that they share."""
    schedule = plan.schedule
    needs = plan.assigned_needs
    given = schedule.assignments
    holders = given["operation"]
    shared = needs["per_load"]
    hold, firsts = group_ids(
        np.where(shared, NONE, np.arange(len(given))),
        plan.leader[holders],
        needs["skill"],
        needs["during"],
        given["resource"],
        given["units"],
    )
    holds = HOLD.new(len(firsts), start=NEVER, units=given["units"][firsts], resource=given["resource"][firsts])
    since = np.where(needs["during"] == RUN, schedule.start[holders], schedule.setup_start[holders])
    until = np.where(needs["during"] == SETUP_ONLY, schedule.setup_end[holders], schedule.end[holders])
    np.minimum.at(holds["start"], hold, since)
    np.maximum.at(holds["end"], hold, until)
    return holds
