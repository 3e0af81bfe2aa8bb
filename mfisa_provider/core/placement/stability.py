"""What it costs to move work that the shop floor already knows about."""

import numpy as np

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.calendars import DAY, HOUR
from mfisa_provider.core.model.problem import FROZEN, NONE, PINNED, PREVIOUS
from mfisa_provider.core.model.records import Flags, Floats, Indices, Record, Records, Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.model.solution import Schedule
from mfisa_provider.core.placement.holds import holds_of
from mfisa_provider.core.placement.timeline import Timeline

# The share of a move that a shift of an hour or less on the same machine counts for, and a change of crew. A higher one
# keeps more times to the minute, and makes a queue that slips a little as dear as one that is put in another order.
NUDGE = 0.25
RESOURCE_BITS = 32  # of a key that is made of an operation and a resource


def disturbance(shop: Shop, schedule: Schedule) -> tuple[float, float, float]:
    """How far pinned work was displaced, how far frozen work was, and how many other moves were made."""
    nodes = shop.operations
    if not nodes["anchor"].any():
        return 0.0, 0.0, 0.0
    runs = schedule.modes != NONE
    machines = np.where(runs, shop.modes["machine"][schedule.modes], NONE)
    totals = np.zeros(PINNED + 1)  # by kind of anchor, as are the new crews
    _add_up(nodes, machines, schedule.start, runs, totals)
    new_crews = np.bincount(nodes["anchor"], _with_new_crews(shop, schedule), len(totals))
    return (
        float(totals[PINNED] + HOUR * new_crews[PINNED]),
        float(totals[FROZEN] + HOUR * new_crews[FROZEN]),
        float(totals[PREVIOUS] + NUDGE * new_crews[PREVIOUS]),
    )


def _with_new_crews(shop: Shop, schedule: Schedule) -> Flags:
    """For each operation that had a crew in the previous plan, whether somebody else is in it now."""
    staffing = shop.staffing
    given = schedule.assignments
    old, new = (
        rows["operation"].astype(np.int64) << RESOURCE_BITS | rows["resource"]
        for rows in (staffing.previous_crews, given)
    )
    strangers = np.bincount(given["operation"], ~np.isin(new, old), len(shop.operations))
    return (strangers > 0) & (np.diff(staffing.first_previous) > 0)


@inline
def moves(node: Record, machine: int, start: int) -> float:
    """How much of a priced move it is to run an operation of the previous plan here."""
    if node.anchor != PREVIOUS:
        return 0.0
    shift = abs(start - node.anchor_start)
    if machine != node.anchor_machine or shift > HOUR:
        return 1.0
    return NUDGE if shift else 0.0


@inline
def displacement(node: Record, machine: int, start: int) -> int:
    """Seconds by which frozen or pinned work moved. Any move counts an hour more, and another machine a day."""
    if node.anchor < FROZEN:
        return 0
    seconds = start - node.anchor_start
    if machine != node.anchor_machine:
        seconds += DAY
    return seconds + HOUR if seconds else 0


@inline
def has_new_crew(timeline: Timeline, operation: int) -> bool:
    """Whether it had a crew in the previous plan, and somebody else is in it now."""
    staffing = timeline.shop.staffing
    first, last = staffing.first_previous[operation], staffing.first_previous[operation + 1]
    if first == last:
        return False
    for row in holds_of(timeline, operation):
        for previous in range(first, last):
            if staffing.previous_crews[previous].resource == timeline.holds[row].resource:
                break
        else:
            return True
    return False


@kernel
def _add_up(nodes: Records, machines: Indices, starts: Seconds, runs: Flags, totals: Floats) -> None:
    for operation in range(len(nodes)):
        node = nodes[operation]
        if runs[operation]:
            machine, start = machines[operation], starts[operation]
            totals[node.anchor] += moves(node, machine, start) + displacement(node, machine, start)
        elif node.anchor == PREVIOUS:
            totals[PREVIOUS] += 1  # its path was given up
