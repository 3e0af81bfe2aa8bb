"""A plan under construction: what each machine, resource and material is booked for, and when.

Each of them has a circular list in order of time, which begins and ends at a marker row of its own.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.loads import has_batch_machines
from mfisa_provider.core.model.problem import NEVER, NONE, RUN
from mfisa_provider.core.model.records import Floats, Indices, Layout, Record, Records, grouped
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.packing import packed
from mfisa_provider.core.queues import EVENT

# The state of an operation.
SKIPPED = 0  # its path is not run
OPEN = 1  # it is still to be placed
RESERVED = 2  # it has its machine and crew, but its inputs have not been checked
PLACED = 3

# Rows of `Timeline.queue` for each operation, which may be in it several times. `settle` gives up before it is full.
QUEUE_ROWS = 4
SPARE_QUEUE_ROWS = 8

# Where and when an operation runs. A machine's marker has the `end` and `setup_type` that running work leaves.
BOOKING = Layout(
    start=("i8", 0),  # of the run, after the setup
    end=("i8", 0),
    setup_start=("i8", NEVER),
    setup_end=("i8", 0),  # the start, unless the setup needs resources and is done ahead
    handover=("i8", 0),  # when its transfer quantity is done; its end if it has none
    not_before=("i8", 0),  # a time that it is held back to
    ready=("i8", 0),  # when its inputs and `not_before` would let it start
    machine_ready=("i8", 0),  # when the machine alone could have been set up
    guide=("f8", 0),  # what the search counts for it beyond its real cost, to be led well
    penalty=("f8", 0),  # what it really costs, for being moved or for waiting too long
    setup=("i4", 0),  # working seconds of the setup
    run=("i4", 0),  # and of the run
    mode=("i4", NONE),  # while it is open: the mode that it must get, or NONE for any
    machine=("i4", NONE),
    previous=("i4", NONE),  # the row before it in its machine's list; NONE if it has no machine, or an unlimited one
    next=("i4", NONE),  # likewise, the row after it
    setup_type=("i4", NONE),  # that it leaves the machine in
    crew=("i4", 0),  # how many of its rows of `Timeline.holds` are filled in
    retimed=("i2", 0),  # how often it was timed in the change under way
    delays=("i1", 0),  # how often it was held back for its longest wait
    stacked=("?", False),  # the serial scheme is placing what it waits for
    state=("i1", OPEN),
    joins=("?", False),  # it shares the load of the operation before it
    waits=("?", False),  # for something other than its machine and inputs
    holding=("?", False),  # its holds are in their resources' lists
    drawn=("?", False),  # its draws are in their materials' lists
    queued=("?", False),  # it is to be timed again
    saved=("?", False),  # the change under way has touched it, and `Timeline.saved_bookings` has it as it was
)
# Some units of a resource, held for a time.
HOLDING = Layout(
    start=("i8", 0),
    end=("i8", 0),
    reach=("i8", 0),  # the latest end of this and all earlier holds
    units=("i8", 0),
    operation=("i4", NONE),  # NONE for running work
    need=("i4", NONE),  # its row of `Staffing.needs`
    resource=("i4", NONE),
    previous=("i4", NONE),  # in its resource's list, which is in order of start
    next=("i4", NONE),
    shared=("?", False),  # a copy of its load's hold, in no list
)
# A change in the stock of a material.
FLOW = Layout(
    time=("i8", 0),
    quantity=("i8", 0),  # below 0 if it takes from the stock; a marker has the sum of its list
    operation=("i4", NONE),  # NONE for a supply
    previous=("i4", NONE),  # in its material's list
    next=("i4", NONE),
)
LOT = Layout(operation=("i4", NONE), mode=("i4", NONE))
# As a request, a need of one of the lots in the slot. In the crew, one resource's part in that need.
SHARE = Layout(
    units=("i8", 0),
    factor=("f8", 0),  # the resource's time factor; 0 if it has none
    operation=("i4", 0),
    need=("i4", 0),  # its row of `Staffing.needs`
    resource=("i4", NONE),
    during=("i1", RUN),  # the need's phase, but RUN if the lot has no setup
)
# The question to the placement routine, and its answer.
SLOT = Layout(
    # The question.
    lots=("i8", 0),  # rows of `Timeline.lots`: one, or a load
    free=("i8", 0),  # when the work before it leaves the machine
    old_type=("i8", NONE),  # and in which setup type
    ready=("i8", 0),  # when its inputs are there
    rank=("i8", NEVER),  # it may take resources from operations that start after this
    kept_setup_start=("i8", NEVER),  # where the setup was, if the work is to stay as it is
    kept_span=("i8", 0),  # seconds from the setup's start to the end, with the crew that it had
    keeps_crew=("?", False),  # whether the crew that it had comes before a faster one
    # What the routine notes on the way.
    pausable=("?", True),  # whether all the lots are
    least_factor=("f8", 1),  # the time factor of the fastest candidate for any need, or 1
    machine_calendar=("i8", NONE),
    requests=("i8", 0),  # rows of `Timeline.requests`
    calendars=("i8", 0),  # rows of `Timeline.calendars`
    # The answer, with the meanings that a BOOKING gives them.
    crew=("i8", 0),  # rows of `Timeline.crew`
    machine_ready=("i8", 0),
    setup=("i8", 0),
    setup_start=("i8", 0),
    setup_end=("i8", 0),
    start=("i8", 0),
    end=("i8", 0),
    run=("i8", 0),
    factor=("f8", 1),  # the crew's time factor
    waits=("?", False),
)
# The best candidate so far for one need.
CHOICE = Layout(
    row=("i8", NONE),  # of `Staffing.skilled`
    cost=("i8", NEVER),  # twice the time that it is judged by, and one more if later work must give way
    start=("i8", NEVER),  # of its first free time that is long enough
    end=("i8", NEVER),
    units=("i8", 0),  # that it has to give then
    contested=("?", False),  # another need of the same work has taken some of a candidate
)
# The change under way, and how it spreads.
CHANGE = Layout(
    touched=("i8", 0),  # rows of `Timeline.touched`
    queued=("i8", 0),  # rows of `Timeline.queue`
    pushing=("?", False),  # whether work takes resources from later work, or only waits for them
    keeping=("?", True),  # whether work keeps its start and crew unless it must go later
    # Work that starts between these is brought forward when it can be.
    pull_from=("i8", 0),
    pull_until=("i8", 0),
)
GAP = Layout(
    # How gaps are chosen.
    machine_time_weight=("f8", 0),  # seconds of later end worth one second of priced machine time
    move_price=("f8", 0),  # seconds of later end worth one move of the previous plan's work
    crew_patience=("i8", 0),  # how long work of the previous plan waits for its own people
    keeps_anchors=("?", False),  # start nothing earlier than the previous plan did
    appends=("?", False),  # use only the time after a machine's last work
    # The best one found.
    joins=("?", False),  # it is a place in the load of `previous`
    cost=("f8", 0),  # its end, with those prices added
    mode=("i8", NONE),  # NONE if no gap was found
    previous=("i8", NONE),  # the row of the machine's list that it comes after
    ready=("i8", 0),  # the time from which the operation is to be placed in it
    start=("i8", 0),
)


class Timeline(NamedTuple):
    shop: Shop
    bookings: Records  # BOOKING: by operation, then each machine's marker
    holds: Records  # HOLDING: the operations', those of running work, then each resource's marker
    flows: Records  # FLOW: the draws, the supplies, then each material's marker
    last_seen: Indices  # for each machine, then each resource: the row where the next look-up begins
    peers: Indices  # where each sequence group's operations begin and end in this same array, then the operations
    # For the placement routine.
    slot: Record  # SLOT
    lots: Records  # LOT: the work in the slot
    requests: Records  # SHARE: its needs, in the order in which they choose
    choice: Record  # CHOICE
    crew: Records  # SHARE: who fills them
    calendars: Indices  # those that the work must wait for together
    overlapping: Indices  # room for one resource's holds
    # For the serial scheme.
    gap: Record  # GAP
    prices: Floats  # of each machine's time
    stack: Indices  # the operation to place, then what it waits for, and so on
    mates: Indices  # by operation: a lot whose load it should share, or NONE
    turns: Floats  # by operation: of two orders for stock, the one with the lower is placed first
    # For a change.
    change: Record  # CHANGE
    queue: Records  # EVENT: the operations to time again, by their old starts
    waiting: Indices  # room for the operations that wait for one load's resources
    touched: Indices  # the rows of `bookings` that it has touched
    saved_bookings: Records  # BOOKING: those rows as they were
    saved_holds: Records  # HOLDING: likewise, the holds of the operations that it has timed again
    # The rows of the first markers.
    first_machine: int  # in `bookings`, and so also the number of operations
    first_resource: int  # in `holds`
    first_material: int  # in `flows`
    has_max_waits: int  # 1 or 0, as `packed` takes no flags


def new_timeline(shop: Shop) -> Timeline:
    """Room for a plan; `clear` or `adopt` fills it."""
    staffing, stock = shop.staffing, shop.stock
    count = len(shop.operations)
    rows = count + len(shop.machines)
    operation_holds = int(staffing.first_hold[-1])
    first_resource = operation_holds + len(staffing.holds)
    first_material = len(stock.draws) + len(stock.supplies)
    if has_batch_machines(shop):  # then all the work could be in the slot at once
        most_lots = count + 1
        most_shares = operation_holds
    else:
        most_lots = 1
        most_shares = int(np.diff(staffing.first_hold).max(initial=0))
    fields = Timeline(
        shop=shop,
        bookings=BOOKING.new(rows),
        holds=HOLDING.new(first_resource + len(staffing.resources)),
        flows=FLOW.new(first_material + len(stock.first_supplier) - 1),
        last_seen=np.zeros(len(shop.machines) + len(staffing.resources), np.int32),
        peers=_peers(shop),
        slot=SLOT.one(),
        lots=LOT.room(most_lots),
        requests=SHARE.room(most_shares),
        choice=CHOICE.one(),
        crew=SHARE.room(most_shares),
        calendars=np.zeros(most_shares + 2, np.int32),  # also the machine's and a candidate's
        overlapping=np.zeros(first_resource, np.int32),
        gap=GAP.one(),
        prices=np.zeros(len(shop.machines)),
        stack=np.zeros(2 * count + 2, np.int32),
        mates=np.full(count, NONE, np.int32),
        turns=np.zeros(count),
        change=CHANGE.one(),
        queue=EVENT.room(QUEUE_ROWS * count + SPARE_QUEUE_ROWS),
        waiting=np.zeros(most_shares, np.int32),
        touched=np.zeros(rows, np.int32),
        saved_bookings=BOOKING.room(rows),
        saved_holds=HOLDING.room(operation_holds),
        first_machine=count,
        first_resource=first_resource,
        first_material=first_material,
        has_max_waits=int((shop.operations["max_wait"] != NEVER).any()),
    )
    return packed(fields)


def _peers(shop: Shop) -> Indices:
    groups = shop.operations["sequence_group"]
    in_group = np.flatnonzero(groups != NONE)
    members, bounds = grouped(groups[in_group], shop.sequence_groups)
    return np.concatenate((bounds + len(bounds), in_group[members])).astype(np.int32)
