"""Dispatching: whenever a machine comes free, it takes the queued operation with the least sum of its priority and
the machine time that it would waste: on a setup, on being slower than its best machine, and on waiting.
"""

import math

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.clock import worked_until
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Seconds
from mfisa_provider.core.placement.changes import commit, last_starting_before, link
from mfisa_provider.core.placement.loads import add_lot
from mfisa_provider.core.placement.materials import draws_of
from mfisa_provider.core.placement.routine import book, follow, lots_ready, place
from mfisa_provider.core.placement.timeline import OPEN, PLACED, Timeline
from mfisa_provider.core.queues import drop_first_event
from mfisa_provider.core.search.dispatching.choices import list_choices, pack
from mfisa_provider.core.search.dispatching.queues import PLACED_IN_FULL, Dispatcher, announce, park, set_queued, wake


def queue_work(timeline: Timeline, dispatcher: Dispatcher, priorities: Floats, releases: Seconds) -> None:
    """Make ready to dispatch the timeline's open work, after what it holds."""
    shop, jobs = timeline.shop, dispatcher.jobs
    jobs["priority"], jobs["release"], jobs["parked"], jobs["queued"] = priorities, releases, False, False
    turn = np.empty(len(jobs), np.int64)
    turn[np.argsort(priorities)] = np.arange(len(jobs))
    dispatcher.modes[:] = np.argsort(shop.modes["machine"].astype(np.int64) * len(jobs) + turn[shop.modes["operation"]])
    dispatcher.position[dispatcher.modes] = np.arange(len(shop.modes))
    dispatcher.queued[:], dispatcher.parked[:], dispatcher.queues["decides_at"] = 0, NONE, NEVER
    dispatcher.queues["turn"], dispatcher.rule["events"] = NEVER, NONE


@kernel
def dispatch(timeline: Timeline, dispatcher: Dispatcher, until: int) -> None:
    """Make the decisions up to a time. Work left open at the end for want of material is for the serial scheme."""
    shop, rule, count = timeline.shop, dispatcher.rule, timeline.first_machine
    timeline.slot.rank, timeline.slot.kept_setup_start, timeline.slot.keeps_crew = NEVER, NEVER, False
    begins, rule.events = rule.events == NONE, max(rule.events, 0)
    for operation in range(count if begins else 0):
        node, job = shop.operations[operation], dispatcher.jobs[operation]
        job.unplaced_inputs = 0
        for arc in range(node.first_predecessor, node.last_predecessor):
            job.unplaced_inputs += timeline.bookings[shop.neighbours[arc]].state == OPEN
        if not job.unplaced_inputs:
            announce(timeline, dispatcher, operation)
    while 0 < rule.events < len(dispatcher.events) - count - len(shop.machines) and dispatcher.events[0].time < until:
        now, subject = dispatcher.events[0].time, dispatcher.events[0].subject
        rule.events = drop_first_event(dispatcher.events, rule.events)
        if subject < count:
            _arrive(timeline, dispatcher, subject, now)
        elif dispatcher.queues[subject - count].turn == now:
            _decide(timeline, dispatcher, subject - count, dispatcher.queues[subject - count].decides_at)


@inline
def _arrive(timeline: Timeline, dispatcher: Dispatcher, operation: int, now: int) -> None:
    shop, node, job = timeline.shop, timeline.shop.operations[operation], dispatcher.jobs[operation]
    if job.queued or timeline.bookings[operation].state != OPEN:
        return
    timeline.slot.lots = 0
    add_lot(timeline, operation, node.first_mode)
    ready = max(lots_ready(timeline), job.release)
    job.ready = ready
    if ready - dispatcher.rule.look_ahead > now or ready > HORIZON_LIMIT:
        park(timeline, dispatcher, operation)
    elif shop.modes[node.first_mode].machine == NONE:
        _start(timeline, dispatcher, NONE)
    else:
        set_queued(timeline, dispatcher, operation, True)
        for mode in range(node.first_mode, node.last_mode):
            wake(timeline, dispatcher, shop.modes[mode].machine, now, 0)


