"""The annealer's large move: take out some or all of an order, perhaps change a path, and put it back."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.calendars import HOUR
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Record, Seconds, grouped
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.placement.changes import enqueue, touch, unlink
from mfisa_provider.core.placement.gaps import find_gap, take_gap
from mfisa_provider.core.placement.precedence import inputs_ready
from mfisa_provider.core.placement.propagation import settle
from mfisa_provider.core.placement.timeline import OPEN, PLACED, SKIPPED, Timeline
from mfisa_provider.core.search.paths import Switches, is_run
from mfisa_provider.core.search.random_numbers import below, one_in, uniform
from mfisa_provider.core.search.tardiness.costs import Costs
from mfisa_provider.core.search.tardiness.eviction import (
    MOST_RETIMINGS,
    POLICY,
    evict_next,
    needed_by,
    slack,
    take_place,
)

MOST_OPEN = 96  # operations at a time, evicted ones included; more reach further, and fit back in less often
WIDEST_SPAN = 24  # operations of the order that are taken out before the chosen one, and as many after it
EVICTED = 1e15  # added to the turn of evicted work, which goes in last
# Evicting moves less work than pushing, which counts where moves have a price.
EVICTING_SHARE, EVICTING_SHARE_IN_REPLAN = 2 / 3, 15 / 16
ACCEPTS_LATE_GAP_ONE_IN = 16  # so that a chain of evictions comes to an end

# The most that a reinsertion draws for each part of its policy, in typical operations where it is a time.
MOST_TURN_NOISE = 8  # more of it tries other orders of work within the order
MOST_MACHINE_TIME_WEIGHT = 2
MOST_EVICTION_PRICE = 16
MOST_LEAST_SLACK = 30
MOST_PATIENCE, MOST_PATIENCE_IF_EVICTING = 8, 0.5
TAKES_ANY_GAP_ONE_IN = 4

STATE = Layout(
    evicting_share=("f8", 0),
    open=("i8", 0),  # rows of `Reinsertion.opened`
    timings=("i8", 0),  # that the last one took
    switched_group=("i8", NONE),  # whose path it changed
    old_path=("i8", NONE),
)


class Reinsertion(NamedTuple):
    state: Record  # STATE
    policy: Record  # POLICY
    members: Indices  # the operations, by order
    first_member: Seconds  # by order, and one more
    position: Indices  # of each operation in `members`
    switches: Switches
    opened: Indices  # the operations that are still to be put back
    turns: Floats  # of each of those; the lowest goes first


def new_reinsertion(shop: Shop, switches: Switches) -> Reinsertion:
    members, first_member = grouped(shop.operations["order"] + 1, len(shop.orders) + 1)
    state = STATE.one()
    state["evicting_share"] = EVICTING_SHARE_IN_REPLAN if shop.operations["anchor"].any() else EVICTING_SHARE
    return Reinsertion(
        state=state,
        policy=POLICY.one(),
        members=members,
        first_member=first_member[1:],
        position=np.argsort(members).astype(np.int32),
        switches=switches,
        opened=np.zeros(MOST_OPEN + 1, np.int32),
        turns=np.zeros(MOST_OPEN + 1),
    )


@subroutine
def reinsert_order(
    timeline: Timeline, costs: Costs, move: Record, reinsertion: Reinsertion, operation: int, most_timings: int
) -> bool:
    """Each operation takes a gap if one comes soon enough, and else makes room. False past `most_timings`."""
    change, state, policy = timeline.change, reinsertion.state, reinsertion.policy
    taken_out = _take_out(timeline, costs, move, reinsertion, operation)
    change.keeping = True
    # As with `settle`, the count is below 0 once the move has failed.
    timings = settle(timeline, most_timings, MOST_RETIMINGS) if taken_out else -1
    _draw_policy(timeline, move, policy, state.evicting_share)
    last_chained_timing = most_timings // 2 * uniform(move)  # after it, evicted work evicts no more

    while state.open and timings >= 0:
        operation, was_evicted = _pop_next(timeline, reinsertion)
        _put_back(timeline, costs, move, policy, operation, was_evicted, timings < last_chained_timing)
        while policy.evicts and change.queued and state.open < MOST_OPEN and timings < most_timings:
            evicted = evict_next(timeline, costs, operation, policy.tolerated_push)
            timings += 1
            if evicted != NONE:
                _note_open(reinsertion, evicted, EVICTED + timeline.bookings[evicted].start)
        more = settle(timeline, most_timings - timings, MOST_RETIMINGS)
        timings = timings + 1 + more if more >= 0 else more - timings

    change.keeping = False
    state.timings = abs(timings)
    if timings < 0:
        return False
    if not policy.evicts:  # work was only pushed on so far, and may now close the gaps that the order left
        for index in range(change.touched):
            booking = timeline.bookings[timeline.touched[index]]
            if booking.state == PLACED and change.pull_from <= booking.start < change.pull_until:
                enqueue(timeline, timeline.touched[index])
    return True


@inline
def restore_path(reinsertion: Reinsertion) -> None:
    """After a reinsertion that is undone."""
    if reinsertion.state.switched_group != NONE:
        reinsertion.switches.choice[reinsertion.state.switched_group] = reinsertion.state.old_path


@inline
def _draw_policy(timeline: Timeline, move: Record, policy: Record, evicting_share: float) -> None:
    typical = move.typical_seconds
    policy.evicts = uniform(move) < evicting_share
    policy.tolerated_push = int(HOUR * uniform(move))
    if one_in(move, 2):
        policy.tolerated_push = 0
    timeline.gap.machine_time_weight = MOST_MACHINE_TIME_WEIGHT * uniform(move)
    timeline.gap.keeps_anchors = one_in(move, 2)
    policy.eviction_price = MOST_EVICTION_PRICE * typical * uniform(move) ** 2
    policy.least_slack = MOST_LEAST_SLACK * typical * uniform(move)
    if one_in(move, TAKES_ANY_GAP_ONE_IN):
        policy.patience = NEVER // 2
    else:
        longest = typical * (MOST_PATIENCE_IF_EVICTING if policy.evicts else MOST_PATIENCE)
        policy.patience = int(longest * uniform(move) ** 2)
    if policy.evicts and not one_in(move, 2):
        policy.patience = NONE


@inline
def _put_back(
    timeline: Timeline, costs: Costs, move: Record, policy: Record, operation: int, was_evicted: bool, may_chain: bool
) -> None:
    node, booking, gap = timeline.shop.operations[operation], timeline.bookings[operation], timeline.gap
    booking.not_before = 0
    ready = inputs_ready(timeline, operation, node.first_mode)
    latest_start = NEVER if was_evicted else _first_open(timeline, operation, ready) + policy.patience
    takes_gap = (was_evicted or policy.patience != NONE) and find_gap(timeline, operation, NONE, latest_start)
    if takes_gap and was_evicted and may_chain:
        spare = slack(timeline, costs, operation, gap.start)
        too_late = spare < 0 or (spare < policy.least_slack and gap.start > needed_by(timeline, operation))
        takes_gap = not too_late or one_in(move, ACCEPTS_LATE_GAP_ONE_IN)
    if takes_gap:
        take_gap(timeline, operation, PLACED)
        booking.not_before = node.anchor_start if gap.start == node.anchor_start else 0
    else:
        take_place(timeline, costs, move, policy, operation, ready)


@inline
def _first_open(timeline: Timeline, operation: int, ready: int) -> int:
    """The first time from `ready` on at which one of the operation's machines is open."""
    shop, node = timeline.shop, timeline.shop.operations[operation]
    soonest = NEVER
    for mode in range(node.first_mode, node.last_mode):
        machine = shop.modes[mode].machine
        calendar = NONE if machine == NONE else shop.machines[machine].calendar
        soonest = min(soonest, earliest_span(shop, calendar, ready, 0, 1, True)[0])
    return soonest


