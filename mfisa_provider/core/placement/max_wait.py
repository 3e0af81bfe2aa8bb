"""The maximum wait: the first successor should start within it. It is kept wherever a way is found."""

from mfisa_provider.core.jit import subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.placement.timeline import PLACED, Timeline


@subroutine
def excess_wait(timeline: Timeline, operation: int) -> int:
    """The seconds by which a placed operation's part waits too long."""
    shop, node, taken_up = timeline.shop, timeline.shop.operations[operation], NEVER
    for arc in range(node.first_successor, node.last_successor):
        successor = shop.neighbours[arc]
        if timeline.bookings[successor].state == PLACED and shop.operations[successor].order != NONE:
            taken_up = min(taken_up, timeline.bookings[successor].start)
    return 0 if taken_up == NEVER else max(taken_up - timeline.bookings[operation].end - node.max_wait, 0)
