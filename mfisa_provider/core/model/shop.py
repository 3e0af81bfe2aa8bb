"""A `Problem` indexed for kernels: adjacency lists, laid-out calendars and setup matrices."""

from typing import NamedTuple

import numpy as np

from mfisa_provider.core.model.problem import FROZEN, NEVER, NONE, Problem
from mfisa_provider.core.model.records import Indices, Layout, Records, Seconds, grouped
from mfisa_provider.core.model.setups import SetupIndex, index_setups
from mfisa_provider.core.model.staffing import Staffing, index_staffing
from mfisa_provider.core.model.stock import Stock, index_stock
from mfisa_provider.core.packing import packed

# An OPERATION with its modes and arcs. Each pair `first_x`, `last_x` is a half-open range of rows.
NODE = Layout(
    release=("i8", 0),  # includes a frozen or pinned start
    wait=("i8", 0),
    max_wait=("i8", NEVER),
    anchor_start=("i8", 0),
    anchor_setup_start=("i8", NEVER),
    anchor_end=("i8", NEVER),
    size=("i8", 0),
    quantity=("f8", 1),
    transfer=("f8", 0),
    part=("i4", NONE),
    first_mode=("i4", 0),
    last_mode=("i4", 0),
    first_predecessor=("i4", 0),  # in `Shop.neighbours`, as are the successors
    last_predecessor=("i4", 0),
    first_successor=("i4", 0),
    last_successor=("i4", 0),
    order=("i4", NONE),
    setup_type=("i4", 0),
    sequence_group=("i4", NONE),  # NONE for milestones, which hold nothing
    path=("i4", NONE),
    anchor_machine=("i4", NONE),
    anchor=("i1", 0),
    pausable=("?", True),
    takes_early=("?", False),  # a predecessor has a transfer quantity
)
# A MACHINE with its calendar and setups.
STATION = Layout(
    free_at=("i8", 0),
    batch_capacity=("i8", 0),
    calendar=("i4", NONE),  # its first row of `Shop.first_stretches`; NONE if always open
    setup_table=("i4", NONE),  # NONE if it has no setups
    setup_type=("i4", NONE),
    unlimited=("?", False),
)
# A time in which a calendar is open, with its open seconds between the plan's start and then.
STRETCH = Layout(start=("i8", 0), end=("i8", 0), worked_before=("i8", 0))
PATH = Layout(group=("i4", 0), first_member=("i4", 0), last_member=("i4", 0))
PATH_GROUP = Layout(parent=("i4", NONE), first_path=("i4", 0), last_path=("i4", 0))

TIME_SLICES = 2048  # for each calendar; more find a time's stretch in fewer steps, and take more memory
FOREVER = 2 * NEVER  # the end of a calendar's last stretch, which so has room for work that starts at NEVER


class Shop(NamedTuple):
    """Indices are those of the `Problem`. Past `horizon` every calendar is open, so no kernel can run off its end."""

    operations: Records  # NODE
    modes: Records  # MODE
    machines: Records  # STATION
    orders: Records  # ORDER
    neighbours: Indices  # each operation's predecessors, then each one's successors
    stretches: Records  # STRETCH
    first_stretches: Indices  # for each slice of time, the calendar's first stretch that ends in or after it
    setups: SetupIndex
    staffing: Staffing
    stock: Stock
    slice_bits: int  # a slice of time lasts two to this power of seconds
    horizon: int
    sequence_groups: int  # how many there are


class Routes(NamedTuple):
    """The path groups of a `Problem`, indexed for kernels."""

    groups: Records  # PATH_GROUP
    paths: Records  # PATH
    members: Indices  # each path's own operations, ascending