@inline
def _take_out(timeline: Timeline, costs: Costs, move: Record, reinsertion: Reinsertion, operation: int) -> bool:
    """Open some operations around this one, and those of a new path; False if the move cannot be made."""
    nodes, switches = timeline.shop.operations, reinsertion.switches
    order, position = nodes[operation].order, reinsertion.position[operation]
    # The powers make short spans far more likely than long ones.
    first = max(position - int(WIDEST_SPAN * uniform(move) ** 5), reinsertion.first_member[order])
    last = min(position + 1 + int(WIDEST_SPAN * uniform(move) ** 3), reinsertion.first_member[order + 1])
    noise = move.typical_seconds * MOST_TURN_NOISE * uniform(move) ** 3
    reinsertion.state.open = 0

    path = nodes[reinsertion.members[first + below(move, last - first)]].path
    if path != NONE and not one_in(move, 2):
        group = switches.groups[_switch_path(move, reinsertion, path)]
        for row in range(group.first_affected, group.last_affected):
            member = switches.affected[row]
            if not costs.operations[member].in_part:
                return False
            switched = is_run(switches, nodes[member].path) != (timeline.bookings[member].state != SKIPPED)
            if switched and not _open(timeline, costs, move, reinsertion, member, operation, noise):
                return False
    for row in range(first, last):
        member = reinsertion.members[row]
        if timeline.bookings[member].state == PLACED:
            _open(timeline, costs, move, reinsertion, member, operation, noise)
    return reinsertion.state.open > 0


