"""Timelines from schedules, and schedules from timelines."""

import numpy as np

from mfisa_provider.core.jit import kernel
from mfisa_provider.core.model.problem import NEVER, NONE, RUN, SETUP_ONLY
from mfisa_provider.core.model.records import Flags, Indices, Records
from mfisa_provider.core.model.solution import ASSIGNMENT, Schedule
from mfisa_provider.core.placement.holds import add_hold, set_holding
from mfisa_provider.core.placement.loads import find_loads
from mfisa_provider.core.placement.materials import add_flow, set_drawn
from mfisa_provider.core.placement.timeline import BOOKING, OPEN, PLACED, SKIPPED, Timeline


def clear(timeline: Timeline, runs: Flags) -> None:
    """Book nothing, and leave open the operations for which `runs` is true."""
    _reset(timeline, runs)
    _enter(timeline, np.zeros(0, np.int32))


def adopt(timeline: Timeline, schedule: Schedule) -> Indices:
    """Book a plan as it stands, and give its operations in order of start. Timing them again checks it."""
    shop = timeline.shop
    runs = schedule.modes != NONE
    _reset(timeline, runs)
    bookings = timeline.bookings[: timeline.first_machine]
    for name in ("start", "end", "setup", "setup_start", "setup_end", "run"):
        bookings[name] = getattr(schedule, name)
    machines = np.where(runs, shop.modes["machine"][schedule.modes], NONE)
    bookings["mode"] = schedule.modes
    bookings["machine"] = machines
    bookings["handover"] = schedule.end
    bookings["state"][runs] = PLACED
    order, joins = find_loads(shop, schedule, machines)
    bookings["joins"] = joins
    _copy_crews(timeline, schedule.assignments)
    order = order[runs[order]].astype(np.int32)
    _enter(timeline, order)
    return order


def schedule_of(
    timeline: Timeline, paths: Indices, bookings: Records | None = None, holds: Records | None = None
) -> Schedule:
    """The booked plan, or the one in a copy of the bookings and holds."""
    bookings = (timeline.bookings if bookings is None else bookings)[: timeline.first_machine]
    runs = bookings["state"] == PLACED
    staffing = timeline.shop.staffing
    held = (timeline.holds if holds is None else holds)[_hold_rows(timeline, np.where(runs, bookings["crew"], 0))]
    times = ("setup", "setup_start", "start", "end", "setup_end", "run")
    return Schedule(
        modes=np.where(runs, bookings["mode"], NONE).astype(np.int32),
        paths=paths,
        **{name: np.where(runs, bookings[name], 0).astype(np.int64, copy=False) for name in times},
        assignments=ASSIGNMENT.new(
            len(held),
            need=staffing.needs["row"][held["need"]],
            **{name: held[name] for name in ("units", "operation", "resource")},
        ),
    )


def _hold_rows(timeline: Timeline, crews: Indices) -> Indices:
    """The rows of `Timeline.holds` that are filled in, by operation, given how many each has."""
    held_before = np.cumsum(crews) - crews
    return np.arange(crews.sum()) + np.repeat(timeline.shop.staffing.first_hold[:-1] - held_before, crews)


def _reset(timeline: Timeline, runs: Flags) -> None:
    """Empty all lists, and fill in the rows that `_enter` links."""
    _reset_bookings(timeline, runs)
    _reset_holds(timeline)
    _reset_flows(timeline)
    machine_markers = _empty_lists(timeline.bookings, timeline.first_machine)
    resource_markers = _empty_lists(timeline.holds, timeline.first_resource)
    _empty_lists(timeline.flows, timeline.first_material)
    timeline.last_seen[:] = np.concatenate((machine_markers, resource_markers))
    timeline.change["touched"] = timeline.change["queued"] = 0


def _reset_bookings(timeline: Timeline, runs: Flags) -> None:
    nodes, machines = timeline.shop.operations, timeline.shop.machines
    BOOKING.reset(timeline.bookings)
    bookings = timeline.bookings[: timeline.first_machine]
    bookings["state"] = np.where(runs, OPEN, SKIPPED)
    bookings["setup_type"] = nodes["setup_type"]
    # Work of the previous plan keeps the start of its setup if it can. Until it is timed, `setup` only says it had one.
    bookings["setup_start"] = nodes["anchor_setup_start"]
    bookings["setup"] = nodes["anchor_setup_start"] < nodes["anchor_start"]
    markers = timeline.bookings[timeline.first_machine :]
    markers["state"] = PLACED
    markers["machine"] = np.arange(len(machines))
    markers["end"] = machines["free_at"]
    markers["setup_type"] = machines["setup_type"]


def _reset_holds(timeline: Timeline) -> None:
    running = timeline.shop.staffing.holds
    rows = timeline.holds[timeline.first_resource - len(running) : timeline.first_resource]
    for name in ("start", "end", "units", "resource"):
        rows[name] = running[name]
    timeline.holds["reach"][timeline.first_resource :] = -NEVER


def _reset_flows(timeline: Timeline) -> None:
    stock = timeline.shop.stock
    draws = timeline.flows[: len(stock.draws)]
    draws["quantity"] = -stock.draws["quantity"]
    draws["operation"] = stock.draws["operation"]
    supplies = timeline.flows[len(stock.draws) : timeline.first_material]
    supplies["quantity"] = stock.supplies["quantity"]
    supplies["time"] = stock.supplies["time"]
    timeline.flows["quantity"][timeline.first_material :] = 0


def _empty_lists(rows: Records, first_marker: int) -> Indices:
    """Link each marker to itself, and give the markers."""
    markers = np.arange(first_marker, len(rows), dtype=np.int32)
    rows["previous"][first_marker:] = rows["next"][first_marker:] = markers
    return markers


def _copy_crews(timeline: Timeline, assignments: Records) -> None:
    if not len(assignments):
        return
    bookings, holds = timeline.bookings, timeline.holds
    needs = timeline.shop.staffing.needs
    owners = assignments["operation"]
    bookings["crew"] = np.bincount(owners, minlength=len(bookings))
    rows = _hold_rows(timeline, bookings["crew"][: timeline.first_machine])
    need = np.argsort(needs["row"])[assignments["need"]]
    during = needs["during"][need]
    for name in ("units", "operation", "resource"):
        holds[name][rows] = assignments[name]
    holds["need"][rows] = need
    holds["shared"][rows] = bookings["joins"][owners] & needs["per_load"][need]
    holds["start"][rows] = np.where(during == RUN, bookings["start"][owners], bookings["setup_start"][owners])
    holds["end"][rows] = np.where(during == SETUP_ONLY, bookings["setup_end"][owners], bookings["end"][owners])


@kernel
def _enter(timeline: Timeline, operations: Indices) -> None:
    """Link the supplies, running work, and these operations in this order."""
    shop, bookings = timeline.shop, timeline.bookings
    for row in range(timeline.first_resource - len(shop.staffing.holds), timeline.first_resource):
        add_hold(timeline, row)
    for row in range(len(shop.stock.supplies)):
        add_flow(timeline, len(shop.stock.draws) + row, shop.stock.supplies[row].material)
    for operation in operations:
        booking = bookings[operation]
        if booking.machine != NONE and not shop.machines[booking.machine].unlimited:
            booking.next = timeline.first_machine + booking.machine
            booking.previous = bookings[booking.next].previous
            bookings[booking.previous].next = bookings[booking.next].previous = operation
        set_holding(timeline, operation, booking.crew > 0)
        set_drawn(timeline, operation, len(shop.stock.draws) > 0)
