"""Batch machines, such as ovens, and which lots may share a load on one."""

from typing import Protocol

import numpy as np

from mfisa_provider.core.jit import inline
from mfisa_provider.core.model.problem import NONE
from mfisa_provider.core.model.records import Flags, Indices, Records, Seconds

NO_LOAD_NEEDS = 0  # the load kind of lots that need nothing once for each load


class HasMachines(Protocol):
    """A `Problem` or a `Shop`."""

    @property
    def machines(self) -> Records: ...


def has_batch_machines(shop_or_problem: HasMachines) -> bool:
    return bool(shop_or_problem.machines["batch_capacity"].any())


def batch_capacities(shop_or_problem: HasMachines, machines: Indices) -> Seconds:
    """The room in a load on each of these machines; 0 for NONE, and for a machine that runs one lot at a time."""
    return np.append(shop_or_problem.machines["batch_capacity"], 0)[machines]


@inline
def is_batch_machine(shop: HasMachines, machine: int) -> bool:
    return machine != NONE and shop.machines[machine].batch_capacity > 0


def joins_previous(shop_or_problem: HasMachines, machines: Indices, starts: Seconds) -> Flags:
    """For each lot of a list, whether it starts together with the one before it on a batch machine."""
    joins = batch_capacities(shop_or_problem, machines) > 0
    joins[:1] = False
    joins[1:] &= (np.diff(machines) == 0) & (np.diff(starts) == 0)
    return joins


def load_kinds(needs: Records, sets_pace: Flags, need_sets: int) -> list[int]:
    """A kind for each need set, or NONE if it runs alone. Sets of one kind have the same needs for the load.

    :param sets_pace: for each need, whether its resources could pause or slow the work. A load ends for all its lots
        at once, so a lot that has such a need to itself cannot share one.
    """
    load_needs: list[set[tuple[int, ...]]] = [set() for _ in range(need_sets)]
    for need_set, *need in needs[needs["per_load"]][["need_set", "skill", "during", "units"]].tolist():
        load_needs[need_set].add(tuple(need))
    alone = set(needs["need_set"][sets_pace & ~needs["per_load"]].tolist())
    kinds: dict[frozenset[tuple[int, ...]], int] = {frozenset(): NO_LOAD_NEEDS}
    return [
        NONE if need_set in alone else kinds.setdefault(frozenset(shared), len(kinds))
        for need_set, shared in enumerate(load_needs)
    ]
