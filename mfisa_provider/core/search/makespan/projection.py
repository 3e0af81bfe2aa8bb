"""Start times for a tightly packed shop, by the alternating direction method of multipliers (ADMM).

With the machines chosen and a makespan to aim at, the rules fall into sets that are each easy to meet: a chain of
the routings, or the work of one machine or sequence group in any order. Each set moves its own copy of the times as
little as meets its rule. The copies are then averaged, and each is pushed against its past disagreement. A wrong order
thus disturbs only its neighbourhood, whereas in a dispatched plan it delays all that follows.

The times know no setup or calendar, and only their order is used.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Floats, Indices, Layout, Record, Records, Seconds
from mfisa_provider.core.model.shop import Shop

OVER_RELAXATION = 1.5  # times the way to its nearest valid time that a copy goes: more is faster, but near 2 oscillates
MOST_PLACES = 32  # that an operation moves up its machine's order in a round: more sorts sooner, in longer rounds

# All times are those of an operation's middle.
CONSENSUS = Layout(middle=("f8", 0), earliest=("f8", 0), latest=("f8", 0), total=("f8", 0), copies=("f8", 0))
COPY = Layout(middle=("f8", 0), multiplier=("f8", 0), seconds=("f8", 0), wait=("f8", 0), operation=("u4", 0))
RULE = Layout(first=("i8", 0), last=("i8", 0), in_any_order=("?", False))  # a range of copies that follow each other
BLOCK = Layout(total_idle=("f8", 0), count=("i8", 0))  # neighbours that touch, and so move together


class Projection(NamedTuple):
    operations: Records  # CONSENSUS
    copies: Records  # COPY, by rule
    rules: Records  # RULE
    blocks: Records  # BLOCK
    spare: Records  # room for one COPY
    makespan: float


def new_projection(
    shop: Shop, arcs: Indices, modes: Indices, seconds: Floats, heads: Floats, tails: Floats
) -> Projection:
    """Aim at the longest chain or the busiest machine. `seconds`, `heads` and `tails` are by operation, in `modes`."""
    nodes = shop.operations
    runs = modes != NONE
    clique_members, cliques = _cliques(shop, modes)
    clique_count = len(shop.machines) + shop.sequence_groups
    chain_members, chains = _chains(arcs[runs[arcs].all(axis=1)], len(nodes))

    path_lengths = heads + seconds + tails
    busiest = np.bincount(cliques, seconds[clique_members]).max(initial=0)
    makespan = float(max(path_lengths.max(), busiest))
    earliest, latest = heads + seconds / 2, makespan - tails - seconds / 2
    middles = earliest + (latest - earliest) * earliest / np.maximum(path_lengths, 1)

    # A clique's copies begin in order of time, and a chain's stay in order of precedence.
    rules: Seconds = np.concatenate((cliques, clique_count + chains))
    rows = np.lexsort((np.concatenate((middles[clique_members], chain_members)), rules))
    rules = rules[rows]
    owners = np.concatenate((clique_members, chain_members))[rows]
    waits = np.where(rules < clique_count, 0, nodes["wait"][owners])
    numbers, firsts, counts = np.unique(rules, return_index=True, return_counts=True)
    copies = np.bincount(owners, minlength=len(nodes))
    return Projection(
        operations=CONSENSUS.new(len(nodes), middle=middles, earliest=earliest, latest=latest, copies=copies),
        copies=COPY.new(len(owners), operation=owners, seconds=seconds[owners], wait=waits),
        rules=RULE.new(len(numbers), first=firsts, last=firsts + counts, in_any_order=numbers < clique_count),
        blocks=BLOCK.new(counts.max(initial=0)),
        spare=COPY.new(1),
        makespan=makespan,
    )


def _cliques(shop: Shop, modes: Indices) -> tuple[Seconds, Indices]:
    """The operations of each limited machine and each sequence group, and the machine or group of each."""
    runs = modes != NONE
    machines = np.where(runs, shop.modes["machine"][modes], NONE)
    groups = shop.operations["sequence_group"]
    on_machine = np.flatnonzero(np.append(~shop.machines["unlimited"], False)[machines])
    in_group = np.flatnonzero(runs & (groups != NONE))
    cliques = np.concatenate((machines[on_machine], len(shop.machines) + groups[in_group]))
    return np.concatenate((on_machine, in_group)), cliques


def _chains(arcs: Indices, count: int) -> tuple[Indices, Seconds]:
    """Cover the arcs by chains, each arc once. Gives the chains' operations, and the chain of each."""
    earlier, later = arcs.T
    by_end, by_start = np.argsort(later, kind="stable"), np.argsort(earlier, kind="stable")
    # The n-th arc out of an operation continues the n-th arc into it.
    entering = np.bincount(later, minlength=count)
    first_entering = np.cumsum(entering) - entering
    sources = earlier[by_start]
    nth = np.arange(len(arcs)) - np.searchsorted(sources, sources)
    continues = nth < entering[sources]
    # Each arc points to the one before it in its chain; then, by doubling, to the chain's first.
    chains = np.arange(len(arcs))
    chains[by_start[continues]] = by_end[(first_entering[sources] + nth)[continues]]
    while (chains != chains[chains]).any():
        chains = chains[chains]
    openers = by_start[~continues]
    return np.concatenate((earlier[openers], later)), np.concatenate((openers, chains))


