"""The annealer's move for shared people and stock: an operation gets first call on them."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import FROZEN, NONE
from mfisa_provider.core.model.records import Record
from mfisa_provider.core.placement.changes import enqueue, last_starting_before, unlink
from mfisa_provider.core.placement.materials import draws_of, set_drawn
from mfisa_provider.core.placement.max_wait import has_max_wait
from mfisa_provider.core.placement.timeline import Timeline
from mfisa_provider.core.search.random_numbers import below, one_in, uniform
from mfisa_provider.core.search.tardiness.moves import insert, random_mode

GIVES_WAY_ONE_IN = 4  # of the moves, in which it goes later instead, and so lets other work have first call
LONGEST_DELAY = 2  # typical operations by which it then does
DRAWS_PASSED = 4  # at most, on the way back to the draw whose stock it takes


@subroutine
def take_first_call(timeline: Timeline, move: Record, operation: int) -> None:
    """Have an operation start at some time from when its inputs are ready, ahead of what holds its crew, part or
    material then.
    """
    shop, booking = timeline.shop, timeline.bookings[operation]
    mode = booking.mode if one_in(move, 2) else random_mode(timeline, move, operation)
    time = _new_start(move, booking)
    unlink(timeline, operation)
    for row in draws_of(timeline, operation):
        rival = _earlier_draw(timeline, move, row)
        if rival != NONE:
            time = min(time, timeline.bookings[rival].start - 1)
            enqueue(timeline, rival)
            set_drawn(timeline, rival, False)
    previous = last_starting_before(timeline, shop.modes[mode].machine, time)
    insert(timeline, move, operation, mode, previous, time)
    if previous != NONE and previous < timeline.first_machine and is_batch_machine(shop, booking.machine):
        booking.joins = one_in(move, 2)
    if has_max_wait(shop.operations[operation]):
        booking.not_before = max(time, 0)


@inline
def _new_start(move: Record, booking: Record) -> int:
    keeps_place = booking.previous != NONE and one_in(move, 2)
    time = booking.machine_ready if keeps_place else min(booking.ready, booking.start - 1)
    if not one_in(move, 2):
        time += int(max(booking.start - time, 0) * uniform(move) ** 2)
    if one_in(move, GIVES_WAY_ONE_IN):
        time = booking.end + int(LONGEST_DELAY * move.typical_seconds * uniform(move))
    return time


@inline
def _earlier_draw(timeline: Timeline, move: Record, row: int) -> int:
    """Now and then, the operation of a draw shortly before this one, which has just been taken out; else NONE."""
    flows = timeline.flows
    earlier = flows[row].previous
    waited_for_supply = flows[row].quantity <= 0 and earlier < timeline.first_material and flows[earlier].quantity >= 0
    if not waited_for_supply or not one_in(move, 2):
        return NONE
    for _ in range(1 + below(move, DRAWS_PASSED)):
        earlier = flows[earlier].previous
        if earlier >= timeline.first_material:
            return NONE
    rival = flows[earlier].operation
    if flows[earlier].quantity < 0 and timeline.shop.operations[rival].anchor < FROZEN:
        return rival
    return NONE