@inline
def _switch_path(move: Record, reinsertion: Reinsertion, path: int) -> int:
    """Draw a path for this path's group, or for the group around it, and give that group."""
    switches = reinsertion.switches
    group = switches.path_group[path]
    if switches.groups[group].parent != NONE and not one_in(move, 2):
        group = switches.path_group[switches.groups[group].parent]
    reinsertion.state.switched_group = group
    reinsertion.state.old_path = switches.choice[group]
    paths = switches.groups[group]
    switches.choice[group] = paths.first_path + below(move, paths.last_path - paths.first_path)
    return group


@subroutine
def _open(
    timeline: Timeline, costs: Costs, move: Record, reinsertion: Reinsertion, member: int, chosen: int, noise: float
) -> bool:
    """Open an operation, or skip it if its path is no longer run; False if it must stay as it is."""
    node, booking = timeline.shop.operations[member], timeline.bookings[member]
    if not costs.operations[member].in_part or node.anchor >= FROZEN or reinsertion.state.open >= MOST_OPEN:
        return False
    start = booking.start if booking.state == PLACED else timeline.bookings[chosen].start
    turn = start + noise * uniform(move)
    if booking.state == PLACED:
        unlink(timeline, member)
    if is_run(reinsertion.switches, node.path):
        touch(timeline, member).state = OPEN
        _note_open(reinsertion, member, turn)
    else:
        touch(timeline, member).state = SKIPPED
        for arc in range(node.first_successor, node.last_successor):
            touch(timeline, timeline.shop.neighbours[arc])  # so that it is timed again at the end
    return True


@inline
def _note_open(reinsertion: Reinsertion, operation: int, turn: float) -> None:
    reinsertion.opened[reinsertion.state.open] = operation
    reinsertion.turns[reinsertion.state.open] = turn
    reinsertion.state.open += 1


@inline
def _pop_next(timeline: Timeline, reinsertion: Reinsertion) -> tuple[int, bool]:
    """Of the open operations whose inputs are placed, the one whose turn it is, and whether it was evicted."""
    opened, turns = reinsertion.opened, reinsertion.turns
    best = NONE
    for index in range(reinsertion.state.open):
        node = timeline.shop.operations[opened[index]]
        has_inputs = True
        for arc in range(node.first_predecessor, node.last_predecessor):
            has_inputs &= timeline.bookings[timeline.shop.neighbours[arc]].state != OPEN
        if has_inputs and (best == NONE or turns[index] < turns[best]):
            best = index
    operation = opened[best]
    was_evicted = turns[best] > EVICTED / 2
    reinsertion.state.open -= 1
    opened[best], turns[best] = opened[reinsertion.state.open], turns[reinsertion.state.open]
    return operation, was_evicted
