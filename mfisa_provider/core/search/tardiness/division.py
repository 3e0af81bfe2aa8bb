"""Dividing a plan among workers by time, and putting their parts together again."""

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Indices
from mfisa_provider.core.model.solution import ASSIGNMENT, Schedule
from mfisa_provider.core.search.paths import Switches

BOUND_JITTER = 0.3  # of a part, so that no work stays at a bound, where it can hardly move


class Division:
    """A part is the operations that start between two `bounds`; `part_of` gives each operation's part."""

    def __init__(self, plan: Schedule, parts: int, switches: Switches, generator: np.random.Generator) -> None:
        starts = np.sort(plan.start[plan.modes != NONE])
        shares = (np.arange(1, parts) + generator.uniform(-BOUND_JITTER, BOUND_JITTER, parts - 1)) / parts
        self.bounds = np.concatenate(([0], starts[(shares * len(starts)).astype(int)], [NEVER]))
        self.part_of = np.searchsorted(self.bounds, plan.start, "right") - 1
        # A path that is not run belongs to the part in which its group's other work lies.
        on_paths = switches.affected
        runs = plan.modes[on_paths] != NONE
        group = np.searchsorted(np.unique(switches.groups["first_affected"]), np.arange(len(on_paths)), "right")
        part_of_group = np.zeros(len(switches.groups) + 1, np.int64)
        part_of_group[group[runs]] = self.part_of[on_paths[runs]]
        self.part_of[on_paths[~runs]] = part_of_group[group[~runs]]

    def merged(self, plans: list[Schedule], old_choice: Indices) -> Schedule:
        """Each part from its plan, whose `paths` are a whole choice. Work may collide at the bounds until re-timed."""
        choice = old_choice
        crews_by_part = []
        for part, plan in enumerate(plans):
            choice = np.where(plan.paths != old_choice, plan.paths, choice)
            crews_by_part.append(plan.assignments[self.part_of[plan.assignments["operation"]] == part])
        crews = np.concatenate(crews_by_part, dtype=ASSIGNMENT.dtype)
        operations = np.arange(len(self.part_of))
        names = set(Schedule._fields) - {"paths", "assignments"}
        columns = {name: np.stack([getattr(plan, name) for plan in plans])[self.part_of, operations] for name in names}
        return Schedule(paths=choice, assignments=crews[np.argsort(crews["operation"], kind="stable")], **columns)
