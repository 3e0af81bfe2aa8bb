"""Simulated annealing on a timeline. It sweeps through the plan in order of time, and tries moves at each operation.

A move pushes work on as far as it must, but brings work forward only up to a frontier some way ahead, so that its
cost does not grow with the plant. The frontier takes the gains along.
"""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Indices, Layout, Record, Records, Seconds
from mfisa_provider.core.placement.changes import commit, enqueue, touch, undo
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.timeline import PLACED, SKIPPED, Timeline
from mfisa_provider.core.search.random_numbers import below, tolerated_loss, uniform
from mfisa_provider.core.search.tardiness.costs import Costs, keep_prices, price_change
from mfisa_provider.core.search.tardiness.estimates import Mover
from mfisa_provider.core.search.tardiness.moves import critical_operation, exchange, take_precedence
from mfisa_provider.core.search.tardiness.regrouping import regroup
from mfisa_provider.core.search.tardiness.reinsertion import Reinsertion, reinsert_order

TRIES = 12  # at each operation
LOAD_HEAT = 4  # times the temperature on a batch machine, where a move concerns many orders at once
RECORD_CREDIT = 100_000  # rows of best plans that may be copied before as much searching has been done

SWEEP = Layout(
    temperature=("f8", 0),
    reach=("i8", 0),  # operations from the cursor to the frontier
    most_timings=("i8", 0),  # for one move
    reinsertion_share=("f8", 0),
    critical_share=("f8", 0),
    precedence_share=("f8", 0),
    leeway=("f8", 1),
    # The worker's part of the plan: rows of `Annealer.order`, and the times within which their starts must stay.
    margin=("f8", 0),  # by which a half-timed move may be too dear and still be timed on
    first=("i8", 0),
    last=("i8", 0),
    since=("i8", 0),
    until=("i8", NEVER),
    cursor=("i8", 0),
    frontier=("i8", 0),
    work=("i8", 0),
    penalty=("f8", 0),
    guide=("f8", 0),
    record=("f8", 0),
    guide_in_record=("f8", 0),  # how much the guide counts there
    recorded_at=("i8", 0),
    records=("i8", 0),
    taken=("i8", 0),
)


class Annealer(NamedTuple):
    sweep: Record  # SWEEP
    costs: Costs
    mover: Mover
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
    """Search for about this many timings. With none, only price the plan anew."""
    sweep, change, move = annealer.sweep, timeline.change, annealer.mover.move
    change.keeping, change.pushing, change.pull_from, end = False, True, sweep.since, sweep.work + work
    move.latest_pull = sweep.until
    if not work:
        for operation in range(timeline.first_machine):
            touch(timeline, operation)
        _conclude(timeline, annealer, 1e300)
    while sweep.work < end:
        if sweep.cursor >= sweep.last:
            sweep.cursor = sweep.frontier = sweep.first
        frontier = min(sweep.cursor + sweep.reach, sweep.last)
        advancing = sweep.frontier < frontier
        operation = annealer.order[sweep.frontier if advancing else sweep.cursor]
        sweep.frontier, sweep.cursor = sweep.frontier + advancing, sweep.cursor + (not advancing)
        for _ in range(1 if advancing else TRIES * annealer.efforts[operation]):
            change.pull_until = annealer.starts[frontier] if frontier < sweep.last else sweep.until
            sweep.work += 1
            move.tolerance, annealer.reinsertion.switched.group, most = 0.0, NONE, sweep.most_timings
            if not advancing:
                most = _make_move(timeline, annealer, operation)
            elif timeline.bookings[operation].state != SKIPPED:
                enqueue(timeline, operation)  # at the frontier, work is only brought forward
            timed = most > 0 and _time_move(timeline, annealer, most, 12 if most > sweep.most_timings else 4)
            if not (timed and _keeps_to_own_part(timeline, annealer) and _conclude(timeline, annealer, move.tolerance)):
                _take_back(timeline, annealer)
            if sweep.work >= end:
                break


