"""The batch rule: lots of one setup type share a load as far as there is room, and start and end together."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.placement.timeline import Timeline


@inline
def _load_kind(timeline: Timeline, mode: int) -> int:
    need_set = timeline.shop.modes[mode].need_set
    return 0 if need_set == NONE else timeline.shop.staffing.need_sets[need_set].load_kind


@subroutine
def can_join(timeline: Timeline, operation: int, mode: int) -> bool:
    """Whether a lot can go into the load in the slot."""
    shop, node, kind = timeline.shop, timeline.shop.operations[operation], _load_kind(timeline, mode)
    room = shop.machines[shop.modes[mode].machine].batch_capacity - node["size"]
    for index in range(timeline.slot.lots):
        other = shop.operations[timeline.lots[index].operation]
        room -= other["size"]
        same_group = node.sequence_group != NONE and node.sequence_group == other.sequence_group
        if room < 0 or other.setup_type != node.setup_type or same_group:
            return False
    return kind != NONE and kind == _load_kind(timeline, timeline.lots[0].mode)


@inline
def add_lot(timeline: Timeline, operation: int, mode: int) -> None:
    lot = timeline.lots[timeline.slot.lots]
    lot.operation, lot.mode = operation, mode
    timeline.slot.lots += 1


@inline
def first_of_load(timeline: Timeline, operation: int) -> int:
    while timeline.bookings[operation].joins:
        operation = timeline.bookings[operation].previous
    return operation


@subroutine
def take_load(timeline: Timeline, first: int) -> int:
    """Put an operation into the slot, with those after it that join it and can; give the next one, or NONE."""
    bookings = timeline.bookings
    timeline.slot.lots = 0
    add_lot(timeline, first, bookings[first].mode)
    follower = bookings[first].next
    while follower != NONE and bookings[follower].joins and can_join(timeline, follower, bookings[follower].mode):
        add_lot(timeline, follower, bookings[follower].mode)
        follower = bookings[follower].next
    return follower
