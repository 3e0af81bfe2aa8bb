"""Runs a plant by a dispatch rule: an idle machine takes the waiting operation of the least cost that it can start.

The cost is the operation's priority, a time, plus a multiple of the machine time that it would waste on a setup and on
a machine slower than its best. People start only what they can finish in their shift.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from benchmarks.plants.model import Assignment, Booking, Machine, Operation, Plan, Plant, Resource, WorkCentre
from benchmarks.plants.shifts import SHIFTS, closing_time, end_after, shift_at, shift_end, start_after

NO_ARRIVAL = -1


def dispatch(plant: Plant, priorities: Mapping[Operation, float], waste_weight: float) -> Plan:
    """The plant's deliveries must cover all that its operations draw."""
    return _Floor(plant, priorities, waste_weight).run()


class _Floor:
    def __init__(self, plant: Plant, priorities: Mapping[Operation, float], waste_weight: float) -> None:
        self._operations, self._priorities, self._waste_weight = plant.operations, priorities, waste_weight
        self._numbers = {operation: number for number, operation in enumerate(plant.operations)}
        self._least_seconds = {operation: operation.least_seconds for operation in plant.operations}
        self._departments: dict[int, list[WorkCentre]] = defaultdict(list)
        for centre in plant.centres:
            self._departments[centre.department].append(centre)
        self._skilled = _by_skill_and_shift(plant.resources)

        self._plan: Plan = {}
        self._now = 0
        self._events: list[tuple[int, int, int]] = []  # instant, department, and the operation that arrives
        self._queues: dict[WorkCentre, list[Operation]] = defaultdict(list)
        self._free_at: dict[Machine | Resource, int] = defaultdict(int)
        self._set_up_for: dict[Machine, str] = {}
        self._inputs_missing = Counter(operation.successor for operation in plant.operations)
        self._ready_at = {operation: operation.order.release for operation in plant.operations}
        self._last_units: dict[Operation, tuple[int, int]] = {}  # of an overlapping lot: when they arrive, how many
        self._stock: Counter[str] = Counter()
        self._deliveries = sorted(plant.deliveries, reverse=True)

    def run(self) -> Plan:
        for operation in self._operations:
            if not self._inputs_missing[operation]:
                self._wake(self._ready_at[operation], operation.step.centre, self._numbers[operation])
        while self._events:
            centres = self._advance()
            while self._start_cheapest(centres):
                pass
            if any(self._queues[centre] for centre in centres):
                self._wake(shift_end(self._now), centres[0])
        return self._plan

    def _wake(self, instant: int, centre: WorkCentre, arrival: int = NO_ARRIVAL) -> None:
        heapq.heappush(self._events, (start_after(instant), centre.department, arrival))

    def _advance(self) -> list[WorkCentre]:
        """Go to the next instant at which something happens in a department, and return its centres."""
        self._now, department, _ = self._events[0]
        while self._events and self._events[0][:2] == (self._now, department):
            _, _, arrival = heapq.heappop(self._events)
            if arrival != NO_ARRIVAL:
                operation = self._operations[arrival]
                self._queues[operation.step.centre].append(operation)
        while self._deliveries and self._deliveries[-1].instant <= self._now:
            delivery = self._deliveries.pop()
            self._stock[delivery.material] += delivery.quantity
        return self._departments[department]

    def _start_cheapest(self, centres: list[WorkCentre]) -> bool:
        choices = [
            (operation, machine)
            for centre in centres
            for machine in centre.machines
            if self._free_at[machine] <= self._now
            for operation in self._queues[centre]
        ]
        for operation, machine in sorted(choices, key=lambda choice: self._cost(*choice)):
            if booking := self._booking(operation, machine):
                for lot in list(self._load(operation)) if operation.step.centre.oven_capacity else [operation]:
                    self._book(lot, booking)
                return True
        return False

    def _cost(self, operation: Operation, machine: Machine) -> float:
        waste = self._setup(operation, machine) + operation.seconds(machine) - self._least_seconds[operation]
        return self._priorities[operation] + self._waste_weight * waste

    def _setup(self, operation: Operation, machine: Machine) -> int:
        return operation.step.centre.setups.get((self._set_up_for.get(machine, ""), operation.step.setup_type), 0)

    def _booking(self, operation: Operation, machine: Machine) -> Booking | None:
        """The booking that begins now, if every rule allows one."""
        now, step = self._now, operation.step
        start = start_after(now, self._setup(operation, machine))
        end = end_after(start, operation.seconds(machine))
        if operation.material and self._stock[operation.material] < operation.quantity:
            return None
        if step.centre.oven_capacity and end > closing_time(now):
            return None
        if step.centre.operator_skill and end > shift_end(now):
            return None
        if operation in self._last_units:
            arrival, units = self._last_units[operation]
            if end < end_after(arrival, step.per_unit[machine] * units):
                return None
        crew = self._crew(operation, start)
        return None if crew is None else Booking(machine=machine, setup_start=now, start=start, end=end, crew=crew)

    def _crew(self, operation: Operation, start: int) -> tuple[Assignment, ...] | None:
        centre, shift = operation.step.centre, shift_at(self._now)
        skills = {
            "setup": centre.setter_skill if start > self._now else "",
            "run": centre.operator_skill,
            "both": centre.fixtures.get(operation.step.setup_type, ""),
        }
        crew = []
        for during, skill in skills.items():
            if skill:
                needed_at = start if during == "run" else self._now
                free = [resource for resource in self._skilled[skill, shift] if self._free_at[resource] <= needed_at]
                if not free:
                    return None
                crew.append(Assignment(resource=free[0], skill=skill, during=during))
        return tuple(crew)

    def _load(self, first: Operation) -> Iterator[Operation]:
        """The lot, and the most urgent others of its recipe that fit into the oven with it."""
        centre = first.step.centre
        others = [lot for lot in self._queues[centre] if lot is not first]
        room = centre.oven_capacity
        for lot in [first, *sorted(others, key=self._priorities.__getitem__)]:
            size = lot.quantity * lot.step.unit_size
            if lot.step.setup_type == first.step.setup_type and size <= room:
                room -= size
                yield lot

    def _book(self, operation: Operation, booking: Booking) -> None:
        centre = operation.step.centre
        self._plan[operation] = booking
        self._queues[centre].remove(operation)
        self._set_up_for[booking.machine] = operation.step.setup_type
        self._free_at[booking.machine] = booking.end
        self._wake(booking.end, centre)
        for assignment in booking.crew:
            _, self._free_at[assignment.resource] = booking.span(assignment)
            self._wake(self._free_at[assignment.resource], centre)
        if operation.material:
            self._stock[operation.material] -= operation.quantity
        if operation.successor:
            self._hand_on(operation, booking, operation.successor)

    def _hand_on(self, operation: Operation, booking: Booking, successor: Operation) -> None:
        step, handed_on = operation.step, booking.end
        if step.transfer_quantity:
            handed_on = end_after(booking.start, step.fixed + step.per_unit[booking.machine] * step.transfer_quantity)
            self._last_units[successor] = (booking.end + step.wait, step.transfer_quantity)
            self._wake(booking.end + step.wait, successor.step.centre)
        self._ready_at[successor] = max(self._ready_at[successor], handed_on + step.wait)
        self._inputs_missing[successor] -= 1
        if not self._inputs_missing[successor]:
            self._wake(self._ready_at[successor], successor.step.centre, self._numbers[successor])


def _by_skill_and_shift(resources: list[Resource]) -> dict[tuple[str, str], list[Resource]]:
    """Those whose main skill it is come first."""
    skilled = defaultdict(list)
    for resource in resources:
        for skill in resource.skills:
            for shift in [resource.shift] if resource.shift else SHIFTS:
                skilled[skill, shift].append(resource)
    for (skill, _), found in skilled.items():
        found.sort(key=lambda resource: resource.skills[0] != skill)
    return skilled
