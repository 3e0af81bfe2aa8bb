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
LOAD = Layout(work=("f8", 0), since=("i8", 0), until=("i8", 0), first_member=("i8", 0), last_member=("i8", 0))
ROUNDING_MARGIN = 1 - 1e-9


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
    machines, modes, work = relaxed.problem.machines, relaxed.problem.modes, relaxed.least(machine_work(relaxed))
    alone, centers = np.arange(len(machines)), machines["work_center"]
    rivals = np.flatnonzero(np.diff(modes["operation"]) == 0)
    linked = components(len(machines), modes["machine"][rivals], modes["machine"][rivals + 1])
    seen: list[Keys] = []
    for labels in (alone, np.where(centers == NONE, alone, len(alone) + centers), linked):
        _, leaders, members = np.unique(labels, return_index=True, return_inverse=True)
        pools = leaders[members]
        if not any(np.array_equal(pools, earlier) for earlier in seen):
            seen.append(pools)
            of_mode = np.append(np.where(machines["unlimited"], NONE, pools), NONE)[modes["machine"]]
            lowest = relaxed.least(of_mode)
            inside = np.flatnonzero((lowest != NONE) & (lowest == -relaxed.least(-of_mode)))
            yield Pools(machines_as_members(relaxed.shop, pools), inside, lowest[inside], work[inside])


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
    count, resources = 1 + int(needs["skill"].max()), problem.resources
    alone, mode_counts = np.arange(count), np.bincount(problem.modes["operation"])
    linked = components(count + len(resources), skills["skill"], count + skills["resource"])[:count]
    for pools in [alone] if np.array_equal(alone, linked) else [alone, linked]:
        pool, member = np.divmod(
            np.unique(pools[skills["skill"]] * len(resources) + skills["resource"]), len(resources)
        )
        calendars = resources["calendar"][member]
        members = MEMBER.new(
            len(pool),
            pool=pool,
            capacity=resources["capacity"][member] / UNIT,
            calendar=np.where(calendars == NONE, NONE, calendars * TIME_SLICES),
        )
        pairs, by_mode = combined(modes * count + pools[needs["skill"][rows]], work, np.add)
        keys = problem.modes["operation"][pairs // count].astype(np.int64) * count + pairs % count
        pairs, least = combined(keys, by_mode, np.minimum)
        in_every_mode = combined(keys, np.ones_like(keys), np.add)[1] == mode_counts[pairs // count]
        pairs, least = pairs[in_every_mode], least[in_every_mode]
        yield Pools(members, pairs // count, pairs % count, least)


def worked_off(
    shop: Shop, members: Records, pools: Keys, work: Seconds | Floats, since: Seconds | int, until: Seconds | int = 0
) -> Seconds:
    """For each of the pools, the first time from `until` on by which it can have done its `work` since `since`."""
    members = members[np.argsort(members["pool"], kind="stable")]
    first, last = np.searchsorted(members["pool"], pools), np.searchsorted(members["pool"], pools, "right")
    loads = LOAD.new(len(pools), work=work, since=since, until=until, first_member=first, last_member=last)
    _work_off(shop, members, loads)
    return loads["until"]


@kernel
def _work_off(shop: Shop, members: Records, loads: Records) -> None:
    for row in range(len(loads)):
        # Try `until`, which mostly suffices; then bisect.
        load = loads[row]
        low, high, trial = load.until, max(load.until, 2 * HORIZON_LIMIT), load.until
        while low < high:
            capacity = 0.0
            for index in range(load.first_member, load.last_member):
                member = members[index]
                since = max(load.since, member.free_at)
                worked = worked_until(shop, member.calendar, trial) - worked_until(shop, member.calendar, since)
                capacity += member.capacity * max(worked, 0)
            if capacity >= load.work * ROUNDING_MARGIN:
                high = trial
            else:
                low = trial + 1
            trial = (low + high) >> 1
        load.until = low