@inline
def _decide(timeline: Timeline, dispatcher: Dispatcher, machine: int, now: int) -> None:
    shop, slot, choices, rule = timeline.shop, timeline.slot, dispatcher.choices, dispatcher.rule
    queue = dispatcher.queues[machine]
    deferred, queue.decides_at, queue.turn = queue.turn > now, NEVER, NEVER
    previous, calendar = last_starting_before(timeline, machine, NEVER), shop.machines[machine].calendar
    count, best = list_choices(timeline, dispatcher, machine, previous, now), 0
    for tried in range(PLACED_IN_FULL + 1):
        best = NONE
        for index in range(count):
            eligible = choices[index].placed or tried < PLACED_IN_FULL
            if eligible and choices[index].score < (math.inf if best == NONE else choices[best].score):
                best = index
        if best == NONE or choices[best].placed:
            break
        choice, operation = choices[best], shop.modes[choices[best].mode].operation
        slot.lots, choice.placed = 0, True
        add_lot(timeline, operation, choice.mode)
        ready = lots_ready(timeline)
        if ready > max(now + rule.look_ahead, dispatcher.jobs[operation].ready) and len(shop.stock.draws):
            choice.score, dispatcher.jobs[operation].ready = math.inf, ready  # another has drawn its material
            set_queued(timeline, dispatcher, operation, False)
            park(timeline, dispatcher, operation)
            wake(timeline, dispatcher, machine, now, 0)
        elif len(shop.staffing.needs) or shop.sequence_groups or shop.operations[operation].takes_early:
            follow(timeline, previous)
            place(timeline, max(ready, dispatcher.jobs[operation].release))
            choice.score += rule.crew_wait * max(worked_until(shop, calendar, slot.end) - choice.unhindered, 0)
            choice.setup_start = slot.start if slot.crew and rule.deferral else slot.setup_start
    if best == NONE or dispatcher.queues[machine].decides_at == now:
        return
    choice, deferral = choices[best], 0
    if shop.modes[choice.mode].need_set != NONE and rule.deferral:
        # Machines that want the same people take their turns by urgency. A late turn can still book an early start.
        slack = (
            dispatcher.jobs[shop.modes[choice.mode].operation].priority * (1 - rule.waste_in_turn)
            + choice.score * rule.waste_in_turn
            - choice.setup_start
        ) / rule.slack_scale
        deferral = 1 + int(rule.deferral * (1 + slack / (1 + abs(slack))) / 2)
    if (choice.setup_start > now or (deferral and not deferred)) and choice.setup_start <= HORIZON_LIMIT:
        wake(timeline, dispatcher, machine, max(choice.setup_start, now), deferral)  # by then there may be better work
        return
    slot.lots = 0
    add_lot(timeline, shop.modes[choices[best].mode].operation, choices[best].mode)
    if shop.machines[machine].batch_capacity:
        alone = max(lots_ready(timeline), now + rule.look_ahead)
        pack(timeline, dispatcher, best, count, now)
        while slot.lots > 1 and lots_ready(timeline) > alone:  # there is not material for all
            slot.lots -= 1
    _start(timeline, dispatcher, previous)
    wake(timeline, dispatcher, machine, now, 0)


@subroutine
def _start(timeline: Timeline, dispatcher: Dispatcher, previous: int) -> None:
    """Book the lots in the slot after a row of their machine."""
    shop, lots = timeline.shop, timeline.slot.lots
    follow(timeline, previous)
    place(timeline, max(lots_ready(timeline), dispatcher.jobs[timeline.lots[0].operation].release))
    for index in range(lots):
        operation = timeline.lots[index].operation
        link(timeline, operation, timeline.lots[index].mode, previous, 0, PLACED)
        timeline.bookings[operation].joins, timeline.bookings[operation].queued = index > 0, False
        previous = NONE if previous == NONE else operation
        set_queued(timeline, dispatcher, operation, False)
    book(timeline)
    commit(timeline)
    for index in range(lots):
        operation = timeline.lots[index].operation
        for arc in range(shop.operations[operation].first_successor, shop.operations[operation].last_successor):
            dispatcher.jobs[shop.neighbours[arc]].unplaced_inputs -= 1
            if not dispatcher.jobs[shop.neighbours[arc]].unplaced_inputs:
                announce(timeline, dispatcher, shop.neighbours[arc])
        for row in draws_of(timeline, operation):
            while shop.stock.draws[row].quantity < 0 and dispatcher.parked[0] != NONE:
                waiting = dispatcher.parked[0]
                dispatcher.parked[0], dispatcher.jobs[waiting].parked = dispatcher.jobs[waiting].next_parked, False
                announce(timeline, dispatcher, waiting)
