"""Simulated annealing of the batch machines' sequences of loads."""

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Seconds
from mfisa_provider.core.model.shop import Shop
from mfisa_provider.core.search.batching.sequence import LoadSearch, changeover, time_window, trial_cost, type_at
from mfisa_provider.core.search.random_numbers import below, one_in, tolerated_loss

WINDOW_OVERLAP = 4  # a window advances by one or two of so many parts; more mend more across its ends, and take longer
# Regrouping lots is cheaper than moving loads, and succeeds more often.
RESEQUENCES_ALIKE_ONE_IN = 8  # of the pairs of lots of one type
TRIES_RESEQUENCING_ONE_IN = 4  # of the pairs that are not regrouped
TRADES_WITH_ROOM_ONE_IN = 4  # of the regroupings in which the lot could simply join
LOT_ALONE_ONE_IN = 8  # of the resequencings, which start a new load with one lot
RUN_ENDS_ONE_IN = 4  # of the loads along a run of one type, at which a block ends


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
    state.machine = machine
    state.first = first
    places[first].free = free
    places[first].old_type = shop.machines[machine].setup_type
    while True:
        end = min(state.first + state.window, last)
        while end < last and sequence[end].label == sequence[end - 1].label:
            end += 1
        state.last = end
        state.end_type = search.lots[sequence[end].lot].setup_type if end < last else NONE
        time_window(shop, search)
        for _ in range(state.tries * (state.last - state.first)):
            _try_move(shop, search)
        if end == last:
            break
        advance = (state.window + below(state, state.window)) // WINDOW_OVERLAP
        state.first = places[state.first + advance].last
        if state.first == end:  # `time_window` has filled in nothing past the window
            last_lot = search.lots[sequence[end - 1].lot]
            places[end].free = last_lot.end
            places[end].old_type = last_lot.setup_type


@inline
def _try_move(shop: Shop, search: LoadSearch) -> None:
    state, places = search.state, search.places
    one = state.first + below(state, state.last - state.first)
    other = state.first + below(state, state.last - state.first)
    if places[one].first == places[other].first:
        return
    regroups = type_at(search, one) == type_at(search, other) and not one_in(state, RESEQUENCES_ALIKE_ONE_IN)
    if not regroups and not one_in(state, TRIES_RESEQUENCING_ONE_IN):
        return
    tolerance = tolerated_loss(state, state.temperature)
    most_added = tolerance + state.leeway
    made = _regroup(search, one, other, most_added) if regroups else _resequence(shop, search, one, other, most_added)
    if not made:
        return

    first_changed = min(places[one].first, places[other].first)
    if trial_cost(shop, search, first_changed) <= state.cost + tolerance:
        for position in range(first_changed, state.last):
            search.sequence[position] = search.trial[position]
        time_window(shop, search)
    else:
        for position in range(first_changed, state.last):
            search.trial[position] = search.sequence[position]


@inline
def _regroup(search: LoadSearch, one: int, other: int, most_added: float) -> bool:
    """One lot joins the other's load, or the two trade places."""
    source, target, trial = search.places[one], search.places[other], search.trial
    lot, rival = search.lots[trial[one].lot], search.lots[trial[other].lot]
    if lot.room <= target.room and not one_in(search.state, TRADES_WITH_ROOM_ONE_IN):
        if source.seconds_without - source.seconds + max(lot.seconds - target.seconds, 0) > most_added:
            return False
        trial[one].label = trial[other].label
        _exchange(search, one, one + 1, other, other)
        return True
    new_seconds = max(source.seconds_without, rival.seconds) + max(target.seconds_without, lot.seconds)
    fits = -source.room <= lot.room - rival.room <= target.room
    if not fits or new_seconds - source.seconds - target.seconds > most_added:
        return False
    trial[one].lot, trial[other].lot = trial[other].lot, trial[one].lot
    return True


@inline
def _resequence(shop: Shop, search: LoadSearch, one: int, other: int, most_added: float) -> bool:
    """A lot, a load or a run of loads goes before another load, perhaps in return for that load or its run."""
    state, source = search.state, search.places[one]
    target_first = target_last = search.places[other].first
    alone = one_in(state, LOT_ALONE_ONE_IN) and source.seconds_without > 0
    if alone:
        first, last = one, one + 1
        added = search.lots[search.trial[one].lot].seconds + source.seconds_without - source.seconds
    else:
        first, last = source.first, _block_end(search, one)
        if one_in(state, 2):
            target_last = _block_end(search, other)
        if first <= target_last and target_first <= last:
            return False
        added = _added_setup(shop, search, first, last, target_first, target_last)
    if added + _added_setup(shop, search, target_first, target_last, first, last) > most_added:
        return False
    if alone:
        search.trial[one].label = state.labels
        state.labels += 1
    _exchange(search, first, last, target_first, target_last)
    return True


@inline
def _block_end(search: LoadSearch, position: int) -> int:
    """The end of this position's load, or of some later load of the same run."""
    last = search.places[position].last
    while last < search.state.last and type_at(search, last) == type_at(search, position):
        if one_in(search.state, RUN_ENDS_ONE_IN):
            break
        last = search.places[last].last
    return last


@inline
def _added_setup(shop: Shop, search: LoadSearch, first: int, last: int, new_first: int, new_last: int) -> int:
    """The setup time that it adds if other positions take the place of these."""
    before, after = search.places[first].old_type, type_at(search, last)
    new_setups = _setups_around(shop, search, before, new_first, new_last, after)
    return new_setups - _setups_around(shop, search, before, first, last, after)


@subroutine
def _setups_around(shop: Shop, search: LoadSearch, before: int, first: int, last: int, after: int) -> int:
    """From one type to another, by way of a range of positions that is of one type, or empty."""
    if first == last:
        return changeover(shop, search, before, after)
    middle = type_at(search, first)
    return changeover(shop, search, before, middle) + changeover(shop, search, middle, after)


@subroutine
def _exchange(search: LoadSearch, first: int, last: int, other_first: int, other_last: int) -> None:
    """Have two ranges of the trial, which may be empty, trade places: each part is reversed, and then the whole."""
    if other_last <= first:
        first, last, other_first, other_last = other_first, other_last, first, last
    _reverse(search, first, last)
    _reverse(search, last, other_first)
    _reverse(search, other_first, other_last)
    _reverse(search, first, other_last)


@subroutine
def _reverse(search: LoadSearch, first: int, last: int) -> None:
    for offset in range((last - first) // 2):
        one, other = search.trial[first + offset], search.trial[last - 1 - offset]
        one.lot, other.lot = other.lot, one.lot
        one.label, other.label = other.label, one.label
