"""Simulated annealing on a timeline. It sweeps through the plan in order of time, and tries moves at each operation.

A move pushes work on as far as it must, but brings work forward only up to a frontier some way ahead, so that its
cost does not grow with the plant. As the frontier advances, the work that it reaches is brought forward too.
"""

import math
from typing import NamedTuple

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.loads import is_batch_machine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Layout, Record, Records, Seconds
from mfisa_provider.core.placement.changes import commit, enqueue, touch, undo
from mfisa_provider.core.placement.max_wait import has_max_wait, touch_predecessors
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.timeline import PLACED, SKIPPED, Timeline
from mfisa_provider.core.search.random_numbers import one_in, tolerated_loss, uniform
from mfisa_provider.core.search.tardiness.costs import Costs, keep_prices, price_change
from mfisa_provider.core.search.tardiness.critical_chain import critical_operation
from mfisa_provider.core.search.tardiness.estimates import Blocks
from mfisa_provider.core.search.tardiness.exchange import exchange
from mfisa_provider.core.search.tardiness.first_call import take_first_call
from mfisa_provider.core.search.tardiness.regrouping import LOT_HEAT, WHOLE_LOAD_ONE_IN, regroup
from mfisa_provider.core.search.tardiness.reinsertion import Reinsertion, reinsert_order, restore_path

TRIES = 12  # at each operation; more keep the cache warm, and sweep the plan less often
FIRST_TIMINGS = 6  # of a move before it is first priced; fewer give up sooner on bad moves, and on some good ones
FIRST_CALL_IF_WAITING = 4  # times the usual share of such moves, for work that waits for its crew or part
REINSERTION_TIMINGS = 4  # times those that another move may take
REINSERTION_WORK = 2  # that each of its timings counts for, since it also seeks gaps
# How often one operation may be timed in a move. More are likely a circle of waiting.
RETIMINGS, REINSERTION_RETIMINGS = 4, 12
RECORD_CREDIT = 100_000  # rows of best plans that may be copied before as much searching has been done
LEAST_GAIN = 1e-6  # less is rounding

SWEEP = Layout(
    # From `Settings`, in seconds and operations.
    temperature=("f8", 0),
    reach=("i8", 0),
    most_timings=("i8", 0),
    reinsertion_share=("f8", 0),
    critical_share=("f8", 0),
    first_call_share=("f8", 0),
    estimate_leeway=("f8", 1),
    timing_leeway=("f8", 0),
    # The worker's part of the plan: rows of `Annealer.order`, and the times within which their starts must stay.
    first=("i8", 0),
    last=("i8", 0),
    since=("i8", 0),
    until=("i8", NEVER),
    cursor=("i8", 0),  # the row at which moves are tried
    frontier=("i8", 0),  # the row up to which work is brought forward
    work=("i8", 0),  # tries and timings so far
    taken=("i8", 0),  # moves, not counting work that was only brought forward
    # What the plan costs now, and the best that was passed.
    penalty=("f8", 0),
    guide=("f8", 0),
    record=("f8", 0),
    guide_in_record=("f8", 0),  # how much the guide counts there
    next_record_at=("i8", 0),  # the work from which a plan may be copied again
    records=("i8", 0),
)


class Annealer(NamedTuple):
    sweep: Record  # SWEEP
    costs: Costs
    move: Record  # MOVE
    blocks: Blocks
    reinsertion: Reinsertion
    order: Indices  # the operations by start, when the round began
    starts: Seconds  # and those starts
    efforts: Indices  # by operation: how many times the usual tries it gets
    # The best plan passed, where copying it costs little beside the search.
    best_bookings: Records
    best_holds: Records
    best_choice: Indices


@kernel
def anneal(timeline: Timeline, annealer: Annealer, work: int) -> None:
    """Search for about this many timings. With none, only price the plan anew, which spares compiling a kernel."""
    sweep, change = annealer.sweep, timeline.change
    change.keeping = False
    change.pushing = True
    change.pull_from = sweep.since
    annealer.move.latest_pull = sweep.until
    if not work:
        for operation in range(timeline.first_machine):
            touch(timeline, operation)
        _commit_within(timeline, annealer, math.inf)

    end = sweep.work + work
    while sweep.work < end:
        if sweep.cursor >= sweep.last:
            sweep.cursor = sweep.frontier = sweep.first
        frontier = min(sweep.cursor + sweep.reach, sweep.last)
        pull_until = annealer.starts[frontier] if frontier < sweep.last else sweep.until
        if sweep.frontier < frontier:
            _try(timeline, annealer, annealer.order[sweep.frontier], pull_until, False)
            sweep.frontier += 1
        else:
            operation = annealer.order[sweep.cursor]
            sweep.cursor += 1
            for _ in range(TRIES * annealer.efforts[operation]):
                _try(timeline, annealer, operation, pull_until, True)
                if sweep.work >= end:
                    break


@subroutine
def _try(timeline: Timeline, annealer: Annealer, operation: int, pull_until: int, moving: bool) -> None:
    """Make a move at an operation or, if not `moving`, only bring it forward. Keep the change if it is good enough."""
    sweep, move = annealer.sweep, annealer.move
    sweep.work += 1
    timeline.change.pull_until = pull_until
    annealer.reinsertion.state.switched_group = NONE
    if moving:
        most_timings = _begin_move(timeline, annealer, operation)
    else:
        most_timings = sweep.most_timings
        move.tolerance = 0.0
        if timeline.bookings[operation].state != SKIPPED:
            enqueue(timeline, operation)
    is_valid = most_timings > 0 and _time_move(timeline, annealer, most_timings) and _keeps_to_part(timeline, annealer)
    if is_valid and _commit_within(timeline, annealer, move.tolerance):
        if moving:
            sweep.taken += 1
        return
    if timeline.change.touched:
        undo(timeline)
    restore_path(annealer.reinsertion)


