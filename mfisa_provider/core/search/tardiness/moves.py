"""The annealer's small moves. Each changes the machines' lists and leaves the timing to `settle`, or says False."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE, PREVIOUS
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import enqueue, last_starting_before, link, unlink
from mfisa_provider.core.placement.loads import first_of_load
from mfisa_provider.core.placement.materials import draws_of, set_drawn
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.random_numbers import below, uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.estimates import LONGEST_BLOCK, Mover, added_work, timing_cost

LONGEST_CHAIN = 48


@inline
def random_mode(timeline: Timeline, move: Record, operation: int) -> int:
    node = timeline.shop.operations[operation]
    return node.first_mode + below(move, node.last_mode - node.first_mode)


@subroutine
def critical_operation(timeline: Timeline, costs: Costs, move: Record, order: int) -> int:
    """One of the operations that waited for a machine, crew or part on the chain that makes an order late; or NONE."""
    shop, bookings, own = timeline.shop, timeline.bookings, costs.orders[order]
    operation, end = NONE, min(own.due, costs.prices.wanted_makespan)
    for row in range(own.first_last, own.last_last):
        if bookings[costs.lasts[row]].state == PLACED and bookings[costs.lasts[row]].end > end:
            operation, end = costs.lasts[row], bookings[costs.lasts[row]].end
    chosen, seen = NONE, 0
    for _ in range(LONGEST_CHAIN):
        if operation == NONE or operation >= timeline.first_machine:
            break
        booking, node = bookings[operation], shop.operations[operation]
        queued = booking.previous != NONE and booking.machine_ready >= booking.ready
        if (queued or booking.waits) and costs.operations[operation].owned:
            seen += 1
            chosen = operation if below(move, seen) == 0 else chosen
        operation, end = booking.previous if queued else NONE, 0
        for arc in range(node.first_predecessor, node.first_predecessor if queued else node.last_predecessor):
            earlier = shop.neighbours[arc]
            if bookings[earlier].state == PLACED and bookings[earlier].end + shop.operations[earlier].wait > end:
                operation, end = earlier, bookings[earlier].end + shop.operations[earlier].wait
    return chosen


@subroutine
def insert(timeline: Timeline, move: Record, operation: int, mode: int, previous: int, time: int) -> None:
    """Put an open operation after `previous`, to start near `time`."""
    node, bookings = timeline.shop.operations[operation], timeline.bookings
    if previous != NONE:
        follower = bookings[previous].next
        time = min(time, bookings[follower].start - 2 * LONGEST_BLOCK) if follower < timeline.first_machine else time
        time = max(time, bookings[previous].end - 2 * LONGEST_BLOCK, bookings[previous].start + 1)
    link(timeline, operation, mode, previous, time, PLACED)
    keeps_anchor = (
        node.anchor == PREVIOUS and timeline.shop.modes[mode].machine == node.anchor_machine and below(move, 2)
    )
    bookings[operation].not_before = node.anchor_start if keeps_anchor else 0


@subroutine
def exchange(timeline: Timeline, costs: Costs, mover: Mover, operation: int) -> bool:
    """Move a block that begins with the operation along its machine or to another, perhaps in return for a block."""
    shop, bookings, move, count = timeline.shop, timeline.bookings, mover.move, timeline.first_machine
    operation = first_of_load(timeline, operation)
    booking = bookings[operation]
    machine = shop.modes[random_mode(timeline, move, operation)].machine if below(move, 3) else booking.machine
    if booking.previous == NONE or shop.machines[machine].unlimited:
        return False
    size = _take_block(timeline, mover, operation, machine, 0)
    if not size:
        return False
    before, after = booking.previous, bookings[mover.operations[size - 1]].next
    forward, same = below(move, 8 if move.critical else 2) == 0, machine == booking.machine
    previous = (after if forward else before) if same else last_starting_before(timeline, machine, booking.start)
    if same and previous >= count:
        return False
    # The block goes after `previous`: a few places away, or next to the nearest work of its own type.
    steps, by_type = (
        below(move, 1 + below(move, 3 if move.critical else move.distance)),
        below(move, 3) == 0 and shop.machines[machine].setup_table != NONE,
    )
    previous = bookings[previous].previous if same and not forward else previous
    for _ in range(move.distance if by_type else steps):
        following = bookings[previous].next
        akin = (
            bookings[previous].setup_type == booking.setup_type or bookings[following].setup_type == booking.setup_type
        )
        if (following if forward else previous) >= count or (by_type and akin and below(move, 3)):
            break
        previous = following if forward else bookings[previous].previous
    while bookings[bookings[previous].next].joins:
        previous = bookings[previous].next if forward or not same else bookings[previous].previous
    follower, total = bookings[previous].next, size
    if below(move, 2) and follower < count:
        total += _take_block(timeline, mover, follower, booking.machine, size)
        follower = bookings[mover.operations[total - 1]].next if total > size else follower
    if total > size and same and (follower == operation or _overlap(mover, size, total)):
        return False
    move.size, move.total, move.before, move.after, move.previous, move.follower = (
        size,
        total,
        before,
        after,
        previous,
        follower,
    )
    if not move.critical and not _is_promising(timeline, costs, mover, same, forward):
        return False
    last_changed = max(
        bookings[mover.operations[size - 1]].end, bookings[mover.operations[total - 1]].end, bookings[previous].end
    )
    timeline.change.pull_until = max(timeline.change.pull_until, min(last_changed, move.latest_pull))
    for index in range(total):
        unlink(timeline, mover.operations[index])
    for index in range(total):
        moved = mover.operations[index]
        previous = before if index == size else previous
        insert(timeline, move, moved, mover.modes[index], previous, bookings[moved].ready)
        bookings[moved].joins = mover.joins[index] > 0
        previous = moved
    return True


@subroutine
def _take_block(timeline: Timeline, mover: Mover, operation: int, machine: int, first: int) -> int:
    """List from row `first` on one operation, a few, or a run of one type, as far as the machine can do them."""
    shop, bookings, kind = timeline.shop, timeline.bookings, below(mover.move, 8)
    most = 1 if kind < 4 else 2 + below(mover.move, 2) if kind == 4 else LONGEST_BLOCK
    setup_type, size = bookings[operation].setup_type, 0
    most = 1 if most == LONGEST_BLOCK and shop.machines[machine].setup_table == NONE else most
    while operation < timeline.first_machine and size < LONGEST_BLOCK:
        if not bookings[operation].joins and (
            size >= most or (kind > 4 and bookings[operation].setup_type != setup_type)
        ):
            break
        node, found = shop.operations[operation], NONE
        for mode in range(node.first_mode, node.last_mode):
            found = mode if shop.modes[mode].machine == machine else found
        if found == NONE or node.anchor >= FROZEN:
            break
        mover.operations[first + size], mover.modes[first + size] = operation, found
        mover.joins[first + size] = bookings[operation].joins and shop.machines[machine].batch_capacity > 0
        operation, size = bookings[operation].next, size + 1
    return size


@inline
def _overlap(mover: Mover, size: int, total: int) -> bool:
    found = False
    for index in range(size, total):
        found |= mover.operations[index] == mover.operations[0]
    return found


@inline
def _is_promising(timeline: Timeline, costs: Costs, mover: Mover, same_machine: bool, forward: bool) -> bool:
    move = mover.move
    work = added_work(timeline, mover, True) + added_work(timeline, mover, False)
    limit = move.tolerance + move.leeway - work * (costs.prices.machine_second + costs.prices.setup_second)
    if limit < -move.leeway - move.hope:
        return False
    if same_machine:
        return timing_cost(timeline, costs, mover, move.before if forward else move.previous, 2, limit) <= limit
    limit -= timing_cost(timeline, costs, mover, move.before, 1, limit + move.hope)
    return timing_cost(timeline, costs, mover, move.previous, 1, limit) <= limit


@subroutine
def take_precedence(timeline: Timeline, mover: Mover, operation: int) -> bool:
    """Have an operation start at some time from when its inputs are ready, ahead of what holds its crew, part or
    material then.
    """
    shop, move, booking = timeline.shop, mover.move, timeline.bookings[operation]
    mode = random_mode(timeline, move, operation) if below(move, 2) else booking.mode
    earliest = (
        min(booking.ready, booking.start - 1) if booking.previous == NONE or below(move, 2) else booking.machine_ready
    )
    time = earliest + int(max(booking.start - earliest, 0) * uniform(move) ** 2) if below(move, 2) else earliest
    if below(move, 4) == 0:
        time = booking.end + int(2 * move.typical_seconds * uniform(move))
    unlink(timeline, operation)
    for row in draws_of(timeline, operation):
        rival = _earlier_draw(timeline, move, row)
        if rival != NONE:
            time = min(time, timeline.bookings[rival].start - 1)
            enqueue(timeline, rival)
            set_drawn(timeline, rival, False)
    previous = last_starting_before(timeline, shop.modes[mode].machine, time)
    insert(timeline, move, operation, mode, previous, time)
    if previous != NONE and previous < timeline.first_machine and shop.machines[booking.machine].batch_capacity:
        booking.joins = below(move, 2) == 0
    if shop.operations[operation].max_wait != NEVER:
        booking.not_before = max(time, 0)
    return True


@inline
def _earlier_draw(timeline: Timeline, move: Record, row: int) -> int:
    """Now and then, the operation of a draw shortly before this one, which has just been taken out; else NONE."""
    flows, earlier = timeline.flows, timeline.flows[row].previous
    if flows[row].quantity > 0 or earlier >= timeline.first_material or flows[earlier].quantity < 0 or below(move, 2):
        return NONE  # it follows no supply directly, so it was not waiting for one
    for _ in range(1 + below(move, 4)):
        earlier = flows[earlier].previous if earlier < timeline.first_material else earlier
    rival = flows[earlier].operation if earlier < timeline.first_material and flows[earlier].quantity < 0 else NONE
    return rival if rival != NONE and timeline.shop.operations[rival].anchor < FROZEN else NONE
