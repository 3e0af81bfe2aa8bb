"""What a tabu search remembers: the moves that are forbidden, its record, and the best move of this iteration."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Layout, Record, Records, Seconds
from mfisa_provider.core.search.makespan.graph import Graph
from mfisa_provider.core.search.random_numbers import below

MODE_TENURE = (
    8  # least iterations before an operation may return to a machine: more escapes cycles, but bars good moves
)
PAIR_CELLS = 1 << 14  # a power of two: more cells forbid fewer moves by accident, fewer stay in the processor's cache
TABU_COST = 1e13  # so a forbidden move is taken only when there is no other

TABU_STATE = Layout(
    seed=("i8", 1),
    iteration=("i8", 0),
    makespan=("i8", 0),
    record=("i8", 0),  # the best makespan of this run
    record_machine_time=("f8", 0),
    record_iteration=("i8", 0),
    machine_time=("f8", 0),  # priced
    machine_time_weight=("f8", 0),  # what a move's change of it counts beside its path
    tenure=("i8", 0),  # a move is forbidden to be undone for one to three times this many iterations
    # The operation being tried, and the first and last slots of its block of the critical path.
    operation=("i8", 0),
    block_first=("i8", 0),
    block_last=("i8", 0),
    # The best move so far, and how many have had its cost.
    ties=("i8", 0),
    best_cost=("f8", 0),
    best_operation=("i8", NONE),
    best_mode=("i8", 0),
    best_machine_slot=("i8", 0),
    best_group_slot=("i8", 0),
)


class TabuList(NamedTuple):
    """Until which iteration each mode, and each order of two operations, is forbidden."""

    state: Records  # one TABU_STATE
    modes: Seconds
    pairs: Seconds  # by `pair_cell`


def new_tabu_list(modes: int, seed: int) -> TabuList:
    return TabuList(
        state=TABU_STATE.new(1, seed=seed), modes=np.zeros(modes, np.int64), pairs=np.zeros(PAIR_CELLS, np.int64)
    )


@inline
def pair_cell(earlier: int, later: int) -> int:
    """A hash of one operation running before another."""
    return (earlier * 40_503 + later * 9_973 + (later >> 5)) & (PAIR_CELLS - 1)


@inline
def wins_tie(state: Record, ties: int) -> bool:
    """Whether the latest of so many equals replaces the one chosen so far. Each ends up with the same chance."""
    return ties == 1 or below(state, ties) == 0


@inline
def offer(state: Record, length: int, price: float, tabu: bool, mode: int, machine_slot: int, group_slot: int) -> None:
    """Keep a move of the operation being tried, if it is the best so far. `length` is that of the path it lies on."""
    cost = length + price
    if tabu and length >= state.record:  # one that promises a record is allowed anyway
        cost = TABU_COST
    if cost > state.best_cost:
        return
    if cost < state.best_cost:
        state.ties = 0
    state.ties += 1
    if wins_tie(state, state.ties):
        state.best_cost = cost
        state.best_operation = state.operation
        state.best_mode = mode
        state.best_machine_slot = machine_slot
        state.best_group_slot = group_slot


@inline
def forbid_return(graph: Graph, tabu_list: TabuList) -> None:
    """For a while, keep the chosen move's operation off the machine it leaves, and on its side of those it passes."""
    state = tabu_list.state[0]
    operation = state.best_operation
    vertex = graph.vertices[operation]
    until = state.iteration + state.tenure + below(state, 2 * state.tenure)
    machine_slot = state.best_machine_slot
    if state.best_mode != vertex.mode:
        machine_slot = vertex.machine_slot  # it passes none on the machine that it leaves
        tabu_list.modes[vertex.mode] = state.iteration + MODE_TENURE + below(state, MODE_TENURE)
        node = graph.operations[operation]
        for mode in range(node.first_mode, node.last_mode):
            tabu_list.modes[mode] = max(tabu_list.modes[mode], until)
    for clique, old_slot, new_slot in (
        (vertex.machine, vertex.machine_slot, machine_slot),
        (vertex.group, vertex.group_slot, state.best_group_slot),
    ):
        if clique != NONE:
            for slot in range(old_slot + 1, new_slot + 1):
                tabu_list.pairs[pair_cell(operation, graph.slots[slot])] = until
            for slot in range(new_slot, old_slot):
                tabu_list.pairs[pair_cell(graph.slots[slot], operation)] = until
