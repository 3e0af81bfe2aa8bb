"""Simulated annealing of one batch machine's loads, on the machine's own clock, with the rest of the plant left out.

A sequence costs its machine time, and the squares by which lots start before they arrive and end after they are due.
"""

from typing import NamedTuple

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Layout, Record, Records, Seconds
from mfisa_provider.core.model.setups import setup_seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.search.random_numbers import below, tolerated_loss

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
# For each position of the window: its load, and how things stand before that load.
PLACE = Layout(
    cost=("f8", 0),
    free=("i8", 0),
    room=("i8", 0),  # that is left
    seconds=("i8", 0),
    seconds_without=("i8", 0),  # if the lot at this position left
    first=("i4", 0),
    last=("i4", 0),
    old_type=("i4", NONE),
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
    trial: Records  # ENTRY
    places: Records  # PLACE


@kernel
def anneal_loads(shop: Shop, search: LoadSearch, bounds: Seconds, free: Seconds) -> None:
    """One sweep of each machine's positions, which lie between two `bounds`. It leaves each lot's start and end."""
    for machine in range(len(free)):
        if bounds[machine] < bounds[machine + 1]:
            _sweep(shop, search, machine, bounds[machine], bounds[machine + 1], free[machine])


@inline
def _sweep(shop: Shop, search: LoadSearch, machine: int, first: int, last: int, free: int) -> None:
    """Anneal in windows that overlap."""
    state, sequence, places = search.state, search.sequence, search.places
    state.machine, state.first = machine, first
    places[first].cost, places[first].free, places[first].old_type = 0.0, free, shop.machines[machine].setup_type
    while state.first < last:
        end = min(state.first + state.window, last)
        while end < last and sequence[end].label == sequence[end - 1].label:
            end += 1
        state.last, state.end_type = end, search.lots[sequence[end].lot].setup_type if end < last else NONE
        _index(shop, search)
        for _ in range(state.tries * (state.last - state.first)):
            _try_move(shop, search)
        following = places[state.first + (state.window + below(state, state.window)) // 4].last if end < last else last
        if following == end < last:  # `_index` knows nothing past the window
            places[end].free = search.lots[sequence[end - 1].lot].end
            places[end].old_type = search.lots[sequence[end - 1].lot].setup_type
        state.first = following


@subroutine
def _index(shop: Shop, search: LoadSearch) -> None:
    """Time the window's loads, and fill in its places."""
    state, sequence, places, lots = search.state, search.sequence, search.places, search.lots
    station, first = shop.machines[state.machine], state.first
    free, old_type, cost = places[first].free, places[first].old_type, 0.0
    while first < state.last:
        last, start, end, penalty = _time_load(shop, search, sequence, first, free, old_type)
        room, longest, second = station.batch_capacity, 0, 0
        for position in range(first, last):
            lot = lots[sequence[position].lot]
            room, longest, second = room - lot.room, max(longest, lot.seconds), max(second, min(longest, lot.seconds))
        for position in range(first, last):
            place, lot = places[position], lots[sequence[position].lot]
            place.cost, place.free, place.old_type, place.first, place.last = cost, free, old_type, first, last
            place.room, place.seconds, place.seconds_without = (
                room,
                longest,
                second if lot.seconds == longest else longest,
            )
            lot.start, lot.end, search.trial[position] = start, end, sequence[position]
        cost, free, old_type, first = cost + penalty, end, lots[sequence[first].lot].setup_type, last
    state.cost = cost + free + _setup(shop, search, old_type, state.end_type)


@inline
def _time_load(
    shop: Shop, search: LoadSearch, entries: Records, first: int, free: int, old_type: int
) -> tuple[int, int, int, float]:
    """Where the load from this position ends in the sequence, its start and end, and its lots' penalties."""
    start = free + _setup(shop, search, old_type, search.lots[entries[first].lot].setup_type)
    last, seconds, penalty = first, 0, 0.0
    while last < search.state.last and entries[last].label == entries[first].label:
        lot = search.lots[entries[last].lot]
        start, seconds, last = max(start, lot.release), max(seconds, lot.seconds), last + 1
    for position in range(first, last):
        lot = search.lots[entries[position].lot]
        early, late = float(max(lot.arrival - start, 0)), float(max(start + seconds - lot.due, 0))
        penalty += search.state.early_price * early * early + lot.late_price * late * late
    return last, start, start + seconds, penalty


@inline
def _setup(shop: Shop, search: LoadSearch, old_type: int, new_type: int) -> int:
    table = NONE if new_type == NONE else shop.machines[search.state.machine].setup_table
    return setup_seconds(shop.setups, table, old_type, new_type)


@inline
def _type_at(search: LoadSearch, position: int) -> int:
    return (
        search.lots[search.sequence[position].lot].setup_type if position < search.state.last else search.state.end_type
    )


@inline
def _try_move(shop: Shop, search: LoadSearch) -> None:
    state, places, trial = search.state, search.places, search.trial
    one = state.first + below(state, state.last - state.first)
    other = state.first + below(state, state.last - state.first)
    if places[one].first == places[other].first:
        return
    of_lots = _type_at(search, one) == _type_at(search, other) and below(state, 8) > 0
    if not of_lots and below(state, 4):
        return
    tolerance = tolerated_loss(state, state.temperature)
    if of_lots:
        made = _regroup(search, one, other, tolerance + state.leeway)
    else:
        made = _resequence(shop, search, one, other, tolerance + state.leeway)
    if not made:
        return
    first = position = min(places[one].first, places[other].first)
    cost, free, old_type = places[first].cost, places[first].free, places[first].old_type
    while position < state.last:
        last, _, free, penalty = _time_load(shop, search, trial, position, free, old_type)
        cost, old_type, position = cost + penalty, search.lots[trial[position].lot].setup_type, last
    taken = cost + free + _setup(shop, search, old_type, state.end_type) <= state.cost + tolerance
    for position in range(first, state.last):
        if taken:
            search.sequence[position] = trial[position]
        else:
            trial[position] = search.sequence[position]
    if taken:
        _index(shop, search)


@inline
def _regroup(search: LoadSearch, one: int, other: int, most_added: float) -> bool:
    """One lot joins the other's load, or the two trade places."""
    source, target, trial = search.places[one], search.places[other], search.trial
    lot, rival = search.lots[trial[one].lot], search.lots[trial[other].lot]
    if lot.room <= target.room and below(search.state, 4):
        if source.seconds_without - source.seconds + max(lot.seconds - target.seconds, 0) > most_added:
            return False
        trial[one].label = trial[other].label
        _exchange(search, one, one + 1, other, other)
        return True
    added = max(source.seconds_without, rival.seconds) + max(target.seconds_without, lot.seconds)
    fits = -source.room <= lot.room - rival.room <= target.room
    if not fits or added - source.seconds - target.seconds > most_added:
        return False
    trial[one].lot, trial[other].lot = trial[other].lot, trial[one].lot
    return True


@inline
def _resequence(shop: Shop, search: LoadSearch, one: int, other: int, most_added: float) -> bool:
    """A lot, a load or a run of loads goes before another load, perhaps in return for that load or its run."""
    state, places = search.state, search.places
    alone = below(state, 8) == 0 and places[one].seconds_without > 0
    first, last = (one, one + 1) if alone else (places[one].first, _block_end(search, one))
    to = places[other].first
    until = to if alone or below(state, 2) else _block_end(search, other)
    if first <= until and to <= last and not alone:
        return False
    added = _splice_time(shop, search, to, until, first, last)
    if alone:
        added += search.lots[search.trial[one].lot].seconds + places[one].seconds_without - places[one].seconds
    else:
        added += _splice_time(shop, search, first, last, to, until)
    if added > most_added:
        return False
    if alone:
        search.trial[one].label, state.labels = state.labels, state.labels + 1
    _exchange(search, first, last, to, until)
    return True


@inline
def _block_end(search: LoadSearch, position: int) -> int:
    """The end of this position's load, or of some later load of the same run."""
    last = search.places[position].last
    while last < search.state.last and _type_at(search, last) == _type_at(search, position) and below(search.state, 4):
        last = search.places[last].last
    return last


@subroutine
def _splice_time(shop: Shop, search: LoadSearch, first: int, last: int, new_first: int, new_last: int) -> int:
    """The setup time that it adds if other positions take the place of these. Either range is of one type, or empty."""
    before, after, added = search.places[first].old_type, _type_at(search, last), 0
    for sign, position, empty in ((-1, first, first == last), (1, new_first, new_first == new_last)):
        middle = before if empty else _type_at(search, position)
        added += sign * (_setup(shop, search, middle, after) + (0 if empty else _setup(shop, search, before, middle)))
    return added


@subroutine
def _exchange(search: LoadSearch, first: int, last: int, other_first: int, other_last: int) -> None:
    """Have two ranges of the trial, which may be empty, trade places."""
    if other_last <= first:
        first, last, other_first, other_last = other_first, other_last, first, last
    for low, high in ((first, last), (last, other_first), (other_first, other_last), (first, other_last)):
        for offset in range((high - low) // 2):
            one, other = search.trial[low + offset], search.trial[high - 1 - offset]
            one.lot, one.label, other.lot, other.label = other.lot, other.label, one.lot, one.label
