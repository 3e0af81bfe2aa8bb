"""OOAS, the operation optimization allocation strategy: an idle machine takes the most urgent work that suits it."""

import math

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import WINDOW, Floor
from mfisa_provider.core.paper.fods import fods_accepts
from mfisa_provider.core.paper.outlook import earliest_finish, finish, is_schedulable
from mfisa_provider.core.paper.planning import plan, show
from mfisa_provider.core.paper.queues import next_member
from mfisa_provider.core.problem import NEVER, NONE

BY_END, BY_SUBSEQUENT = range(2)  # passed as `+ 0`, since a kernel compiles again for each literal
MOST_LOCKS = 16  # a machine interrupted this often at one driven time waits for the next


@inline
def allocate(floor: Floor) -> None:
    """Go round the idle machines until none picks. A round sees the machines as the rounds before it left them."""
    run, before = floor.run[0], NONE
    while run.planned != before:
        before = run.planned
        for machine in floor.awake[: run.awake]:
            while floor.posts[machine].planned == NONE:  # more than once on an unlimited machine
                mode, end = best_competitive(floor, machine, BY_SUBSEQUENT + 0)
                if mode == NONE:
                    break
                plan(floor, mode, end)
        for machine in floor.awake[: run.awake]:
            show(floor, floor.posts[machine])


@subroutine
def best_competitive(floor: Floor, machine: int, principle: int) -> tuple[int, int]:
    """The mode and end of the best operation that no machine would end sooner (Definition 5) and that FODS accepts.

    The best has the longest subsequent path, by that principle; then the earliest end; then the shortest setup.
    """
    post, now = floor.posts[machine], floor.run[0].now
    best, best_rank, slot = NONE, (math.inf, NEVER, 0), post.first_slot - 1
    for _ in range(WINDOW if post.locks < MOST_LOCKS else 0):
        slot = next_member(floor.queued, slot + 1, post.last_slot)
        if slot == NONE:
            break
        mode = floor.options[slot].in_slot
        operation = floor.options[mode].operation
        urgency = -floor.tasks[operation].subsequent if principle == BY_SUBSEQUENT else 0.0
        if urgency > best_rank[0]:
            break
        if is_schedulable(floor, operation):
            end, setup = finish(floor, mode, now)
            if (
                end != NEVER
                and (urgency, end, setup) < best_rank
                and end <= earliest_finish(floor, operation, now)[0]
                and fods_accepts(floor, operation, end)
            ):
                best, best_rank = mode, (urgency, end, setup)
    return best, best_rank[1]
