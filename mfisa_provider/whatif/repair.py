"""Mends a plan after a change, with no search: whatever differs afterwards is the change's doing."""

from dataclasses import replace

import numpy as np

from mfisa_provider.core.judge import Judge
from mfisa_provider.core.options import DEFAULT_MOVE_PRICE
from mfisa_provider.core.problem import FREE, FROZEN, NONE, Problem
from mfisa_provider.core.records import Seconds
from mfisa_provider.core.search.keys import sorted_by
from mfisa_provider.core.search.setting import Setting
from mfisa_provider.core.search.settling import Builder
from mfisa_provider.core.solution import Result, Schedule
from mfisa_provider.core.timing import solution_of
from mfisa_provider.core.verify import verify


def repair(problem: Problem, objective: str) -> Result:
    """Keep each operation in its place if it can stay. Work that cannot, and new work, takes the next free gap."""
    setting = _setting(problem, objective)
    judge, builder = setting.judge, Builder(setting)
    for reserving in (True, False):
        judge.admit(builder.like_previous(sorted_by(setting.empty_plant.latest_starts), reserving=reserving))
    judge.check_horizon()
    verify(problem, judge.best.schedule)
    found = judge.best
    return Result(
        schedule=found.schedule, score=found.score, objective=objective, lower_bound=0, optimal=False, solve_seconds=0
    )


def rushed(problem: Problem, objective: str) -> Problem:
    """The problem with its new work frozen where it would run if only pinned and frozen work came before it."""
    setting, operations = _setting(problem, objective), problem.operations.copy()
    builder, new = Builder(setting), (operations["anchor"] == FREE) & (operations["order"] != NONE)
    by_urgency = sorted_by(setting.empty_plant.latest_starts)
    first = builder.in_order(by_urgency[sorted_by(~new[by_urgency])], builder.previous_paths).schedule
    new &= first.modes != NONE
    operations["anchor"][new], operations["anchor_start"][new] = FROZEN, first.start[new]
    operations["anchor_machine"][new] = problem.modes["machine"][first.modes[new]]
    return replace(problem, operations=operations)


def gains(problem: Problem, schedule: Schedule, changed: Problem, now: int) -> Seconds:
    """How much earlier each operation can start, from `now` on, under the calendars of `changed`.

    Both sides start everything as early as they can, so that idle time which was there before counts for nothing.
    """
    solution = solution_of(schedule)._replace(not_before=np.minimum(schedule.start, now))
    reopened = replace(problem, machines=changed.machines, calendars=changed.calendars)
    before, after = (Judge(each, "makespan", 0).assess(solution).schedule.start for each in (problem, reopened))
    return np.maximum(before - after, 0)


def _setting(problem: Problem, objective: str) -> Setting:
    return Setting(Judge(problem, objective, DEFAULT_MOVE_PRICE * 60), workers=1, seed=0)
