"""The state of one run, which MFISA and the dispatching rules share."""

import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mfisa_provider.core.errors import Stopped
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Layout, Records, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Solution
from mfisa_provider.core.paper.direction import Direction
from mfisa_provider.core.queues import EVENT, new_set

# A machine looks at this many operations of its queue, which keeps a run linear however long the queues grow.
# More finds work further down a queue, and takes longer at each driven time.
WINDOW = 64
SLICE = 1000  # driven times between two looks at the stop request: more saves overhead, fewer stop sooner

# An operation's status.
WAITING = 0  # for a predecessor to be placed
EXPECTED = 1  # at a known time
READY = 2  # in its machines' queues
PLANNED = 3  # at this driven time, which may still be taken back
PLACED = 4
DROPPED = 5  # its path is not run

OPERATION_STATE = Layout(
    subsequent=("f8", 0),
    ready=("i8", 0),
    end=("i8", NONE),
    mode=("i8", NONE),
    last_best_mode=("i8", NONE),  # the mode that would end first, when that was last asked
    next_peer=("i8", NONE),
    waiting=("i4", 0),  # predecessors that are not yet planned or dropped
    status=("i1", WAITING),
)
MACHINE_STATE = Layout(
    free=("i8", 0),  # these two include its planned operation, once that occupies it
    set_to=("i8", NONE),
    placed_free=("i8", 0),
    placed_set_to=("i8", NONE),
    planned=("i8", NONE),  # always NONE on an unlimited machine
    work=("i8", 0),  # the seconds of its placed operations
    first_slot=("i8", 0),
    last_slot=("i8", 0),
    offer=("i8", NONE),  # for POS: its mode of the planned operation that it would finish soonest
    offer_end=("i8", NEVER),
    idle=("?", True),
    awake=("?", False),
    passed_over=("?", False),
)
# A group's ready operations form a list, linked by `next_peer`.
SEQUENCE_GROUP_STATE = Layout(free=("i8", 0), first_peer=("i8", NONE))
# A group's `path` is a claim for as long as it is not settled and `claims` planned operations lie on it.
PATH_GROUP_STATE = Layout(
    parent=("i8", NONE),
    first_path=("i8", 0),
    last_path=("i8", 0),
    path=("i8", NONE),
    claims=("i4", 0),
    settled=("?", False),
)
RUN = Layout(
    now=("i8", 0),
    events=("i8", 0),
    placed=("i8", 0),
    planned=("i8", 0),
    awake=("i8", 0),
    first_choosing=("i8", 0),  # the awake machines from here on choose together
    first_passed_over=("i8", 0),
    last_passed_over=("i8", 0),
    forward=("?", False),
    defers_paths=("?", False),  # until a machine picks an operation on one
    interrupted=("?", False),
)


class RunState(NamedTuple):
    shop: Shop
    queued_modes: Records  # QUEUED_MODE
    paths: Records  # PATH_MEMBERS
    members: Records  # MEMBER
    run: Records  # one RUN
    operations: Records  # OPERATION_STATE
    machines: Records  # MACHINE_STATE
    sequence_groups: Records  # SEQUENCE_GROUP_STATE; the spare last one, always free, stands for no group
    path_groups: Records  # PATH_GROUP_STATE
    queued: Records  # the slots of ready operations; past them, the slots of those whose predecessors are all planned
    locks: Seconds  # for each mode, the time until which it is locked
    events: Records  # EVENT; the subject is an operation that gets ready, or ~machine for one that comes free
    sequence: Seconds  # the placed operations, then the planned ones
    awake: Seconds  # the idle machines that are yet to choose at this driven time
    passed_over: Seconds  # a ring of the machines left idle with work in their queues


def new_state(direction: Direction, queued_modes: Records, *, defers_paths: bool) -> RunState:
    """The state before the first driven time."""
    shop = direction.shop
    nodes = shop.operations
    groups = direction.groups
    waiting = nodes["last_predecessor"] - nodes["first_predecessor"]
    machines = _new_machines(shop)

    # The first events: busy machines come free, and operations with no predecessor are released.
    busy = np.flatnonzero(~machines["idle"])
    roots = np.flatnonzero(waiting == 0)
    times = np.concatenate((machines["free"][busy], nodes["release"][roots]))
    subjects = np.concatenate((~busy, roots))
    by_time = np.argsort(times, kind="stable")
    events = np.zeros(2 * len(nodes) + len(machines), EVENT.dtype)
    events[: len(times)] = EVENT.new(len(times), time=times[by_time], subject=subjects[by_time])
    return RunState(
        shop=shop,
        queued_modes=queued_modes,
        paths=direction.paths,
        members=direction.members,
        run=RUN.new(1, events=len(times), forward=direction.forward, defers_paths=defers_paths),
        operations=OPERATION_STATE.new(
            len(nodes), subsequent=direction.subsequent, waiting=waiting, status=np.where(waiting, WAITING, EXPECTED)
        ),
        machines=machines,
        sequence_groups=SEQUENCE_GROUP_STATE.new(shop.sequence_groups + 1),
        path_groups=PATH_GROUP_STATE.new(len(groups), **{name: groups[name] for name in groups.dtype.names or ()}),
        queued=new_set(2 * len(queued_modes)),
        locks=np.zeros(len(queued_modes), np.int64),
        events=events,
        sequence=np.zeros(len(nodes), np.int64),
        awake=np.zeros(len(machines), np.int64),
        passed_over=np.zeros(len(machines), np.int64),
    )


def _new_machines(shop: Shop) -> Records:
    free = np.where(shop.machines["unlimited"], 0, shop.machines["free_at"].clip(0))
    set_to = shop.machines["setup_type"]
    slots = np.cumsum(np.bincount(shop.modes["machine"] + 1, minlength=len(free) + 1))
    return MACHINE_STATE.new(
        len(free),
        free=free,
        placed_free=free,
        idle=free == 0,
        set_to=set_to,
        placed_set_to=set_to,
        first_slot=slots[:-1],
        last_slot=slots[1:],
    )


def work_through(state: RunState, work_a_slice: Callable[[], bool], stop: threading.Event | None) -> Solution:
    """Work in slices until one says that all is placed, and give the decisions in forward order."""
    while not work_a_slice():
        if stop is not None and stop.is_set():
            raise Stopped
    run = state.run[0]
    path_groups = state.path_groups
    # A group with no operations in it was never settled; any of its paths will do.
    paths = np.where(path_groups["settled"], path_groups["path"], path_groups["first_path"]).astype(np.int32)
    while (unreached := (paths != NONE) & ~np.isin(path_groups["parent"], np.append(paths, NONE))).any():
        paths[unreached] = NONE
    sequence = state.sequence[: run["placed"]]
    if not run["forward"]:
        sequence = sequence[::-1]
    return Solution(
        modes=state.operations["mode"].astype(np.int32),
        paths=paths,
        sequence=sequence.astype(np.int32),
        not_before=np.zeros(len(state.operations), np.int64),
    )