def index_shop(problem: Problem, horizon: int, like: Shop | None = None) -> Shop:
    """Index a problem, with its calendars laid out for at least `horizon` seconds, or as they are in `like`."""
    slice_bits = like.slice_bits if like else max(horizon // (TIME_SLICES - 1), 1).bit_length()
    horizon = (TIME_SLICES - 1) << slice_bits
    operations, neighbours = _nodes(problem)
    if like:
        stretches, first_stretches = like.stretches, like.first_stretches
    else:
        stretches, first_stretches = _lay_out(problem, horizon, slice_bits)
    setups, tables = index_setups(problem)
    machine_calendars = _first_slices(problem.machines["calendar"])
    resource_calendars = _first_slices(problem.resources["calendar"])
    has_calendars = (machine_calendars != NONE).any() or (resource_calendars != NONE).any()
    machines = STATION.new(
        len(problem.machines),
        free_at=problem.machines["free_at"],
        batch_capacity=problem.machines["batch_capacity"],
        calendar=machine_calendars,
        setup_table=tables,
        setup_type=problem.machines["setup_type"],
        unlimited=problem.machines["unlimited"],
    )
    return Shop(
        operations=operations,
        modes=problem.modes,
        machines=machines,
        orders=problem.orders,
        neighbours=neighbours,
        stretches=stretches,
        first_stretches=first_stretches,
        setups=setups,
        staffing=packed(index_staffing(problem, resource_calendars)),
        stock=packed(index_stock(problem)),
        slice_bits=slice_bits,
        horizon=horizon if has_calendars else NEVER,
        sequence_groups=int(operations["sequence_group"].max(initial=NONE)) + 1,
    )


def index_routes(problem: Problem) -> Routes:
    on_path = np.flatnonzero(problem.operations["path"] != NONE)
    members, bounds = grouped(problem.operations["path"][on_path], len(problem.path_group))
    _, paths = grouped(problem.path_group, len(problem.group_parent))
    return Routes(
        groups=PATH_GROUP.new(len(paths) - 1, parent=problem.group_parent, first_path=paths[:-1], last_path=paths[1:]),
        paths=PATH.new(len(bounds) - 1, group=problem.path_group, first_member=bounds[:-1], last_member=bounds[1:]),
        members=on_path[members].astype(np.int32),
    )


def working_clock(shop: Shop, calendars: Indices, times: Seconds) -> Seconds:
    """For each time, the open seconds of its calendar (as a `Shop` names it) since the plan's start."""
    clocks = times.copy()
    for calendar in np.unique(calendars[calendars != NONE]):
        on_calendar = calendars == calendar
        instants = times[on_calendar]
        stretches = stretches_at(shop, calendar, instants)
        before_plan = np.minimum(instants, 0)
        clocks[on_calendar] = stretches["worked_before"] + np.maximum(instants - stretches["start"], 0) + before_plan
    return clocks


def clock_times(shop: Shop, calendars: Indices, clocks: Seconds) -> Seconds:
    """The reverse of `working_clock`: the open time at which each calendar has worked so many seconds."""
    times = clocks.copy()
    for calendar in np.unique(calendars[calendars != NONE]):
        on_calendar = calendars == calendar
        rows = _stretches_of(shop, calendar)
        stretches = rows[np.searchsorted(rows["worked_before"], clocks[on_calendar], "right") - 1]
        times[on_calendar] = stretches["start"] + clocks[on_calendar] - stretches["worked_before"]
    return times


def stretches_at(shop: Shop, calendar: int, times: Seconds) -> Records:
    """For each time, the calendar's stretch that holds it, else the next one."""
    rows = _stretches_of(shop, calendar)
    return rows[np.searchsorted(rows["end"], times, "right").clip(max=len(rows) - 1)]


def _stretches_of(shop: Shop, calendar: int) -> Records:
    return shop.stretches[shop.first_stretches[calendar] : shop.first_stretches[calendar + TIME_SLICES - 1] + 1]


def _first_slices(calendars: Indices) -> Indices:
    """A problem's calendars as a `Shop` names them: by their first rows of `first_stretches`."""
    return np.where(calendars == NONE, NONE, calendars * TIME_SLICES)


def _nodes(problem: Problem) -> tuple[Records, Indices]:
    source = problem.operations
    count = len(source)
    tails, heads = problem.arcs[:, 0], problem.arcs[:, 1]
    _, modes = grouped(problem.modes["operation"], count)
    by_head, incoming = grouped(heads, count)
    by_tail, outgoing = grouped(tails, count)
    nodes = NODE.new(
        count,
        first_mode=modes[:-1],
        last_mode=modes[1:],
        first_predecessor=incoming[:-1],
        last_predecessor=incoming[1:],
        first_successor=outgoing[:-1] + len(tails),
        last_successor=outgoing[1:] + len(tails),
        **{name: source[name] for name in source.dtype.names or ()},
    )
    nodes["sequence_group"][problem.modes["machine"][modes[:-1]] == NONE] = NONE
    nodes["takes_early"][heads[source["transfer"][tails] > 0]] = True
    nodes["release"] = np.maximum(source["release"], np.where(source["anchor"] >= FROZEN, source["anchor_start"], 0))
    return nodes, np.concatenate((tails[by_head], heads[by_tail])).astype(np.int32)


def _lay_out(problem: Problem, horizon: int, slice_bits: int) -> tuple[Records, Indices]:
    """The `stretches` and `first_stretches` of a `Shop`."""
    stretches = [STRETCH.new(0)]
    first_stretches = [np.zeros(0, np.intp)]
    offset = 0
    for calendar in problem.calendars:
        opened = calendar.stretches(problem.origin, 0, horizon)
        tail = opened.pop()[0] if opened and opened[-1][1] == horizon else horizon
        # The first stretch lies before the plan, so that looking back in time also ends.
        starts, ends = np.array([(-NEVER, -1), *opened, (tail, FOREVER)], np.int64).T
        lengths = ends - starts
        worked_before = np.cumsum(lengths) - lengths - lengths[0]
        stretches.append(STRETCH.new(len(starts), start=starts, end=ends, worked_before=worked_before))
        first_stretches.append(offset + np.searchsorted(ends, np.arange(TIME_SLICES) << slice_bits))
        offset += len(starts)
    return np.concatenate(stretches, dtype=STRETCH.dtype), np.concatenate(first_stretches).astype(np.int32)
