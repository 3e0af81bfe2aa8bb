"""Array work by key: sums, joins, connected components, and what every choice of paths leaves."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Seconds
from mfisa_provider.core.model.shop import Routes

Keys: TypeAlias = NDArray[np.integer[Any]]


def combined(keys: Keys, values: NDArray[Any], combine: np.ufunc) -> tuple[Seconds, NDArray[Any]]:
    """The distinct keys (0 or more), and what the values of each combine to."""
    by_key = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[by_key], prepend=NONE))
    return keys[by_key][firsts].astype(np.int64), combine.reduceat(values[by_key], firsts)


def running_totals(keys: Keys, values: NDArray[Any]) -> NDArray[Any]:
    """Cumulative sums that begin anew with each of the sorted keys."""
    totals = np.cumsum(values)
    running: NDArray[Any] = totals - (totals - values)[np.searchsorted(keys, keys)]
    return running


def matches(keys: Keys, asked: Keys) -> tuple[Seconds, Seconds]:
    """Every pair of a position in `asked` and a position of the same value among the sorted keys."""
    first, last = np.searchsorted(keys, asked), np.searchsorted(keys, asked, "right")
    askers = np.repeat(np.arange(len(asked)), last - first)
    return askers, np.arange(len(askers)) + (last - np.cumsum(last - first))[askers]


def components(count: int, ones: Keys, others: Keys) -> Seconds:
    """For each of `count` items, the lowest that a chain of these pairs links it to."""
    labels = np.arange(count)
    while (apart := labels[ones] != labels[others]).any():
        ones, others = labels[ones[apart]], labels[others[apart]]
        np.minimum.at(labels, np.maximum(ones, others), np.minimum(ones, others))
        while (labels != labels[labels]).any():
            labels = labels[labels]
    return labels


def unavoidable(routes: Routes, paths: Keys, keys: Keys, values: Seconds, combine: np.ufunc) -> tuple[Seconds, Seconds]:
    """The distinct keys, and for each the least that its values (0 or more) on `paths` combine to, whatever is run."""
    keys = keys.astype(np.int64)
    count = max(len(routes.paths), 1)  # a key and a path, or a key and a group, are paired as key * count + the other
    group_of = routes.paths["group"]
    while (paths != NONE).any():
        # Paths with nothing left inside them go up one level: each group gives its least to the path around it.
        unfinished_groups = group_of[_enclosing(routes, paths)]
        stays = np.append(np.isin(group_of, unfinished_groups), True)[paths]
        path_pairs, totals = combined(keys[~stays] * count + paths[~stays], values[~stays], combine)
        by_group = path_pairs // count * count + group_of[path_pairs % count]
        group_pairs, least = combined(by_group, totals, np.minimum)
        risen = routes.groups[group_pairs % count]
        on_every_path = np.unique(by_group, return_counts=True)[1] == risen["last_path"] - risen["first_path"]
        keys = np.concatenate((keys[stays], group_pairs // count))
        paths = np.concatenate((paths[stays], risen["parent"]))
        values = np.concatenate((values[stays], np.where(on_every_path, least, 0)))
    return combined(keys, values, combine)


def _enclosing(routes: Routes, paths: Keys) -> Flags:
    """For each path, whether any of these lies inside it, at any depth."""
    enclosing = np.zeros(len(routes.paths), bool)
    paths = paths[paths != NONE]
    while len(paths):
        parents = np.unique(routes.groups["parent"][routes.paths["group"][paths]])
        paths = parents[parents != NONE]
        enclosing[paths] = True
    return enclosing
