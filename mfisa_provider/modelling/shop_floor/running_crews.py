"""Who holds the work under way: whoever is reported, else the people of the previous plan, else free ones."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from mfisa_provider.contract import limits
from mfisa_provider.core.model.calendars import WEEK
from mfisa_provider.core.model.problem import HOLD, HORIZON_LIMIT, NEVER, NONE, SETUP_ONLY, UNIT, Problem
from mfisa_provider.core.model.records import Records
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.modelling.model import Model
from mfisa_provider.modelling.numbers import rounded_up
from mfisa_provider.modelling.plant.open_time import resource_calendar, worked_off
from mfisa_provider.modelling.plant.staffing import Matching, Need, Shares, Staff
from mfisa_provider.modelling.products.routing import by_key
from mfisa_provider.modelling.shop_floor.previous_crews import still_qualified

_LONGEST_DELAY = 8 * WEEK  # that a resource may cause, and still be taken for the one at work


class Crew(NamedTuple):
    resources: Sequence[int]
    time_factor: float


class RunningOperation(NamedTuple):
    row: int  # of its report
    operation: int
    mode: int
    machine: int
    machine_id: str
    start: int
    end: int  # NEVER if not reported
    units_done: float  # NaN if not reported
    seconds_left: int  # NONE if not reported
    resource_id: str  # who is at it; empty if not reported
    load: str  # the same for those that started together on a batch machine

    def worked_off(self, problem: Problem, crew: Crew, limit: int = HORIZON_LIMIT) -> int:
        """When it ends with this crew."""
        if self.seconds_left != NONE:
            return worked_off(problem, self.machine, max(self.start, 0), self.seconds_left, crew.resources, limit)
        mode = problem.modes[self.mode]
        per_unit = mode["unit_seconds"] * problem.operations["quantity"][self.operation]
        whole = rounded_up((mode["fixed_seconds"] + per_unit) * crew.time_factor)
        ends = []
        if not self.units_done > 0:  # ERPs write 0 until the lot is booked, which does not mean that it is set up
            seconds = int(mode["seconds"]) if crew.time_factor == 1 else whole
            ends.append(worked_off(problem, self.machine, self.start, seconds, crew.resources, limit))
        if not math.isnan(self.units_done):
            rest = rounded_up(per_unit * crew.time_factor)
            ends.append(worked_off(problem, self.machine, max(self.start, 0), rest, crew.resources, limit))
        return max(ends)


@dataclass
class _Post:
    """A need of one running operation, or one that a load shares."""

    need: Need
    members: list[int]
    shares: Shares = field(default_factory=dict)
    reported: Shares = field(default_factory=dict)  # those of `shares` that a report names

    @property
    def lacking(self) -> int:
        return self.need.units - sum(self.shares.values())


class RunningCrews:
    """`crews` has the crew of each running operation."""

    def __init__(
        self, model: Model, work: Sequence[RunningOperation], previous: pd.DataFrame | None, log: FindingLog
    ) -> None:
        self._model, self._problem, self._work = model, model.problem, work
        self._staff, self._log = Staff(model.problem), log
        self._posts = self._posts_to_fill()
        self._take_reported()
        if previous is not None and self._posts:
            self._keep(still_qualified(model, previous))
        self._fill()
        self.crews = self._crews()

    def frame(self) -> pd.DataFrame:
        rows = [
            (member, post.need.skill, post.need.during, resource, units)
            for post in self._posts
            for member in post.members
            for resource, units in post.shares.items()
        ]
        return pd.DataFrame(sorted(rows), columns=self._model.running_crews.columns, dtype=np.int64)

    def holds(self, ends: Sequence[int]) -> Records:
        rows = [
            (max(self._work[post.members[0]].start, 0), max(ends[member] for member in post.members), *share)
            for post in self._posts
            for share in post.shares.items()
        ]
        start, end, resource, units = np.array(rows, np.int64).reshape(-1, 4).T
        return HOLD.new(len(rows), start=start, end=end, resource=resource, units=units)[start < end]

    def _posts_to_fill(self) -> list[_Post]:
        posts: dict[tuple[object, Need], _Post] = {}
        for member, work in enumerate(self._work):
            mode = self._problem.modes[work.mode]
            # On a machine outside its routing, what it needs is not known.
            for need in self._staff.needs.get(mode["need_set"], ()) if mode["machine"] == work.machine else ():
                if need.during != SETUP_ONLY:
                    owner = work.load if need.per_load else member
                    posts.setdefault((owner, need), _Post(need, [])).members.append(member)
        return list(posts.values())

    def _crews(self) -> list[Crew]:
        pairs: list[list[tuple[int, int]]] = [[] for _ in self._work]
        for post in self._posts:
            for member in post.members:
                pairs[member] += [(post.need.skill, resource) for resource in post.shares]
        return [Crew(sorted({resource for _, resource in own}), self._staff.time_factor(own)) for own in pairs]

    def _take_reported(self) -> None:
        """Give whoever a report names the first need of that work that they can fill, unless they are absent now."""
        numbers = {name: number for number, name in enumerate(self._model.resources["resource_id"].tolist())}
        posts_of = by_key(
            [member for post in self._posts for member in post.members],
            [post for post in self._posts for _ in post.members],
        )
        for member, work in enumerate(self._work):
            if not work.resource_id or member not in posts_of:
                continue
            resource = numbers.get(work.resource_id, NONE)
            fitting = [post for post in posts_of[member] if resource in self._staff.holders(post.need.skill)]
            if not fitting:
                lack = "is not in resources" if resource == NONE else "has no skill that this work needs"
                problem = f"this resource {lack}, so the plan chooses who is at the work"
                self._log.warning("progress", [work.row], "resource_id", problem, "Correct the id, or add the skill.")
            elif not self._is_absent(resource, until=1) and not fitting[0].reported:
                post = fitting[0]
                is_shared_out = post.need.units > UNIT and not post.need.units % UNIT
                post.reported = {resource: UNIT if is_shared_out else post.need.units}
                post.shares = dict(post.reported)

    def _keep(self, previous: pd.DataFrame) -> None:
        previous = previous[previous["operation"].isin([work.operation for work in self._work])]
        keys = zip(*(previous[name].tolist() for name in ("operation", "skill", "during")), strict=True)
        given = by_key(keys, zip(previous["resource"].tolist(), previous["units"].tolist(), strict=True))
        planned_ends = previous.groupby("operation")["end"].max().to_dict()
        reported_units: Counter[int] = Counter()
        for post in self._posts:
            reported_units.update(post.reported)
        reported_busy = {one for one, units in reported_units.items() if units >= self._staff.capacities[one]}
        for post in self._posts:
            need, operations = post.need, [self._work[member].operation for member in post.members]
            shares = next(filter(None, (given.get((own, need.skill, need.during)) for own in operations)), [])
            shares = [(resource, units) for resource, units in shares if resource not in reported_busy]
            if need.units <= UNIT or need.units % UNIT:
                post.shares = post.shares or {resource: need.units for resource, _ in shares[:1]}
                continue
            for resource, units in shares:
                if kept := min(units // UNIT * UNIT, post.lacking):
                    post.shares[resource] = post.shares.get(resource, 0) + kept
        crews = self._crews()
        for post in self._posts:
            work = self._work[post.members[0]]
            end = max(work.worked_off(self._problem, crews[post.members[0]]), 0 if work.end == NEVER else work.end)
            # An absence that the previous plan knew of does not make the work end later than it said.
            if end > planned_ends.get(work.operation, 0):
                present = {one: units for one, units in post.shares.items() if not self._is_absent(one, end)}
                post.shares = post.reported | present

    def _fill(self) -> None:
        room = dict(self._staff.capacities)
        for post in self._posts:
            for resource, units in post.shares.items():
                room[resource] -= units
        matching = Matching({resource: max(units, 0) for resource, units in room.items()})
        vacant = sorted((post for post in self._posts if post.lacking), key=lambda post: not post.lacking % UNIT)
        candidates = [self._candidates(post) for post in vacant]
        for post, own in zip(vacant, candidates, strict=True):
            matching.add(post.lacking, own)
        for post, own, shares in zip(vacant, candidates, matching.shares, strict=True):
            for resource, units in shares.items():
                post.shares[resource] = post.shares.get(resource, 0) + units
            if post.lacking:
                self._overbook(post, own)

    def _candidates(self, post: _Post) -> list[int]:
        """The holders of the skill with whom the work ends in reasonable time, the soonest first."""
        work, ends, ends_of_alike = self._work[post.members[0]], {}, {}
        alone = max(work.worked_off(self._problem, Crew((), 1)), 0)
        limit = min(alone * limits.FACTOR + _LONGEST_DELAY, HORIZON_LIMIT)
        for resource, factor in self._staff.holders(post.need.skill).items():
            alike = self._problem.resources["calendar"][resource], factor
            if alike not in ends_of_alike:
                ends_of_alike[alike] = work.worked_off(self._problem, Crew([resource], factor or 1), limit)
            ends[resource] = ends_of_alike[alike]
        able = [
            one for one in self._staff.holders(post.need.skill) if ends[one] != NEVER and self._staff.capacities[one]
        ]
        return sorted(able, key=lambda one: (work.end != NEVER and self._is_absent(one, work.end), ends[one]))

    def _overbook(self, post: _Post, candidates: list[int]) -> None:
        """Running work is never at fault. What it lacks still counts, so that nothing new starts on top of it."""
        if candidates:
            post.shares[candidates[0]] = post.shares.get(candidates[0], 0) + post.lacking
        skill = self._model.skills["skill"].iloc[post.need.skill]
        outcome = "so one is booked twice" if candidates else "so it runs without"
        problem = f"running work needs more of the skill {skill} than the resources can give, {outcome}"
        remedy = "Report finished work as done, or complete resources and skills."
        self._log.warning("progress", [self._work[post.members[0]].row], "status", problem, remedy)

    def _is_absent(self, resource: int, until: int) -> bool:
        return any(start < until and end > 0 for start, end in resource_calendar(self._problem, resource).closures)
