"""The annealer's large move: take out some or all of an order, perhaps change a path, and put it back."""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Record, Seconds
from mfisa_provider.core.placement.changes import enqueue, touch, unlink
from mfisa_provider.core.placement.gaps import find_gap, take_gap
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.stability import HOUR
from mfisa_provider.core.placement.timeline import OPEN, PLACED, SKIPPED, Timeline
from mfisa_provider.core.search.paths import Switches, is_run
from mfisa_provider.core.search.random_numbers import below, uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.eviction import evict_next, needed_by, slack, take_place

MOST_TAKEN = 96
EVICTED = 1e15  # added to the key of evicted work, which goes in last
SWITCHED = Layout(group=("i8", NONE), old_path=("i8", NONE), timings=("i8", 0))


class Reinsertion(NamedTuple):
    members: Indices  # by order
    first_member: Seconds  # by order, and one more
    position: Indices  # of each operation in `members`
    switches: Switches
    switched: Record  # SWITCHED
    taken: Indices
    keys: Floats


@subroutine
def reinsert_order(timeline: Timeline, costs: Costs, own: Reinsertion, move: Record, operation: int, most: int) -> bool:
    """Each operation takes a gap if one comes soon enough, and else pushes in, or evicts what is in its way.

    False past `most` timings."""
    change, bookings, count = timeline.change, timeline.bookings, _take_out(timeline, costs, own, move, operation)
    change.keeping = True
    timings = settle(timeline, most, 8) if count else -1
    evicting, nudge = uniform(move) < move.evicting_share, int(HOUR * uniform(move)) * below(move, 2)
    _draw_manners(timeline, move, evicting)
    chain = most // 2 * uniform(move)  # timings, after which evicted work evicts no more
    while count and timings >= 0:
        index = _next_to_insert(timeline, own, count)
        operation, evicted, count = own.taken[index], own.keys[index] > EVICTED / 2, count - 1
        own.taken[index], own.keys[index] = own.taken[count], own.keys[count]
        _put_back(timeline, costs, move, operation, evicting, evicted, timings < chain)
        while evicting and change.queued and count < MOST_TAKEN and timings < most:
            other, timings = evict_next(timeline, costs, operation, nudge), timings + 1
            if other != NONE:
                own.taken[count], own.keys[count], count = other, EVICTED + bookings[other].start, count + 1
        more = settle(timeline, most - timings, 8)
        timings = timings + 1 + more if more >= 0 else more - timings
    change.keeping, own.switched.timings = False, abs(timings)
    for index in range(change.touched if timings >= 0 and not evicting else 0):
        row = timeline.touched[index]
        if bookings[row].state == PLACED and change.pull_from <= bookings[row].start < change.pull_until:
            enqueue(timeline, row)
    return timings >= 0


@inline
def _draw_manners(timeline: Timeline, move: Record, evicting: bool) -> None:
    timeline.gap.machine_time_weight, timeline.gap.keeps_anchors = 2 * uniform(move), below(move, 2) == 0
    move.reluctance = 16 * move.typical_seconds * uniform(move) ** 2
    move.margin, longest = 30 * move.typical_seconds * uniform(move), move.typical_seconds * (0.5 if evicting else 8)
    move.patience = int(longest * uniform(move) ** 2) if below(move, 4) else NEVER // 2
    move.patience = NONE if evicting and below(move, 2) else move.patience


@inline
def _put_back(
    timeline: Timeline, costs: Costs, move: Record, operation: int, evicting: bool, evicted: bool, may_evict: bool
) -> None:
    node, booking, gap = timeline.shop.operations[operation], timeline.bookings[operation], timeline.gap
    booking.not_before = 0
    ready = inputs_ready(timeline, operation, node.first_mode)
    latest = NEVER if evicted else _first_open(timeline, operation, ready) + move.patience
    found = (evicted or move.patience != NONE) and find_gap(timeline, operation, NONE, latest)
    if found and evicted and may_evict:
        spare = slack(timeline, costs, operation, gap.start)
        if spare < 0 or (spare < move.margin and gap.start > needed_by(timeline, operation)):
            found = below(move, 16) == 0  # the gap comes too late for its order, so it evicts in its turn
    if found:
        take_gap(timeline, operation, PLACED)
        booking.not_before = node.anchor_start if gap.start == node.anchor_start else 0
    else:
        take_place(timeline, costs, move, operation, ready, evicting)


@inline
def _first_open(timeline: Timeline, operation: int, ready: int) -> int:
    shop, soonest = timeline.shop, NEVER
    for mode in range(shop.operations[operation].first_mode, shop.operations[operation].last_mode):
        calendar = NONE if shop.modes[mode].machine == NONE else shop.machines[shop.modes[mode].machine].calendar
        soonest = min(soonest, earliest_span(shop, calendar, ready, 0, 1, True)[0])
    return soonest


@inline
def _take_out(timeline: Timeline, costs: Costs, own: Reinsertion, move: Record, operation: int) -> int:
    """Open the operations that are to be put back, and give their count; 0 if the move cannot be made."""
    nodes, switches, order = timeline.shop.operations, own.switches, timeline.shop.operations[operation].order
    first = max(own.position[operation] - int(MOST_TAKEN // 4 * uniform(move) ** 5), own.first_member[order])
    last = min(own.position[operation] + 1 + int(MOST_TAKEN // 4 * uniform(move) ** 3), own.first_member[order + 1])
    count, noise, first_affected, last_affected = 0, move.typical_seconds * 8 * uniform(move) ** 3, 0, 0
    path = nodes[own.members[first + below(move, last - first)]].path
    if path != NONE and below(move, 2):
        group = switches.path_group[path]
        if switches.groups[group].parent != NONE and below(move, 2):
            group = switches.path_group[switches.groups[group].parent]
        paths = switches.groups[group]
        first_affected, last_affected = paths.first_affected, paths.last_affected
        own.switched.group, own.switched.old_path = group, switches.choice[group]
        switches.choice[group] = paths.first_path + below(move, paths.last_path - paths.first_path)
    for row in range(first - (last_affected - first_affected), last):
        affected = row < first
        member = switches.affected[last_affected + row - first] if affected else own.members[row]
        booking, runs = timeline.bookings[member], is_run(switches, nodes[member].path)
        changes = runs != (booking.state != SKIPPED)
        movable = costs.operations[member].owned and nodes[member].anchor < FROZEN and count < MOST_TAKEN
        if (changes and not movable) or (affected and not costs.operations[member].owned):
            return 0
        if changes or (booking.state == PLACED and movable and not affected):
            key = booking.start if booking.state == PLACED else timeline.bookings[operation].start
            if booking.state == PLACED:
                unlink(timeline, member)
            touch(timeline, member).state = OPEN if runs else SKIPPED
            own.taken[count], own.keys[count] = member, key + noise * uniform(move)
            count += runs
            for arc in range(nodes[member].first_successor, nodes[member].last_successor if not runs else 0):
                touch(timeline, timeline.shop.neighbours[arc])  # so that it is timed again at the end
    return count


@inline
def _next_to_insert(timeline: Timeline, own: Reinsertion, count: int) -> int:
    best = NONE
    for index in range(count):
        node, ready = timeline.shop.operations[own.taken[index]], True
        for arc in range(node.first_predecessor, node.last_predecessor):
            ready &= timeline.bookings[timeline.shop.neighbours[arc]].state != OPEN
        if ready and (best == NONE or own.keys[index] < own.keys[best]):
            best = index
    return best
