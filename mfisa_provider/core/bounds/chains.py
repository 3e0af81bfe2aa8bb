"""The earliest that each operation can start and end if no other competes for its machines."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.clock import earliest_span
from mfisa_provider.core.model.problem import NEVER, NONE
from mfisa_provider.core.model.records import Layout, Record, Records, Seconds, grouped
from mfisa_provider.core.model.shop import Routes, Shop

# An arc, in the direction that it is followed. Where lots may overlap, its lags are from start to start and end to end.
LINK = Layout(
    earlier=("i8", 0), later=("i8", 0), wait=("i8", 0), start_lag=("i8", 0), end_lag=("i8", 0), overlaps=("?", False)
)
OPTION = Layout(seconds=("i8", 0), free_at=("i8", 0), calendar=("i4", NONE))  # a mode
SPAN = Layout(start=("i8", 0), end=("i8", 0), first_link=("i8", 0), last_link=("i8", 0))
# For the operation `seen_by`: whether it lies `within` a path, and the latest of its inputs from that path.
VISIT = Layout(latest=("i8", 0), seen_by=("i8", NONE), within=("?", False))
MOST_PEERS = 4  # of a sequence group, whose every order is tried: one more tightens the bound, at twice the work


class Network(NamedTuple):
    spans: Records  # SPAN, for each operation; its start is its release until it is reached
    links: Records  # LINK, sorted by `later`
    options: Records  # OPTION, for each mode
    # Room for the operation in hand.
    visits: Records  # VISIT, for each path
    peers: Seconds  # its predecessors of one sequence group
    subset_ends: Seconds  # when each subset of the peers can have ended; bit n of the index stands for peer n


def earliest_spans(shop: Shop, routes: Routes, links: Records, options: Records, releases: Seconds) -> Records:
    """The `start` and `end` of each operation, if it runs. The links all lead to higher indices, or all to lower."""
    count = len(releases)
    by_later, bounds = grouped(links["later"], count)
    spans = SPAN.new(count, start=releases, first_link=bounds[:-1], last_link=bounds[1:])
    order = np.arange(count) if (links["earlier"] < links["later"]).all() else np.arange(count - 1, -1, -1)
    network = Network(
        spans=spans,
        links=links[by_later],
        options=options,
        visits=VISIT.new(len(routes.paths)),
        peers=np.zeros(MOST_PEERS, np.int64),
        subset_ends=np.zeros(1 << MOST_PEERS, np.int64),
    )
    _follow_chains(shop, routes, network, order)
    return spans


@kernel
def _follow_chains(shop: Shop, routes: Routes, network: Network, order: Seconds) -> None:
    nodes = shop.operations
    visits = network.visits
    for operation in order:
        span = network.spans[operation]
        _mark_enclosing_paths(routes, visits, operation, nodes[operation].path)
        ready = span.start
        least_end = -NEVER
        # The peers so far: their number, their sequence group, and the shortest wait after any of them.
        peer_count = 0
        group = NONE
        least_wait = NEVER
        for row in range(span.first_link, span.last_link):
            link = network.links[row]
            earlier, earlier_span = nodes[link.earlier], network.spans[link.earlier]
            handed_on = earlier_span.start + link.start_lag if link.overlaps else earlier_span.end
            ready = max(ready, _certain_arrival(routes, visits, operation, earlier.path, handed_on + link.wait))
            if not _surely_runs(visits, operation, earlier.path):
                continue
            if link.overlaps:
                least_end = max(least_end, earlier_span.end + link.wait + link.end_lag)
            elif earlier.sequence_group != NONE:
                if peer_count == MOST_PEERS or group != earlier.sequence_group:
                    peer_count = 0
                    group = earlier.sequence_group
                    least_wait = NEVER
                repeated = False
                for peer in range(peer_count):
                    repeated |= network.peers[peer] == link.earlier
                if not repeated:
                    network.peers[peer_count] = link.earlier
                    peer_count += 1
                    least_wait = min(least_wait, link.wait)
                    ready = max(ready, _serial_end(shop, network, peer_count) + least_wait)
        start, end = _first_span(shop, network.options, nodes[operation], ready)
        span.start = start
        span.end = max(end, least_end)


@subroutine
def _first_span(shop: Shop, options: Records, node: Record, ready: int) -> tuple[int, int]:
    """The earliest start and the earliest end, on any machine, of an operation that is `ready`."""
    first_start = first_end = NEVER
    for mode in range(node.first_mode, node.last_mode):
        option = options[mode]
        if option.seconds == 0:
            return ready, ready
        start, end = earliest_span(shop, option.calendar, max(ready, option.free_at), 0, option.seconds, node.pausable)
        first_start, first_end = min(first_start, start), min(first_end, end)
    return first_start, first_end


@inline
def _serial_end(shop: Shop, network: Network, count: int) -> int:
    """When the first `count` peers end in their best order. The ends of the subsets without the last are known."""
    for subset in range(1 << (count - 1), 1 << count):
        end = NEVER
        for last in range(count):
            if subset & (1 << last):
                peer = network.peers[last]
                ready = max(network.subset_ends[subset ^ (1 << last)], network.spans[peer].start)
                end = min(end, _first_span(shop, network.options, shop.operations[peer], ready)[1])
        network.subset_ends[subset] = end
    return network.subset_ends[(1 << count) - 1]


@inline
def _mark_enclosing_paths(routes: Routes, visits: Records, operation: int, path: int) -> None:
    while path != NONE:
        visits[path].seen_by = operation
        visits[path].within = True
        visits[path].latest = -NEVER
        path = routes.groups[routes.paths[path].group].parent


@inline
def _surely_runs(visits: Records, operation: int, path: int) -> bool:
    """Whether a path is run whenever the operation is."""
    return path == NONE or (visits[path].seen_by == operation and visits[path].within)


@inline
def _certain_arrival(routes: Routes, visits: Records, operation: int, path: int, arrival: int) -> int:
    """An input from a path binds only as far as every rival path has brought one that is as late."""
    while not _surely_runs(visits, operation, path):
        visit = visits[path]
        visit.latest = max(visit.latest, arrival) if visit.seen_by == operation else arrival
        visit.seen_by = operation
        visit.within = False
        group = routes.groups[routes.paths[path].group]
        arrival = NEVER
        for rival in visits[group.first_path : group.last_path]:
            arrival = min(arrival, rival.latest if rival.seen_by == operation else -NEVER)
        path = group.parent
    return arrival
