"""The serial schedule generation scheme for a project: fixed durations, and fixed demands on shared resources.

It is a faster special case of the placement routine, and is tested equal to it. Machines and sequence groups count as
resources of one unit. What is free of each resource is a field of one integer, under a guard bit that a shortfall
clears, so one subtraction tests them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.features import Feature, features_of
from mfisa_provider.core.model.problem import NEVER, NONE, SETUP_ONLY, Problem
from mfisa_provider.core.model.records import Floats, Layout, Records, Seconds, grouped, unsigned

SUPPORTED = frozenset({Feature.SEQUENCE_GROUPS, Feature.NEEDS, Feature.SETUP_NEEDS})
FORWARD, BACKWARD = 0, 1
WORD_BITS = 63
# A stretch of time in which nothing starts or ends.
SEGMENT = Layout(
    since=("i8", 0),
    free=("i8", 0),  # packed like `Project.capacity`
    following=("u4", 0),  # unsigned, which spares numba a test for negative indices
    ending=("u4", 0),  # how many operations end as it begins
)

ActivityLists = NDArray[np.uint32]  # for each direction, every operation after its predecessors in that direction


class Project(NamedTuple):
    seconds: Seconds
    demands: Seconds  # packed like `capacity`
    work: Floats  # each operation's share of all the use of resources
    bounds: NDArray[np.uint32]  # [direction, operation]: where its predecessors begin in `neighbours`
    neighbours: NDArray[np.uint32]
    capacity: int  # a field for each resource, with its guard bit set
    guards: int  # those bits alone


class Profile(NamedTuple):
    """Room for one pass."""

    segments: Records  # SEGMENT, linked in order of time
    end_segments: NDArray[np.uint32]  # for each operation, the one that begins at its end
    ends: Seconds  # [direction, operation], each in its direction's own time


class Resource(NamedTuple):
    """Anything that operations hold: a machine, a sequence group, or a resource of the problem."""

    units: Seconds  # that each operation takes
    capacity: int


def new_profile(count: int) -> Profile:
    return Profile(
        segments=SEGMENT.new(count + 2), end_segments=np.zeros(count, np.uint32), ends=np.zeros((2, count), np.int64)
    )


def as_project(problem: Problem) -> Project | None:
    """None if the problem uses any other rule, leaves any choice but the order, or has too many resources."""
    if not features_of(problem) <= SUPPORTED:
        return None
    resources = _resources(problem)
    if resources is None:
        return None
    count = len(problem.operations)
    seconds = problem.modes["seconds"].copy()
    demands = np.zeros(count, np.int64)
    work = np.zeros(count)
    capacities = guards = shift = 0
    for units, capacity in resources:
        step = int(np.gcd.reduce(units))  # counting in these makes the field narrower
        bits = (capacity // step).bit_length()
        if shift + bits >= WORD_BITS or units.max() > capacity:
            return None
        demands += (units // step) << shift
        capacities += (capacity // step) << shift
        guards += 1 << (shift + bits)
        shift += bits + 1
        work += units * (seconds / capacity)

    earlier, later = problem.arcs.T
    rows, bounds = grouped(np.concatenate((later, earlier + count)), 2 * count)
    return Project(
        seconds=seconds,
        demands=demands,
        work=work / (work.sum() or 1),
        bounds=np.array([bounds[: count + 1], bounds[count:]], np.uint32),
        neighbours=np.concatenate((earlier, later))[rows].astype(np.uint32),
        capacity=capacities + guards,
        guards=guards,
    )


def _resources(problem: Problem) -> list[Resource] | None:
    """Those that some operation holds; None if there are plainly too many for one word."""
    modes = problem.modes
    timed = modes["machine"] != NONE
    limited = np.append(~problem.machines["unlimited"], False)[modes["machine"]]
    machines = np.where(limited, modes["machine"], NONE)
    groups = np.where(timed, problem.operations["sequence_group"], NONE)
    needs = problem.needs[problem.needs["during"] != SETUP_ONLY]
    resource_of = dict(problem.skills[["skill", "resource"]].tolist())
    needed = np.array([resource_of[skill] for skill in needs["skill"].tolist()], int)
    if sum(len(np.unique(held)) for held in (machines, groups, needed)) > WORD_BITS:
        return None

    resources = [
        Resource(units=(held == number).astype(np.int64), capacity=1)
        for held in (machines, groups)
        for number in np.unique(held[held != NONE])
    ]
    for number in np.unique(needed):
        its_needs = needs[needed == number]
        last_set = max(needs["need_set"].max(), modes["need_set"].max())
        units_by_set = np.zeros(last_set + 2, np.int64)  # the spare last one is for NONE
        np.add.at(units_by_set, its_needs["need_set"], its_needs["units"])
        units = np.where(timed, units_by_set[modes["need_set"]], 0)
        resources.append(Resource(units=units, capacity=int(problem.resources["capacity"][number])))
    return [resource for resource in resources if resource.units.any()]


@kernel
def schedule(project: Project, profile: Profile, lists: ActivityLists, direction: int) -> int:
    """Start each operation of a direction's list as early as it can, and give the makespan.

    The other direction's list becomes the operations by falling end, so that a pass over it justifies this one.
    """
    segments = profile.segments
    ends = profile.ends[direction]
    bounds = project.bounds[direction]
    # At first all time is one free segment, and a second one marks its end.
    segments[0].free = project.capacity
    segments[0].following = 1
    segments[0].ending = 0
    segments[1].since = NEVER
    segments_used = 2
    makespan = 0
    for operation in lists[direction]:
        seconds = project.seconds[operation]
        demand = project.demands[operation]
        start = 0
        first = unsigned(0)
        for arc in range(bounds[operation], bounds[operation + 1]):
            earlier = project.neighbours[unsigned(arc)]
            if ends[earlier] > start:
                start = ends[earlier]
                first = profile.end_segments[earlier]

        # It would cover the segments from `first` to `last`. After each that is short of a resource it begins anew.
        end = start + seconds
        last = after = first
        while segments[after].since < end:
            last = after
            after = segments[last].following
            if (segments[last].free - demand) & project.guards != project.guards:
                first = after
                end = segments[first].since + seconds

        if segments[after].since > end:
            rest = segments[segments_used]  # of the last segment, which the operation's end cuts in two
            rest.since = end
            rest.free = segments[last].free
            rest.following = after
            rest.ending = 0
            after = unsigned(segments_used)
            segments[last].following = after
            segments_used += 1

        while first != after:
            segments[first].free -= demand
            first = segments[first].following
        segments[after].ending += 1
        profile.end_segments[operation] = after
        ends[operation] = end
        makespan = max(makespan, end)
    _list_by_falling_end(profile, lists, direction)
    return makespan


@inline
def _list_by_falling_end(profile: Profile, lists: ActivityLists, direction: int) -> None:
    """A counting sort. Ties come out reversed, which keeps a milestone on its side of its neighbours."""
    segments = profile.segments
    # Each segment's count becomes the place just past its operations in the new list.
    index = unsigned(0)
    remaining = len(profile.end_segments)
    while remaining:
        ending = segments[index].ending
        segments[index].ending = remaining
        remaining -= ending
        index = segments[index].following
    for operation in lists[direction]:
        segment = segments[profile.end_segments[operation]]
        segment.ending -= 1
        lists[1 - direction, segment.ending] = operation
