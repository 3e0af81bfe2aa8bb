"""POS, the parallel optimization strategy: a machine left idle takes over work, so that another can start more."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import Floor
from mfisa_provider.core.paper.ooas import best_competitive
from mfisa_provider.core.paper.outlook import finish, modes_of
from mfisa_provider.core.paper.planning import plan, replan, show, take_back
from mfisa_provider.core.problem import NEVER, NONE


@inline
def parallelize(floor: Floor) -> None:
    run = floor.run[0]
    for machine in floor.awake[run.first_choosing : run.awake]:
        floor.posts[machine].offer_end = NEVER
    for operation in floor.sequence[run.placed : run.placed + run.planned]:
        _offer(floor, operation)
    for machine in floor.awake[run.first_choosing : run.awake]:
        post = floor.posts[machine]
        if post.planned != NONE or post.offer_end == NEVER:
            continue
        operation = floor.options[post.offer].operation
        old_mode, old_end = floor.tasks[operation].mode, floor.tasks[operation].end
        vacated = floor.options[old_mode].machine
        if floor.shop.machines[vacated].unlimited:
            continue
        _move(floor, operation, post.offer, post.offer_end)
        mode, end = best_competitive(floor, vacated, False)
        if mode == NONE:
            _move(floor, operation, old_mode, old_end)
        else:
            plan(floor, mode, end)
            show(floor, floor.posts[vacated])
            _offer(floor, floor.options[mode].operation)


@subroutine
def _offer(floor: Floor, operation: int) -> None:
    """Let each machine left idle note a planned operation, if it would end that sooner than any other."""
    for mode in modes_of(floor.shop.operations[operation]):
        post = floor.posts[floor.options[mode].machine]
        if post.awake and post.planned == NONE and floor.locks[mode] <= floor.run[0].now:
            end, _ = finish(floor, mode, floor.run[0].now)
            if end < post.offer_end:
                post.offer, post.offer_end = mode, end


@inline
def _move(floor: Floor, operation: int, mode: int, end: int) -> None:
    take_back(floor, operation)
    replan(floor, operation, mode, end)
    show(floor, floor.posts[floor.options[mode].machine])
