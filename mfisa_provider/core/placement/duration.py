"""The duration rule: a lot's working time at its crew's pace, and a load's as that of its longest lot."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.placement.timeline import Timeline

ROUNDING_ERROR = 1e-15  # of a product of a few floats, as a share of it


@inline
def rounded_up(seconds: float) -> int:
    """Whole seconds; a product of decimals that is whole must not gain one from its rounding error."""
    return math.ceil(seconds * (1 - ROUNDING_ERROR))


@subroutine
def run_seconds(timeline: Timeline, factor: float) -> int:
    """The working time of the lots in the slot under a time factor, which is 0 if none is stated."""
    longest = 0
    for index in range(timeline.slot.lots):
        mode = timeline.shop.modes[timeline.lots[index].mode]
        if factor == 0.0 or factor == 1.0:
            longest = max(longest, mode.seconds)
        else:
            exact = mode.fixed_seconds + mode.unit_seconds * timeline.shop.operations[mode.operation].quantity
            longest = max(longest, rounded_up(exact * factor), 1)
    return longest
