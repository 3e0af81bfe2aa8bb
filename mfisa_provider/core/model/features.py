"""The rules and choices that a problem uses, beyond operations that follow each other on machines.

An algorithm that is a special case lists the features that it supports, and gets no problem with any other. So a new
feature is kept from all of them until someone says otherwise.
"""

from enum import Enum

import numpy as np

from mfisa_provider.core.model.loads import batch_capacities
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE, PREVIOUS, RUN, Problem


class Feature(Enum):
    """Each value is the feature's name in a message to the user."""

    ALTERNATIVE_MACHINES = "alternative machines"
    PATHS = "alternative paths"
    SEQUENCE_GROUPS = "sequence groups"
    RELEASES = "release dates"
    WAITS = "waits between operations"
    BUSY_MACHINES = "machines that running work holds"
    SETUPS = "setups"
    CALENDARS = "shifts or downtime"
    NEEDS = "needs for people or tools"
    RESOURCE_CALENDARS = "resources with shifts or absences"
    SETUP_NEEDS = "needs during a setup"
    SHARED_SKILLS = "skills that several resources have"
    TIME_FACTORS = "time factors"
    BUSY_RESOURCES = "resources that running work holds"
    MATERIALS = "materials"
    OVERLAP = "transfer quantities"
    LOADS = "batch machines"
    MAX_WAITS = "longest waits"
    FIXED_WORK = "frozen or pinned work"
    PREVIOUS_PLAN = "a previous plan"


Features = frozenset[Feature]

# Work waits only for its machine and its predecessors, as the MFISA paper assumes.
MACHINE_FEATURES: Features = frozenset(
    {
        Feature.ALTERNATIVE_MACHINES,
        Feature.PATHS,
        Feature.SEQUENCE_GROUPS,
        Feature.RELEASES,
        Feature.WAITS,
        Feature.BUSY_MACHINES,
        Feature.SETUPS,
        Feature.CALENDARS,
    }
)


def features_of(problem: Problem) -> Features:
    """A machine that no operation can use, or a skill that none needs, brings no feature."""
    operations, modes = problem.operations, problem.modes
    machines = problem.machines[np.unique(modes["machine"][modes["machine"] != NONE])]
    skills = problem.skills[np.isin(problem.skills["skill"], problem.needs["skill"])]
    uses = {
        Feature.ALTERNATIVE_MACHINES: len(modes) > len(operations),
        Feature.PATHS: len(problem.path_group) > 0,
        Feature.SEQUENCE_GROUPS: operations["sequence_group"] != NONE,
        Feature.RELEASES: operations["release"] > 0,
        Feature.WAITS: operations["wait"] > 0,
        Feature.BUSY_MACHINES: machines["free_at"] > 0,
        Feature.SETUPS: problem.setups["seconds"] > 0,
        Feature.CALENDARS: machines["calendar"] != NONE,
        Feature.NEEDS: len(problem.needs) > 0,
        Feature.RESOURCE_CALENDARS: problem.resources["calendar"][skills["resource"]] != NONE,
        Feature.SETUP_NEEDS: problem.needs["during"] != RUN,
        Feature.SHARED_SKILLS: np.bincount(skills["skill"]) > 1,
        Feature.TIME_FACTORS: ~np.isin(skills["time_factor"], (0, 1)),
        Feature.BUSY_RESOURCES: np.isin(problem.holds["resource"], skills["resource"]),
        Feature.MATERIALS: problem.draws["quantity"] > 0,
        Feature.OVERLAP: operations["transfer"] > 0,
        Feature.LOADS: batch_capacities(problem, modes["machine"]) > 0,
        Feature.MAX_WAITS: operations["max_wait"] != NEVER,
        Feature.FIXED_WORK: operations["anchor"] >= FROZEN,
        Feature.PREVIOUS_PLAN: operations["anchor"] == PREVIOUS,
    }
    return frozenset(feature for feature in Feature if np.any(uses[feature]))
