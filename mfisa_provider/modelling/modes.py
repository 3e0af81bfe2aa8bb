"""The machines that can do each operation, and how long each takes for its lot."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from mfisa_provider.core.model.problem import HORIZON_LIMIT, MODE, NONE, UNIT
from mfisa_provider.core.model.records import Records
from mfisa_provider.modelling.numbers import EXACT, distinct_cases
from mfisa_provider.modelling.plant.machines import Plant
from mfisa_provider.modelling.products.explode import spans

_TOO_LONG = HORIZON_LIMIT + 1
_LARGEST_SIZE = 1 << 61


class Lots(NamedTuple):
    """The quantity that each node works on. Exact arithmetic is slow, so nodes share the distinct ones."""

    code: np.ndarray
    quantities: list[Decimal]

    def of(self, node: int) -> Decimal:
        return self.quantities[self.code[node]]

    def changed(self, lots: Mapping[int, Decimal]) -> Self:
        codes, distinct = pd.factorize(np.array([*self.quantities, *lots.values()], object))
        code = codes[self.code]
        code[list(lots)] = codes[len(self.quantities) :]
        return type(self)(code, list(distinct))

    def floats(self) -> np.ndarray:
        return np.array(self.quantities, float)[self.code]


def machine_choices(routings: pd.DataFrame, catalogue: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """Each `entry` of the catalogue with each `machine` that can do it, and that row's minutes; sorted."""
    entries = catalogue[["product_id", "operation_id"]].reset_index(names="entry")
    timed = routings[(routings["fixed_minutes"] != 0) | (routings["unit_minutes"] != 0)]
    rows = timed.merge(entries)[["entry", "machine_id", "fixed_minutes", "unit_minutes"]].merge(members)
    rows = rows.sort_values(["entry", "machine", "own"]).drop_duplicates(["entry", "machine"], keep="last")
    # Milestones, and after the catalogue's last entry the junction, take no machine and no time.
    idle = np.setdiff1d(np.arange(len(catalogue) + 1), rows["entry"])
    milestones = pd.DataFrame({"entry": idle, "machine": NONE, "fixed_minutes": 0, "unit_minutes": 0})
    return pd.concat([rows[list(milestones)], milestones]).sort_values("entry", kind="stable")


def lot_sizes(unit_sizes: pd.Series, entry: np.ndarray, lots: Lots) -> np.ndarray:
    """The room that each node's lot takes in a load, from the unit size of each catalogue entry."""
    codes, distinct = pd.factorize(unit_sizes.to_numpy(object))
    case, examples = distinct_cases(codes[entry], lots.code)
    sizes = (EXACT.multiply(distinct[codes[entry[node]]] * UNIT, lots.of(node)) for node in examples.tolist())
    return np.array([min(math.ceil(size), _LARGEST_SIZE) for size in sizes], np.int64)[case]


def mode_records(choices: pd.DataFrame, entry: np.ndarray, lots: Lots, sizes: np.ndarray, plant: Plant) -> Records:
    """The modes of nodes that are copies of catalogue entries."""
    counts = np.bincount(choices["entry"])
    operation, choice = spans((np.cumsum(counts) - counts)[entry], counts[entry])
    machine = choices["machine"].to_numpy(np.int32)[choice]
    capacity = np.append(plant.machine_records()["batch_capacity"], 0)[machine]
    loads = np.where(capacity > 0, np.maximum(-(-sizes[operation] // np.maximum(capacity, 1)), 1), 1)
    fixed_code, fixed = pd.factorize(choices["fixed_minutes"].to_numpy(object))
    unit_code, unit = pd.factorize(choices["unit_minutes"].to_numpy(object))
    speed_code, speed = pd.factorize(np.array([*plant.machines["efficiency"], 1], object))
    lot = lots.code[operation] * (unit != 0)[unit_code][choice]
    codes = fixed_code[choice], unit_code[choice], lot, speed_code[machine]
    case, examples = distinct_cases(*codes, loads)
    ratios = (
        map([number.as_integer_ratio() for number in numbers].__getitem__, own[examples].tolist())
        for numbers, own in zip((fixed, unit, lots.quantities, speed), codes, strict=True)
    )
    seconds = np.array([*map(_seconds, *ratios, loads[examples].tolist())], np.int64)[case]
    per_minute = 60 / speed.astype(float)[speed_code[machine]]
    return MODE.new(
        len(choice),
        operation=operation,
        machine=machine,
        seconds=np.maximum(seconds, machine != NONE),  # running work may have nothing left
        fixed_seconds=fixed.astype(float)[fixed_code[choice]] * loads * per_minute,
        unit_seconds=unit.astype(float)[unit_code[choice]] * per_minute,
        need_set=choices["need_set"].to_numpy()[choice],
    )


Ratio = tuple[int, int]


def _seconds(fixed: Ratio, unit: Ratio, quantity: Ratio, efficiency: Ratio, loads: int) -> int:
    """(fixed × loads + unit × quantity) / efficiency, rounded up; in integers, as Fractions are far slower."""
    minutes = fixed[0] * loads * unit[1] * quantity[1] + unit[0] * quantity[0] * fixed[1]
    return min(-(-60 * minutes * efficiency[1] // (fixed[1] * unit[1] * quantity[1] * efficiency[0])), _TOO_LONG)
