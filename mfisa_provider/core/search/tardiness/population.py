"""The best results of one worker's coolings, from which its next cooling takes a plan and settings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.search.ranking import Candidate
from mfisa_provider.core.search.tardiness.settings import Settings

SIZE = 24  # more members keep more kinds of plan alive, and improve each less often
TOURNAMENT = 2  # members drawn, of which the best is a parent; more of them converge sooner
PATIENCE = 150  # coolings with no new best, after which it starts afresh


class Member(NamedTuple):
    candidate: Candidate
    settings: Settings


class Population:
    """It is founded by cooling the `first` plan with each of the `settings` in turn, beginning at `turn`."""

    def __init__(
        self, first: Candidate, settings: Sequence[Settings], generator: np.random.Generator, turn: int
    ) -> None:
        self._founders = [Member(first, founding) for founding in settings]
        self._generator = generator
        self._turn = turn
        self._members: list[Member] = []  # the best first
        self._fruitless = 0

    def add(self, found: Member) -> None:
        """Only a new value counts, or settings too cold to leave their plan would breed best."""
        values = [member.candidate.cost.priced for member in self._members]
        value = found.candidate.cost.priced
        self._fruitless = self._fruitless + 1 if values and value >= values[0] else 0
        if value not in values:
            self._members = sorted([*self._members, found], key=lambda member: member.candidate.cost)[:SIZE]
        if self._fruitless == PATIENCE:
            self._members = []
            self._fruitless = 0

    def offspring(self) -> Member:
        founder = self._founders[self._turn % len(self._founders)]
        self._turn += 1
        if len(self._members) < len(self._founders):
            return founder
        return Member(self._parent().candidate, self._parent().settings.varied(self._generator))

    def _parent(self) -> Member:
        return self._members[self._generator.integers(len(self._members), size=TOURNAMENT).min()]
