"""The batch rule: lots of one setup type share a load as far as there is room, and start and end together.

On a timeline, a load is a run of bookings in a machine's list, all but the first of which are marked `joins`. Work on
any other machine counts as a load of one lot. `load_joining` adds a lot to a load that is booked.
"""

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import NO_LOAD_NEEDS, batch_capacities, has_batch_machines, joins_previous
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Indices, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.timeline import Timeline


@inline
def _load_kind(timeline: Timeline, mode: int) -> int:
    need_set = timeline.shop.modes[mode].need_set
    return NO_LOAD_NEEDS if need_set == NONE else timeline.shop.staffing.need_sets[need_set].load_kind


@subroutine
def can_join(timeline: Timeline, operation: int, mode: int) -> bool:
    """Whether a lot can go into the load in the slot."""
    shop = timeline.shop
    node = shop.operations[operation]
    room = shop.machines[shop.modes[mode].machine].batch_capacity - node["size"]
    for index in range(timeline.slot.lots):
        other = shop.operations[timeline.lots[index].operation]
        room -= other["size"]
        same_group = node.sequence_group != NONE and node.sequence_group == other.sequence_group
        if room < 0 or other.setup_type != node.setup_type or same_group:
            return False
    kind = _load_kind(timeline, mode)
    return kind != NONE and kind == _load_kind(timeline, timeline.lots[0].mode)


@inline
def add_lot(timeline: Timeline, operation: int, mode: int) -> None:
    lot = timeline.lots[timeline.slot.lots]
    lot.operation = operation
    lot.mode = mode
    timeline.slot.lots += 1


@inline
def take_lot(timeline: Timeline, operation: int, mode: int) -> None:
    """Put an operation into the slot, alone."""
    timeline.slot.lots = 0
    add_lot(timeline, operation, mode)


@inline
def first_of_load(timeline: Timeline, operation: int) -> int:
    while timeline.bookings[operation].joins:
        operation = timeline.bookings[operation].previous
    return operation


@subroutine
def take_load(timeline: Timeline, first: int) -> int:
    """Put an operation into the slot, with those after it that join it and can; give the next one, or NONE."""
    bookings = timeline.bookings
    take_lot(timeline, first, bookings[first].mode)
    follower = bookings[first].next
    while follower != NONE and bookings[follower].joins and can_join(timeline, follower, bookings[follower].mode):
        add_lot(timeline, follower, bookings[follower].mode)
        follower = bookings[follower].next
    return follower


def find_loads(shop: Shop, schedule: Schedule, machines: Indices) -> tuple[Seconds, Flags]:
    """All operations in order of start, and for each operation whether it joins a load.

    A load's first lot is the one that has its setup. `machines` are by operation, and NONE for those that do not run.
    """
    joins = np.zeros(len(machines), bool)
    if not has_batch_machines(shop):
        return np.argsort(schedule.start, kind="stable"), joins
    lots = np.flatnonzero(batch_capacities(shop, machines))
    lots = lots[np.lexsort((-schedule.setup[lots], schedule.start[lots], machines[lots]))]
    joins[lots] = joins_previous(shop, machines[lots], schedule.start[lots])
    return np.lexsort((-schedule.setup, joins, schedule.start)), joins


def first_lots(order: Seconds, joins: Flags) -> Indices:
    """For each operation, the first lot of its load, given an order in which a load's lots follow each other."""
    firsts = np.arange(len(joins), dtype=np.int32)
    firsts[order] = order[np.maximum.accumulate(np.where(joins[order], 0, np.arange(len(order))))]
    return firsts


def stop_forming_loads(shop: Shop) -> None:
    """Have the serial scheme append lots to batch machines as to any other, so that only `joins` makes up loads.

    It changes the shop in place, whose anchors are the plan. Its timelines must have been made before.
    """
    lots = np.flatnonzero(batch_capacities(shop, shop.operations["anchor_machine"]))
    shop.operations["part"][lots] = NONE - 1 - lots  # each its own part, so that a load still overlaps with nothing
    shop.operations["size"] = 0
    shop.machines["batch_capacity"] = 0
