"""The moves of one operation in the graph, each judged in constant time by the longest path it would lie on.

The slots that cannot close a cycle are those of Mastrolilli and Gambardella (2000): behind no operation that might
follow it, and before none that might precede it.
"""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Layout, Record, Records, Seconds, unsigned, wide
from mfisa_provider.core.search.makespan.graph import Graph, lead_time, operation_at
from mfisa_provider.core.search.random_numbers import below

TABU_STATE = Layout(
    seed=("i8", 1),
    iteration=("i8", 0),
    makespan=("i8", 0),
    record=("i8", 0),  # the best makespan of this run
    record_load=("f8", 0),
    record_iteration=("i8", 0),
    load=("f8", 0),  # priced machine time
    machine_time_weight=("f8", 0),  # what a move's change of it counts beside its path
    tenure=("i8", 0),  # a move is forbidden to be undone for one to three times this many iterations
    # The operation being tried, the block of the critical path that it lies in, and the best move so far.
    operation=("i8", 0),
    block_first=("i8", 0),
    block_last=("i8", 0),
    ties=("i8", 0),
    best_cost=("f8", 0),
    best_operation=("i8", NONE),
    best_mode=("i8", 0),
    best_machine_slot=("i8", 0),
    best_group_slot=("i8", 0),
)
TABU_COST = 1e13  # so a forbidden move is taken only when there is no other
PAIRS = 1 << 14


class TabuList(NamedTuple):
    """Until which iteration each mode, and each order of two operations, is forbidden."""

    state: Records  # one TABU_STATE
    modes: Seconds
    pairs: Seconds  # hashed


class Window(NamedTuple):
    """What an operation's routing and sequence group leave open, for one slot in that group."""

    group_slot: int
    ready: int  # estimates for after the move
    after: int
    passed: int  # the longest path through the group's operations that it passes
    safe_ready: int  # by today's heads and tails, which alone rule out a cycle
    safe_after: int
    tabu: bool


@inline
def pair(earlier: int, later: int) -> int:
    return (earlier * 40_503 + later * 9_973 + (later >> 5)) & (PAIRS - 1)


@subroutine
def try_moves(graph: Graph, tabu_list: TabuList, operation: int) -> None:
    """Offer each move of an operation that runs: in its sequence group, on its machine and to others."""
    vertices, state = graph.vertices, tabu_list.state[0]
    vertex = vertices[operation]
    state.operation = operation
    ready = max(vertex.ready, vertices[vertex.group_previous].end)
    after = max(vertex.after, vertices[vertex.group_next].tail)
    _try_modes(graph, tabu_list, Window(wide(vertex.group_slot), ready, after, 0, ready, after, False))
    if vertex.group == NONE:
        return
    clique, start = graph.cliques[vertex.group], vertex.end - vertex.seconds

    end, passed, tabu = vertices[vertex.group_previous].end, 0, False
    last = clique.last if vertex.tail == vertex.seconds + vertices[vertex.group_next].tail else 0
    for slot in range(vertex.group_slot + 1, last):
        other = vertices[graph.slots[slot]]
        if other.tail <= vertex.after:
            break
        on_machine = 0 if other.machine_previous == operation else vertices[other.machine_previous].end + other.lead
        end = max(end, other.ready, on_machine) + other.seconds
        following = vertices[other.machine_next]
        passed = max(passed, end + max(other.after, following.lead + following.tail))
        tabu |= tabu_list.pairs[pair(graph.slots[slot], operation)] > state.iteration
        after = max(vertex.after, vertices[other.group_next].tail)
        safe_ready = max(vertex.ready, other.end)
        _try_modes(graph, tabu_list, Window(slot, max(vertex.ready, end), after, passed, safe_ready, after, tabu))

    tail, passed, tabu = vertices[vertex.group_next].tail, 0, False
    first = clique.first if start == vertices[vertex.group_previous].end else clique.last
    for slot in range(vertex.group_slot - 1, first - 1, -1):
        other = vertices[graph.slots[slot]]
        if other.end <= vertex.ready:
            break
        following = vertices[other.machine_next]
        on_machine = 0 if other.machine_next == operation else following.lead + following.tail
        tail = max(tail, other.after, on_machine) + other.seconds
        passed = max(passed, tail + max(other.ready, vertices[other.machine_previous].end + other.lead))
        tabu |= tabu_list.pairs[pair(operation, graph.slots[slot])] > state.iteration
        ready = max(vertex.ready, vertices[other.group_previous].end)
        safe_after = max(vertex.after, other.tail)
        _try_modes(graph, tabu_list, Window(slot, ready, max(vertex.after, tail), passed, ready, safe_after, tabu))


