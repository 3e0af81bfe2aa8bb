"""Which operations run, and on which machines."""

import numpy as np

from mfisa_provider.core.errors import InvalidPlan
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Indices
from mfisa_provider.core.verify.plan import Faults, Plan


def faults(plan: Plan) -> Faults:
    problem = plan.problem
    schedule = plan.schedule
    planned = plan.planned
    sizes = dict.fromkeys(set(schedule._fields) - {"assignments"}, plan.count) | {"paths": len(problem.group_parent)}
    if any(getattr(schedule, name).shape != (size,) for name, size in sizes.items()):
        raise InvalidPlan("the plan is not valid: it is not of the problem's size")
    chosen = np.append(schedule.paths, NONE)
    decided = schedule.paths != NONE
    reached = np.isin(problem.group_parent, chosen)
    wanted = np.isin(plan.operations["path"], chosen)
    yield "path group {} runs no path", reached & ~decided
    yield "path group {} lies on a path that is not run", decided & ~reached
    yield "path group {} runs a path not its own", decided & ~_owned(schedule.paths, problem.path_group)
    yield "operation {} is missing", wanted & ~planned
    yield "operation {} lies on a path that is not run", planned & ~wanted
    yield "operation {} runs in a mode not its own", planned & ~_owned(schedule.modes, problem.modes["operation"])


def _owned(choices: Indices, owners: Indices) -> Flags:
    """Whether each choice is a row of `owners` that names the chooser."""
    rows = np.where((choices >= 0) & (choices < len(owners)), choices, len(owners))
    return np.append(owners, NONE)[rows] == np.arange(len(choices))
