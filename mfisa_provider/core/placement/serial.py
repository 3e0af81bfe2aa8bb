"""The serial scheme: operations are placed one at a time, each after its inputs, in the gaps left by the others."""

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Indices
from mfisa_provider.core.placement.changes import commit, enqueue, last_starting_before, link, touch, undo, unlink
from mfisa_provider.core.placement.gaps import find_gap, load_stays, take_gap
from mfisa_provider.core.placement.loads import add_lot, first_of_load, take_load
from mfisa_provider.core.placement.materials import draws_of, in_stock_from
from mfisa_provider.core.placement.max_wait import excess_wait
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.routine import follow, lots_ready
from mfisa_provider.core.placement.stability import has_new_crew
from mfisa_provider.core.placement.timeline import OPEN, PLACED, RESERVED, SKIPPED, Timeline

# What `fit_all` does with each operation. They share one kernel, so that the routine is compiled once for all.
RESERVE, RESERVE_WITH_CREW, FIT, RETIME = range(4)
DELAYS_TRIED = 24  # for one operation, to have its successor start within its maximum wait
MOST_TIMINGS = 64  # of one operation in one change; more mean a circle


@kernel
def fit_all(timeline: Timeline, operations: Indices, task: int) -> bool:
    """Work through the operations in turn; False if the timeline was left with a circle of waiting, and is invalid.

    RESERVE: book it at its anchor, if that is free; WITH_CREW, only with its own people.
    FIT: place it, after what it waits for; it keeps a reservation
    if it can, and a mode that it has. RETIME: time it again in its place.
    """
    for wanted in operations:
        timeline.stack[0], depth = wanted, 1
        while depth:
            operation = timeline.stack[depth - 1]
            state = timeline.bookings[operation].state
            if task == FIT and (state == OPEN or state == RESERVED):
                awaited = _awaited(timeline, operation)
                timeline.bookings[operation].stacked = awaited != NONE
                if awaited != NONE:
                    timeline.stack[depth] = awaited
                    depth += 1
                    continue
                if state == OPEN:
                    _fit(timeline, operation)
                else:
                    _confirm(timeline, operation)
            elif task <= RESERVE_WITH_CREW and state == OPEN:
                _reserve(timeline, operation)
            elif task == RETIME and state == PLACED:
                enqueue(timeline, operation)
            if settle(timeline, NEVER, MOST_TIMINGS) < 0:
                return False
            if task == FIT and state == OPEN and timeline.has_max_waits:
                _delay_predecessors(timeline, operation)
                if settle(timeline, NEVER, MOST_TIMINGS) < 0:
                    return False
            if task == RESERVE_WITH_CREW and has_new_crew(timeline, operation):
                undo(timeline)
            commit(timeline)
            if task != FIT or (
                timeline.bookings[operation].state == SKIPPED or timeline.bookings[operation].state == PLACED
            ):
                depth -= 1
    return True


@inline
def _awaited(timeline: Timeline, operation: int) -> int:
    """A predecessor that is not placed; else an order for stock that is not, if the operation is short of it."""
    shop, bookings, node = timeline.shop, timeline.bookings, timeline.shop.operations[operation]
    for arc in range(node.first_predecessor, node.last_predecessor):
        if bookings[shop.neighbours[arc]].state == OPEN or bookings[shop.neighbours[arc]].state == RESERVED:
            return shop.neighbours[arc]
    for row in draws_of(timeline, operation) if len(shop.stock.suppliers) else range(0, 0):
        draw, ready = shop.stock.draws[row], inputs_ready(timeline, operation, node.first_mode)
        ready = max(ready, bookings[operation].start) if bookings[operation].state == RESERVED else ready
        if draw.quantity > 0 and in_stock_from(timeline, draw.material, draw.quantity, ready) > ready:
            first = NONE
            for index in range(shop.stock.first_supplier[draw.material], shop.stock.first_supplier[draw.material + 1]):
                supplier = shop.stock.suppliers[index]
                unplaced = bookings[supplier].state == OPEN and not bookings[supplier].stacked
                if unplaced and (first == NONE or timeline.turns[supplier] < timeline.turns[first]):
                    first = supplier
            if first != NONE:
                return first
    return NONE


@inline
def _fit(timeline: Timeline, operation: int) -> None:
    mode = timeline.bookings[operation].mode
    machine = NONE if mode == NONE else timeline.shop.modes[mode].machine
    if timeline.mates[operation] != NONE and _join_mate(timeline, operation):
        return
    if machine != NONE and timeline.gap.appends and not timeline.shop.machines[machine].batch_capacity:
        link(timeline, operation, mode, last_starting_before(timeline, machine, NEVER), 0, PLACED)
    else:
        find_gap(timeline, operation, mode, NEVER)
        take_gap(timeline, operation, PLACED)


