"""The moves of one operation in the graph, each judged in constant time by the longest path it would lie on.

The slots that cannot close a cycle are those of Mastrolilli and Gambardella (2000): behind no operation that might
follow it, and before none that might precede it. A slide along a machine or sequence group times again the operations
that it passes, and the longest path through those counts too.
"""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import unsigned, wide
from mfisa_provider.core.search.makespan.graph import Graph, lead_time, operation_at
from mfisa_provider.core.search.makespan.tabu_list import TabuList, offer, pair_cell


class Window(NamedTuple):
    """What an operation's routing and sequence group leave open, for one slot in that group."""

    group_slot: int
    # Estimates for after the move: its earliest start, and the longest path from its end on.
    ready: int
    after: int
    others_path: int  # the longest through the group's operations that it passes
    # The first two by today's heads and tails, which alone rule out a cycle.
    safe_ready: int
    safe_after: int
    tabu: bool


@subroutine
def try_moves(graph: Graph, tabu_list: TabuList, operation: int) -> None:
    """Offer each move of an operation that runs: in its sequence group, on its machine and to others."""
    tabu_list.state[0].operation = operation
    vertex = graph.vertices[operation]
    group_free = graph.vertices[vertex.group_previous].end
    group_tail = graph.vertices[vertex.group_next].tail
    ready = max(vertex.ready, group_free)
    after = max(vertex.routing_tail, group_tail)
    window = Window(
        group_slot=wide(vertex.group_slot),
        ready=ready,
        after=after,
        others_path=0,
        safe_ready=ready,
        safe_after=after,
        tabu=False,
    )
    _try_modes(graph, tabu_list, window)
    if vertex.group == NONE:
        return
    # Passing a neighbour in the group can gain only if the longest path runs through that neighbour.
    if vertex.tail == vertex.seconds + group_tail:
        _try_later_in_group(graph, tabu_list, operation)
    if vertex.end == group_free + vertex.seconds:
        _try_earlier_in_group(graph, tabu_list, operation)


@inline
def _try_later_in_group(graph: Graph, tabu_list: TabuList, operation: int) -> None:
    vertices = graph.vertices
    vertex = vertices[operation]
    end = vertices[vertex.group_previous].end  # of the last one passed
    others_path = 0
    tabu = False
    for slot in range(vertex.group_slot + 1, graph.cliques[vertex.group].last):
        other = vertices[graph.slots[slot]]
        if other.tail <= vertex.routing_tail:
            break
        machine_free = 0 if other.machine_previous == operation else vertices[other.machine_previous].end + other.lead
        end = max(end, other.ready, machine_free) + other.seconds
        following = vertices[other.machine_next]
        others_path = max(others_path, end + max(other.routing_tail, following.lead + following.tail))
        tabu |= tabu_list.pairs[pair_cell(graph.slots[slot], operation)] > tabu_list.state[0].iteration
        after = max(vertex.routing_tail, vertices[other.group_next].tail)
        window = Window(
            group_slot=slot,
            ready=max(vertex.ready, end),
            after=after,
            others_path=others_path,
            safe_ready=max(vertex.ready, other.end),
            safe_after=after,
            tabu=tabu,
        )
        _try_modes(graph, tabu_list, window)


@inline
def _try_earlier_in_group(graph: Graph, tabu_list: TabuList, operation: int) -> None:
    vertices = graph.vertices
    vertex = vertices[operation]
    tail = vertices[vertex.group_next].tail  # of the last one passed
    others_path = 0
    tabu = False
    for slot in range(vertex.group_slot - 1, graph.cliques[vertex.group].first - 1, -1):
        other = vertices[graph.slots[slot]]
        if other.end <= vertex.ready:
            break
        following = vertices[other.machine_next]
        machine_tail = 0 if other.machine_next == operation else following.lead + following.tail
        tail = max(tail, other.routing_tail, machine_tail) + other.seconds
        others_path = max(others_path, tail + max(other.ready, vertices[other.machine_previous].end + other.lead))
        tabu |= tabu_list.pairs[pair_cell(operation, graph.slots[slot])] > tabu_list.state[0].iteration
        ready = max(vertex.ready, vertices[other.group_previous].end)
        window = Window(
            group_slot=slot,
            ready=ready,
            after=max(vertex.routing_tail, tail),
            others_path=others_path,
            safe_ready=ready,
            safe_after=max(vertex.routing_tail, other.tail),
            tabu=tabu,
        )
        _try_modes(graph, tabu_list, window)


