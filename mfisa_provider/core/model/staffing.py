"""A problem's resources, skills and needs, indexed for kernels."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.problem import BOTH, NONE, RUN, UNIT, Problem
from mfisa_provider.core.model.records import Indices, Layout, Records, Seconds, grouped

# Each pair `first_x`, `last_x` is a half-open range of rows.
NEED_SET = Layout(
    first_need=("i4", 0),
    last_need=("i4", 0),
    load_kind=("i4", 0),  # lots of one kind can share a load; 0 has no needs for the load, and NONE runs alone
    in_setup=("?", False),  # whether a setup needs any of them
)
POOLED_NEED = Layout(
    units=("i8", 0),
    least_factor=("f8", 1),  # of its candidates, or 1
    row=("i4", 0),  # of `Problem.needs`
    skill=("i4", 0),
    first_skilled=("i4", 0),
    last_skilled=("i4", 0),
    during=("i1", RUN),
    per_load=("?", False),
    splits=("?", False),  # whether several resources may fill it
    has_factors=("?", False),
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
    skills, needs, count = problem.skills, problem.needs, len(problem.operations)
    versatility = np.bincount(skills["resource"], minlength=len(problem.resources))
    skilled = skills[np.lexsort((versatility[skills["resource"]], skills["skill"]))]
    first, last = (np.searchsorted(skilled["skill"], needs["skill"], side) for side in ("left", "right"))

    def in_pool(flags: np.ndarray) -> np.ndarray:
        counts = np.concatenate(([0], np.cumsum(flags)))
        return counts[last] > counts[first]

    least_factors = np.ones(1 + max(int(rows["skill"].max(initial=0)) for rows in (skills, needs)))
    np.minimum.at(least_factors, skills["skill"], np.where(skills["time_factor"], skills["time_factor"], 1))
    splits = (needs["units"] > UNIT) & (needs["units"] % UNIT == 0) & (last - first > 1)
    pooled = POOLED_NEED.new(
        len(needs),
        row=np.arange(len(needs)),
        first_skilled=first,
        last_skilled=last,
        splits=splits,
        least_factor=least_factors[needs["skill"]],
        has_factors=in_pool(skilled["time_factor"] != 0),
        **{name: needs[name] for name in ("units", "skill", "during", "per_load")},
    )
    sets = 1 + max(int(rows["need_set"].max(initial=NONE)) for rows in (needs, problem.modes))
    _, bounds = grouped(needs["need_set"], sets)
    need_sets = NEED_SET.new(sets, first_need=bounds[:-1], last_need=bounds[1:])
    need_sets["in_setup"][needs["need_set"][needs["during"] != RUN]] = True
    if problem.machines["batch_capacity"].any():
        sets_pace = pooled["has_factors"] | in_pool(calendars[skilled["resource"]] != NONE)
        need_sets["load_kind"] = _load_kinds(needs, sets_pace, sets)

    shares = np.where(splits, np.minimum(needs["units"] // UNIT, last - first), 1)
    room = np.zeros(count, np.int64)
    by_set = np.bincount(needs["need_set"], shares, sets + 1).astype(np.int64)  # the last stands for NONE
    if len(needs):
        np.maximum.at(room, problem.modes["operation"], by_set[problem.modes["need_set"]])
    by_operation, first_previous = grouped(problem.previous_crews["operation"], count)
    resources = problem.resources.copy()
    resources["calendar"] = calendars
    return Staffing(
        need_sets,
        pooled[np.lexsort((last - first, needs["during"] != BOTH, needs["need_set"]))],
        skilled,
        resources,
        problem.holds[problem.holds["start"] < problem.holds["end"]],
        problem.previous_crews[by_operation],
        first_previous,
        np.concatenate(([0], np.cumsum(room))),
    )


def _load_kinds(needs: Records, sets_pace: np.ndarray, sets: int) -> list[int]:
    """A load ends for all its lots at once, so a lot whose own resources could pause or slow it cannot share one."""
    shared: list[set[tuple[int, ...]]] = [set() for _ in range(sets)]
    for need_set, *need in needs[needs["per_load"]][["need_set", "skill", "during", "units"]].tolist():
        shared[need_set].add(tuple(need))
    alone = set(needs["need_set"][sets_pace & ~needs["per_load"]].tolist())
    kinds: dict[frozenset[tuple[int, ...]], int] = {frozenset(): 0}
    return [NONE if at in alone else kinds.setdefault(frozenset(own), len(kinds)) for at, own in enumerate(shared)]