@inline
def _make_move(timeline: Timeline, annealer: Annealer, operation: int) -> int:
    """Begin a random move at an operation, or on its order's chain. Give the timings that it may take, or 0."""
    shop, sweep, move, costs = timeline.shop, annealer.sweep, annealer.mover.move, annealer.costs
    order, critical = shop.operations[operation].order, NONE
    if order != NONE and uniform(move) < sweep.critical_share:
        critical = critical_operation(timeline, costs, move, order)
    chosen, move.critical = operation if critical == NONE else critical, critical != NONE
    node, booking, kind = shop.operations[chosen], timeline.bookings[chosen], uniform(move)
    in_load = booking.machine != NONE and shop.machines[booking.machine].batch_capacity > 0
    move.tolerance = tolerated_loss(move, sweep.temperature * (LOAD_HEAT if in_load else 1))
    move.leeway = sweep.leeway * uniform(move) ** 4
    if node.order != NONE and kind < sweep.reinsertion_share:
        made = reinsert_order(timeline, costs, annealer.reinsertion, move, chosen, 4 * sweep.most_timings)
        sweep.work += 2 * annealer.reinsertion.switched.timings
        return 4 * sweep.most_timings * made
    unhindered = booking.previous == NONE and not booking.waits and node.max_wait == NEVER
    has_no_choice = booking.machine == NONE or (unhindered and node.last_mode - node.first_mode == 1)
    if booking.state == SKIPPED or node.anchor >= FROZEN or has_no_choice:
        return 0
    if booking.previous == NONE or kind > 1 - sweep.precedence_share * (4 if booking.waits else 1):
        made = take_precedence(timeline, annealer.mover, chosen)
    elif in_load and below(move, 4):
        made = regroup(timeline, costs, move, chosen)
    else:
        made = exchange(timeline, costs, annealer.mover, chosen)
    return sweep.most_timings * made


@inline
def _time_move(timeline: Timeline, annealer: Annealer, most: int, most_for_one: int) -> bool:
    """Time what a move has touched, in growing batches, and give up as soon as it looks too dear."""
    sweep, prices, batch = annealer.sweep, annealer.costs.prices, 6 + timeline.change.queued
    while True:
        timings = settle(timeline, batch, most_for_one)
        sweep.work, most = sweep.work + abs(timings), most - batch
        if timings != -1 - batch or most <= 0:
            return timings >= 0
        price_change(timeline, annealer.costs)
        if prices.guide + prices.penalty > annealer.mover.move.tolerance + sweep.margin:
            return False
        batch += batch // 2


@inline
def _keeps_to_own_part(timeline: Timeline, annealer: Annealer) -> bool:
    """Whether the change holds whatever the other workers do. Even a short clash can cost a queue a weekend."""
    sweep, costs, kept = annealer.sweep, annealer.costs.operations, True
    for index in range(timeline.change.touched if sweep.since or sweep.until != NEVER else 0):
        row = timeline.touched[index]
        booking, old = timeline.bookings[row], timeline.saved_bookings[row]
        if row >= timeline.first_machine or booking.state != PLACED:
            continue
        if not costs[row].owned:
            kept &= booking.start == old.start and booking.end == old.end and booking.mode == old.mode
            continue
        kept &= sweep.since <= booking.start < sweep.until
        kept &= booking.end + timeline.shop.operations[row].wait <= sweep.until or booking.end <= old.end
        # The time up to a part's first operation on a machine belongs to the part before.
        previous = booking.previous
        if sweep.since and previous != NONE and (previous >= timeline.first_machine or not costs[previous].owned):
            kept &= previous == old.previous and booking.start >= old.start
    return kept


@subroutine
def _conclude(timeline: Timeline, annealer: Annealer, tolerance: float) -> bool:
    """Commit the change under way if it costs no more than this."""
    sweep, prices, nodes = annealer.sweep, annealer.costs.prices, timeline.shop.operations
    for index in range(timeline.change.touched if timeline.has_max_waits else 0):
        row = timeline.touched[index]
        for arc in (
            range(nodes[row].first_predecessor, nodes[row].last_predecessor)
            if row < timeline.first_machine
            else range(0, 0)
        ):
            touch(timeline, timeline.shop.neighbours[arc])  # how long its part waits is priced on the predecessor
    price_change(timeline, annealer.costs)
    if prices.guide + prices.penalty > tolerance:
        return False
    keep_prices(timeline, annealer.costs)
    commit(timeline)
    sweep.penalty, sweep.guide, sweep.taken = (
        sweep.penalty + prices.penalty,
        sweep.guide + prices.guide,
        sweep.taken + (tolerance > 0),
    )
    value = sweep.penalty + sweep.guide_in_record * sweep.guide
    if value < sweep.record - 1e-6 and sweep.work >= sweep.recorded_at:
        sweep.record, sweep.records = value, sweep.records + 1
        sweep.recorded_at = max(sweep.recorded_at, sweep.work - RECORD_CREDIT) + timeline.first_machine
        for row in range(timeline.first_machine):
            annealer.best_bookings[row] = timeline.bookings[row]
        for row in range(len(annealer.best_holds)):
            annealer.best_holds[row] = timeline.holds[row]
        for group in range(len(annealer.best_choice)):
            annealer.best_choice[group] = annealer.reinsertion.switches.choice[group]
    return True


@inline
def _take_back(timeline: Timeline, annealer: Annealer) -> None:
    switched = annealer.reinsertion.switched
    if timeline.change.touched:
        undo(timeline)
    if switched.group != NONE:
        annealer.reinsertion.switches.choice[switched.group] = switched.old_path
