"""The dispatcher's state: each machine's queue, and the events at which work arrives and machines choose."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import subroutine
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Layout, Record, Records, grouped
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.queues import EVENT, new_set, push_event, set_member

COMPARED = 64  # of a machine's queue, from the front
PLACED_IN_FULL = 8  # of those, to see what else they wait for

JOB = Layout(
    priority=("f8", 0),
    release=("i8", 0),
    ready=("i8", 0),
    shortest=("i8", 0),
    next_mate=("i4", NONE),  # around its planned load, if it has one
    unplaced_inputs=("i4", 0),
    next_parked=("i4", NONE),  # in the list of those that wait for an order for stock
    parked=("?", False),
    queued=("?", False),
)
# A machine chooses work for the time `decides_at`, but its `turn` comes later the less urgent its last choice was.
QUEUE = Layout(decides_at=("i8", NEVER), turn=("i8", NEVER), first=("i4", 0), last=("i4", 0))
CHOICE = Layout(
    score=("f8", 0), as_mate=("f8", 0), unhindered=("i8", 0), setup_start=("i8", 0), mode=("i4", 0), placed=("?", False)
)
# Seconds of priority that a second of each waste costs.
RULE = Layout(
    setup=("f8", 0),
    slower=("f8", 0),
    idle=("f8", 0),
    crew_wait=("f8", 0),
    empty_load=("f8", 0),  # room in a load, for as long as it is unused
    like_lengths=("f8", 0),  # a lot that is shorter than its load
    planned_setup=("f8", 0),  # a setup before a planned load
    missing=("f8", 0),  # a lot that its planned load leaves behind
    leaves_to_faster=("f8", 0),  # seconds that work may wait for another machine, for each second saved there
    deferral=("f8", 0),  # the longest by which a machine's turn is put off
    load_mean=("f8", 0),  # from 0, a load has its most urgent lot's priority, to 1, the mean of all
    slack_scale=("f8", 1),
    waste_in_turn=("f8", 0),
    look_ahead=("i8", 0),  # how long before it is ready an operation joins the queues
    events=("i8", 0),  # NONE before the first are announced
)


class Dispatcher(NamedTuple):
    jobs: Records  # JOB, by operation
    queues: Records  # QUEUE, by machine: its range of `modes`
    modes: Indices  # by machine, then by priority
    position: Indices  # of each mode in `modes`
    queued: Records  # the set of positions
    parked: Indices  # the head of the list of those that wait for material
    choices: Records  # CHOICE
    events: Records  # operations that arrive, then machines that decide
    rule: Record  # RULE


def new_dispatcher(timeline: Timeline) -> Dispatcher:
    shop = timeline.shop
    _, bounds = grouped(shop.modes["machine"] + 1, len(shop.machines) + 1)
    shortest = np.minimum.reduceat(shop.modes["seconds"], shop.operations["first_mode"])
    fields = Dispatcher(
        jobs=JOB.new(len(shop.operations), shortest=shortest),
        queues=QUEUE.new(len(shop.machines), first=bounds[1:-1], last=bounds[2:]),
        modes=np.zeros(len(shop.modes), np.int32),
        position=np.zeros(len(shop.modes), np.int32),
        queued=new_set(len(shop.modes)),
        parked=np.zeros(1, np.int32),
        choices=CHOICE.new(COMPARED),
        events=EVENT.room(4 * (len(shop.operations) + len(shop.modes)) + 64),
        rule=RULE.one(),
    )
    return packed(fields)


@subroutine
def announce(timeline: Timeline, dispatcher: Dispatcher, operation: int) -> None:
    """Have an operation arrive, now that its predecessors are placed."""
    job, rule = dispatcher.jobs[operation], dispatcher.rule
    if timeline.bookings[operation].state == OPEN:
        job.ready = max(inputs_ready(timeline, operation, timeline.shop.operations[operation].first_mode), job.release)
        rule.events = push_event(dispatcher.events, rule.events, job.ready - rule.look_ahead, operation)


@subroutine
def wake(timeline: Timeline, dispatcher: Dispatcher, machine: int, time: int, deferral: int) -> None:
    queue, rule, last = (
        dispatcher.queues[machine],
        dispatcher.rule,
        timeline.bookings[timeline.first_machine + machine].previous,
    )
    calendar = timeline.shop.machines[machine].calendar
    time = earliest_span(timeline.shop, calendar, max(time, timeline.bookings[last].end, 0), 0, 1, True)[0]
    if time < queue.decides_at:
        queue.decides_at, queue.turn = time, time + deferral
        rule.events = push_event(dispatcher.events, rule.events, queue.turn, timeline.first_machine + machine)


@subroutine
def set_queued(timeline: Timeline, dispatcher: Dispatcher, operation: int, queued: bool) -> None:
    dispatcher.jobs[operation].queued = queued
    for mode in range(timeline.shop.operations[operation].first_mode, timeline.shop.operations[operation].last_mode):
        set_member(dispatcher.queued, dispatcher.position[mode], queued)


@subroutine
def park(timeline: Timeline, dispatcher: Dispatcher, operation: int) -> None:
    """Have an operation arrive again when its material does, or when another order for stock is placed."""
    job, rule = dispatcher.jobs[operation], dispatcher.rule
    if job.ready <= HORIZON_LIMIT:
        rule.events = push_event(dispatcher.events, rule.events, job.ready - rule.look_ahead, operation)
    if not job.parked:
        job.parked, job.next_parked, dispatcher.parked[0] = True, dispatcher.parked[0], operation
