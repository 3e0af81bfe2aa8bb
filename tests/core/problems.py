"""Problems for tests: seeded random ones with every feature, and small ones spelt out in full."""

import random
from datetime import UTC, datetime

import numpy as np

from mfisa_provider.core.model.calendars import DAY, Calendar, Shift
from mfisa_provider.core.model.problem import (
    ANY_TYPE,
    FROZEN,
    MACHINE,
    MODE,
    NEVER,
    NONE,
    OPERATION,
    ORDER,
    PINNED,
    PREVIOUS,
    SETUP,
    Problem,
)
from mfisa_provider.core.model.shop import index_shop
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.placement.timing import time_solution

HOUR = 3600
MONDAY = int(datetime(2027, 3, 22, tzinfo=UTC).timestamp())  # Berlin's clocks change six days later
WEEKDAYS = Calendar(tuple(Shift(day, 8 * HOUR, 16 * HOUR) for day in range(5)))
HORIZON = 400 * DAY
TYPES = 4


def operation(seconds=None, *, after=(), order=0, **fields):
    """One operation for `problem_of`: `seconds` by machine (none for a milestone), and fields of OPERATION."""
    return {"seconds": seconds or {NONE: 0}, "after": after, "order": order, **fields}


def problem_of(*operations, machines=(), orders=(), setups=(), path_group=(), group_parent=None, calendars=()):
    """A problem spelt out in full. Machines, orders and setups are dicts of their fields; missing ones are plain.

    problem_of(operation({0: 3, 1: 5}), operation({1: 2}, after=[0], wait=4), orders=[{"due": 6}])
    """
    modes = [
        {"operation": index, "machine": machine, "seconds": seconds}
        for index, row in enumerate(operations)
        for machine, seconds in row["seconds"].items()
    ]
    arcs = [(earlier, index) for index, row in enumerate(operations) for earlier in row["after"]]
    if group_parent is None:
        group_parent = [NONE] * len(set(path_group))
    return Problem(
        operations=_records(OPERATION, operations),
        modes=_records(MODE, modes),
        arcs=np.array(arcs, np.int32).reshape(-1, 2),
        machines=_records(MACHINE, machines, 1 + max((mode["machine"] for mode in modes), default=NONE)),
        orders=_records(ORDER, orders, 1 + max((row["order"] for row in operations), default=NONE)),
        setups=_records(SETUP, setups),
        path_group=np.array(path_group, np.int32),
        group_parent=np.array(group_parent, np.int32),
        calendars=tuple(calendars),
        origin=MONDAY,
    )


