"""FODS, the flexible operation determination strategy: which path to take, and which peer goes first."""

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.paper.estimates import earliest_finish, inputs_ready
from mfisa_provider.core.paper.state import PLACED, WINDOW, RunState


@inline
def fods_accepts(state: RunState, operation: int, end: int) -> bool:
    """Whether a machine that would finish a competitive operation at `end` may keep it."""
    operations = state.operations
    node = state.shop.operations[operation]
    if _is_undecided(state, operation):
        return best_path(state, state.paths[node.path].group, node.path) == node.path
    peer = state.sequence_groups[node.sequence_group].first_peer
    for _ in range(WINDOW):
        if peer == NONE:
            break
        if peer != operation and operations[peer].status < PLACED and not _is_undecided(state, peer):
            peer_end, _ = earliest_finish(state, peer, state.run[0].now)
            if peer_end + operations[peer].subsequent < end + operations[operation].subsequent:
                return False
        peer = operations[peer].next_peer
    return True


@inline
def _is_undecided(state: RunState, operation: int) -> bool:
    path = state.shop.operations[operation].path
    if path == NONE:
        return False
    path_group = state.path_groups[state.paths[path].group]
    return not path_group.settled and (path_group.claims == 0 or path_group.path != path)


@subroutine
def best_path(state: RunState, group: int, favoured: int) -> int:
    """The path that would end first if nothing else were scheduled; `favoured` wins a tie."""
    best = NONE
    best_end = NEVER
    for path in range(state.path_groups[group].first_path, state.path_groups[group].last_path):
        end = _path_end(state, path)
        if best == NONE or end < best_end or (end == best_end and path == favoured):
            best, best_end = path, end
    return best


@inline
def _path_end(state: RunState, path: int) -> int:
    """Its operations have an end only during this estimate, so that each can wait for those before it."""
    now = state.run[0].now
    members = state.members[state.paths[path].first_member : state.paths[path].last_member]
    path_end = now
    held_group = NONE
    held_until = 0
    for member in members:
        if not member.typical:
            continue
        group = state.shop.operations[member.operation].sequence_group
        ready = max(inputs_ready(state, member.operation), now, state.sequence_groups[group].free)
        if group != NONE and group == held_group:
            ready = max(ready, held_until)
        end, _ = earliest_finish(state, member.operation, ready)
        state.operations[member.operation].end = end
        path_end = max(path_end, end)
        if end == NEVER:  # locked out of every machine
            break
        if group != NONE:
            held_group = group
            held_until = end
    for member in members:
        state.operations[member.operation].end = NONE
    return path_end
