"""A scheduling problem as flat arrays. Every time is in whole seconds from the plan's start.

Finished and running work is not in it. That shows only in what it leaves behind: the `release` of the operations
that wait for it, its machine's `free_at` and `setup_type`, its order's `earliest_end`, and the `holds` on resources.
"""

from dataclasses import dataclass, field

import numpy as np

from mfisa_provider.core.model.calendars import DAY, Calendar
from mfisa_provider.core.model.records import Indices, Layout, Records

NONE = -1
NEVER = 1 << 60
HORIZON_LIMIT = 30 * 365 * DAY

UNTYPED = 0  # the setup type of an operation that names none
ANY_TYPE = -1  # `*` in a setup rule

# What ties an operation to its `anchor_machine` and `anchor_start`, from loose to firm.
FREE = 0
PREVIOUS = 1  # the last plan had it there, and a move has a price
FROZEN = 2  # it moves only if it must, and never to an earlier time
PINNED = 3  # likewise, ahead of frozen work; it has the one mode

UNIT = 1_000_000  # units of a resource and room in a load are whole millionths

# The phase in which a need is held.
RUN = 0
SETUP_ONLY = 1
BOTH = 2

OPERATION = Layout(
    release=("i8", 0),
    wait=("i8", 0),  # elapsed time between its end and its successors
    max_wait=("i8", NEVER),  # after its end, by which the first of its successors (no junction) should start
    anchor_start=("i8", 0),
    anchor_setup_start=("i8", NEVER),
    anchor_end=("i8", NEVER),
    size=("i8", 0),  # the room that its lot takes in a load
    quantity=("f8", 1),  # still to be made
    transfer=("f8", 0),  # the quantity that is handed on ahead of the rest; 0 unless that is less than the lot
    part=("i4", NONE),  # operations overlap only within a part
    order=("i4", NONE),  # NONE for a junction, which only joins arcs and is no part of the plan
    setup_type=("i4", UNTYPED),
    sequence_group=("i4", NONE),
    path=("i4", NONE),  # its innermost path; NONE if it always runs
    anchor_machine=("i4", NONE),
    anchor=("i1", FREE),
    pausable=("?", True),
)
# One way to run an operation. A milestone or junction has one mode, of no machine and no time.
MODE = Layout(
    seconds=("i8", 0),  # with no time factor
    # Not rounded, and read only under a time factor or an overlap. The first is once for each load that the lot takes.
    fixed_seconds=("f8", 0),
    unit_seconds=("f8", 0),
    operation=("i4", NONE),
    machine=("i4", NONE),
    need_set=("i4", NONE),
)
MACHINE = Layout(
    free_at=("i8", 0),
    batch_capacity=("i8", 0),  # 0 unless it is a batch machine
    calendar=("i4", NONE),  # NONE if always open
    work_center=("i4", NONE),
    setup_type=("i4", NONE),  # NONE if its first operation needs no setup
    unlimited=("?", False),
)
ORDER = Layout(due=("i8", NEVER), weight=("f8", 1.0), earliest_end=("i8", 0))
# A rule is for a machine, else for a work centre, else for every machine.
SETUP = Layout(
    seconds=("i8", 0),
    machine=("i4", NONE),
    work_center=("i4", NONE),
    from_type=("i4", ANY_TYPE),
    to_type=("i4", ANY_TYPE),
)