@inline
def _begin_move(timeline: Timeline, annealer: Annealer, operation: int) -> int:
    """Begin a random move at an operation, or on its order's chain. Give the timings that it may take, or 0."""
    shop, sweep, move, costs = timeline.shop, annealer.sweep, annealer.move, annealer.costs
    order = shop.operations[operation].order
    move.critical = False
    if order != NONE and uniform(move) < sweep.critical_share:
        critical = critical_operation(timeline, costs, move, order)
        if critical != NONE:
            operation = critical
            move.critical = True

    node, booking = shop.operations[operation], timeline.bookings[operation]
    kind = uniform(move)
    is_lot = is_batch_machine(shop, booking.machine)
    move.tolerance = tolerated_loss(move, sweep.temperature * (LOT_HEAT if is_lot else 1))
    move.leeway = sweep.estimate_leeway * uniform(move) ** 4  # mostly little, and now and then all of it

    if node.order != NONE and kind < sweep.reinsertion_share:
        most_timings = REINSERTION_TIMINGS * sweep.most_timings
        made = reinsert_order(timeline, costs, move, annealer.reinsertion, operation, most_timings)
        sweep.work += REINSERTION_WORK * annealer.reinsertion.state.timings
        return most_timings if made else 0

    unhindered = booking.previous == NONE and not booking.waits and not has_max_wait(node)
    has_no_choice = booking.machine == NONE or (unhindered and node.last_mode - node.first_mode == 1)
    if booking.state == SKIPPED or node.anchor >= FROZEN or has_no_choice:
        return 0
    first_call_share = sweep.first_call_share * (FIRST_CALL_IF_WAITING if booking.waits else 1)
    if booking.previous == NONE or kind > 1 - first_call_share:
        take_first_call(timeline, move, operation)
        made = True
    elif is_lot and not one_in(move, WHOLE_LOAD_ONE_IN):
        made = regroup(timeline, costs, move, operation)
    else:
        made = exchange(timeline, costs, move, annealer.blocks, operation)
    return sweep.most_timings if made else 0


@inline
def _time_move(timeline: Timeline, annealer: Annealer, most_timings: int) -> bool:
    """Time what a move has touched, in growing steps, and give up as soon as it looks too dear."""
    sweep, prices = annealer.sweep, annealer.costs.prices
    retimings = REINSERTION_RETIMINGS if most_timings > sweep.most_timings else RETIMINGS
    step = FIRST_TIMINGS + timeline.change.queued
    while True:
        timings = settle(timeline, step, retimings)
        sweep.work += abs(timings)
        most_timings -= step
        used_whole_step = timings == -1 - step
        if not used_whole_step or most_timings <= 0:
            return timings >= 0
        price_change(timeline, annealer.costs)
        if prices.guide + prices.penalty > annealer.move.tolerance + sweep.timing_leeway:
            return False
        step += step // 2


@inline
def _keeps_to_part(timeline: Timeline, annealer: Annealer) -> bool:
    """Whether the change holds whatever the other workers do. Even a short clash can cost a queue a weekend."""
    sweep, terms = annealer.sweep, annealer.costs.operations
    if sweep.since == 0 and sweep.until == NEVER:
        return True
    for index in range(timeline.change.touched):
        row = timeline.touched[index]
        booking, old = timeline.bookings[row], timeline.saved_bookings[row]
        if row >= timeline.first_machine or booking.state != PLACED:
            continue
        if not terms[row].in_part:
            if booking.start != old.start or booking.end != old.end or booking.mode != old.mode:
                return False
            continue
        if not sweep.since <= booking.start < sweep.until:
            return False
        if booking.end > old.end and booking.end + timeline.shop.operations[row].wait > sweep.until:
            return False
        # The time up to a part's first operation on a machine belongs to the part before.
        previous = booking.previous
        is_first = previous != NONE and (previous >= timeline.first_machine or not terms[previous].in_part)
        if sweep.since and is_first and (previous != old.previous or booking.start < old.start):
            return False
    return True


@subroutine
def _commit_within(timeline: Timeline, annealer: Annealer, tolerance: float) -> bool:
    """Commit the change under way if it costs no more than this."""
    sweep, prices = annealer.sweep, annealer.costs.prices
    touch_predecessors(timeline)
    price_change(timeline, annealer.costs)
    if prices.guide + prices.penalty > tolerance:
        return False
    keep_prices(timeline, annealer.costs)
    commit(timeline)
    sweep.penalty += prices.penalty
    sweep.guide += prices.guide
    value = sweep.penalty + sweep.guide_in_record * sweep.guide
    if value < sweep.record - LEAST_GAIN and sweep.work >= sweep.next_record_at:
        sweep.record = value
        sweep.records += 1
        sweep.next_record_at = max(sweep.next_record_at, sweep.work - RECORD_CREDIT) + timeline.first_machine
        for row in range(timeline.first_machine):
            annealer.best_bookings[row] = timeline.bookings[row]
        for row in range(len(annealer.best_holds)):
            annealer.best_holds[row] = timeline.holds[row]
        for group in range(len(annealer.best_choice)):
            annealer.best_choice[group] = annealer.reinsertion.switches.choice[group]
    return True
