"""The serial scheme: operations are placed one at a time, each after its inputs, in the gaps left by the others."""

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Indices, Record
from mfisa_provider.core.placement.changes import commit, enqueue, last_starting_before, link, undo, unlink
from mfisa_provider.core.placement.gaps import find_gap, take_gap
from mfisa_provider.core.placement.load_joining import join_mate
from mfisa_provider.core.placement.loads import first_of_load, take_load, take_lot
from mfisa_provider.core.placement.materials import draws_of, in_stock_from
from mfisa_provider.core.placement.max_wait import delay_predecessors
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.routine import follow, keeps_times, lots_ready
from mfisa_provider.core.placement.stability import has_new_crew
from mfisa_provider.core.placement.timeline import OPEN, PLACED, RESERVED, Timeline

# What `fit_all` does with each operation. They share one kernel, so that the routine is compiled once for all.
RESERVE = 0  # book it at its anchor, if that is free
RESERVE_WITH_CREW = 1  # likewise, but only with the people that it had
FIT = 2  # place it, after what it waits for; it keeps a reservation if it can, and a mode that it has
RETIME = 3  # time it again in its place

MOST_TIMINGS_OF_ONE = 64  # in one change; more are taken for a circle, which a higher limit is slower to notice


@kernel
def fit_all(timeline: Timeline, operations: Indices, task: int) -> bool:
    """Work through the operations in turn; False if the timeline was left with a circle of waiting, and is invalid."""
    for operation in operations:
        if task == FIT:
            if not _fit_after_inputs(timeline, operation):
                return False
            continue
        state = timeline.bookings[operation].state
        if task == RETIME:
            if state == PLACED:
                enqueue(timeline, operation)
        elif state == OPEN:
            _reserve(timeline, operation)
        if settle(timeline, NEVER, MOST_TIMINGS_OF_ONE) < 0:
            return False
        if task == RESERVE_WITH_CREW and has_new_crew(timeline, operation):
            undo(timeline)
        commit(timeline)
    return True


@inline
def _fit_after_inputs(timeline: Timeline, wanted: int) -> bool:
    """Place all that an operation waits for, depth first, and then the operation. False if that leads in a circle."""
    timeline.stack[0] = wanted
    depth = 1
    while depth:
        operation = timeline.stack[depth - 1]
        booking = timeline.bookings[operation]
        was_open = booking.state == OPEN
        if _is_to_place(booking):
            awaited = _awaited(timeline, operation)
            booking.stacked = awaited != NONE
            if awaited != NONE:
                timeline.stack[depth] = awaited
                depth += 1
                continue
            if was_open:
                _fit(timeline, operation)
            else:
                _confirm(timeline, operation)
        if settle(timeline, NEVER, MOST_TIMINGS_OF_ONE) < 0:
            return False
        reopened = was_open and delay_predecessors(timeline, operation)
        if reopened and settle(timeline, NEVER, MOST_TIMINGS_OF_ONE) < 0:
            return False
        commit(timeline)
        if not _is_to_place(booking):
            depth -= 1
    return True


@inline
def _is_to_place(booking: Record) -> bool:
    return booking.state == OPEN or booking.state == RESERVED


@inline
def _awaited(timeline: Timeline, operation: int) -> int:
    """A predecessor that is not placed; else an order for stock that is not, if the operation is short of it."""
    shop, bookings = timeline.shop, timeline.bookings
    node = shop.operations[operation]
    for arc in range(node.first_predecessor, node.last_predecessor):
        if _is_to_place(bookings[shop.neighbours[arc]]):
            return shop.neighbours[arc]
    if not len(shop.stock.suppliers):
        return NONE
    for row in draws_of(timeline, operation):
        draw = shop.stock.draws[row]
        ready = inputs_ready(timeline, operation, node.first_mode)
        if bookings[operation].state == RESERVED:
            ready = max(ready, bookings[operation].start)
        if draw.quantity > 0 and in_stock_from(timeline, draw.material, draw.quantity, ready) > ready:
            supplier = _next_supplier(timeline, draw.material)
            if supplier != NONE:
                return supplier
    return NONE


@inline
def _next_supplier(timeline: Timeline, material: int) -> int:
    """Of the open orders for the material's stock, the one whose turn is first; or NONE."""
    stock = timeline.shop.stock
    first = NONE
    for index in range(stock.first_supplier[material], stock.first_supplier[material + 1]):
        supplier = stock.suppliers[index]
        booking = timeline.bookings[supplier]
        if booking.state != OPEN or booking.stacked:
            continue
        if first == NONE or timeline.turns[supplier] < timeline.turns[first]:
            first = supplier
    return first


@inline
def _fit(timeline: Timeline, operation: int) -> None:
    """Queue an open operation in its mate's load, at the end of its machine's list, or in the best gap."""
    if join_mate(timeline, operation):
        return
    mode = timeline.bookings[operation].mode
    machine = NONE if mode == NONE else timeline.shop.modes[mode].machine
    if machine != NONE and timeline.gap.appends and not is_batch_machine(timeline.shop, machine):
        link(timeline, operation, mode, last_starting_before(timeline, machine, NEVER), 0, PLACED)
    else:
        find_gap(timeline, operation, mode, NEVER)
        take_gap(timeline, operation, PLACED)


@inline
def _reserve(timeline: Timeline, operation: int) -> None:
    """Queue an open operation on its anchor's machine, if it can start there at its anchor's time."""
    node = timeline.shop.operations[operation]
    booking = timeline.bookings[operation]
    if node.anchor_machine == NONE:
        return
    not_before = booking.not_before
    booking.not_before = node.anchor_start
    booking.drawn = True  # so that its material is not asked for yet
    found = False
    for mode in range(node.first_mode, node.last_mode):
        if timeline.shop.modes[mode].machine == node.anchor_machine:
            found = find_gap(timeline, operation, mode, node.anchor_start)
    booking.drawn = False
    booking.not_before = not_before
    if found:
        take_gap(timeline, operation, RESERVED)


@inline
def _confirm(timeline: Timeline, operation: int) -> None:
    """Place a reserved operation if its inputs allow, and else open it again."""
    booking = timeline.bookings[operation]
    booking.state = PLACED
    take_lot(timeline, operation, booking.mode)
    stays = lots_ready(timeline) <= booking.start
    if stays and timeline.shop.operations[operation].takes_early:
        first = first_of_load(timeline, operation)
        take_load(timeline, first)
        follow(timeline, timeline.bookings[first].previous)
        stays = keeps_times(timeline, first)
    if stays:
        enqueue(timeline, operation)
    else:
        _cancel(timeline, operation)


@subroutine
def _cancel(timeline: Timeline, operation: int) -> None:
    """Give up a reservation, and those after it whose setups then no longer fit: pushing them would upset far more."""
    bookings = timeline.bookings
    while True:
        booking = bookings[operation]
        previous, follower = booking.previous, booking.next
        joined = booking.joins
        unlink(timeline, operation)
        booking.mode = NONE
        if previous == NONE or joined or follower >= timeline.first_machine or bookings[follower].state != RESERVED:
            return
        take_load(timeline, follower)
        follow(timeline, previous)
        if is_batch_machine(timeline.shop, bookings[follower].machine) or keeps_times(timeline, follower):
            return
        operation = follower