RESOURCE = Layout(capacity=("i8", UNIT), calendar=("i4", NONE))
SKILL = Layout(time_factor=("f8", 0), skill=("i4", NONE), resource=("i4", NONE))  # a factor of 0 is not stated
# Modes with the same needs share a need set, in which no two rows have the same skill and phase.
NEED = Layout(
    units=("i8", UNIT),
    need_set=("i4", NONE),
    skill=("i4", NONE),
    during=("i1", RUN),
    per_load=("?", False),  # it names no product, so a load has it once
)
HOLD = Layout(start=("i8", 0), end=("i8", 0), units=("i8", UNIT), resource=("i4", NONE))  # by running work
# Who the previous plan gave an operation.
PREVIOUS_CREW = Layout(operation=("i4", NONE), skill=("i4", NONE), resource=("i4", NONE), during=("i1", RUN))
# Each material's quantities are whole numbers in a unit of its own. A negative draw adds to the stock.
DRAW = Layout(quantity=("i8", 0), operation=("i4", NONE), material=("i4", NONE))
SUPPLY = Layout(time=("i8", 0), quantity=("i8", 0), material=("i4", NONE))


def _no_indices() -> Indices:
    return np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """All that the scheduler knows.

    :param modes: sorted by operation, at least one for each. An unpausable one fits its machine's longest stretch.
    :param arcs: rows of (predecessor, successor), with the predecessor's index the lower.
    :param orders: each has an operation that runs, or running work: a finished order is left out.
    :param path_group: for each path, its group; sorted. A path may hold no operation.
    :param group_parent: for each path group, the path it lies in or NONE. A parent's group has the lower index.
    :param needs: sorted by need set. Each can be met, at some time, on the machine of every mode that has it.
    :param draws: each takes place when its operation starts, which lies on no path. A junction ahead of a part draws
        for all of its operations, and a junction after an order adds it to the stock.
    :param supplies: stock on hand, receipts and purchases. With the negative draws, they cover all other draws.
    :param origin: the plan's start in epoch seconds, which places the calendars.
    """

    operations: Records
    modes: Records
    arcs: Indices
    machines: Records
    orders: Records
    setups: Records = field(default_factory=lambda: SETUP.new(0))
    path_group: Indices = field(default_factory=_no_indices)
    group_parent: Indices = field(default_factory=_no_indices)
    resources: Records = field(default_factory=lambda: RESOURCE.new(0))
    skills: Records = field(default_factory=lambda: SKILL.new(0))
    needs: Records = field(default_factory=lambda: NEED.new(0))
    holds: Records = field(default_factory=lambda: HOLD.new(0))
    previous_crews: Records = field(default_factory=lambda: PREVIOUS_CREW.new(0))
    draws: Records = field(default_factory=lambda: DRAW.new(0))
    supplies: Records = field(default_factory=lambda: SUPPLY.new(0))
    calendars: tuple[Calendar, ...] = ()
    origin: int = 0

    def __post_init__(self) -> None:
        owners = self.modes["operation"]
        groups = np.arange(len(self.group_parent))
        nested = self.group_parent != NONE
        rules = {
            "modes are sorted by operation": (np.diff(owners) >= 0).all(),
            "each operation has a mode": np.bincount(owners, minlength=len(self.operations)).all(),
            "a mode has a machine if and only if it takes time": (
                (self.modes["machine"] != NONE) == (self.modes["seconds"] > 0)
            ).all(),
            "arcs lead to higher indices": (self.arcs[:, 0] < self.arcs[:, 1]).all(),
            "paths are sorted by group": (np.diff(self.path_group) >= 0).all(),
            "each path group has a path": np.bincount(self.path_group, minlength=len(groups)).all(),
            "parent groups come first": (self.path_group[self.group_parent[nested]] < groups[nested]).all(),
            "needs are sorted by need set": (np.diff(self.needs["need_set"]) >= 0).all(),
            "no operation on a path draws": (self.operations["path"][self.draws["operation"]] == NONE).all(),
            "nothing is released before the plan's start": (self.operations["release"] >= 0).all(),
        }
        for rule, kept in rules.items():
            if not kept:
                raise ValueError(f"malformed problem; expected that {rule}")

    def objective(self, asked: str) -> str:
        """`makespan` or `tardiness`, with `auto` resolved."""
        if asked != "auto":
            return asked
        return "tardiness" if (self.orders["due"] != NEVER).any() else "makespan"
