"""The dispatcher's state: each machine's queue, and the events at which work arrives and machines choose."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import HORIZON_LIMIT, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Layout, Record, Records, grouped
from mfisa_provider.core.packing import packed
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.timeline import OPEN, Timeline
from mfisa_provider.core.queues import EVENT, new_set, push_event, set_member

COMPARED = 64  # operations at the front of a machine's queue; more find more work of one type, and take longer

JOB = Layout(
    priority=("f8", 0),  # in seconds; the lowest is the most urgent
    release=("i8", 0),  # when its share of the material comes
    ready=("i8", 0),
    shortest=("i8", 0),  # its seconds on its fastest machine
    next_mate=("i4", NONE),  # around its planned load, if it has one
    unplaced_inputs=("i4", 0),
    next_parked=("i4", NONE),  # in the list of those that wait for an order for stock
    parked=("?", False),
    queued=("?", False),
)
# A machine chooses work for the time `decides_at`, but its `turn` comes later the less urgent its last choice was.
QUEUE = Layout(decides_at=("i8", NEVER), turn=("i8", NEVER), first=("i4", 0), last=("i4", 0))
CHOICE = Layout(
    score=("f8", 0),  # priority and waste; the lowest is taken
    as_mate=("f8", 0),  # its score for a place in the load that is being packed
    unhindered_end=("i8", 0),  # on the machine's clock, if it waits for nothing else
    setup_start=("i8", 0),
    mode=("i4", 0),
    placed=("?", False),  # the placement routine has said what else it waits for
)
RULE = Layout(
    # The seconds of priority that a second of each waste costs.
    setup=("f8", 0),
    slower=("f8", 0),  # than on its fastest machine
    idle=("f8", 0),
    crew_wait=("f8", 0),
    empty_load=("f8", 0),  # room in a load, for as long as it is unused
    like_lengths=("f8", 0),  # a lot that is shorter than its load
    planned_setup=("f8", 0),  # a setup before a planned load
    missing=("f8", 0),  # a lot that its planned load leaves behind
    leaves_to_faster=("f8", 0),  # seconds that work may wait for another machine, for each second saved there
    load_mean=("f8", 0),  # from 0, a load has its most urgent lot's priority, to 1, the mean of all
    look_ahead=("i8", 0),  # how long before it is ready an operation joins the queues
    # Machines that want the same people take their turns by urgency.
    deferral=("f8", 0),  # the longest by which a machine's turn is put off
    slack_scale=("f8", 1),  # the slack at which that is three quarters of the longest
    waste_in_turn=("f8", 0),  # from 0, the slack is by priority alone, to 1, with all waste
    events=("i8", 0),  # in the heap; NONE before the first are announced
)
WASTES = ("setup", "slower", "idle", "crew_wait", "empty_load", "like_lengths", "planned_setup", "missing")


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
        events=EVENT.room(4 * (len(shop.operations) + len(shop.modes)) + 64),  # `dispatch` stops before it is full
        rule=RULE.one(),
    )
    return packed(fields)


@inline
def free_from(timeline: Timeline, machine: int) -> int:
    """The end of the machine's last work."""
    return timeline.bookings[timeline.bookings[timeline.first_machine + machine].previous].end


@subroutine
def announce(timeline: Timeline, dispatcher: Dispatcher, operation: int) -> None:
    """Have an operation arrive, now that its predecessors are placed."""
    job, rule = dispatcher.jobs[operation], dispatcher.rule
    if timeline.bookings[operation].state == OPEN:
        job.ready = max(inputs_ready(timeline, operation, timeline.shop.operations[operation].first_mode), job.release)
        rule.events = push_event(dispatcher.events, rule.events, job.ready - rule.look_ahead, operation)


@subroutine
def wake(timeline: Timeline, dispatcher: Dispatcher, machine: int, time: int, deferral: int) -> None:
    """Have a machine choose work as soon as it is free and open, from `time` on."""
    queue, rule = dispatcher.queues[machine], dispatcher.rule
    calendar = timeline.shop.machines[machine].calendar
    time, _ = earliest_span(timeline.shop, calendar, max(time, free_from(timeline, machine), 0), 0, 1, True)
    if time < queue.decides_at:
        queue.decides_at = time
        queue.turn = time + deferral
        rule.events = push_event(dispatcher.events, rule.events, queue.turn, timeline.first_machine + machine)


@subroutine
def set_queued(timeline: Timeline, dispatcher: Dispatcher, operation: int, queued: bool) -> None:
    node = timeline.shop.operations[operation]
    dispatcher.jobs[operation].queued = queued
    for mode in range(node.first_mode, node.last_mode):
        set_member(dispatcher.queued, dispatcher.position[mode], queued)


@subroutine
def park(timeline: Timeline, dispatcher: Dispatcher, operation: int) -> None:
    """Have an operation arrive again when its material does, or when another order for stock is placed."""
    job, rule = dispatcher.jobs[operation], dispatcher.rule
    if job.ready <= HORIZON_LIMIT:
        rule.events = push_event(dispatcher.events, rule.events, job.ready - rule.look_ahead, operation)
    if not job.parked:
        job.parked = True
        job.next_parked = dispatcher.parked[0]
        dispatcher.parked[0] = operation


@inline
def unpark_all(timeline: Timeline, dispatcher: Dispatcher) -> None:
    while dispatcher.parked[0] != NONE:
        operation = dispatcher.parked[0]
        dispatcher.parked[0] = dispatcher.jobs[operation].next_parked
        dispatcher.jobs[operation].parked = False
        announce(timeline, dispatcher, operation)
