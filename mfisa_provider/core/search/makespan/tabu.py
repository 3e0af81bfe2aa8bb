"""Tabu search for the makespan: again and again, make the best allowed move of a critical operation."""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Indices, Record, Seconds
from mfisa_provider.core.search.makespan.graph import Graph, relocate
from mfisa_provider.core.search.makespan.moves import try_moves
from mfisa_provider.core.search.makespan.tabu_list import TABU_COST, TabuList, forbid_return, wins_tie

ROUNDING_ERROR = 1e-3  # in the running sum of machine time; a smaller gain is no record


class BestPlan(NamedTuple):
    """The best plan of a run, by operation."""

    modes: Indices
    starts: Seconds


class CriticalPath(NamedTuple):
    operations: Indices  # room for the path, from its end back
    sinks: Indices  # where it can end: the operations with no successor


@kernel
def make_moves(graph: Graph, tabu_list: TabuList, path: CriticalPath, best: BestPlan, iterations: int) -> None:
    """Make moves, and keep in `best` any plan that beats the run's record, the present one included."""
    state = tabu_list.state[0]
    state.machine_time = 0.0
    for operation in range(len(graph.order)):
        if graph.vertices[operation].mode != NONE:
            state.machine_time += graph.modes[graph.vertices[operation].mode].machine_time
    for moves_made in range(iterations + 1):
        length = _trace_critical_path(graph, state, path)
        _keep_if_record(graph, state, best)
        if moves_made == iterations:
            break
        state.iteration += 1
        _choose_move(graph, tabu_list, path.operations, length)
        if state.best_operation != NONE:
            forbid_return(graph, tabu_list)
            old_mode = graph.vertices[state.best_operation].mode
            state.machine_time += graph.modes[state.best_mode].machine_time - graph.modes[old_mode].machine_time
            relocate(graph, state.best_operation, state.best_mode, state.best_machine_slot, state.best_group_slot)


@inline
def _keep_if_record(graph: Graph, state: Record, best: BestPlan) -> None:
    less_machine_time = state.machine_time < state.record_machine_time - ROUNDING_ERROR
    if state.makespan < state.record or (state.makespan == state.record and less_machine_time):
        state.record = state.makespan
        state.record_machine_time = state.machine_time
        state.record_iteration = state.iteration
        for operation in range(len(graph.order)):
            vertex = graph.vertices[operation]
            best.modes[operation] = vertex.mode
            best.starts[operation] = vertex.end - vertex.seconds


@inline
def _choose_move(graph: Graph, tabu_list: TabuList, critical: Indices, length: int) -> None:
    """Try each operation of the critical path. A block is a run of them that follow each other on one machine."""
    state = tabu_list.state[0]
    state.best_cost = TABU_COST
    state.best_operation = NONE
    state.ties = 0
    next_block = 0
    for index in range(length):
        vertex = graph.vertices[critical[index]]
        if index == next_block:
            next_block += 1
            while (
                next_block < length
                and graph.vertices[critical[next_block - 1]].machine_previous == critical[next_block]
            ):
                next_block += 1
            state.block_last = vertex.machine_slot
            state.block_first = vertex.machine_slot - (next_block - index - 1)
        if vertex.seconds > 0:
            try_moves(graph, tabu_list, critical[index])


@inline
def _trace_critical_path(graph: Graph, state: Record, path: CriticalPath) -> int:
    """Find the makespan and one longest path, chosen at random. Return how many operations it holds."""
    sentinel = len(graph.order)
    makespan = -NEVER
    operation = sentinel
    ties = 0
    for sink in path.sinks:
        end = graph.vertices[sink].end
        if end > makespan:
            makespan = end
            ties = 0
        if end == makespan:
            ties += 1
            if wins_tie(state, ties):
                operation = sink
    state.makespan = makespan

    length = 0
    while operation != sentinel:
        path.operations[length] = operation
        length += 1
        operation = _critical_predecessor(graph, state, operation)
    return length


@inline
def _critical_predecessor(graph: Graph, state: Record, operation: int) -> int:
    """Any one of the operations that keep this one from starting sooner, or the sentinel."""
    vertices = graph.vertices
    vertex, node = vertices[operation], graph.operations[operation]
    sentinel = len(graph.order)
    start = vertex.end - vertex.seconds
    chosen = sentinel
    ties = 0
    if vertex.machine_previous != sentinel and vertices[vertex.machine_previous].end + vertex.lead == start:
        chosen = vertex.machine_previous
        ties += 1
    if vertex.group_previous != sentinel and vertices[vertex.group_previous].end == start:
        ties += 1
        if wins_tie(state, ties):
            chosen = vertex.group_previous
    if vertex.ready == start:
        for arc in range(node.first_predecessor, node.last_predecessor):
            predecessor = graph.neighbours[arc]
            if vertices[predecessor].end + vertices[predecessor].wait == start:
                ties += 1
                if wins_tie(state, ties):
                    chosen = predecessor
    return chosen
