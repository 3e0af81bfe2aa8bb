"""The longest wait: the first of an operation's successors should start within `max_wait` of its end.

No later start of the successor can mend that, so the placement routine does not know the rule. The serial scheme holds
the earlier operation back where it finds a way, and the search prices the excess that is left.
"""

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Flags, Indices, Record, Records, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.changes import touch, unlink
from mfisa_provider.core.placement.timeline import PLACED, Timeline

DELAYS_TRIED = 24  # for one operation, before its wait is given up; more keep more waits, and plan more slowly


@inline
def has_max_wait(node: Record) -> bool:
    return node.max_wait != NEVER


def with_max_wait(operations: Records) -> Flags:
    """For each operation, whether it has a longest wait."""
    return operations["max_wait"] != NEVER


def without_max_waits(operations: Records) -> None:
    """Clear the operations' longest waits, in place."""
    operations["max_wait"] = NEVER


@subroutine
def excess_wait(timeline: Timeline, operation: int) -> int:
    """The seconds by which a placed operation's part waits too long."""
    shop = timeline.shop
    node = shop.operations[operation]
    taken_up = NEVER
    for arc in range(node.first_successor, node.last_successor):
        successor = shop.neighbours[arc]
        if timeline.bookings[successor].state == PLACED and shop.operations[successor].order != NONE:
            taken_up = min(taken_up, timeline.bookings[successor].start)
    if taken_up == NEVER:
        return 0
    return max(taken_up - timeline.bookings[operation].end - node.max_wait, 0)


def excess_waits(shop: Shop, schedule: Schedule, arcs: Indices) -> Seconds:
    """The `excess_wait` of each operation of a schedule."""
    nodes = shop.operations
    tails, heads = arcs.T
    binding = (schedule.modes[tails] != NONE) & (schedule.modes[heads] != NONE) & (nodes["order"][heads] != NONE)
    taken_up = np.full(len(nodes), NEVER)
    np.minimum.at(taken_up, tails[binding], schedule.start[heads[binding]])
    return np.where(taken_up == NEVER, 0, np.maximum(taken_up - schedule.end - nodes["max_wait"], 0))


@inline
def latest_start_within_waits(timeline: Timeline, operation: int) -> int:
    """The latest start that keeps the longest waits of the operation's placed predecessors; NEVER if none binds."""
    shop = timeline.shop
    node = shop.operations[operation]
    if node.order == NONE:
        return NEVER
    latest = NEVER
    for arc in range(node.first_predecessor, node.last_predecessor):
        earlier = shop.neighbours[arc]
        if timeline.bookings[earlier].state == PLACED:
            latest = min(latest, timeline.bookings[earlier].end + shop.operations[earlier].max_wait)
    return latest


@inline
def touch_predecessors(timeline: Timeline) -> None:
    """Add the predecessors of the touched operations to the change, since a part's wait is priced on them."""
    if not timeline.has_max_waits:
        return
    for index in range(timeline.change.touched):  # as it was before these were added
        row = timeline.touched[index]
        if row < timeline.first_machine:
            node = timeline.shop.operations[row]
            for arc in range(node.first_predecessor, node.last_predecessor):
                touch(timeline, timeline.shop.neighbours[arc])


@subroutine
def delay_predecessors(timeline: Timeline, operation: int) -> bool:
    """Open the operation again, with each predecessor that it keeps waiting too long, which is then held back.
    False if there is none.
    """
    shop = timeline.shop
    node = shop.operations[operation]
    if not timeline.has_max_waits or node.order == NONE:
        return False
    reopened = False
    for arc in range(node.first_predecessor, node.last_predecessor):
        earlier = shop.neighbours[arc]
        predecessor = shop.operations[earlier]
        booking = timeline.bookings[earlier]
        if booking.state != PLACED or booking.delays > DELAYS_TRIED:
            continue
        if predecessor.anchor >= FROZEN or predecessor.wait > predecessor.max_wait:
            continue
        excess = excess_wait(timeline, earlier)
        if excess > 0 and not _others_wait_for(timeline, earlier, operation):
            touch(timeline, earlier)
            booking.delays += 1
            booking.not_before = booking.start + excess if booking.delays <= DELAYS_TRIED else 0
            unlink(timeline, earlier)
            reopened = True
    if reopened:
        unlink(timeline, operation)
    return reopened


@inline
def _others_wait_for(timeline: Timeline, earlier: int, operation: int) -> bool:
    """Whether placed work other than `operation` waits for `earlier`, which could then not go to just any later gap."""
    shop, bookings = timeline.shop, timeline.bookings
    for arc in range(shop.operations[earlier].first_successor, shop.operations[earlier].last_successor):
        other = shop.neighbours[arc]
        if other == operation or bookings[other].state != PLACED:
            continue
        node = shop.operations[other]
        if node.order != NONE or shop.stock.first_draw[other] < shop.stock.first_draw[other + 1]:
            return True
        # A junction that draws nothing only passes the wait on.
        for onward in range(node.first_successor, node.last_successor):
            successor = shop.neighbours[onward]
            if successor != operation and bookings[successor].state == PLACED:
                return True
    return False
