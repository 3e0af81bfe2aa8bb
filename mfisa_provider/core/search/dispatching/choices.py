"""Scoring the work in a machine's queue."""

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.placement.routine import follow
from mfisa_provider.core.placement.timeline import Timeline
from mfisa_provider.core.queues import next_member
from mfisa_provider.core.search.dispatching.loads import pack_load
from mfisa_provider.core.search.dispatching.queues import COMPARED, Dispatcher, free_from

MOST_SEEN = 4 * COMPARED  # of the queue, with the work that is left to a faster machine


@inline
def list_choices(timeline: Timeline, dispatcher: Dispatcher, machine: int, previous: int, now: int) -> int:
    """Score the front of the machine's queue as far as the machine alone tells, and give the count."""
    shop, rule = timeline.shop, dispatcher.rule
    queue, station = dispatcher.queues[machine], shop.machines[machine]
    follow(timeline, previous)
    # These are on the machine's clock, which stands still while it is closed.
    clock = worked_until(shop, station.calendar, now)
    free = worked_until(shop, station.calendar, timeline.slot.free)
    position = queue.first - 1
    count = 0
    for _ in range(MOST_SEEN):
        position = next_member(dispatcher.queued, position + 1, queue.last)
        if position == NONE or count == COMPARED:
            break
        mode = shop.modes[dispatcher.modes[position]]
        job = dispatcher.jobs[mode.operation]
        if mode.seconds > job.shortest and _faster_soon(timeline, dispatcher, mode, max(now, job.ready)):
            continue
        new_type = shop.operations[mode.operation].setup_type
        setup = setup_seconds(shop.setups, station.setup_table, timeline.slot.old_type, new_type)
        ready = clock if job.ready <= now else worked_until(shop, station.calendar, job.ready)
        idle = max(ready - clock - setup, 0)
        setup_price = rule.setup if job.next_mate == NONE else rule.planned_setup
        slower = mode.seconds - job.shortest

        choice = dispatcher.choices[count]
        choice.mode = dispatcher.modes[position]
        choice.score = job.priority + setup_price * setup + rule.slower * slower + rule.idle * idle
        choice.unhindered_end = max(ready, free + setup) + mode.seconds
        choice.setup_start = job.ready - setup if idle else now
        choice.placed = False
        count += 1
    if is_batch_machine(shop, machine):
        for index in range(count):
            dispatcher.choices[index].score += pack_load(timeline, dispatcher, index, count, now)
    return count


@inline
def _faster_soon(timeline: Timeline, dispatcher: Dispatcher, mode: Record, start: int) -> bool:
    """Whether a faster machine is worth waiting for. The fastest never leaves work to another, so all gets done."""
    node = timeline.shop.operations[mode.operation]
    for row in range(node.first_mode, node.last_mode):
        other = timeline.shop.modes[row]
        saved = mode.seconds - other.seconds
        if saved > 0:
            free = free_from(timeline, other.machine)
            if dispatcher.queues[other.machine].decides_at != NEVER:
                free = max(free, dispatcher.queues[other.machine].decides_at)
            if free - start < dispatcher.rule.leaves_to_faster * saved:
                return True
    return False
