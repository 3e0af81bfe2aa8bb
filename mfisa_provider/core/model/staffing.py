"""A problem's resources, skills and needs, indexed for kernels."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.loads import NO_LOAD_NEEDS, has_batch_machines, load_kinds
from mfisa_provider.core.model.problem import BOTH, NONE, RUN, UNIT, Problem
from mfisa_provider.core.model.records import Flags, Indices, Layout, Records, Seconds, grouped

# Each pair `first_x`, `last_x` is a half-open range of rows.
NEED_SET = Layout(
    first_need=("i4", 0),
    last_need=("i4", 0),
    load_kind=("i4", NO_LOAD_NEEDS),  # lots of one kind can share a load, and NONE runs alone
    in_setup=("?", False),  # whether a setup needs any of them
)
# A NEED with its candidates: the resources that have its skill.
POOLED_NEED = Layout(
    units=("i8", 0),
    least_factor=("f8", 1),  # of its candidates, or 1
    row=("i4", 0),  # of `Problem.needs`
    skill=("i4", 0),
    first_skilled=("i4", 0),  # its candidates, in `Staffing.skilled`
    last_skilled=("i4", 0),
    during=("i1", RUN),
    per_load=("?", False),
    splits=("?", False),  # whether several resources may fill it
    has_factors=("?", False),  # whether any candidate has a time factor
)


class Staffing(NamedTuple):
    need_sets: Records  # NEED_SET
    needs: Records  # POOLED_NEED; within a set, those with the fewest candidates come first
    skilled: Records  # SKILL, by skill; the resources with the fewest other skills come first
    resources: Records  # RESOURCE, with each calendar as a `Shop` names it
    holds: Records  # HOLD
    previous_crews: Records  # PREVIOUS_CREW, by operation
    first_previous: Seconds  # by operation, and one more: its rows of `previous_crews`
    first_hold: Seconds  # likewise, its rows of a timeline's holds


def index_staffing(problem: Problem, calendars: Indices) -> Staffing:
    """`calendars` are those of the resources, as a `Shop` names them."""
    skills, needs = problem.skills, problem.needs
    versatility = np.bincount(skills["resource"], minlength=len(problem.resources))
    skilled = skills[np.lexsort((versatility[skills["resource"]], skills["skill"]))]
    pooled = _pooled_needs(needs, skilled)
    candidates = pooled["last_skilled"] - pooled["first_skilled"]
    need_sets = _need_sets(problem)
    if has_batch_machines(problem):
        sets_pace = pooled["has_factors"] | _any_candidate(pooled, calendars[skilled["resource"]] != NONE)
        need_sets["load_kind"] = load_kinds(needs, sets_pace, len(need_sets))
    most_shares = np.where(pooled["splits"], np.minimum(needs["units"] // UNIT, candidates), 1)
    by_operation, first_previous = grouped(problem.previous_crews["operation"], len(problem.operations))
    resources = problem.resources.copy()
    resources["calendar"] = calendars
    return Staffing(
        need_sets=need_sets,
        needs=pooled[np.lexsort((candidates, needs["during"] != BOTH, needs["need_set"]))],
        skilled=skilled,
        resources=resources,
        holds=problem.holds[problem.holds["start"] < problem.holds["end"]],
        previous_crews=problem.previous_crews[by_operation],
        first_previous=first_previous,
        first_hold=_first_holds(problem, most_shares, len(need_sets)),
    )


def _pooled_needs(needs: Records, skilled: Records) -> Records:
    first, last = (np.searchsorted(skilled["skill"], needs["skill"], side) for side in ("left", "right"))
    least_factors = np.ones(1 + max(int(rows["skill"].max(initial=0)) for rows in (skilled, needs)))
    np.minimum.at(least_factors, skilled["skill"], np.where(skilled["time_factor"], skilled["time_factor"], 1))
    pooled = POOLED_NEED.new(
        len(needs),
        row=np.arange(len(needs)),
        first_skilled=first,
        last_skilled=last,
        splits=(needs["units"] > UNIT) & (needs["units"] % UNIT == 0) & (last - first > 1),
        least_factor=least_factors[needs["skill"]],
        **{name: needs[name] for name in ("units", "skill", "during", "per_load")},
    )
    pooled["has_factors"] = _any_candidate(pooled, skilled["time_factor"] != 0)
    return pooled


def _any_candidate(pooled: Records, flags: Flags) -> Flags:
    """For each need, whether any of its rows of `skilled` is flagged."""
    counts = np.concatenate(([0], np.cumsum(flags)))
    return counts[pooled["last_skilled"]] > counts[pooled["first_skilled"]]


def _need_sets(problem: Problem) -> Records:
    needs = problem.needs
    count = 1 + max(int(rows["need_set"].max(initial=NONE)) for rows in (needs, problem.modes))
    _, bounds = grouped(needs["need_set"], count)
    need_sets = NEED_SET.new(count, first_need=bounds[:-1], last_need=bounds[1:])
    need_sets["in_setup"][needs["need_set"][needs["during"] != RUN]] = True
    return need_sets


def _first_holds(problem: Problem, most_shares: Seconds, need_sets: int) -> Seconds:
    """Room for each operation's largest crew in any mode, given the most resources that can share each need."""
    room = np.zeros(len(problem.operations), np.int64)
    if len(problem.needs):
        by_set = np.bincount(problem.needs["need_set"], most_shares, need_sets + 1)  # the last stands for NONE
        np.maximum.at(room, problem.modes["operation"], by_set.astype(np.int64)[problem.modes["need_set"]])
    return np.concatenate(([0], np.cumsum(room)))