@kernel
def iterate(projection: Projection, rounds: int) -> None:
    operations, copies = projection.operations, projection.copies
    for _ in range(rounds):
        for copy in copies:
            copy.middle = operations[copy.operation].middle - copy.multiplier
        for rule in projection.rules:
            if rule.in_any_order:
                _sort(copies, rule, projection.spare)
            _spread(projection, rule)
        for copy in copies:
            copy.middle += (OVER_RELAXATION - 1) * (copy.middle - operations[copy.operation].middle)
            operations[copy.operation].total += copy.middle + copy.multiplier
        for operation in operations:
            if operation.copies:
                operation.middle = min(max(operation.total / operation.copies, operation.earliest), operation.latest)
                operation.total = 0
        for copy in copies:
            copy.multiplier += copy.middle - operations[copy.operation].middle


@inline
def _sort(copies: Records, rule: Record, spare: Records) -> None:
    """An insertion sort, since few change places."""
    for row in range(rule.first + 1, rule.last):
        if copies[row - 1].middle > copies[row].middle:
            spare[0] = copies[row]
            place = row
            while place > max(rule.first, row - MOST_PLACES) and copies[place - 1].middle > spare[0].middle:
                copies[place] = copies[place - 1]
                place -= 1
            copies[place] = spare[0]


@inline
def _spread(projection: Projection, rule: Record) -> None:
    """The nearest times, by least squares, at which the copies follow each other: pool adjacent violators."""
    copies, blocks = projection.copies, projection.blocks
    block_count = 0
    packed_end = 0.0  # of the copies so far, with no idle time between them
    for row in range(rule.first, rule.last):
        copy = copies[row]
        # From here on its middle is what it would be with no idle time before it, and a block has the idle time.
        total_idle = copy.middle - packed_end - copy.seconds / 2
        count = 1
        copy.middle = packed_end + copy.seconds / 2
        packed_end = packed_end + copy.seconds + copy.wait
        # It joins the blocks before it that have more idle time on average, since it would overlap them.
        while block_count and blocks[block_count - 1].total_idle * count > total_idle * blocks[block_count - 1].count:
            block_count -= 1
            total_idle += blocks[block_count].total_idle
            count += blocks[block_count].count
        blocks[block_count].total_idle = total_idle
        blocks[block_count].count = count
        block_count += 1

    most_idle = projection.makespan - packed_end + copies[rule.last - 1].wait
    row = rule.first
    for block in blocks[:block_count]:
        idle = max(min(block.total_idle / block.count, most_idle), 0.0)
        for copy in copies[row : row + block.count]:
            copy.middle += idle
        row += block.count
