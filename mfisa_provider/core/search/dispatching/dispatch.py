"""Dispatching: whenever a machine comes free, it takes the queued operation with the least sum of its priority and
the machine time that it would waste: on a setup, on being slower than its best machine, and on waiting.
"""

import math

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Record, Seconds
from mfisa_provider.core.placement.changes import commit, last_starting_before, link
from mfisa_provider.core.placement.loads import add_lot
from mfisa_provider.core.placement.materials import draws_of
from mfisa_provider.core.placement.routine import book, follow, lots_ready, place
from mfisa_provider.core.placement.timeline import OPEN, PLACED, Timeline
from mfisa_provider.core.queues import drop_first_event
from mfisa_provider.core.search.dispatching.choices import list_choices
from mfisa_provider.core.search.dispatching.loads import fill_load
from mfisa_provider.core.search.dispatching.queues import Dispatcher, announce, park, set_queued, unpark_all, wake

MOST_PLACED = 8  # choices that are placed to see what else they wait for; more find a free crew, and take far longer


def queue_work(timeline: Timeline, dispatcher: Dispatcher, priorities: Floats, releases: Seconds) -> None:
    """Make ready to dispatch the timeline's open work, after what it holds."""
    modes, jobs = timeline.shop.modes, dispatcher.jobs
    jobs["priority"] = priorities
    jobs["release"] = releases
    jobs["parked"] = jobs["queued"] = False
    rank = np.empty(len(jobs), np.int64)
    rank[np.argsort(priorities)] = np.arange(len(jobs))
    dispatcher.modes[:] = np.argsort(modes["machine"].astype(np.int64) * len(jobs) + rank[modes["operation"]])
    dispatcher.position[dispatcher.modes] = np.arange(len(modes))
    dispatcher.queued[:] = 0
    dispatcher.parked[:] = NONE
    dispatcher.queues["decides_at"] = dispatcher.queues["turn"] = NEVER
    dispatcher.rule["events"] = NONE


@kernel
def dispatch(timeline: Timeline, dispatcher: Dispatcher, until: int) -> None:
    """Make the decisions up to a time. Work left open at the end for want of material is for the serial scheme."""
    shop, rule, slot = timeline.shop, dispatcher.rule, timeline.slot
    slot.rank = slot.kept_setup_start = NEVER
    slot.keeps_crew = False
    if rule.events == NONE:
        rule.events = 0
        for operation in range(timeline.first_machine):
            node, job = shop.operations[operation], dispatcher.jobs[operation]
            job.unplaced_inputs = 0
            for arc in range(node.first_predecessor, node.last_predecessor):
                if timeline.bookings[shop.neighbours[arc]].state == OPEN:
                    job.unplaced_inputs += 1
            if not job.unplaced_inputs:
                announce(timeline, dispatcher, operation)

    most_events = len(dispatcher.events) - len(shop.operations) - len(shop.machines)  # leaves room for one more step
    while 0 < rule.events < most_events and dispatcher.events[0].time < until:
        now, subject = dispatcher.events[0].time, dispatcher.events[0].subject
        rule.events = drop_first_event(dispatcher.events, rule.events)
        machine = subject - timeline.first_machine
        if machine < 0:
            _arrive(timeline, dispatcher, subject, now)
        elif dispatcher.queues[machine].turn == now:
            _decide(timeline, dispatcher, machine, dispatcher.queues[machine].decides_at)


@inline
def _arrive(timeline: Timeline, dispatcher: Dispatcher, operation: int, now: int) -> None:
    shop, node, job = timeline.shop, timeline.shop.operations[operation], dispatcher.jobs[operation]
    if job.queued or timeline.bookings[operation].state != OPEN:
        return
    timeline.slot.lots = 0
    add_lot(timeline, operation, node.first_mode)
    job.ready = max(lots_ready(timeline), job.release)
    if job.ready - dispatcher.rule.look_ahead > now or job.ready > HORIZON_LIMIT:
        park(timeline, dispatcher, operation)
    elif shop.modes[node.first_mode].machine == NONE:
        _start(timeline, dispatcher, NONE)
    else:
        set_queued(timeline, dispatcher, operation, True)
        for mode in range(node.first_mode, node.last_mode):
            wake(timeline, dispatcher, shop.modes[mode].machine, now, 0)


