"""FODS, the flexible operation determination strategy: which path to take, and which peer goes first."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.paper.floor import PLACED, WINDOW, Floor
from mfisa_provider.core.paper.outlook import earliest_finish, inputs_ready
from mfisa_provider.core.problem import NEVER, NONE


@inline
def fods_accepts(floor: Floor, operation: int, end: int) -> bool:
    """Whether a machine that would finish a competitive operation at `end` may keep it."""
    node, tasks = floor.shop.operations[operation], floor.tasks
    if _is_undecided(floor, operation):
        return best_path(floor, floor.paths[node.path].group, node.path) == node.path
    peer = floor.workpieces[node.sequence_group].first_peer
    for _ in range(WINDOW):
        if peer == NONE:
            break
        if peer != operation and tasks[peer].status < PLACED and not _is_undecided(floor, peer):
            peer_end, _ = earliest_finish(floor, peer, floor.run[0].now)
            if peer_end + tasks[peer].subsequent < end + tasks[operation].subsequent:
                return False
        peer = tasks[peer].next_peer
    return True


@inline
def _is_undecided(floor: Floor, operation: int) -> bool:
    path = floor.shop.operations[operation].path
    if path == NONE:
        return False
    fork = floor.forks[floor.paths[path].group]
    return not fork.settled and (fork.claims == 0 or fork.path != path)


@subroutine
def best_path(floor: Floor, group: int, favoured: int) -> int:
    """The path that would end first if nothing else were scheduled; `favoured` wins a tie."""
    best, best_end = NONE, NEVER
    for path in range(floor.forks[group].first_path, floor.forks[group].last_path):
        members = floor.members[floor.paths[path].first_member : floor.paths[path].last_member]
        path_end = floor.run[0].now
        held, held_until = NONE, 0
        for member in members:
            if member.typical:
                workpiece = floor.shop.operations[member.operation].sequence_group
                ready = max(inputs_ready(floor, member.operation), floor.run[0].now, floor.workpieces[workpiece].free)
                if workpiece != NONE and workpiece == held:
                    ready = max(ready, held_until)
                end, _ = earliest_finish(floor, member.operation, ready)
                floor.tasks[member.operation].end, path_end = end, max(path_end, end)
                if end == NEVER:  # locked out of every machine
                    break
                if workpiece != NONE:
                    held, held_until = workpiece, end
        for member in members:
            floor.tasks[member.operation].end = NONE
        if best == NONE or path_end < best_end or (path_end == best_end and path == favoured):
            best, best_end = path, path_end
    return best