@subroutine
def _join_mate(timeline: Timeline, operation: int) -> bool:
    """Add a lot to its mate's load, which then waits for it, unless the lot may depend on that load or later work."""
    node, mate = timeline.shop.operations[operation], timeline.mates[operation]
    load = timeline.bookings[mate]
    for mode in range(node.first_mode, node.last_mode if load.state == PLACED else 0):
        if timeline.shop.modes[mode].machine == load.machine and load.previous != NONE:
            timeline.slot.lots = 0
            add_lot(timeline, operation, mode)
            if lots_ready(timeline) < load.end:
                link(timeline, operation, mode, mate, load.start, PLACED)
                timeline.bookings[operation].joins = True
                return True
    return False


@inline
def _reserve(timeline: Timeline, operation: int) -> None:
    node, booking = timeline.shop.operations[operation], timeline.bookings[operation]
    not_before, booking.not_before = booking.not_before, node.anchor_start
    booking.drawn = True  # so that its material is not asked for yet
    found = False
    for mode in range(node.first_mode, node.last_mode):
        if node.anchor_machine != NONE and timeline.shop.modes[mode].machine == node.anchor_machine:
            found = find_gap(timeline, operation, mode, node.anchor_start)
    booking.drawn, booking.not_before = False, not_before
    if found:
        take_gap(timeline, operation, RESERVED)


@inline
def _confirm(timeline: Timeline, operation: int) -> None:
    """Place a reserved operation if its inputs allow, and else open it again."""
    booking, first = timeline.bookings[operation], first_of_load(timeline, operation)
    timeline.slot.lots = 0
    add_lot(timeline, operation, booking.mode)
    booking.state = PLACED
    stays = lots_ready(timeline) <= booking.start
    if stays and timeline.shop.operations[operation].takes_early:
        take_load(timeline, first)
        follow(timeline, timeline.bookings[first].previous)
        stays = load_stays(timeline, first)
    if stays:
        enqueue(timeline, operation)
    else:
        _cancel(timeline, operation)


@subroutine
def _cancel(timeline: Timeline, operation: int) -> None:
    """Give up a reservation, and those after it whose setups then no longer fit: pushing them would upset far more."""
    bookings = timeline.bookings
    while True:
        previous, follower, shared = (
            bookings[operation].previous,
            bookings[operation].next,
            bookings[operation].joins,
        )
        unlink(timeline, operation)
        bookings[operation].mode = NONE
        if previous == NONE or shared or follower >= timeline.first_machine or bookings[follower].state != RESERVED:
            return
        take_load(timeline, follower)
        follow(timeline, previous)
        if timeline.shop.machines[bookings[follower].machine].batch_capacity or load_stays(timeline, follower):
            return
        operation = follower


@subroutine
def _delay_predecessors(timeline: Timeline, operation: int) -> None:
    """Open the operation again, with each predecessor that it keeps waiting too long, which is then held back."""
    shop, node, again = timeline.shop, timeline.shop.operations[operation], False
    for arc in range(node.first_predecessor, node.last_predecessor if node.order != NONE else 0):
        earlier = shop.neighbours[arc]
        giver, booking = shop.operations[earlier], timeline.bookings[earlier]
        movable = giver.anchor < FROZEN and giver.wait <= giver.max_wait and booking.delays <= DELAYS_TRIED
        excess = excess_wait(timeline, earlier) if movable and booking.state == PLACED else 0
        if excess > 0 and _only_waiting(timeline, earlier, operation):
            booking, again = touch(timeline, earlier), True
            booking.delays += 1
            booking.not_before = booking.start + excess if booking.delays <= DELAYS_TRIED else 0
            unlink(timeline, earlier)
    if again:
        unlink(timeline, operation)


@inline
def _only_waiting(timeline: Timeline, earlier: int, operation: int) -> bool:
    """Whether no other placed work waits for `earlier`, which could then not go to just any later gap."""
    shop, only = timeline.shop, True
    for arc in range(shop.operations[earlier].first_successor, shop.operations[earlier].last_successor):
        other = shop.neighbours[arc]
        if other != operation and timeline.bookings[other].state == PLACED:
            junction = shop.operations[other]
            only &= junction.order == NONE and shop.stock.first_draw[other] == shop.stock.first_draw[other + 1]
            for onward in range(junction.first_successor, junction.last_successor):
                only &= (
                    shop.neighbours[onward] == operation or timeline.bookings[shop.neighbours[onward]].state != PLACED
                )
    return only
