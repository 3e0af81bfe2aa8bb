"""The serial schedule generation scheme for a project: fixed durations, and fixed demands on shared resources.

It is a faster special case of the placement routine, and is tested equal to it. Machines and sequence groups count as
resources of one unit. What is free of each resource is a field of one integer, under a guard bit that a shortfall
clears, so one subtraction tests them all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.features import Feature, features_of
from mfisa_provider.core.model.problem import NEVER, NONE, SETUP_ONLY, Problem
from mfisa_provider.core.model.records import Floats, Layout, Records, Seconds
from mfisa_provider.core.model.shop import grouped

SUPPORTED = frozenset({Feature.SEQUENCE_GROUPS, Feature.NEEDS, Feature.SETUP_NEEDS})
FORWARD, BACKWARD = 0, 1
WORD_BITS = 63
# A stretch of time in which nothing starts or ends. Links are unsigned, which spares numba a test for negative indices.
SEGMENT = Layout(since=("i8", 0), free=("i8", 0), following=("u4", 0), ending=("u4", 0))

ActivityLists = NDArray[np.uint32]  # for each direction, every operation after its predecessors in that direction


class Project(NamedTuple):
    seconds: Seconds
    demands: Seconds  # packed like `capacity`
    work: Floats  # each operation's share of all the use of resources
    bounds: NDArray[np.uint32]  # [direction, operation]: where its predecessors begin in `neighbours`
    neighbours: NDArray[np.uint32]
    capacity: int
    guards: int


class Profile(NamedTuple):
    """Room for one pass."""

    segments: Records  # SEGMENT, linked in order of time
    end_segments: NDArray[np.uint32]  # for each operation, the one that begins at its end
    ends: Seconds  # [direction, operation], each in its direction's own time


def new_profile(count: int) -> Profile:
    return Profile(SEGMENT.new(count + 2), np.zeros(count, np.uint32), np.zeros((2, count), np.int64))


def as_project(problem: Problem) -> Project | None:
    """None if the problem uses any other rule, leaves any choice but the order, or has too many resources."""
    demands = _demands(problem) if features_of(problem) <= SUPPORTED else None
    if demands is None:
        return None
    count, seconds = len(problem.operations), problem.modes["seconds"].copy()
    packed, work, capacity, guards, shift = np.zeros(count, np.int64), np.zeros(count), 0, 0, 0
    for units, available in demands:
        step = int(np.gcd.reduce(units))
        bits = (available // step).bit_length()
        if shift + bits >= WORD_BITS or units.max() > available:
            return None
        packed += units // step << shift
        work += units * (seconds / available)
        capacity, guards = capacity + (available // step << shift), guards + (1 << shift + bits)
        shift += bits + 1
    earlier, later = problem.arcs.T
    rows, bounds = grouped(np.concatenate((later, earlier + count)), 2 * count)
    by_direction = np.array([bounds[: count + 1], bounds[count:]], np.uint32)
    neighbours = np.concatenate((earlier, later))[rows].astype(np.uint32)
    return Project(seconds, packed, work / (work.sum() or 1), by_direction, neighbours, capacity + guards, guards)


def _demands(problem: Problem) -> list[tuple[Seconds, int]] | None:
    """For each thing that is held: the units that each operation takes of it, and its capacity."""
    modes, needs = problem.modes, problem.needs[problem.needs["during"] != SETUP_ONLY]
    timed = modes["machine"] != NONE
    machines = np.where(np.append(problem.machines["unlimited"], True)[modes["machine"]], NONE, modes["machine"])
    cliques = [machines, np.where(timed, problem.operations["sequence_group"], NONE)]
    resource_of = dict(problem.skills[["skill", "resource"]].tolist())
    resources = np.array([resource_of[skill] for skill in needs["skill"].tolist()], int)
    if sum(len(np.unique(held)) for held in (*cliques, resources)) > WORD_BITS:
        return None
    demands = [((held == clique).astype(np.int64), 1) for held in cliques for clique in np.unique(held[held != NONE])]
    for resource in np.unique(resources):
        own, by_set = (
            needs[resources == resource],
            np.zeros(max(needs["need_set"].max(), modes["need_set"].max()) + 2, np.int64),
        )
        np.add.at(by_set, own["need_set"], own["units"])
        demands.append((by_set[modes["need_set"]] * timed, int(problem.resources["capacity"][resource])))
    return [(units, available) for units, available in demands if units.any()]


@kernel
def schedule(project: Project, profile: Profile, lists: ActivityLists, direction: int) -> int:
    """Start each operation of a direction's list as early as it can, and give the makespan.

    The other direction's list becomes the operations by falling end, so that a pass over it justifies this one.
    """
    segments, ends, count = profile.segments, profile.ends[direction], len(project.seconds)
    listed, bounds, guards = lists[direction], project.bounds[direction], project.guards
    first, last = segments[0], segments[1]
    first.free, first.following, first.ending, last.since = project.capacity, 1, 0, NEVER
    used, makespan = 2, 0
    for operation in listed:
        start, opening = 0, np.uint32(0)
        for arc in range(bounds[operation], bounds[operation + 1]):
            earlier = project.neighbours[np.uint32(arc)]
            if ends[earlier] > start:
                start, opening = ends[earlier], profile.end_segments[earlier]
        seconds, demand, closing = project.seconds[operation], project.demands[operation], opening
        end, final = start + seconds, opening
        while segments[closing].since < end:
            final, closing = closing, segments[closing].following
            if (segments[final].free - demand) & guards != guards:
                opening, end = closing, segments[closing].since + seconds
        if segments[closing].since > end:
            split = segments[used]
            split.since, split.free, split.following, split.ending = end, segments[final].free, closing, 0
            closing = segments[final].following = np.uint32(used)
            used += 1
        while opening != closing:
            segments[opening].free -= demand
            opening = segments[opening].following
        ends[operation], profile.end_segments[operation], makespan = end, closing, max(makespan, end)
        segments[closing].ending += 1

    # A counting sort. Ties come out reversed, which keeps a milestone on its side of its neighbours.
    segment, remaining = np.uint32(0), count
    while remaining:
        segments[segment].ending, remaining = remaining, remaining - segments[segment].ending
        segment = segments[segment].following
    for operation in listed:
        place = segments[profile.end_segments[operation]]
        place.ending -= 1
        lists[1 - direction, place.ending] = operation
    return makespan
