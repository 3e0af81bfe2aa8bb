"""What all of the annealer's moves share. A move changes the machines' lists, and leaves the timing to `settle`."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE, PREVIOUS
from mfisa_provider.core.model.records import Layout, Record
from mfisa_provider.core.placement.changes import link
from mfisa_provider.core.placement.timeline import PLACED, Timeline
from mfisa_provider.core.search.random_numbers import below, one_in

LONGEST_BLOCK = 12  # operations that move together; longer blocks save whole setups, and take longer to estimate

MOVE = Layout(
    seed=("i8", 1),
    tolerance=("f8", 0),  # by how much this move may be worse and still be taken
    leeway=("f8", 0),  # and by how much more its estimate may be
    critical=("?", False),  # the operation is on a late order's chain, where the gain shows on other machines
    # The rest holds for a whole round.
    likely_gain=("f8", 0),  # the most that a move's earlier ends are expected to gain
    latest_pull=("i8", 0),  # no work that starts later is brought forward
    typical_seconds=("i8", 1),
    distance=("i8", 0),  # places along a machine's list that a move may span
    look_ahead=("i8", 0),  # places that an estimate follows a shift
    push_price=("f8", 0),  # of a second by which work that an estimate does not follow is pushed on
    pull_price=("f8", 0),  # and of one by which it may start sooner
)


@inline
def random_mode(timeline: Timeline, move: Record, operation: int) -> int:
    node = timeline.shop.operations[operation]
    return node.first_mode + below(move, node.last_mode - node.first_mode)


@inline
def mode_on(timeline: Timeline, operation: int, machine: int) -> int:
    """The operation's mode on this machine, or NONE."""
    node = timeline.shop.operations[operation]
    for mode in range(node.first_mode, node.last_mode):
        if timeline.shop.modes[mode].machine == machine:
            return mode
    return NONE


@subroutine
def insert(timeline: Timeline, move: Record, operation: int, mode: int, previous: int, time: int) -> None:
    """Put an open operation after `previous`, to start near `time`."""
    node, bookings = timeline.shop.operations[operation], timeline.bookings
    if previous != NONE:
        # Work is timed in order of start, so leave a second for each operation that may yet go in between.
        room = 2 * LONGEST_BLOCK
        follower = bookings[previous].next
        if follower < timeline.first_machine:
            time = min(time, bookings[follower].start - room)
        time = max(time, bookings[previous].end - room, bookings[previous].start + 1)
    link(timeline, operation, mode, previous, time, PLACED)
    on_old_machine = node.anchor == PREVIOUS and timeline.shop.modes[mode].machine == node.anchor_machine
    waits_for_old_start = on_old_machine and not one_in(move, 2)
    bookings[operation].not_before = node.anchor_start if waits_for_old_start else 0
