"""Packing a load from a batch machine's queue."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.placement.loads import add_lot, can_join
from mfisa_provider.core.placement.routine import lots_ready
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.search.dispatching.queues import Dispatcher


@inline
def fill_load(timeline: Timeline, dispatcher: Dispatcher, chosen: int, count: int, now: int) -> None:
    """Add to the chosen lot, which is in the slot, those of its load for which there is material too."""
    ready_alone = max(lots_ready(timeline), now + dispatcher.rule.look_ahead)
    pack_load(timeline, dispatcher, chosen, count, now)
    while timeline.slot.lots > 1 and lots_ready(timeline) > ready_alone:
        timeline.slot.lots -= 1


@subroutine
def pack_load(timeline: Timeline, dispatcher: Dispatcher, first: int, count: int, now: int) -> float:
    """Put into the slot a load that is as long as this choice, and give what the rest adds to its score."""
    shop, choices, rule = timeline.shop, dispatcher.choices, dispatcher.rule
    longest = shop.modes[choices[first].mode]
    job, size = dispatcher.jobs[longest.operation], shop.operations[longest.operation]["size"]
    capacity = shop.machines[longest.machine].batch_capacity
    timeline.slot.lots = 0
    add_lot(timeline, longest.operation, choices[first].mode)
    used_seconds = min(size / capacity, 1.0) * longest.seconds
    filled = max(size, 1)
    priority_by_size = job.priority * filled
    most_urgent = job.priority

    _score_mates(timeline, dispatcher, first, count, now)
    while True:
        best = first
        for index in range(count):
            if choices[index].as_mate < choices[best].as_mate:
                best = index
        if best == first:
            break
        choices[best].as_mate = math.inf
        mode = shop.modes[choices[best].mode]
        if can_join(timeline, mode.operation, choices[best].mode):
            add_lot(timeline, mode.operation, choices[best].mode)
            size = shop.operations[mode.operation]["size"]
            priority = dispatcher.jobs[mode.operation].priority
            used_seconds += size / capacity * mode.seconds
            filled += size
            priority_by_size += priority * size
            most_urgent = min(most_urgent, priority)

    if job.next_mate == NONE:
        waste = rule.empty_load * (longest.seconds - used_seconds)
    else:
        waste = rule.missing * _left_behind(timeline, dispatcher, longest.operation)
    load_priority = most_urgent + rule.load_mean * (priority_by_size / filled - most_urgent)
    return load_priority - job.priority + waste


@inline
def _score_mates(timeline: Timeline, dispatcher: Dispatcher, first: int, count: int, now: int) -> None:
    """The lots of its planned load come first, then urgent and long ones."""
    shop = timeline.shop
    longest = shop.modes[dispatcher.choices[first].mode]
    first_job, setup_type = dispatcher.jobs[longest.operation], shop.operations[longest.operation].setup_type
    for index in range(count):
        choice = dispatcher.choices[index]
        mode = shop.modes[choice.mode]
        job = dispatcher.jobs[mode.operation]
        suits = shop.operations[mode.operation].setup_type == setup_type and mode.seconds <= longest.seconds
        is_there = job.queued and job.ready <= max(now, first_job.ready)
        if index == first or not suits or not is_there:
            choice.as_mate = math.inf
        elif first_job.next_mate != NONE and _are_mates(dispatcher, longest.operation, mode.operation):
            choice.as_mate = -math.inf
        else:
            choice.as_mate = job.priority - dispatcher.rule.like_lengths * mode.seconds


@inline
def _are_mates(dispatcher: Dispatcher, lot: int, other: int) -> bool:
    mate = dispatcher.jobs[lot].next_mate
    while mate != lot and mate != other:
        mate = dispatcher.jobs[mate].next_mate
    return mate == other


@inline
def _left_behind(timeline: Timeline, dispatcher: Dispatcher, lot: int) -> int:
    """The seconds of the open lots of its planned load that are not in the slot."""
    seconds = 0
    mate = dispatcher.jobs[lot].next_mate
    while mate != lot:
        is_left = timeline.bookings[mate].state == OPEN
        for index in range(timeline.slot.lots):
            is_left &= timeline.lots[index].operation != mate
        if is_left:
            seconds += dispatcher.jobs[mate].shortest
        mate = dispatcher.jobs[mate].next_mate
    return seconds
