"""Pools of machines or of resources, the work that cannot leave each, and how long it needs to work that off."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.bounds.durations import load_shares
from mfisa_provider.core.bounds.grouping import Keys, combined, components, matches
from mfisa_provider.core.bounds.relaxation import Relaxation
from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NONE, SETUP_ONLY, UNIT
from mfisa_provider.core.model.records import Floats, Layout, Records, Seconds
from mfisa_provider.core.model.shop import TIME_SLICES, Shop

MEMBER = Layout(pool=("i8", 0), capacity=("f8", 1), free_at=("i8", 0), calendar=("i4", NONE))
# Work for a pool, and the range of its members. `until` goes in as a least time, and comes out as the answer.
BACKLOG = Layout(work=("f8", 0), since=("i8", 0), until=("i8", 0), first_member=("i8", 0), last_member=("i8", 0))
ROUNDING_MARGIN = 1 - 1e-9  # so that an error in a sum of floats cannot raise a bound


class Pools(NamedTuple):
    """The last three have a row for each operation and pool that it cannot do without."""

    members: Records  # MEMBER
    operations: Seconds
    pool: Seconds
    work: Seconds  # in seconds of one machine, or of one unit of a resource


def machine_work(relaxed: Relaxation) -> Seconds:
    """For each mode, its share of its machine's time."""
    return (relaxed.seconds * load_shares(relaxed.problem)).astype(np.int64)


def machines_as_members(shop: Shop, pools: Keys | int, capacities: Floats | float = 1) -> Records:
    free_at, calendars = shop.machines["free_at"], shop.machines["calendar"]
    return MEMBER.new(len(free_at), pool=pools, capacity=capacities, free_at=free_at, calendar=calendars)


def machine_pools(relaxed: Relaxation) -> Iterator[Pools]:
    """Each machine alone, the work centres, and the sets of machines that flexible operations link."""
    machines, modes = relaxed.problem.machines, relaxed.problem.modes
    work = relaxed.least(machine_work(relaxed))
    alone = np.arange(len(machines))
    centers = np.where(machines["work_center"] == NONE, alone, len(alone) + machines["work_center"])
    rivals = np.flatnonzero(np.diff(modes["operation"]) == 0)
    linked = components(len(machines), modes["machine"][rivals], modes["machine"][rivals + 1])
    seen: list[Keys] = []
    for labels in (alone, centers, linked):
        _, leaders, members = np.unique(labels, return_index=True, return_inverse=True)
        pools = leaders[members]
        if any(np.array_equal(pools, earlier) for earlier in seen):
            continue
        seen.append(pools)
        of_mode = np.append(np.where(machines["unlimited"], NONE, pools), NONE)[modes["machine"]]
        lowest, highest = relaxed.least(of_mode), -relaxed.least(-of_mode)
        inside = np.flatnonzero((lowest != NONE) & (lowest == highest))
        yield Pools(
            members=machines_as_members(relaxed.shop, pools), operations=inside, pool=lowest[inside], work=work[inside]
        )


def skill_pools(relaxed: Relaxation) -> Iterator[Pools]:
    """The resources of each skill, and those of skills that a resource links. Only a run's needs count."""
    problem = relaxed.problem
    needs = problem.needs[problem.needs["during"] != SETUP_ONLY]
    if not len(needs):
        return
    modes, rows = matches(needs["need_set"], problem.modes["need_set"])
    shares = np.where(needs["per_load"][rows], load_shares(problem)[modes], 1)
    work = (relaxed.seconds[modes] * shares * (needs["units"][rows] / UNIT)).astype(np.int64)
    skills = problem.skills[np.isin(problem.skills["skill"], needs["skill"])]
    count = 1 + int(needs["skill"].max())  # a mode or an operation is paired with a pool as itself * count + the pool
    mode_counts = np.bincount(problem.modes["operation"])
    alone = np.arange(count)
    linked = components(count + len(problem.resources), skills["skill"], count + skills["resource"])[:count]
    for pools in [alone] if np.array_equal(alone, linked) else [alone, linked]:
        mode_pairs, by_mode = combined(modes * count + pools[needs["skill"][rows]], work, np.add)
        keys = problem.modes["operation"][mode_pairs // count].astype(np.int64) * count + mode_pairs % count
        pairs, least = combined(keys, by_mode, np.minimum)
        operations, pool = np.divmod(pairs, count)
        in_every_mode = combined(keys, np.ones_like(keys), np.add)[1] == mode_counts[operations]
        yield Pools(
            members=_resources_as_members(problem.resources, skills, pools),
            operations=operations[in_every_mode],
            pool=pool[in_every_mode],
            work=least[in_every_mode],
        )


def _resources_as_members(resources: Records, skills: Records, pools: Keys) -> Records:
    """Each resource once in the pool of each of its skills."""
    pairs = np.unique(pools[skills["skill"]] * len(resources) + skills["resource"])
    pool, member = np.divmod(pairs, len(resources))
    calendars = resources["calendar"][member]
    return MEMBER.new(
        len(pool),
        pool=pool,
        capacity=resources["capacity"][member] / UNIT,
        calendar=np.where(calendars == NONE, NONE, calendars * TIME_SLICES),
    )


def worked_off(
    shop: Shop, members: Records, pools: Keys, work: Seconds | Floats, since: Seconds | int, until: Seconds | int = 0
) -> Seconds:
    """For each of the pools, the first time from `until` on by which it can have done its `work` since `since`."""
    members = members[np.argsort(members["pool"], kind="stable")]
    first, last = np.searchsorted(members["pool"], pools), np.searchsorted(members["pool"], pools, "right")
    backlogs = BACKLOG.new(len(pools), work=work, since=since, until=until, first_member=first, last_member=last)
    _work_off(shop, members, backlogs)
    return backlogs["until"]


@kernel
def _work_off(shop: Shop, members: Records, backlogs: Records) -> None:
    for row in range(len(backlogs)):
        # Try `until`, which mostly suffices; then bisect.
        backlog = backlogs[row]
        low = trial = backlog.until
        high = max(backlog.until, 2 * HORIZON_LIMIT)
        while low < high:
            capacity = 0.0
            for index in range(backlog.first_member, backlog.last_member):
                member = members[index]
                since = max(backlog.since, member.free_at)
                worked = worked_until(shop, member.calendar, trial) - worked_until(shop, member.calendar, since)
                capacity += member.capacity * max(worked, 0)
            if capacity >= backlog.work * ROUNDING_MARGIN:
                high = trial
            else:
                low = trial + 1
            trial = (low + high) >> 1
        backlog.until = low
