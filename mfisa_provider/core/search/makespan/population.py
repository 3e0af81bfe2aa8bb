"""A pool of good plans that are kept unlike each other, less strictly so as the time runs out."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.records import Indices, Seconds
from mfisa_provider.core.search.makespan.parameters import TabuParameters

# The distance that members must keep shrinks with time. More of each keeps them varied for longer, and refines less.
FIRST_DISTANCE = 0.5  # as a share of what unrelated plans have
LAST_DISTANCE = 0.01  # as a share of the first
CONVERGED_AT = 0.9  # of the time
# A shift of this many typical operations counts like another machine. More overlooks small shifts.
FULL_SHIFT = 2


class Rank(NamedTuple):
    """The lower is the better."""

    makespan: int
    machine_time: float  # priced


class Member(NamedTuple):
    rank: Rank
    modes: Indices
    starts: Seconds
    choice: Indices  # a path for each group
    parameters: TabuParameters  # of the run that found it


class Population:
    def __init__(self, typical_seconds: float) -> None:
        self.members: list[Member] = []
        self._distances = np.zeros((0, 0))  # between members; infinite from one to itself
        self._unrelated_distance = 0.0  # the mean when the population first overflows
        self._full_shift_seconds = FULL_SHIFT * typical_seconds

    def add(self, member: Member, capacity: int, fraction: float) -> None:
        """Take a plan in. If that is one too many, drop the worse of two that are too alike, else the worst."""
        distances = [self._distance(member, other) for other in self.members]
        self._distances = np.pad(self._distances, (0, 1), constant_values=np.inf)
        self._distances[-1, :-1] = self._distances[:-1, -1] = distances
        self.members.append(member)
        while len(self.members) > capacity:
            self._drop_one(fraction)

    def _drop_one(self, fraction: float) -> None:
        if not self._unrelated_distance:
            self._unrelated_distance = float(self._distances[np.isfinite(self._distances)].mean())
        least_distance = FIRST_DISTANCE * self._unrelated_distance * max(1 - fraction / CONVERGED_AT, LAST_DISTANCE)
        closest_pair = divmod(int(self._distances.argmin()), len(self.members))
        rivals = closest_pair if self._distances[closest_pair] <= least_distance else range(len(self.members))
        loser = max(rivals, key=lambda index: self.members[index].rank)
        del self.members[loser]
        self._distances = np.delete(np.delete(self._distances, loser, axis=0), loser, axis=1)

    def _distance(self, one: Member, other: Member) -> float:
        shifts = np.minimum(np.abs(one.starts - other.starts) / self._full_shift_seconds, 1)
        other_mode = np.where(one.modes == other.modes, 0, 1)
        return float((shifts + other_mode).mean())