@inline
def _decide(timeline: Timeline, dispatcher: Dispatcher, machine: int, now: int) -> None:
    shop, queue = timeline.shop, dispatcher.queues[machine]
    was_deferred = queue.turn > now
    queue.decides_at = queue.turn = NEVER
    previous = last_starting_before(timeline, machine, NEVER)
    count = list_choices(timeline, dispatcher, machine, previous, now)
    best = _best_choice(timeline, dispatcher, count, previous, now)
    if best == NONE or queue.decides_at == now:
        return

    choice = dispatcher.choices[best]
    deferral = _deferral(timeline, dispatcher, choice)
    if (choice.setup_start > now or (deferral and not was_deferred)) and choice.setup_start <= HORIZON_LIMIT:
        wake(timeline, dispatcher, machine, max(choice.setup_start, now), deferral)  # by then there may be better work
        return
    timeline.slot.lots = 0
    add_lot(timeline, shop.modes[choice.mode].operation, choice.mode)
    if is_batch_machine(shop, machine):
        fill_load(timeline, dispatcher, best, count, now)
    _start(timeline, dispatcher, previous)
    wake(timeline, dispatcher, machine, now, 0)


@inline
def _best_choice(timeline: Timeline, dispatcher: Dispatcher, count: int, previous: int, now: int) -> int:
    """Placing a choice can only raise its score, so the best is placed until one stays the best. NONE if none is."""
    best = NONE
    for placed in range(MOST_PLACED + 1):
        best, least_score = NONE, math.inf
        for index in range(count):
            choice = dispatcher.choices[index]
            if choice.score < least_score and (choice.placed or placed < MOST_PLACED):
                best, least_score = index, choice.score
        if best == NONE or dispatcher.choices[best].placed:
            break
        _add_other_waits(timeline, dispatcher, dispatcher.choices[best], previous, now)
    return best


@inline
def _add_other_waits(timeline: Timeline, dispatcher: Dispatcher, choice: Record, previous: int, now: int) -> None:
    """Raise a choice's score by the time that it waits for more than its machine."""
    shop, slot, rule = timeline.shop, timeline.slot, dispatcher.rule
    mode = shop.modes[choice.mode]
    job = dispatcher.jobs[mode.operation]
    choice.placed = True
    slot.lots = 0
    add_lot(timeline, mode.operation, choice.mode)
    ready = lots_ready(timeline)
    if len(shop.stock.draws) and ready > max(now + rule.look_ahead, job.ready):  # another has drawn its material
        choice.score = math.inf
        job.ready = ready
        set_queued(timeline, dispatcher, mode.operation, False)
        park(timeline, dispatcher, mode.operation)
        wake(timeline, dispatcher, mode.machine, now, 0)
    elif len(shop.staffing.needs) or shop.sequence_groups or shop.operations[mode.operation].takes_early:
        follow(timeline, previous)
        place(timeline, max(ready, job.release))
        end = worked_until(shop, shop.machines[mode.machine].calendar, slot.end)
        choice.score += rule.crew_wait * max(end - choice.unhindered_end, 0)
        if slot.crew and rule.deferral:
            choice.setup_start = slot.start


@inline
def _deferral(timeline: Timeline, dispatcher: Dispatcher, choice: Record) -> int:
    """Machines that want the same people take their turns by urgency. A late turn can still book an early start."""
    mode, rule = timeline.shop.modes[choice.mode], dispatcher.rule
    if mode.need_set == NONE or not rule.deferral:
        return 0
    priority = dispatcher.jobs[mode.operation].priority * (1 - rule.waste_in_turn) + choice.score * rule.waste_in_turn
    slack = (priority - choice.setup_start) / rule.slack_scale
    return 1 + int(rule.deferral * (1 + slack / (1 + abs(slack))) / 2)


@subroutine
def _start(timeline: Timeline, dispatcher: Dispatcher, previous: int) -> None:
    """Book the lots in the slot after a row of their machine."""
    shop, lots = timeline.shop, timeline.slot.lots
    follow(timeline, previous)
    place(timeline, max(lots_ready(timeline), dispatcher.jobs[timeline.lots[0].operation].release))
    for index in range(lots):
        operation = timeline.lots[index].operation
        link(timeline, operation, timeline.lots[index].mode, previous, 0, PLACED)
        timeline.bookings[operation].joins = index > 0
        timeline.bookings[operation].queued = False  # for timing: the slot has its times already
        set_queued(timeline, dispatcher, operation, False)
        if previous != NONE:
            previous = operation
    book(timeline)
    commit(timeline)

    for index in range(lots):
        operation = timeline.lots[index].operation
        for arc in range(shop.operations[operation].first_successor, shop.operations[operation].last_successor):
            successor = shop.neighbours[arc]
            dispatcher.jobs[successor].unplaced_inputs -= 1
            if not dispatcher.jobs[successor].unplaced_inputs:
                announce(timeline, dispatcher, successor)
        for row in draws_of(timeline, operation):
            if shop.stock.draws[row].quantity < 0:  # it adds to the stock
                unpark_all(timeline, dispatcher)