@subroutine
def _try_modes(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    """Offer the operation being tried in each mode and safe slot."""
    vertices = graph.vertices
    state = tabu_list.state[0]
    vertex, node = vertices[state.operation], graph.operations[state.operation]
    regrouped = window.group_slot != vertex.group_slot
    others_path = window.others_path
    if vertex.machine != NONE:
        # Only a move in its group, or toward a far end of its block, can shorten the path.
        if regrouped:
            _try_same_slot(graph, tabu_list, window)
        if regrouped or vertex.machine_slot < state.block_last:
            _try_later_on_machine(graph, tabu_list, window)
        if regrouped or vertex.machine_slot > state.block_first:
            _try_earlier_on_machine(graph, tabu_list, window)
        # If it leaves the machine, its neighbours there close up.
        lead = lead_time(graph, vertex.machine, vertex.machine_previous, vertex.machine_next)
        others_path = max(
            others_path, vertices[vertex.machine_previous].end + lead + vertices[vertex.machine_next].tail
        )

    present_machine_time = graph.modes[vertex.mode].machine_time
    for mode in range(node.first_mode, node.last_mode):
        if mode == vertex.mode and (vertex.machine != NONE or not regrouped):
            continue
        candidate = graph.modes[mode]
        price = state.machine_time_weight * (candidate.machine_time - present_machine_time)
        shortest = max(others_path, window.ready + candidate.seconds + window.after)
        if shortest + price > state.best_cost:
            continue
        tabu = window.tabu or tabu_list.modes[mode] > state.iteration
        if candidate.clique == NONE:
            offer(state, shortest, price, tabu, mode, 0, window.group_slot)
        else:
            _try_other_machine(graph, tabu_list, window, mode, others_path, price, tabu)


@inline
def _try_other_machine(
    graph: Graph, tabu_list: TabuList, window: Window, mode: int, others_path: int, price: float, tabu: bool
) -> None:
    """Offer each safe slot on a mode's machine."""
    vertices = graph.vertices
    state = tabu_list.state[0]
    operation = state.operation
    sentinel = len(graph.order)
    machine = graph.modes[mode].clique
    seconds = graph.modes[mode].seconds
    slot = _first_slot_ending_after(graph, machine, window.safe_ready)
    earlier = operation_at(graph, machine, slot - 1)
    if window.group_slot > vertices[operation].group_slot:
        while earlier != sentinel and vertices[earlier].tail <= window.safe_after:
            slot -= 1
            earlier = operation_at(graph, machine, slot - 1)
    while True:
        later = operation_at(graph, machine, slot)
        start = max(window.ready, vertices[earlier].end + lead_time(graph, machine, earlier, operation))
        after = max(window.after, lead_time(graph, machine, operation, later) + vertices[later].tail)
        offer(state, max(others_path, start + seconds + after), price, tabu, mode, slot, window.group_slot)
        too_late = vertices[later].end + seconds + window.after + price > state.best_cost
        if too_late or vertices[later].tail <= window.safe_after:
            break
        earlier = later
        slot += 1


@inline
def _first_slot_ending_after(graph: Graph, clique: int, time: int) -> int:
    """A binary search."""
    low = wide(graph.cliques[clique].first)
    count = graph.cliques[clique].last - low
    while count > 0:
        half = count >> 1
        if graph.vertices[unsigned(graph.slots[unsigned(low + half)])].end <= time:
            low += half + 1
            count -= half + 1
        else:
            count = half
    return low


@inline
def _try_same_slot(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    """Offer a move in the sequence group alone."""
    state = tabu_list.state[0]
    sentinel = len(graph.order)
    vertex = graph.vertices[state.operation]
    earlier, later = graph.vertices[vertex.machine_previous], graph.vertices[vertex.machine_next]
    safe_behind = vertex.machine_previous == sentinel or earlier.tail > window.safe_after
    safe_ahead = vertex.machine_next == sentinel or later.end > window.safe_ready
    if safe_behind and safe_ahead:
        start = max(window.ready, earlier.end + vertex.lead)
        after = max(window.after, later.lead + later.tail)
        length = max(window.others_path, start + vertex.seconds + after)
        offer(state, length, 0.0, window.tabu, vertex.mode, vertex.machine_slot, window.group_slot)


@inline
def _try_later_on_machine(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    vertices = graph.vertices
    state = tabu_list.state[0]
    operation = state.operation
    vertex = vertices[operation]
    machine = vertex.machine
    sentinel = len(graph.order)
    inside_block = state.block_first < vertex.machine_slot and window.group_slot == vertex.group_slot
    earlier = wide(vertex.machine_previous)
    end = vertices[earlier].end  # of the last one passed
    others_path = window.others_path
    tabu = window.tabu
    for slot in range(vertex.machine_slot + 1, graph.cliques[machine].last):
        passed = graph.slots[slot]
        other = vertices[passed]
        if other.tail <= window.safe_after:
            break
        group_free = 0 if other.group_previous == operation else vertices[other.group_previous].end
        end = max(end + lead_time(graph, machine, earlier, passed), other.ready, group_free) + other.seconds
        others_path = max(others_path, end + max(other.routing_tail, vertices[other.group_next].tail))
        if others_path > state.best_cost:
            break
        tabu |= tabu_list.pairs[pair_cell(passed, operation)] > state.iteration
        earlier, later = passed, other.machine_next
        if later == sentinel or vertices[later].end > window.safe_ready:
            start = max(window.ready, end + lead_time(graph, machine, earlier, operation))
            after = max(window.after, lead_time(graph, machine, operation, later) + vertices[later].tail)
            length = max(others_path, start + vertex.seconds + after)
            # A move within the inside of a block can gain only by its setups.
            if length < state.makespan or not inside_block or slot >= state.block_last:
                offer(state, length, 0.0, tabu, vertex.mode, slot, window.group_slot)


@inline
def _try_earlier_on_machine(graph: Graph, tabu_list: TabuList, window: Window) -> None:
    """The mirror image of `_try_later_on_machine`."""
    vertices = graph.vertices
    state = tabu_list.state[0]
    operation = state.operation
    vertex = vertices[operation]
    machine = vertex.machine
    sentinel = len(graph.order)
    inside_block = vertex.machine_slot < state.block_last and window.group_slot == vertex.group_slot
    later = wide(vertex.machine_next)
    tail = vertices[later].tail  # of the last one passed
    others_path = window.others_path
    tabu = window.tabu
    for slot in range(vertex.machine_slot - 1, graph.cliques[machine].first - 1, -1):
        passed = graph.slots[slot]
        other = vertices[passed]
        if other.end <= window.safe_ready:
            break
        group_tail = 0 if other.group_next == operation else vertices[other.group_next].tail
        tail = max(tail + lead_time(graph, machine, passed, later), other.routing_tail, group_tail) + other.seconds
        others_path = max(others_path, tail + max(other.ready, vertices[other.group_previous].end))
        if others_path > state.best_cost:
            break
        tabu |= tabu_list.pairs[pair_cell(operation, passed)] > state.iteration
        earlier, later = other.machine_previous, passed
        if earlier == sentinel or vertices[earlier].tail > window.safe_after:
            start = max(window.ready, vertices[earlier].end + lead_time(graph, machine, earlier, operation))
            after = max(window.after, lead_time(graph, machine, operation, later) + tail)
            length = max(others_path, start + vertex.seconds + after)
            if length < state.makespan or not inside_block or slot <= state.block_first:
                offer(state, length, 0.0, tabu, vertex.mode, slot, window.group_slot)
