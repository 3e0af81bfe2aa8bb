"""Changeover times: which rule matches a pair of setup types on a machine."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import ANY_TYPE, NONE, Problem
from mfisa_provider.core.model.records import Indices, Seconds

MATRIX_CELLS = 1 << 23  # past this, as with a setup type for each product, rules are looked up one at a time
SCOPES = 3  # machine, work centre, plant


class SetupIndex(NamedTuple):
    """Machines that the same rules apply to share a table."""

    matrices: Indices  # [table, from, to], flat; empty if it would be too large
    rules: Seconds  # each table's scopes, then the sorted keys of the rules, then their seconds
    types: int
    first_key: int
    first_value: int


def index_setups(problem: Problem) -> tuple[SetupIndex, Indices]:
    """The index, and each machine's table in it."""
    rules, machines = problem.setups, problem.machines
    used = (problem.operations["setup_type"], machines["setup_type"], rules["from_type"], rules["to_type"])
    types = 1 + max(int(column.max(initial=0)) for column in used)
    centers = 1 + len(machines)
    scope = np.select(
        [rules["machine"] != NONE, rules["work_center"] != NONE], [1 + rules["machine"], centers + rules["work_center"]]
    ).astype(np.int64)
    keys = (scope * (types + 1) + rules["from_type"] + 1) * (types + 1) + rules["to_type"] + 1
    by_key = np.argsort(keys)

    own_center = np.where(machines["work_center"] == NONE, NONE, centers + machines["work_center"])
    scopes = np.stack([1 + np.arange(len(machines)), own_center, np.zeros(len(machines), int)], axis=1)
    scopes[~np.isin(scopes, scope)] = NONE
    has_setups = (scopes != NONE).any(axis=1) & ~machines["unlimited"]
    distinct, table_of = np.unique(scopes[has_setups], axis=0, return_inverse=True)
    tables = np.full(len(machines), NONE, np.int32)
    tables[has_setups] = table_of.ravel()

    packed = np.concatenate((distinct.ravel(), keys[by_key], rules["seconds"][by_key]), dtype=np.int64)
    cells = len(distinct) * types * types
    matrices = np.zeros(cells if cells <= MATRIX_CELLS else 0, np.int32)
    index = SetupIndex(matrices, packed, types, distinct.size, distinct.size + len(keys))
    _fill_matrices(index)
    return index, tables


@inline
def setup_seconds(index: SetupIndex, table: int, from_type: int, to_type: int) -> int:
    """The changeover on a machine with this `setup_table`; none if the table or `from_type` is NONE."""
    if table == NONE or from_type == NONE:
        return 0
    if len(index.matrices):
        return index.matrices[(table * index.types + from_type) * index.types + to_type]
    return _match(index, table, from_type, to_type)


@subroutine
def _match(index: SetupIndex, table: int, from_type: int, to_type: int) -> int:
    for level in range(SCOPES):
        scope = index.rules[table * SCOPES + level]
        if scope == NONE:
            continue
        # `*` matches only other types. Bit 0 of `wild` replaces the old type and bit 1 the new one.
        for wild in range(1 if from_type == to_type else 4):
            old = ANY_TYPE if wild & 1 else from_type
            new = ANY_TYPE if wild & 2 else to_type
            key = (scope * (index.types + 1) + old + 1) * (index.types + 1) + new + 1
            low, high = index.first_key, index.first_value
            while low < high:
                middle = (low + high) >> 1
                if index.rules[middle] < key:
                    low = middle + 1
                else:
                    high = middle
            if low < index.first_value and index.rules[low] == key:
                return index.rules[low - index.first_key + index.first_value]
    return 0


@kernel
def _fill_matrices(index: SetupIndex) -> None:
    types = index.types
    for cell in range(len(index.matrices)):
        index.matrices[cell] = _match(index, cell // (types * types), cell // types % types, cell % types)