@subroutine
def _try_modes(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    """Offer the operation being tried in each mode and safe slot."""
    vertices, state = graph.vertices, tabu_list.state[0]
    operation = state.operation
    vertex, node = vertices[operation], graph.operations[operation]
    present_cost, passed = graph.choices[vertex.mode].cost, window.passed
    if vertex.machine != NONE:
        _try_own_machine(graph, tabu_list, window)
        closed_up = lead_time(graph, vertex.machine, vertex.machine_previous, vertex.machine_next)
        passed = max(passed, vertices[vertex.machine_previous].end + closed_up + vertices[vertex.machine_next].tail)
    for mode in range(node.first_mode, node.last_mode):
        if mode == vertex.mode and (vertex.machine != NONE or window.group_slot == vertex.group_slot):
            continue
        choice = graph.choices[mode]
        price = state.machine_time_weight * (choice.cost - present_cost)
        shortest = max(passed, window.ready + choice.seconds + window.after)
        tabu = window.tabu or tabu_list.modes[mode] > state.iteration
        if shortest + price > state.best_cost:
            continue
        if choice.clique == NONE:
            _offer(state, shortest, price, tabu, mode, 0, window.group_slot)
            continue
        slot = _first_slot_ending_after(graph, choice.clique, window.safe_ready)
        earlier = operation_at(graph, choice.clique, slot - 1)
        if window.group_slot > vertex.group_slot:
            while earlier != len(graph.order) and vertices[earlier].tail <= window.safe_after:
                slot -= 1
                earlier = operation_at(graph, choice.clique, slot - 1)
        while True:
            later = operation_at(graph, choice.clique, slot)
            start = max(window.ready, vertices[earlier].end + lead_time(graph, choice.clique, earlier, operation))
            after = max(window.after, lead_time(graph, choice.clique, operation, later) + vertices[later].tail)
            _offer(state, max(passed, start + choice.seconds + after), price, tabu, mode, slot, window.group_slot)
            too_late = vertices[later].end + choice.seconds + window.after + price > state.best_cost
            if too_late or vertices[later].tail <= window.safe_after:
                break
            slot, earlier = slot + 1, later


@inline
def _first_slot_ending_after(graph: Graph, clique: int, time: int) -> int:
    low, count = wide(graph.cliques[clique].first), graph.cliques[clique].last - graph.cliques[clique].first
    while count > 0:
        half = count >> 1
        ended = graph.vertices[unsigned(graph.slots[unsigned(low + half)])].end <= time
        low, count = (low + half + 1, count - half - 1) if ended else (low, half)
    return low


@inline
def _try_own_machine(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    """Slide the operation along its machine, re-timing those it passes. Inside its block only a setup can gain."""
    vertices, state, sentinel = graph.vertices, tabu_list.state[0], len(graph.order)
    operation = state.operation
    vertex = vertices[operation]
    clique, mode, own_slot = vertex.machine, vertex.mode, vertex.machine_slot
    regrouped = window.group_slot != vertex.group_slot
    inside = state.block_first < own_slot < state.block_last and not regrouped
    if regrouped:
        earlier, later = vertices[vertex.machine_previous], vertices[vertex.machine_next]
        if _is_safe(graph, window, vertex.machine_previous, vertex.machine_next):
            length = max(window.ready, earlier.end + vertex.lead) + max(window.after, later.lead + later.tail)
            _offer(
                state, max(window.passed, length + vertex.seconds), 0.0, window.tabu, mode, own_slot, window.group_slot
            )

    previous, passed, tabu = wide(vertex.machine_previous), window.passed, window.tabu
    end = vertices[previous].end
    last = graph.cliques[clique].last if own_slot < state.block_last or regrouped else 0
    for slot in range(own_slot + 1, last):
        passing = graph.slots[slot]
        other = vertices[passing]
        if other.tail <= window.safe_after:
            break
        in_group = 0 if other.group_previous == operation else vertices[other.group_previous].end
        end = max(end + lead_time(graph, clique, previous, passing), other.ready, in_group) + other.seconds
        passed = max(passed, end + max(other.after, vertices[other.group_next].tail))
        if passed > state.best_cost:
            break
        tabu |= tabu_list.pairs[pair(passing, operation)] > state.iteration
        previous, following = passing, other.machine_next
        if following == sentinel or vertices[following].end > window.safe_ready:
            start = max(window.ready, end + lead_time(graph, clique, passing, operation))
            after = max(window.after, lead_time(graph, clique, operation, following) + vertices[following].tail)
            length = max(passed, start + vertex.seconds + after)
            if length < state.makespan or not inside or slot >= state.block_last:
                _offer(state, length, 0.0, tabu, mode, slot, window.group_slot)

    following, passed, tabu = wide(vertex.machine_next), window.passed, window.tabu
    tail = vertices[following].tail
    first = graph.cliques[clique].first if own_slot > state.block_first or regrouped else own_slot
    for slot in range(own_slot - 1, first - 1, -1):
        passing = graph.slots[slot]
        other = vertices[passing]
        if other.end <= window.safe_ready:
            break
        in_group = 0 if other.group_next == operation else vertices[other.group_next].tail
        tail = max(tail + lead_time(graph, clique, passing, following), other.after, in_group) + other.seconds
        passed = max(passed, tail + max(other.ready, vertices[other.group_previous].end))
        if passed > state.best_cost:
            break
        tabu |= tabu_list.pairs[pair(operation, passing)] > state.iteration
        following, previous = passing, other.machine_previous
        if previous == sentinel or vertices[previous].tail > window.safe_after:
            start = max(window.ready, vertices[previous].end + lead_time(graph, clique, previous, operation))
            after = max(window.after, lead_time(graph, clique, operation, passing) + tail)
            length = max(passed, start + vertex.seconds + after)
            if length < state.makespan or not inside or slot <= state.block_first:
                _offer(state, length, 0.0, tabu, mode, slot, window.group_slot)


@inline
def _is_safe(graph: Graph, window: Window, earlier: int, later: int) -> bool:
    sentinel = len(graph.order)
    return (earlier == sentinel or graph.vertices[earlier].tail > window.safe_after) and (
        later == sentinel or graph.vertices[later].end > window.safe_ready
    )


@inline
def _offer(state: Record, length: int, price: float, tabu: bool, mode: int, machine_slot: int, group_slot: int) -> None:
    cost = length + price
    if tabu and length >= state.record:
        cost = TABU_COST
    if cost > state.best_cost:
        return
    state.ties = 1 if cost < state.best_cost else state.ties + 1
    if state.ties == 1 or below(state, state.ties) == 0:
        state.best_cost, state.best_operation, state.best_mode = cost, state.operation, mode
        state.best_machine_slot, state.best_group_slot = machine_slot, group_slot
