"""The annealer's usual move: a block of work goes along its machine or to another, perhaps in return for a block."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import last_starting_before, unlink
from mfisa_provider.core.placement.loads import first_of_load
from mfisa_provider.core.placement.timeline import Timeline
from mfisa_provider.core.search.random_numbers import below, one_in
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.estimates import Blocks, is_promising
from mfisa_provider.core.search.tardiness.moves import LONGEST_BLOCK, insert, mode_on, random_mode

SAME_MACHINE_ONE_IN = 3  # of the moves; the others draw any of the operation's machines
BY_TYPE_ONE_IN = 3  # of the moves, which seek work of the block's own setup type and so save setups
PASSES_TYPE_ONE_IN = 3  # of the places beside such work, which they pass for one further on
# Work that holds up a late order mostly needs to go a little earlier.
CRITICAL_FORWARD_ONE_IN = 8
CRITICAL_DISTANCE = 3  # places
# Of so many blocks, some are one operation, one is two or three, and the rest are a run of one setup type.
BLOCK_KINDS, SINGLE_KINDS = 8, 4


@subroutine
def exchange(timeline: Timeline, costs: Costs, move: Record, blocks: Blocks, operation: int) -> bool:
    """Move a block that begins with the operation, unless that is impossible or looks too dear."""
    shop, bookings, places = timeline.shop, timeline.bookings, blocks.places
    operation = first_of_load(timeline, operation)
    booking = bookings[operation]
    machine = booking.machine
    if not one_in(move, SAME_MACHINE_ONE_IN):
        machine = shop.modes[random_mode(timeline, move, operation)].machine
    if booking.previous == NONE or shop.machines[machine].unlimited:
        return False

    size = _take_block(timeline, move, blocks, operation, machine, 0)
    if not size:
        return False
    places.first_size = places.total_size = size
    places.before_origin = booking.previous
    places.after_origin = bookings[blocks.operations[size - 1]].next

    same_machine = machine == booking.machine
    forward = one_in(move, CRITICAL_FORWARD_ONE_IN if move.critical else 2)
    places.before_target = _draw_target(timeline, move, places, booking, machine, forward)
    if places.before_target == NONE:
        return False
    places.after_target = bookings[places.before_target].next

    if not one_in(move, 2) and places.after_target < timeline.first_machine:
        places.total_size += _take_block(timeline, move, blocks, places.after_target, booking.machine, size)
    if places.total_size > size:
        places.after_target = bookings[blocks.operations[places.total_size - 1]].next
        if same_machine and (places.after_target == operation or _blocks_overlap(blocks)):
            return False

    if not move.critical and not is_promising(timeline, costs, move, blocks, same_machine, forward):
        return False
    _swap_blocks(timeline, move, blocks)
    return True


@inline
def _draw_target(timeline: Timeline, move: Record, places: Record, block: Record, machine: int, forward: bool) -> int:
    """The row that a block is to follow: a few places away, or beside the nearest work of its type; or NONE."""
    bookings = timeline.bookings
    same_machine = machine == block.machine
    if same_machine:
        row = places.after_origin if forward else places.before_origin
        if row >= timeline.first_machine:
            return NONE
        if not forward:
            row = bookings[row].previous
    else:
        row = last_starting_before(timeline, machine, block.start)

    steps = below(move, 1 + below(move, CRITICAL_DISTANCE if move.critical else move.distance))
    by_type = one_in(move, BY_TYPE_ONE_IN) and timeline.shop.machines[machine].setup_table != NONE
    if by_type:
        steps = move.distance
    for _ in range(steps):
        follower = bookings[row].next
        if (follower if forward else row) >= timeline.first_machine:
            break
        beside_type = bookings[row].setup_type == block.setup_type or bookings[follower].setup_type == block.setup_type
        if by_type and beside_type and not one_in(move, PASSES_TYPE_ONE_IN):
            break
        row = follower if forward else bookings[row].previous

    while bookings[bookings[row].next].joins:  # never into the middle of a load
        row = bookings[row].next if forward or not same_machine else bookings[row].previous
    return row


@subroutine
def _take_block(timeline: Timeline, move: Record, blocks: Blocks, operation: int, machine: int, first: int) -> int:
    """List a block from row `first` of `blocks` on, as far as the machine can do it, and give its size."""
    shop, bookings = timeline.shop, timeline.bookings
    kind = below(move, BLOCK_KINDS)
    of_one_type = kind > SINGLE_KINDS
    most = 1
    if kind == SINGLE_KINDS:
        most = 2 + below(move, 2)
    elif of_one_type and shop.machines[machine].setup_table != NONE:
        most = LONGEST_BLOCK

    setup_type = bookings[operation].setup_type
    size = 0
    while operation < timeline.first_machine and size < LONGEST_BLOCK:
        booking = bookings[operation]
        is_complete = size >= most or (of_one_type and booking.setup_type != setup_type)
        if is_complete and not booking.joins:  # a load moves whole
            break
        mode = mode_on(timeline, operation, machine)
        if mode == NONE or shop.operations[operation].anchor >= FROZEN:
            break
        blocks.operations[first + size] = operation
        blocks.new_modes[first + size] = mode
        blocks.joins[first + size] = booking.joins and is_batch_machine(shop, machine)
        operation = booking.next
        size += 1
    return size


@inline
def _blocks_overlap(blocks: Blocks) -> bool:
    found = False
    for index in range(blocks.places.first_size, blocks.places.total_size):
        found |= blocks.operations[index] == blocks.operations[0]
    return found


@inline
def _swap_blocks(timeline: Timeline, move: Record, blocks: Blocks) -> None:
    bookings, places = timeline.bookings, blocks.places
    last_changed = max(
        bookings[blocks.operations[places.first_size - 1]].end,
        bookings[blocks.operations[places.total_size - 1]].end,
        bookings[places.before_target].end,
    )
    timeline.change.pull_until = max(timeline.change.pull_until, min(last_changed, move.latest_pull))
    for index in range(places.total_size):
        unlink(timeline, blocks.operations[index])
    previous = places.before_target
    for index in range(places.total_size):
        if index == places.first_size:
            previous = places.before_origin
        operation = blocks.operations[index]
        insert(timeline, move, operation, blocks.new_modes[index], previous, bookings[operation].ready)
        bookings[operation].joins = blocks.joins[index] > 0
        previous = operation
