"""What each operation needs beside each of its machines."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import ANY_TYPE, BOTH, NEED, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.model.records import Records
from mfisa_provider.modelling.numbers import distinct_cases, millionths
from mfisa_provider.modelling.plant.machines import Plant
from mfisa_provider.modelling.products.demand import plain_id
from mfisa_provider.modelling.products.routing import by_key

PHASE_NUMBERS = {"run": RUN, "setup": SETUP_ONLY, "both": BOTH}


class _Need(NamedTuple):
    """In this order, the row that counts sorts last: the largest, and then a product's own."""

    skill: int
    during: int
    units: int
    of_product: bool
    machine_id: str = ""


def need_sets(
    needs: pd.DataFrame, skills: pd.Index, choices: pd.DataFrame, catalogue: pd.DataFrame, plant: Plant
) -> tuple[np.ndarray, Records]:
    """The need set of each machine choice, and the needs of all sets."""
    if needs.empty or catalogue.empty:
        return np.full(len(choices), NONE), NEED.new(0)
    rows = map(
        _Need,
        skills.get_indexer(pd.Index(needs["skill"])).tolist(),
        [PHASE_NUMBERS.get(phase, RUN) for phase in needs["during"].tolist()],
        map(millionths, needs["units"].tolist()),
        (needs["product_id"] != "").tolist(),
        needs["machine_id"].tolist(),
    )
    by_owner = by_key(zip(needs["product_id"].tolist(), needs["operation_id"].tolist(), strict=True), rows)
    general = by_owner.pop(("", ""), [])
    general_by_name = by_key((need.machine_id for need in general), general)
    operations = zip(map(plain_id, catalogue["product_id"].tolist()), catalogue["operation_id"].tolist(), strict=True)
    own = [(*by_owner.get((product, ""), ()), *by_owner.get((product, name), ())) for product, name in operations]
    codes = {rows: code for code, rows in enumerate(dict.fromkeys(own))}
    entry, machine = np.minimum(choices["entry"].to_numpy(), len(own) - 1), choices["machine"].to_numpy()
    types = plant.setup_types.get_indexer(pd.Index(catalogue["setup_type"]))[entry]
    set_up = _may_be_set_up(plant, machine, types)
    case, examples = distinct_cases(np.array([codes[rows] for rows in own])[entry], machine, set_up)
    names = [{"", *pair} for pair in zip(plant.machines["machine_id"], plant.machines["work_center"], strict=True)]

    sets: dict[tuple[_Need, ...], int] = {(): NONE}
    numbers = []
    for choice in examples.tolist():
        scope = names[machine[choice]] if machine[choice] != NONE else set()
        applying = [need for name in scope for need in general_by_name.get(name, ())]
        applying += [need for need in own[entry[choice]] if need.machine_id in scope]
        largest = {need[:2]: need._replace(machine_id="") for need in sorted(applying)}
        held = tuple(need for need in largest.values() if need.units and (need.during != SETUP_ONLY or set_up[choice]))
        numbers.append(sets.setdefault(held, len(sets) - 1))
    flat = np.array([(number, *need[:4]) for held, number in sets.items() for need in held], np.int64).reshape(-1, 5)
    records = NEED.new(
        len(flat), need_set=flat[:, 0], skill=flat[:, 1], during=flat[:, 2], units=flat[:, 3], per_load=flat[:, 4] == 0
    )
    return np.array(numbers)[case], records


def _may_be_set_up(plant: Plant, machine: np.ndarray, types: np.ndarray) -> np.ndarray:
    """Whether any changeover that takes time leads to each type on each machine."""
    rules, machines = plant.setup_records(), plant.machine_records()
    targets = set(rules[rules["seconds"] > 0][["machine", "work_center", "to_type"]].tolist())

    def leads_there(own: int, setup_type: int) -> bool:
        if own == NONE or machines["unlimited"][own]:
            return False
        scopes = (own, NONE), (NONE, machines["work_center"][own]), (NONE, NONE)
        return any((*scope, target) in targets for scope in scopes for target in (setup_type, ANY_TYPE))

    case, examples = distinct_cases(machine, types)
    return np.array([*map(leads_there, machine[examples].tolist(), types[examples].tolist())], bool)[case]
