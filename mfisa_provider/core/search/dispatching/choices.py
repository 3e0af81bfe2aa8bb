"""Scoring the work in a machine's queue, and packing loads from it."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.loads import add_lot, can_join
from mfisa_provider.core.placement.routine import follow
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.queues import next_member
from mfisa_provider.core.search.dispatching.queues import COMPARED, Dispatcher


@inline
def list_choices(timeline: Timeline, dispatcher: Dispatcher, machine: int, previous: int, now: int) -> int:
    """Score the front of the machine's queue as far as the machine alone tells, and give the count."""
    shop, rule, queue, station = (
        timeline.shop,
        dispatcher.rule,
        dispatcher.queues[machine],
        timeline.shop.machines[machine],
    )
    follow(timeline, previous)
    clock, free = (
        worked_until(shop, station.calendar, now),
        worked_until(shop, station.calendar, timeline.slot.free),
    )
    position, count = queue.first - 1, 0
    for _ in range(4 * COMPARED):
        position = next_member(dispatcher.queued, position + 1, queue.last)
        if position == NONE or count == COMPARED:
            break
        mode = shop.modes[dispatcher.modes[position]]
        job, choice = dispatcher.jobs[mode.operation], dispatcher.choices[count]
        if mode.seconds > job.shortest and _faster_soon(timeline, dispatcher, mode, max(now, job.ready)):
            continue
        setup = setup_seconds(
            shop.setups, station.setup_table, timeline.slot.old_type, shop.operations[mode.operation].setup_type
        )
        ready = clock if job.ready <= now else worked_until(shop, station.calendar, job.ready)
        idle = max(ready - clock - setup, 0)
        setup_price = rule.setup if job.next_mate == NONE else rule.planned_setup
        choice.score = (
            job.priority + setup_price * setup + rule.slower * (mode.seconds - job.shortest) + rule.idle * idle
        )
        choice.unhindered, choice.setup_start = (
            max(ready, free + setup) + mode.seconds,
            job.ready - setup if idle else now,
        )
        choice.mode, choice.placed = dispatcher.modes[position], False
        count += 1
    for index in range(count if station.batch_capacity else 0):
        dispatcher.choices[index].score += pack(timeline, dispatcher, index, count, now)
    return count


@inline
def _faster_soon(timeline: Timeline, dispatcher: Dispatcher, mode: Record, start: int) -> bool:
    """Whether a faster machine is worth waiting for. The fastest never leaves work to another, so all gets done."""
    node, found = timeline.shop.operations[mode.operation], False
    for row in range(node.first_mode, node.last_mode):
        other = timeline.shop.modes[row]
        free = timeline.bookings[timeline.bookings[timeline.first_machine + other.machine].previous].end
        if dispatcher.queues[other.machine].decides_at != NEVER:
            free = max(free, dispatcher.queues[other.machine].decides_at)
        saved = mode.seconds - other.seconds
        found |= saved > 0 and free - start < dispatcher.rule.leaves_to_faster * saved
    return found


@subroutine
def pack(timeline: Timeline, dispatcher: Dispatcher, first: int, count: int, now: int) -> float:
    """Put into the slot a load that is as long as this choice, and give what the rest adds to its score."""
    shop, choices, rule, jobs = timeline.shop, dispatcher.choices, dispatcher.rule, dispatcher.jobs
    longest, timeline.slot.lots = shop.modes[choices[first].mode], 0
    capacity, node, own = (
        shop.machines[longest.machine].batch_capacity,
        shop.operations[longest.operation],
        jobs[longest.operation],
    )
    add_lot(timeline, longest.operation, choices[first].mode)
    mean, filled = own.priority * max(node["size"], 1), max(node["size"], 1)
    used, priority = min(node["size"] / capacity, 1.0) * longest.seconds, own.priority
    for index in range(count):
        mode = shop.modes[choices[index].mode]
        job, alike = jobs[mode.operation], shop.operations[mode.operation].setup_type == node.setup_type
        fits = alike and mode.seconds <= longest.seconds and job.queued and job.ready <= max(now, own.ready)
        choices[index].as_mate = (
            job.priority - rule.like_lengths * mode.seconds if fits and index != first else math.inf
        )
        if (
            fits
            and index != first
            and own.next_mate != NONE
            and _are_mates(dispatcher, longest.operation, mode.operation)
        ):
            choices[index].as_mate = -math.inf
    while True:
        best = first
        for index in range(count):
            best = index if choices[index].as_mate < choices[best].as_mate else best
        if best == first:
            break
        mode, choices[best].as_mate = shop.modes[choices[best].mode], math.inf
        if can_join(timeline, mode.operation, choices[best].mode):
            add_lot(timeline, mode.operation, choices[best].mode)
            used += shop.operations[mode.operation]["size"] / capacity * mode.seconds
            priority, size = min(priority, jobs[mode.operation].priority), shop.operations[mode.operation]["size"]
            mean, filled = mean + jobs[mode.operation].priority * size, filled + size
    waste = rule.empty_load * (longest.seconds - used)
    if own.next_mate != NONE:
        waste = rule.missing * _left_behind(timeline, dispatcher, longest.operation)
    return priority + rule.load_mean * (mean / filled - priority) - own.priority + waste


@inline
def _are_mates(dispatcher: Dispatcher, lot: int, other: int) -> bool:
    mate = dispatcher.jobs[lot].next_mate
    while mate != lot and mate != other:
        mate = dispatcher.jobs[mate].next_mate
    return mate == other


@inline
def _left_behind(timeline: Timeline, dispatcher: Dispatcher, lot: int) -> int:
    """The seconds of the open lots of its planned load that are not in the slot."""
    mate, seconds = dispatcher.jobs[lot].next_mate, 0
    while mate != lot:
        left = timeline.bookings[mate].state == OPEN
        for index in range(timeline.slot.lots):
            left &= timeline.lots[index].operation != mate
        mate, seconds = dispatcher.jobs[mate].next_mate, seconds + left * dispatcher.jobs[mate].shortest
    return seconds
