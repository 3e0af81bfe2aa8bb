"""Changeover times: which rule matches a pair of setup types on a machine."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.jit import inline, kernel, subroutine
from mfisa_provider.core.model.problem import ANY_TYPE, NONE, Problem
from mfisa_provider.core.model.records import Indices, Seconds

MATRIX_CELLS = 1 << 23  # past this, as with a setup type for each product, rules are looked up one at a time
SCOPES = 3  # machine, work centre, plant
PLANT = 0  # its scope; each machine's comes next, and then each work centre's

# Within a scope, rules are tried in the order of these bits: no `*`, `*` for the old type, for the new, for both.
ANY_OLD = 1
ANY_NEW = 2


class SetupIndex(NamedTuple):
    """Machines that the same rules apply to share a table."""

    matrices: Indices  # [table, from, to], flat; empty if it would be too large
    rules: Seconds  # each table's scopes, then the sorted keys of the rules, then their seconds
    types: int
    first_key: int  # where the keys begin in `rules`
    first_value: int  # and where the seconds do


def index_setups(problem: Problem) -> tuple[SetupIndex, Indices]:
    """The index, and each machine's table in it."""
    rules, machines = problem.setups, problem.machines
    used = (problem.operations["setup_type"], machines["setup_type"], rules["from_type"], rules["to_type"])
    types = 1 + max(int(column.max(initial=0)) for column in used)
    rule_scopes, machine_scopes = _scopes(problem)
    keys = (rule_scopes * (types + 1) + rules["from_type"] + 1) * (types + 1) + rules["to_type"] + 1
    by_key = np.argsort(keys)

    has_setups = (machine_scopes != NONE).any(axis=1) & ~machines["unlimited"]
    table_scopes, table_of = np.unique(machine_scopes[has_setups], axis=0, return_inverse=True)
    tables = np.full(len(machines), NONE, np.int32)
    tables[has_setups] = table_of.ravel()

    cells = len(table_scopes) * types * types
    index = SetupIndex(
        matrices=np.zeros(cells if cells <= MATRIX_CELLS else 0, np.int32),
        rules=np.concatenate((table_scopes.ravel(), keys[by_key], rules["seconds"][by_key]), dtype=np.int64),
        types=types,
        first_key=table_scopes.size,
        first_value=table_scopes.size + len(keys),
    )
    _fill_matrices(index)
    return index, tables


def _scopes(problem: Problem) -> tuple[Seconds, Seconds]:
    """Each rule's scope; and each machine's scopes from narrow to wide, with NONE for one that has no rules."""
    rules, machines = problem.setups, problem.machines
    first_machine = PLANT + 1
    first_center = first_machine + len(machines)
    of_rules = np.select(
        [rules["machine"] != NONE, rules["work_center"] != NONE],
        [first_machine + rules["machine"], first_center + rules["work_center"]],
        default=PLANT,
    ).astype(np.int64)
    centers = np.where(machines["work_center"] == NONE, NONE, first_center + machines["work_center"])
    of_machines = np.column_stack((first_machine + np.arange(len(machines)), centers, np.full(len(machines), PLANT)))
    of_machines[~np.isin(of_machines, of_rules)] = NONE
    return of_rules, of_machines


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
    """The seconds of the first rule that matches, or 0."""
    for level in range(SCOPES):
        scope = index.rules[table * SCOPES + level]
        if scope == NONE:
            continue
        for wildcards in range((ANY_OLD | ANY_NEW) + 1):
            old = ANY_TYPE if wildcards & ANY_OLD else from_type
            new = ANY_TYPE if wildcards & ANY_NEW else to_type
            row = _find_key(index, (scope * (index.types + 1) + old + 1) * (index.types + 1) + new + 1)
            if row != NONE:
                return index.rules[row - index.first_key + index.first_value]
            if from_type == to_type:
                break  # `*` matches only other types
    return 0


@inline
def _find_key(index: SetupIndex, key: int) -> int:
    """Its row of `rules`, or NONE."""
    low, high = index.first_key, index.first_value
    while low < high:
        middle = (low + high) >> 1
        if index.rules[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < index.first_value and index.rules[low] == key else NONE


@kernel
def _fill_matrices(index: SetupIndex) -> None:
    types = index.types
    for cell in range(len(index.matrices)):
        table = cell // (types * types)
        from_type, to_type = cell // types % types, cell % types
        index.matrices[cell] = _match(index, table, from_type, to_type)
