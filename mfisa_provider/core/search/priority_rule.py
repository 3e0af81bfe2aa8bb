"""A priority rule with weights to be tuned.

With room in the plant, the latest start alone is a good priority. In a tight one no machine time may be wasted, and
in an overloaded one small and heavy orders should go first, whatever their dates.
"""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.records import Floats, Indices, Seconds

# A rule's numbers, each with its first value and its spread. Times are in typical operations.
PARAMETERS = {
    "serial": (0, 0),  # 1: by the serial scheme, which fills gaps, and not by dispatching
    "queue": (0.7, 0.6),  # allowed before each operation
    "load_queue": (1.5, 2),  # more, before a batch machine
    "deadline": (0, 0.3),
    "slack": (0, 0.2),
    "hurry": (0, 3),  # for an order with no slack at all, times its weight
    "weight": (-1, 2),
    "priced_work": (0, 0.05),  # for each unit of weight; these four are shares of the plan's length
    "work": (0, 0.05),
    "priced_backlog": (0, 0.1),  # the same two, the more the later the order is due
    "backlog": (0, 0.1),
    "put_off": (0, 0.3),  # orders whose work for each unit of weight is past...
    "put_off_from": (1.2, 0.4),  # so many standard deviations
    "put_off_lots": (0.5, 0.5),  # from 0, all of its work counts there, to 1, that on batch machines
    "length": (0.5, 1.5),  # of the operation, for each unit of weight
    "machine_time_weight": (0.3, 0.5),
    "leaves_to_faster": (3, 3),
    "look_ahead": (0.4, 0.5),
    "deferral": (0.1, 0.1),
    "slack_scale": (8, 4),
    "waste_in_turn": (0.5, 0.4),
    "load_mean": (0.5, 0.3),
    # Logarithms, of the fields of `dispatching.queues.RULE`.
    "setup": (3.6, 0.6),
    "slower": (3, 0.6),
    "idle": (2.8, 0.6),
    "crew_wait": (3.4, 0.6),
    "empty_load": (4, 1),
    "like_lengths": (4, 1),
    "planned_setup": (2.5, 1),
    "missing": (5.5, 1),
}
NAMES = list(PARAMETERS)
SPREAD = np.array([spread for _, spread in PARAMETERS.values()])
FIRST_CHANGES: tuple[dict[str, float], ...] = (
    {},
    {"serial": 1, "queue": 0, "weight": 0},
    {"serial": 1, "queue": 0, "weight": 0, "priced_backlog": 0.1, "backlog": 0.1, "machine_time_weight": 0.6},
    {"priced_backlog": 0.1, "backlog": 0.1, "length": 2},
    {"serial": 1, "queue": 0, "weight": 0, "priced_work": 0.3, "work": 0.3, "machine_time_weight": 0.6},
    {"put_off": 0.5, "put_off_lots": 0},
    {"put_off": 1, "put_off_from": 1.1, "put_off_lots": 1, "setup": 4.2, "slower": 3.6},
    {"serial": 1, "queue": 0, "weight": 0, "length": 0, "hurry": 10, "machine_time_weight": 0},
    {"setup": 1.5, "slower": 1.5, "idle": 1.5, "crew_wait": 1.5},
    {"serial": 1, "queue": 0, "weight": 0, "deadline": -1, "machine_time_weight": 0.6},
)
WASTES = NAMES[NAMES.index("setup") :]
ORDER_FEATURES = slice(NAMES.index("deadline"), NAMES.index("backlog") + 1)


class PlannedLoads(NamedTuple):
    """By operation; NEVER and NONE for one that is in no planned load."""

    starts: Seconds
    next_mates: Indices


class Rule(NamedTuple):
    numbers: Floats  # in the order of PARAMETERS
    loads: PlannedLoads | None = None

    @property
    def is_serial(self) -> bool:
        return bool(self.numbers[NAMES.index("serial")])

    def varied(self, generator: np.random.Generator) -> "Rule":
        spread = SPREAD * 8 ** -generator.random() * (generator.random(len(SPREAD)) < 0.5)
        return self._replace(numbers=generator.normal(self.numbers, spread))


def rule_with(changes: dict[str, float], loads: PlannedLoads | None = None) -> Rule:
    return Rule(np.array([changes.get(name, first) for name, (first, _) in PARAMETERS.items()], float), loads)


FIRST_RULES = [rule_with(changes) for changes in FIRST_CHANGES]
