"""The least time that work can take, whoever does it and whatever shares its load."""

import numpy as np

from mfisa_provider.core.bounds.chains import LINK
from mfisa_provider.core.model.problem import NONE, SETUP_ONLY, Problem
from mfisa_provider.core.model.records import Floats, Records, Seconds

BELOW_ONE = 1 - 1e-13  # errs toward the lower second


def least_factors(problem: Problem) -> Floats:
    """For each mode, the lowest time factor that a crew could have."""
    skills = problem.skills
    needs = problem.needs[problem.needs["during"] != SETUP_ONLY]
    skill_count = 1 + max(skills["skill"].max(initial=0), needs["skill"].max(initial=0))
    stated = skills["time_factor"] > 0
    fastest = np.full(skill_count, np.inf)
    np.minimum.at(fastest, skills["skill"][stated], skills["time_factor"][stated])
    always_stated = np.ones(skill_count, bool)
    always_stated[skills["skill"][~stated]] = False
    # The largest stated factor counts. Where a crew can state none, it may be 1 or any that is stated.
    set_count = 2 + max(needs["need_set"].max(initial=0), problem.modes["need_set"].max(initial=0))
    possible, certain = np.ones(set_count), np.zeros(set_count)
    np.minimum.at(possible, needs["need_set"], fastest[needs["skill"]])
    np.maximum.at(certain, needs["need_set"], np.where(always_stated & (fastest < np.inf), fastest, 0)[needs["skill"]])
    factors: Floats = np.where(certain > 0, certain, possible)[problem.modes["need_set"]]
    return factors


def least_seconds(problem: Problem, factors: Floats) -> Seconds:
    modes = problem.modes
    unrounded = modes["fixed_seconds"] + modes["unit_seconds"] * problem.operations["quantity"][modes["operation"]]
    return np.where(factors == 1, modes["seconds"], _whole(unrounded * factors))


def load_shares(problem: Problem) -> Floats:
    """For each mode, the share of its machine that it takes: less than all only in a load."""
    capacity = np.append(problem.machines["batch_capacity"], 0)[problem.modes["machine"]]
    size = problem.operations["size"][problem.modes["operation"]]
    return np.where(size < capacity, size / np.maximum(capacity, 1), 1.0)


def least_links(problem: Problem, factors: Floats, shortest: Seconds) -> Records:
    """The arcs, with the least lags of those along which a lot may overlap."""
    operations, modes = problem.operations, problem.modes
    earlier, later = problem.arcs.T
    links = LINK.new(len(earlier), earlier=earlier, later=later, wait=operations["wait"][earlier])
    if not operations["transfer"].any():
        return links
    firsts = np.searchsorted(modes["operation"], np.arange(len(operations)))
    in_flow = (modes["machine"] != NONE) & (np.append(problem.machines["batch_capacity"], 0)[modes["machine"]] == 0)
    flows = np.logical_or.reduceat(in_flow, firsts)
    parts = operations["part"]
    transfer = operations["transfer"]
    links["overlaps"] = (transfer[earlier] > 0) & (parts[earlier] == parts[later]) & flows[earlier] & flows[later]
    first_units = (modes["fixed_seconds"] + modes["unit_seconds"] * transfer[modes["operation"]]) * factors
    links["start_lag"] = np.minimum(_whole(np.minimum.reduceat(first_units, firsts)), shortest)[earlier]
    unit_seconds = np.minimum.reduceat(modes["unit_seconds"] * factors, firsts)[later]
    last_units = unit_seconds * np.minimum(transfer[earlier], operations["quantity"][later])
    links["end_lag"] = np.minimum(_whole(last_units), shortest[later])
    return links


def _whole(seconds: Floats) -> Seconds:
    return np.ceil(seconds * BELOW_ONE).astype(np.int64)
