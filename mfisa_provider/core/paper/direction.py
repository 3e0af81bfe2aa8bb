"""A problem as one direction of scheduling sees it, prepared once for any number of runs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE, Problem
from mfisa_provider.core.model.records import Floats, Indices, Layout, Records, Seconds, grouped
from mfisa_provider.core.model.shop import Routes, Shop, index_routes
from mfisa_provider.core.paper.subsequent import subsequent_paths

# A mode, with its `slot` in the machines' queues, and the mode `in_slot` whose slot is this row's number.
QUEUED_MODE = Layout(operation=("i8", 0), machine=("i8", 0), slot=("i8", 0), in_slot=("i8", 0))
PATH_MEMBERS = Layout(group=("i8", 0), first_member=("i8", 0), last_member=("i8", 0))
# An operation on a path, at any depth. It is `typical` if each nested path it lies on has its group's least work.
MEMBER = Layout(operation=("i8", 0), typical=("?", True))


@dataclass(frozen=True, eq=False)
class Direction:
    """No run writes to a direction, so threads can share one."""

    forward: bool
    shop: Shop  # mirrored, unless `forward`
    subsequent: Floats
    queued_modes: Records  # QUEUED_MODE, queued by longest subsequent path
    groups: Records  # PATH_GROUP
    paths: Records  # PATH_MEMBERS
    members: Records  # MEMBER, predecessors first within each path


def directions(problem: Problem, shop: Shop, objective: str) -> Iterator[Direction]:
    """The paper's reversed direction; before it, a forward one if the problem has dates or calendars."""
    routes = index_routes(problem)
    due = problem.orders["due"]
    releases = shop.operations["release"]
    dated = (due != NEVER) & (objective == "tardiness")
    # How much sooner than the last order each is due: a tail when going forward, and a release in reversed time.
    last_due = due.max(where=dated, initial=-NEVER)
    sooner = np.append(np.where(dated, last_due - due, 0), 0)[shop.operations["order"]]
    if dated.any() or releases.any() or shop.machines["free_at"].any() or shop.horizon != NEVER:
        yield _direction(shop, routes, forward=True, tails=sooner)
    yield _direction(mirrored(shop, sooner), routes, forward=False, tails=releases)


def queue_modes(shop: Shop, priorities: Floats | Seconds) -> Records:
    """Line the modes up by machine, then by highest priority. The modes of no machine come first."""
    modes = shop.modes
    in_slot = np.lexsort((-priorities, modes["machine"]))
    queued_modes = QUEUED_MODE.new(len(modes), operation=modes["operation"], machine=modes["machine"], in_slot=in_slot)
    queued_modes["slot"][in_slot] = np.arange(len(modes))
    return queued_modes


def mirrored(shop: Shop, releases: Seconds) -> Shop:
    """The shop with its arcs reversed, in abstract time. Runs transpose its setups as they read them."""
    nodes, machines = shop.operations.copy(), shop.machines.copy()
    for end in ("first", "last"):
        nodes[f"{end}_predecessor"] = shop.operations[f"{end}_successor"]
        nodes[f"{end}_successor"] = shop.operations[f"{end}_predecessor"]
    nodes["release"] = releases
    machines["free_at"] = 0
    machines["calendar"] = machines["setup_type"] = NONE
    return shop._replace(operations=nodes, machines=machines)


def _direction(shop: Shop, routes: Routes, *, forward: bool, tails: Seconds) -> Direction:
    subsequent = subsequent_paths(shop, forward, tails)
    paths, members = _members(shop, routes, forward)
    return Direction(
        forward=forward,
        shop=shop,
        subsequent=subsequent,
        queued_modes=queue_modes(shop, subsequent[shop.modes["operation"]]),
        groups=routes.groups,
        paths=paths,
        members=members,
    )


def _members(shop: Shop, routes: Routes, forward: bool) -> tuple[Records, Records]:
    """`Direction.paths` and `Direction.members`."""
    parents = routes.groups["parent"][routes.paths["group"]]
    # Each level pairs operations with a path: first their innermost, then the one around that, and so on.
    levels: list[tuple[Indices, Indices]] = []
    operations, paths = routes.members, shop.operations["path"][routes.members]
    while True:
        levels.append((operations, paths))
        nested = parents[paths] != NONE
        if not nested.any():
            break
        operations, paths = operations[nested], parents[paths[nested]]
    operations, paths = (np.concatenate(column) for column in zip(*levels, strict=True))

    shortest = np.minimum.reduceat(shop.modes["seconds"], shop.operations["first_mode"])
    work = np.bincount(paths, shortest[operations], len(parents))
    lightest = np.zeros(len(parents), bool)
    lightest[np.lexsort((work, routes.paths["group"]))[routes.groups["first_path"]]] = True
    typical_so_far = np.ones(len(shop.operations), bool)
    typical = []
    for level_operations, level_paths in levels:
        typical.append(typical_so_far[level_operations])
        typical_so_far[level_operations] &= lightest[level_paths]

    rows = np.lexsort((operations if forward else -operations, paths))
    _, bounds = grouped(paths, len(parents))
    return (
        PATH_MEMBERS.new(len(parents), group=routes.paths["group"], first_member=bounds[:-1], last_member=bounds[1:]),
        MEMBER.new(len(rows), operation=operations[rows], typical=np.concatenate(typical)[rows]),
    )
