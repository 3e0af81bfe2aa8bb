"""The disjunctive graph of a plan in abstract time, with each operation's head and tail kept up to date.

A clique is the operations of one machine or sequence group, which run one at a time. An operation on a path that is
not run stays in the graph, takes no time and holds nothing, so the arcs of the routings never change. On a shop of
always-open machines the heads are a special case of the placement routine, and are tested equal to it.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Indices, Layout, Records, unsigned, wide
from mfisa_provider.core.model.setups import SetupIndex, setup_seconds
from mfisa_provider.core.model.shop import Shop

# Links are unsigned, which spares numba a test for negative indices. The last vertex is a sentinel for none: its end
# and its tail are 0, so a missing neighbour needs no test either.
VERTEX = Layout(
    end=("i8", 0),
    tail=("i8", 0),  # the longest path from its start on
    seconds=("i8", 0),
    ready=("i8", 0),  # by release and routing alone
    routing_tail=("i8", 0),  # the longest path from its end on that begins with an arc of the routing
    release=("i8", 0),
    wait=("i8", 0),
    lead=("i8", 0),  # its setup; for a machine's first operation, also the time until the machine is free
    predecessor=("u4", 0),  # one of the routing's; `more_predecessors` says if there are more
    successor=("u4", 0),
    machine_previous=("u4", 0),
    machine_next=("u4", 0),
    group_previous=("u4", 0),
    group_next=("u4", 0),
    mode=("i4", NONE),
    machine=("i4", NONE),  # its two cliques; an unlimited machine is none
    group=("i4", NONE),
    machine_slot=("i4", 0),  # in `Graph.slots`
    group_slot=("i4", 0),
    rank=("i4", 0),  # in `Graph.order`
    setup_type=("i4", 0),
    more_predecessors=("?", False),
    more_successors=("?", False),
    marked=("?", False),  # only within `_reorder`
)
GRAPH_MODE = Layout(seconds=("i8", 0), machine_time=("f8", 0), clique=("i4", NONE))  # the machine time is priced
CLIQUE = Layout(
    free_at=("i8", 0),
    first=("i4", 0),  # the half-open range of its filled slots
    last=("i4", 0),
    setup_table=("i4", NONE),
    setup_type=("i4", NONE),
)


class Graph(NamedTuple):
    vertices: Records  # VERTEX
    operations: Records  # of the shop
    neighbours: Indices
    modes: Records  # GRAPH_MODE
    cliques: Records  # CLIQUE: the machines, then the sequence groups
    slots: Indices  # each clique's operations in order
    order: Indices  # topological; its length is the sentinel's number
    dependants: Indices  # room for `_reorder`
    setups: SetupIndex
    first_group: int  # among the cliques


def new_graph(shop: Shop, modes: Records) -> Graph:
    """An empty graph; `set_plan` fills it."""
    count, machines = len(shop.operations), len(shop.machines)
    groups = shop.operations["sequence_group"]
    candidates = np.concatenate((modes["clique"][modes["clique"] != NONE], machines + groups[groups != NONE]))
    room = np.bincount(candidates, minlength=machines + shop.sequence_groups)
    cliques = CLIQUE.new(len(room), first=np.cumsum(room) - room)
    for name in ("free_at", "setup_table", "setup_type"):
        cliques[name][:machines] = shop.machines[name]
    return Graph(
        vertices=_new_vertices(shop),
        operations=shop.operations,
        neighbours=shop.neighbours,
        modes=modes,
        cliques=cliques,
        slots=np.zeros(room.sum(), np.int32),
        order=np.zeros(count, np.int32),
        dependants=np.zeros(count, np.int32),
        setups=shop.setups,
        first_group=machines,
    )


def _new_vertices(shop: Shop) -> Records:
    nodes = shop.operations
    sentinel = len(nodes)
    vertices = VERTEX.new(sentinel + 1)
    vertices["setup_type"][:sentinel] = nodes["setup_type"]
    neighbours = np.append(shop.neighbours, sentinel)
    for link in ("predecessor", "successor"):
        first, last = nodes[f"first_{link}"], nodes[f"last_{link}"]
        vertices[link][:sentinel] = np.where(last > first, neighbours[first], sentinel)
        vertices[f"more_{link}s"][:sentinel] = last - first > 1
    return vertices


@kernel
def set_plan(graph: Graph, modes: Indices, order: Indices) -> None:
    """Take over a plan. `order` holds every operation, run or not, after its predecessors."""
    for clique in graph.cliques:
        clique.last = clique.first
    for rank in range(len(order)):
        operation = order[rank]
        graph.order[rank] = operation
        graph.vertices[operation].rank = rank
        mode = modes[operation]
        machine = NONE if mode == NONE else graph.modes[mode].clique
        group = graph.operations[operation].sequence_group
        machine_slot = 0 if machine == NONE else graph.cliques[machine].last
        group_slot = 0 if group == NONE else graph.cliques[graph.first_group + group].last
        _attach(graph, operation, mode, machine_slot, group_slot)
    _retime(graph, 0, len(order) - 1)


@subroutine
def relocate(graph: Graph, operation: int, mode: int, machine_slot: int, group_slot: int) -> None:
    """Give an operation a mode (NONE to skip it) and slots, counted with itself taken out. It must make no cycle."""
    _detach(graph, operation)
    _attach(graph, operation, mode, machine_slot, group_slot)
    first, last = _reorder(graph, operation)
    _retime(graph, first, last)


@inline
def lead_time(graph: Graph, clique: int, earlier: int, later: int) -> int:
    """The least time between two neighbours in a clique, either of which may be the sentinel."""
    sentinel = len(graph.order)
    if later == sentinel:
        return 0
    holder = graph.cliques[clique]
    from_type = holder.setup_type if earlier == sentinel else graph.vertices[earlier].setup_type
    setup = setup_seconds(graph.setups, holder.setup_table, from_type, graph.vertices[later].setup_type)
    return setup + holder.free_at if earlier == sentinel else setup


@inline
def operation_at(graph: Graph, clique: int, slot: int) -> int:
    """The operation in a slot; past either end of the clique, the sentinel."""
    holder = graph.cliques[clique]
    return graph.slots[slot] if holder.first <= slot < holder.last else len(graph.order)


@inline
def _link(graph: Graph, clique: int, slot: int) -> None:
    """Make neighbours of the operations in a slot and in the one before it."""
    earlier, later = operation_at(graph, clique, slot - 1), operation_at(graph, clique, slot)
    if clique < graph.first_group:
        graph.vertices[earlier].machine_next = later
        graph.vertices[later].machine_previous = earlier
        graph.vertices[later].lead = lead_time(graph, clique, earlier, later)
    else:
        graph.vertices[earlier].group_next = later
        graph.vertices[later].group_previous = earlier


@inline
def _put(graph: Graph, clique: int, slot: int, operation: int) -> None:
    graph.slots[slot] = operation
    if clique < graph.first_group:
        graph.vertices[operation].machine_slot = slot
    else:
        graph.vertices[operation].group_slot = slot


@inline
def _detach(graph: Graph, operation: int) -> None:
    vertex = graph.vertices[operation]
    for clique, slot in ((vertex.machine, vertex.machine_slot), (vertex.group, vertex.group_slot)):
        if clique != NONE:
            graph.cliques[clique].last -= 1
            for later in range(slot, graph.cliques[clique].last):
                _put(graph, clique, later, graph.slots[later + 1])
            _link(graph, clique, slot)


@subroutine
def _attach(graph: Graph, operation: int, mode: int, machine_slot: int, group_slot: int) -> None:
    vertex, node = graph.vertices[operation], graph.operations[operation]
    sentinel = len(graph.order)
    vertex.mode = mode
    vertex.lead = 0
    vertex.machine_previous = vertex.machine_next = vertex.group_previous = vertex.group_next = sentinel
    if mode == NONE:
        vertex.seconds = vertex.release = vertex.wait = 0
        vertex.machine = vertex.group = NONE
        return
    vertex.seconds = graph.modes[mode].seconds
    vertex.release = node.release
    vertex.wait = node.wait
    vertex.machine = graph.modes[mode].clique
    vertex.group = NONE if node.sequence_group == NONE else graph.first_group + node.sequence_group
    for clique, slot in ((vertex.machine, machine_slot), (vertex.group, group_slot)):
        if clique != NONE:
            for later in range(graph.cliques[clique].last, slot, -1):
                _put(graph, clique, later, graph.slots[later - 1])
            graph.cliques[clique].last += 1
            _put(graph, clique, slot, operation)
            _link(graph, clique, slot)
            _link(graph, clique, slot + 1)


@inline
def _reorder(graph: Graph, operation: int) -> tuple[int, int]:
    """Mend the topological order around a moved operation, and return the ranks between which it changed."""
    vertices = graph.vertices
    sentinel = len(graph.order)
    moved = vertices[operation]
    first = last = wide(moved.rank)
    for later in (moved.machine_next, moved.group_next):
        if later != sentinel:
            first = min(first, vertices[later].rank)
    for earlier in (moved.machine_previous, moved.group_previous):
        if earlier != sentinel:
            last = max(last, vertices[earlier].rank)

    # What depends on it is marked and set aside, and all else closes up.
    moved.marked = True
    graph.dependants[0] = operation
    dependants = 1
    next_rank = first
    for rank in range(first, last + 1):
        other = graph.order[rank]
        if other == operation:
            continue
        vertex = vertices[other]
        depends = vertices[vertex.predecessor].marked
        depends |= vertices[vertex.machine_previous].marked
        depends |= vertices[vertex.group_previous].marked
        if vertex.more_predecessors:
            node = graph.operations[other]
            for arc in range(node.first_predecessor, node.last_predecessor):
                depends |= vertices[graph.neighbours[arc]].marked
        if depends:
            vertex.marked = True
            graph.dependants[dependants] = other
            dependants += 1
        else:
            graph.order[next_rank] = other
            vertex.rank = next_rank
            next_rank += 1

    for index in range(dependants):
        other = graph.dependants[index]
        graph.order[next_rank + index] = other
        vertices[other].rank = next_rank + index
        vertices[other].marked = False
    return first, last


@subroutine
def _retime(graph: Graph, first: int, last: int) -> None:
    """Work out the heads from rank `first` on, and the tails from rank `last` back."""
    vertices = graph.vertices
    sentinel = len(graph.order)
    for rank in range(first, len(graph.order)):
        operation = unsigned(graph.order[unsigned(rank)])
        vertex = vertices[operation]
        ready = max(vertex.release, vertices[vertex.predecessor].end + vertices[vertex.predecessor].wait)
        if vertex.more_predecessors:
            node = graph.operations[operation]
            for arc in range(node.first_predecessor + 1, node.last_predecessor):
                earlier = vertices[unsigned(graph.neighbours[unsigned(arc)])]
                ready = max(ready, earlier.end + earlier.wait)
        cliques_free = max(vertices[vertex.machine_previous].end + vertex.lead, vertices[vertex.group_previous].end)
        vertex.ready = ready
        vertex.end = max(ready, cliques_free) + vertex.seconds

    for rank in range(last, -1, -1):
        operation = unsigned(graph.order[unsigned(rank)])
        vertex = vertices[operation]
        routing_tail = vertices[vertex.successor].tail
        if vertex.more_successors:
            node = graph.operations[operation]
            for arc in range(node.first_successor + 1, node.last_successor):
                routing_tail = max(routing_tail, vertices[unsigned(graph.neighbours[unsigned(arc)])].tail)
        if vertex.successor != sentinel:
            routing_tail += vertex.wait
        following = vertices[vertex.machine_next]
        cliques_tail = max(following.lead + following.tail, vertices[vertex.group_next].tail)
        vertex.routing_tail = routing_tail
        vertex.tail = max(routing_tail, cliques_tail) + vertex.seconds
