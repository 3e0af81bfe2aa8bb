"""A plan under construction: what each machine, resource and material is booked for, and when.

Each of them has a circular list in order of time, which begins and ends at a marker row of its own.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.problem import NEVER, NONE, RUN
from mfisa_provider.core.model.records import Floats, Indices, Layout, Record, Records, grouped
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.packing import packed
from mfisa_provider.core.queues import EVENT

# A reserved operation has its machine and crew, but its inputs have not been checked.
SKIPPED, OPEN, RESERVED, PLACED = range(4)

BOOKING = Layout(
    start=("i8", 0),
    end=("i8", 0),
    setup_start=("i8", NEVER),
    setup_end=("i8", 0),
    handover=("i8", 0),  # when its transfer quantity is done
    not_before=("i8", 0),
    ready=("i8", 0),  # by its inputs and `not_before`
    machine_ready=("i8", 0),  # when the machine alone could have been set up
    guide=("f8", 0),  # what the search counts for it, to be led well
    penalty=("f8", 0),  # and what it really costs
    setup=("i4", 0),
    run=("i4", 0),
    mode=("i4", NONE),
    machine=("i4", NONE),
    previous=("i4", NONE),  # on its machine; NONE if that is unlimited
    next=("i4", NONE),
    setup_type=("i4", NONE),
    crew=("i4", 0),  # how many of its holds are filled in
    retimed=("i2", 0),  # how often, in the change under way
    delays=("i1", 0),  # how often it was held back for its maximum wait
    stacked=("?", False),  # the serial scheme is placing what it waits for
    state=("i1", OPEN),
    joins=("?", False),  # it shares the load of the operation before it
    waits=("?", False),  # for something other than its machine and inputs
    holding=("?", False),  # its holds are in their resources' lists
    drawn=("?", False),  # likewise its draws
    queued=("?", False),
    saved=("?", False),
)
HOLDING = Layout(
    start=("i8", 0),
    end=("i8", 0),
    reach=("i8", 0),  # the latest end of this and all earlier holds
    units=("i8", 0),
    operation=("i4", NONE),  # NONE for running work
    need=("i4", NONE),
    resource=("i4", NONE),
    previous=("i4", NONE),
    next=("i4", NONE),
    shared=("?", False),  # a copy of its load's hold, in no list
)
# A marker's quantity is the sum of its list.
FLOW = Layout(time=("i8", 0), quantity=("i8", 0), operation=("i4", NONE), previous=("i4", NONE), next=("i4", NONE))
LOT = Layout(operation=("i4", NONE), mode=("i4", NONE))
# A need of one of the lots, and then a resource's part in it.
SHARE = Layout(
    units=("i8", 0), factor=("f8", 0), operation=("i4", 0), need=("i4", 0), resource=("i4", NONE), during=("i1", RUN)
)
# The question to the placement routine, and its answer.
SLOT = Layout(
    lots=("i8", 0),  # rows of `Timeline.lots`: one, or a load
    free=("i8", 0),  # when the machine is
    old_type=("i8", NONE),
    ready=("i8", 0),
    rank=("i8", NEVER),  # it may take resources from operations that start after this
    kept_setup_start=("i8", NEVER),  # where the setup was, if the work is to stay as it is
    kept_span=("i8", 0),  # from start to end, with the crew that it had
    least_factor=("f8", 1),
    keeps_crew=("?", False),
    pausable=("?", True),
    waits=("?", False),
    machine_calendar=("i8", NONE),
    requests=("i8", 0),
    crew=("i8", 0),
    calendars=("i8", 0),
    machine_ready=("i8", 0),
    setup=("i8", 0),
    setup_start=("i8", 0),
    setup_end=("i8", 0),
    start=("i8", 0),
    end=("i8", 0),
    run=("i8", 0),
    factor=("f8", 1),
)
CHANGE = Layout(
    touched=("i8", 0),
    queued=("i8", 0),
    pushing=("?", False),  # whether work takes resources from later work, or only waits for them
    keeping=("?", True),  # whether work keeps its start and crew unless it must go later
    # Work that starts between these is brought forward when it can be.
    pull_from=("i8", 0),
    pull_until=("i8", 0),
)
# How gaps are chosen, and the best one found.
GAP = Layout(
    machine_time_weight=("f8", 0),  # seconds of later end worth one second of priced machine time
    move_price=("f8", 0),
    crew_patience=("i8", 0),  # how long work of the previous plan waits for its own people
    keeps_anchors=("?", False),  # start nothing earlier than the previous plan did
    appends=("?", False),  # use only the time after a machine's last work
    joins=("?", False),
    cost=("f8", 0),
    mode=("i8", NONE),
    previous=("i8", NONE),
    ready=("i8", 0),
    start=("i8", 0),
)


class Timeline(NamedTuple):
    shop: Shop
    bookings: Records  # BOOKING: by operation, then each machine's marker
    holds: Records  # HOLDING: the operations', those of running work, then each resource's marker
    flows: Records  # FLOW: the draws, the supplies, then each material's marker
    last_seen: Indices  # for each machine, then each resource: the row where the next look-up begins
    peers: Indices  # where each sequence group's operations begin and end in this same array, then the operations
    slot: Record  # SLOT
    lots: Records  # LOT
    requests: Records  # SHARE
    crew: Records  # SHARE
    calendars: Indices  # those that the work must wait for together
    overlapping: Indices  # room for one resource's holds
    waiting: Indices  # room for the operations that wait for one load's resources
    gap: Record  # GAP
    prices: Floats  # of each machine's time
    stack: Indices
    mates: Indices  # by operation: a lot whose load the serial scheme should have it share, or NONE
    turns: Floats  # by operation: of two orders for stock, the one with the lower is placed first
    change: Record  # CHANGE
    queue: Records  # EVENT: the operations to time again, by their old starts
    touched: Indices
    saved_bookings: Records
    saved_holds: Records
    first_machine: int  # the first markers
    first_resource: int
    first_material: int
    has_max_waits: int


def new_timeline(shop: Shop) -> Timeline:
    """Room for a plan; `clear` or `adopt` fills it."""
    count, staffing, stock = len(shop.operations), shop.staffing, shop.stock
    rows, own_holds = count + len(shop.machines), int(staffing.first_hold[-1])
    first_resource, first_material = own_holds + len(staffing.holds), len(stock.draws) + len(stock.supplies)
    in_group = np.flatnonzero(shop.operations["sequence_group"] != NONE)
    members, bounds = grouped(shop.operations["sequence_group"][in_group], shop.sequence_groups)
    loads = shop.machines["batch_capacity"].any()
    shares = own_holds if loads else int(np.diff(staffing.first_hold).max(initial=0))
    fields = Timeline(
        shop=shop,
        bookings=BOOKING.new(rows),
        holds=HOLDING.new(first_resource + len(staffing.resources)),
        flows=FLOW.new(first_material + len(stock.first_supplier) - 1),
        last_seen=np.zeros(len(shop.machines) + len(staffing.resources), np.int32),
        peers=np.concatenate((bounds + len(bounds), in_group[members])).astype(np.int32),
        slot=SLOT.one(),
        lots=LOT.room(count + 1 if loads else 1),
        requests=SHARE.room(shares),
        crew=SHARE.room(shares),
        calendars=np.zeros(shares + 2, np.int32),
        overlapping=np.zeros(first_resource, np.int32),
        waiting=np.zeros(shares, np.int32),
        gap=GAP.one(),
        prices=np.zeros(len(shop.machines)),
        stack=np.zeros(2 * count + 2, np.int32),
        mates=np.full(count, NONE, np.int32),
        turns=np.zeros(count),
        change=CHANGE.one(),
        queue=EVENT.room(4 * count + 8),
        touched=np.zeros(rows, np.int32),
        saved_bookings=BOOKING.room(rows),
        saved_holds=HOLDING.room(own_holds),
        first_machine=count,
        first_resource=first_resource,
        first_material=first_material,
        has_max_waits=int((shop.operations["max_wait"] != NEVER).any()),
    )
    return packed(fields)
