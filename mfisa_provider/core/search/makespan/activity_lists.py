"""The kernels of a genetic algorithm on activity lists, in which every child is justified.

A child is made in either direction of time (Debels and Vanhoucke 2007), by two-point crossover (Hartmann 1998), and
then justified back and forth (Valls et al. 2005). It must beat every member that is close to it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Flags, Indices, Layout, Record, Records
from mfisa_provider.core.search.makespan.serial_scheme import BACKWARD, FORWARD, Profile, Project, schedule
from mfisa_provider.core.search.random_numbers import below

MOST_SHIFTS = 4  # of single operations, in a child: more explores further, and keeps less of its parents
CUTOFF = 1.02  # times the worst member's makespan, past which a pass drops a child: less saves passes, and loses some
LEAST_PASSES = 3  # over a child, if it is not dropped: more packs each one better, and makes fewer children
SLACK_WEIGHT = 0.3  # what the work's mean slack counts against the makespan: more favours loose plans over short ones
JUST_ABOVE_ONE = 1 + 1e-9

MEMBER = Layout(makespan=("i8", NEVER), cost=("f8", NEVER), distance=("i8", 0))  # the distance is to the last child
EVOLUTION_STATE = Layout(
    seed=("i8", 1),
    filled=("i8", 0),  # rows of members
    worst=("i8", 0),  # the row of the highest cost
    passes=("i8", 0),  # of the serial scheme, so far
    least_distance=("f8", 0),  # that members must keep
    record=("i8", NEVER),  # the shortest makespan
)


class ListPopulation(NamedTuple):
    """Each array has a row for each member; then one for the child, and one for the shortest plan so far."""

    lists: NDArray[np.uint32]  # [member, direction, position]
    times: Indices  # [member, operation]: the sum of its earliest start and its latest end
    members: Records  # MEMBER
    state: Records  # one EVOLUTION_STATE
    marked: Flags  # for each operation; all false between uses


CHILD, SHORTEST = -2, -1


def new_population(count: int, most_members: int, seed: int) -> ListPopulation:
    rows = most_members + 2
    return ListPopulation(
        lists=np.zeros((rows, 2, count), np.uint32),
        times=np.zeros((rows, count), np.int32),
        members=MEMBER.new(rows),
        state=EVOLUTION_STATE.new(1, seed=seed),
        marked=np.zeros(count, bool),
    )


@kernel
def evolve(project: Project, profile: Profile, population: ListPopulation, add_member: bool, children: int) -> None:
    """Make this many children. With `add_member`, the forward list in the child's row first joins as a new member.

    One kernel does both, so that the serial scheme is compiled into just one.
    """
    state = population.state[0]
    if add_member:
        _justify(project, profile, population, FORWARD, NEVER)
        state.filled += 1
        _replace(population, state.filled - 1)
    for _ in range(children):
        direction = below(state, 2)
        _cross(population, direction, below(state, state.filled), below(state, state.filled))
        for _ in range(below(state, MOST_SHIFTS + 1)):
            _shift(project, population, direction)
        worst = population.members[state.worst]
        if _justify(project, profile, population, direction, int(worst.makespan * CUTOFF)) <= worst.cost:
            _compete(population, state)


@inline
def _cross(population: ListPopulation, direction: int, one: int, other: int) -> None:
    """Begin as one parent, go on with what is left in the other's order, and end in the first one's."""
    state = population.state[0]
    child = population.lists[CHILD, direction]
    taken = population.marked
    cut, other_cut = below(state, len(child)), below(state, len(child))
    filled = 0
    for parent, until in ((one, min(cut, other_cut)), (other, max(cut, other_cut)), (one, len(child))):
        for operation in population.lists[parent, direction]:
            if filled == until:
                break
            if not taken[operation]:
                taken[operation] = True
                child[filled] = operation
                filled += 1
    for operation in range(len(child)):
        taken[operation] = False


@inline
def _shift(project: Project, population: ListPopulation, direction: int) -> None:
    """Move one operation of the child anywhere between its neighbours in the project."""
    state = population.state[0]
    child = population.lists[CHILD, direction]
    is_neighbour = population.marked
    position = below(state, len(child))
    operation = child[position]
    _mark_neighbours(project, is_neighbour, operation, True)
    low = high = position
    while low > 0 and not is_neighbour[child[low - 1]]:
        low -= 1
    while high + 1 < len(child) and not is_neighbour[child[high + 1]]:
        high += 1
    _mark_neighbours(project, is_neighbour, operation, False)
    target = low + below(state, high - low + 1)
    step = 1 if target > position else -1
    for place in range(position, target, step):
        child[place] = child[place + step]
    child[target] = operation


@inline
def _mark_neighbours(project: Project, marked: Flags, operation: int, mark: bool) -> None:
    for direction in range(2):
        for arc in range(project.bounds[direction, operation], project.bounds[direction, operation + 1]):
            marked[project.neighbours[arc]] = mark


@subroutine
def _justify(project: Project, profile: Profile, population: ListPopulation, direction: int, longest: int) -> float:
    """Schedule the child back and forth until its makespan stays, and give its cost: NEVER if it exceeds `longest`."""
    state = population.state[0]
    lists = population.lists[CHILD]
    passes = 0
    makespan = last_makespan = NEVER
    while passes < LEAST_PASSES or makespan < last_makespan:
        last_makespan = makespan
        makespan = schedule(project, profile, lists, direction)
        direction = 1 - direction
        passes += 1
        state.passes += 1
        if makespan > longest:
            return NEVER

    slack = 0.0
    for operation in range(len(project.seconds)):
        seconds = project.seconds[operation]
        earliest_end = profile.ends[FORWARD, operation]
        latest_end = makespan - profile.ends[BACKWARD, operation] + seconds
        slack += project.work[operation] * (latest_end - earliest_end)
        population.times[CHILD, operation] = earliest_end - seconds + latest_end
    child = population.members[CHILD]
    child.makespan = makespan
    child.cost = makespan - SLACK_WEIGHT * slack
    if makespan < state.record:
        state.record = makespan
        _copy_child(population, SHORTEST)
    return child.cost


@inline
def _compete(population: ListPopulation, state: Record) -> None:
    """The child replaces the closest of the members that are too close to it, if it beats them all; else the worst."""
    members = population.members
    child_times = population.times[CHILD]
    closest = NONE
    for member in range(state.filled):
        times = population.times[member]
        distance = 0
        for operation in range(len(times)):
            distance += abs(times[operation] - child_times[operation])
        members[member].distance = distance
        if distance <= state.least_distance:
            if members[member].cost < members[CHILD].cost:
                return
            if closest == NONE or distance < members[closest].distance:
                closest = member
    # The others that it crowds are the next to go.
    for member in range(state.filled):
        if members[member].distance <= state.least_distance:
            members[member].cost = members[state.worst].cost * JUST_ABOVE_ONE
    _replace(population, state.worst if closest == NONE else closest)


@subroutine
def _replace(population: ListPopulation, member: int) -> None:
    state = population.state[0]
    members = population.members
    _copy_child(population, member)
    for other in range(state.filled):
        if members[other].cost > members[state.worst].cost:
            state.worst = other


@subroutine
def _copy_child(population: ListPopulation, member: int) -> None:
    population.members[member] = population.members[CHILD]
    for index in range(len(population.marked)):
        population.times[member, index] = population.times[CHILD, index]
        for direction in range(2):
            population.lists[member, direction, index] = population.lists[CHILD, direction, index]
