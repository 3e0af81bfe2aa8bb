"""One batch machine's loads in sequence, on the machine's own clock, with the rest of the plant left out.

A sequence costs its machine time, and the squares by which lots start before they arrive and end after they are due.
It is worked on in windows, each of some positions.
"""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Layout, Record, Records
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.model.shop import Shop

LOT = Layout(
    release=("i8", 0),  # no load starts before this
    arrival=("i8", 0),
    due=("i8", 0),
    late_price=("f8", 0),  # of a squared second, in seconds of machine time
    seconds=("i8", 0),
    room=("i8", 0),  # that it takes
    start=("i8", 0),  # of its load
    end=("i8", 0),
    setup_type=("i4", 0),
)
# Neighbouring entries with one label are a load.
ENTRY = Layout(lot=("i4", 0), label=("i4", 0))
# For each position of the window.
PLACE = Layout(
    # How things stand before its load.
    cost=("f8", 0),
    free=("i8", 0),
    old_type=("i4", NONE),
    # Its load.
    first=("i4", 0),
    last=("i4", 0),
    room=("i8", 0),  # that is left
    seconds=("i8", 0),
    seconds_without=("i8", 0),  # if the lot at this position left
)
SEARCH = Layout(
    seed=("i8", 1),
    temperature=("f8", 0),
    leeway=("f8", 0),  # machine time that a move may add beyond its tolerance and still be timed
    tries=("i8", 0),  # for each lot of a window
    early_price=("f8", 0),
    window=("i8", 0),  # lots
    machine=("i8", 0),
    labels=("i8", 0),  # given out so far
    first=("i8", 0),  # the window's positions
    last=("i8", 0),
    end_type=("i8", NONE),  # of the load after it
    cost=("f8", 0),
)


class LoadSearch(NamedTuple):
    state: Record  # SEARCH
    lots: Records  # LOT
    sequence: Records  # ENTRY: the machines' lots, one machine after another
    trial: Records  # ENTRY: the same, with the move that is being tried
    places: Records  # PLACE


@subroutine
def time_window(shop: Shop, search: LoadSearch) -> None:
    """Time the window's loads, and fill in its places and the trial."""
    state, sequence, lots = search.state, search.sequence, search.lots
    first = state.first
    free, old_type = search.places[first].free, search.places[first].old_type
    cost = 0.0
    while first < state.last:
        last, start, end, penalty = _time_load(shop, search, sequence, first, free, old_type)
        room = shop.machines[state.machine].batch_capacity
        longest = second_longest = 0
        for position in range(first, last):
            lot = lots[sequence[position].lot]
            room -= lot.room
            second_longest = max(second_longest, min(longest, lot.seconds))
            longest = max(longest, lot.seconds)
        for position in range(first, last):
            place, lot = search.places[position], lots[sequence[position].lot]
            place.cost = cost
            place.free = free
            place.old_type = old_type
            place.first, place.last = first, last
            place.room = room
            place.seconds = longest
            place.seconds_without = second_longest if lot.seconds == longest else longest
            lot.start, lot.end = start, end
            search.trial[position] = sequence[position]
        cost += penalty
        free = end
        old_type = lots[sequence[first].lot].setup_type
        first = last
    state.cost = cost + free + changeover(shop, search, old_type, state.end_type)


@inline
def trial_cost(shop: Shop, search: LoadSearch, position: int) -> float:
    """The window's cost under the trial, which is as the sequence up to the load at this position."""
    before = search.places[position]
    cost, free, old_type = before.cost, before.free, before.old_type
    while position < search.state.last:
        last, _, free, penalty = _time_load(shop, search, search.trial, position, free, old_type)
        cost += penalty
        old_type = search.lots[search.trial[position].lot].setup_type
        position = last
    return cost + free + changeover(shop, search, old_type, search.state.end_type)


@inline
def _time_load(
    shop: Shop, search: LoadSearch, entries: Records, first: int, free: int, old_type: int
) -> tuple[int, int, int, float]:
    """Where the load from this position ends in the sequence, its start and end, and its lots' penalties."""
    start = free + changeover(shop, search, old_type, search.lots[entries[first].lot].setup_type)
    seconds = 0
    last = first
    while last < search.state.last and entries[last].label == entries[first].label:
        lot = search.lots[entries[last].lot]
        start = max(start, lot.release)
        seconds = max(seconds, lot.seconds)
        last += 1
    penalty = 0.0
    for position in range(first, last):
        lot = search.lots[entries[position].lot]
        early = float(max(lot.arrival - start, 0))
        late = float(max(start + seconds - lot.due, 0))
        penalty += search.state.early_price * early * early + lot.late_price * late * late
    return last, start, start + seconds, penalty


@inline
def changeover(shop: Shop, search: LoadSearch, old_type: int, new_type: int) -> int:
    if new_type == NONE:
        return 0
    return setup_seconds(shop.setups, shop.machines[search.state.machine].setup_table, old_type, new_type)


@inline
def type_at(search: LoadSearch, position: int) -> int:
    if position >= search.state.last:
        return search.state.end_type
    return search.lots[search.sequence[position].lot].setup_type