def random_problem(
    seed,
    *,
    operations=20,
    machines=None,
    paths=True,
    sequence_groups=True,
    setups=True,
    milestones=True,
    unlimited=True,
    waits=True,
    releases=True,
    running_work=True,
    calendars=True,
    due_dates=True,
    anchors=False,
):
    """A problem of exactly `operations` operations. Each switch allows a feature, which most seeds then have.

    `milestones` also brings junctions, `calendars` closures and unpausable work, and `running_work` the machines'
    `free_at` and the orders' `earliest_end`. Times are multiples of one unit: ten minutes or so with calendars.
    """
    rng = random.Random(seed)
    unit = rng.choice([600, 601, 900]) if calendars else rng.choice([1, 60])
    machine_count = machines or rng.randint(1, 3 + operations // 10)
    order_count = rng.randint(1, 1 + operations // 4) if operations else 0

    def sometimes(allowed, chance, longest):
        return unit * rng.randint(1, longest) if allowed and rng.random() < chance else 0

    rows, path_group, group_parent = [], [], []
    firsts = [0, *sorted(rng.sample(range(1, operations), order_count - 1)), operations] if operations else [0]
    for order in range(order_count):
        first, last = firsts[order], firsts[order + 1]
        own_paths = _add_path_groups(rng, last - first, path_group, group_parent) if paths else []
        certain, release = rng.randrange(first, last), sometimes(releases, 0.4, 30)
        density = rng.choice([0.5, 1.2, 2.0])
        for index in range(first, last):
            nearby = range(max(first, index - 5), index)
            after = [earlier for earlier in nearby if rng.random() < density / len(nearby)]
            if first and rng.random() < 0.08:
                after.append(rng.randrange(first))
            if milestones and index != certain and rng.random() < 0.06:
                rows.append(operation(after=after, order=NONE))
                continue
            able = rng.sample(range(machine_count), rng.randint(1, min(3, machine_count)))
            seconds = {machine: unit * rng.randint(1, 12) for machine in sorted(able)}
            row = operation(
                None if milestones and rng.random() < 0.08 else seconds,
                after=after,
                order=order,
                release=release + sometimes(releases, 0.05, 20),
                wait=sometimes(waits, 0.2, 8),
                setup_type=rng.randrange(TYPES) if setups else 0,
                sequence_group=2 * order + rng.randrange(2) if sequence_groups and rng.random() < 0.5 else NONE,
                path=rng.choice(own_paths) if own_paths and index != certain and rng.random() < 0.65 else NONE,
                pausable=not calendars or rng.random() < 0.8,
            )
            if anchors and NONE not in row["seconds"] and rng.random() < 0.5:
                _anchor(rng, row, unit * rng.randint(0, 3 * operations))
            rows.append(row)

    shift_plans = [_random_calendar(rng) for _ in range(2)] if calendars else []
    stations = [
        {
            "calendar": rng.randrange(NONE, len(shift_plans)),
            "work_center": rng.randrange(NONE, 2),
            "setup_type": rng.randrange(NONE, TYPES) if setups else NONE,
            "unlimited": (is_unlimited := unlimited and rng.random() < 0.15),
            "free_at": sometimes(running_work and not is_unlimited, 0.25, 15),
        }
        for _ in range(machine_count)
    ]
    orders = [
        {
            "due": unit * rng.randint(-5, 10 + 4 * operations) if due_dates and rng.random() < 0.85 else NEVER,
            "weight": rng.choice([1, 1, 2, 5, 0.5, 0]) if due_dates else 1,
            "earliest_end": sometimes(running_work, 0.15, 30),
        }
        for _ in range(order_count)
    ]
    return problem_of(
        *rows,
        machines=stations,
        orders=orders,
        setups=_random_setups(rng, machine_count, unit) if setups else (),
        path_group=path_group,
        group_parent=group_parent,
        calendars=shift_plans,
    )


def random_solution(problem, seed):
    """Valid decisions, each taken at random."""
    rng = random.Random(seed)
    paths, chosen = [], {NONE}
    for group, parent in enumerate(problem.group_parent):
        paths.append(rng.choice(np.flatnonzero(problem.path_group == group)) if parent in chosen else NONE)
        chosen.add(paths[-1])
    modes = [
        rng.choice(np.flatnonzero(problem.modes["operation"] == index)) if path in chosen else NONE
        for index, path in enumerate(problem.operations["path"])
    ]
    rank = [rng.random() for _ in modes]
    for earlier, later in sorted(problem.arcs.tolist()):
        if NONE not in (modes[earlier], modes[later]):
            rank[later] = max(rank[later], rank[earlier])
    sequence = sorted((index for index, mode in enumerate(modes) if mode != NONE), key=rank.__getitem__)
    return Solution(
        *(np.array(column, np.int32) for column in (modes, paths, sequence)), np.zeros(len(modes), np.int64)
    )


def shop_of(problem):
    return index_shop(problem, HORIZON)


def timed(problem, solution):
    return time_solution(shop_of(problem), solution)


def _records(layout, rows, at_least=0):
    records = layout.new(max(len(rows), at_least))
    for index, row in enumerate(rows):
        for name in row.keys() - {"after"} - ({"seconds"} if layout is OPERATION else set()):
            records[name][index] = row[name]
    return records


def _add_path_groups(rng, operations, path_group, group_parent):
    """Add an order's groups, some of them nested, and give their paths."""
    own = []
    for _ in range(rng.randint(0, 1 + operations // 4)):
        group_parent.append(rng.choice(own) if own and rng.random() < 0.5 else NONE)
        for _ in range(rng.choice([1, 2, 2, 2, 3])):
            own.append(len(path_group))
            path_group.append(len(group_parent) - 1)
    return own


def _anchor(rng, row, start):
    machine = rng.choice(list(row["seconds"]))
    kind = rng.choice([PREVIOUS, PREVIOUS, FROZEN, FROZEN, PINNED if row["path"] == NONE else FROZEN])
    row.update(anchor=kind, anchor_machine=machine, anchor_start=start)
    if kind == PINNED:
        row["seconds"] = {machine: row["seconds"][machine]}


def _random_calendar(rng):
    """Every shift is four hours or more, so that any unpausable operation fits."""
    shifts = [
        Shift(day, start := HOUR * rng.choice([0, 1, 2, 6, 8, 14, 22]), start + HOUR * rng.choice([4, 8, 8, 24]))
        for day in rng.choices(range(7), k=rng.choice([0, 2, 5, 9]))
    ]
    closures = [
        (start := rng.randrange(-HOUR, 3 * DAY, 60), start + rng.randrange(60, 12 * HOUR, 60))
        for _ in range(rng.randint(0, 3))
    ]
    return Calendar(tuple(shifts), rng.choice(["UTC", "Europe/Berlin", "America/Los_Angeles"]), tuple(closures))


def _random_setups(rng, machine_count, unit):
    """Rules of every scope and pattern, with times that need not obey the triangle inequality."""
    scopes = [{}, {"work_center": 0}, {"work_center": 1}, *({"machine": machine} for machine in range(machine_count))]
    density = rng.choice([0.05, 0.2, 0.5])
    return [
        {**scope, "from_type": old, "to_type": new, "seconds": unit * rng.choice([0, 1, 1, 2, 3, 9])}
        for scope in scopes
        for old in range(ANY_TYPE, TYPES)
        for new in range(ANY_TYPE, TYPES)
        if rng.random() < density
    ]
