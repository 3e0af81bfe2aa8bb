"""Makes a hidden plan, and then sets the releases, due dates and deliveries closely around it."""

import math
from collections import Counter, defaultdict
from random import Random

from benchmarks.plants.dispatch import dispatch
from benchmarks.plants.layout import draw_layout
from benchmarks.plants.model import KINDS, Delivery, Order, Plan, Plant, order_ends
from benchmarks.plants.products import Router, draw_orders, operations_of
from benchmarks.plants.shifts import DAY, HOUR, OPENS, WEEK, WEEKDAYS, WORKING_DAY, start_after, worked_by

BACKLOG = 2 * WORKING_DAY  # the orders of so much time are there at the start, so that the plant begins busy
PATIENCE = 2 * WORKING_DAY  # in the hidden plan, an order gives way to those that arrive up to this much later
WASTE_WEIGHT = 30  # there, a minute of setup or of a slower machine counts as so many of waiting
RELEASE_LEAD = 4 * HOUR  # at most, before the order's hidden start
DUE_MARGIN = HOUR  # at most, after its hidden end
SPARE_STOCK = 0.2  # of a material's mean delivery


def generate(kind: str, operations: int, seed: int) -> tuple[Plant, Plan]:
    """A plant with at least so many operations, and a valid plan for it in which no order is late."""
    random = Random(f"{kind} {operations} {seed}")
    plant = _draw_plant(random, kind, operations)
    turns = {order: worked_by(order.release) + random.uniform(0, PATIENCE) for order in plant.orders}
    plan = dispatch(plant, {operation: turns[operation.order] for operation in plant.operations}, WASTE_WEIGHT)
    _set_dates(random, plan)
    plant.deliveries = _deliveries(random, plan)
    return plant, plan


def _draw_plant(random: Random, kind: str, operations: int) -> Plant:
    """Its orders arrive at an even rate of work, and all of its material is on hand."""
    centres, resources = draw_layout(random, KINDS[kind], operations)
    orders = draw_orders(random, KINDS[kind], operations)
    router = Router(random, KINDS[kind], centres)
    plant = Plant(
        centres=centres,
        resources=resources,
        parts=router.route(orders),
        orders=orders,
        operations=[operation for order in orders for operation in operations_of(order)],
    )
    work: Counter[Order] = Counter()
    for operation in plant.operations:
        work[operation.order] += operation.least_seconds
        if operation.material:
            plant.deliveries.append(Delivery(instant=0, material=operation.material, quantity=operation.quantity))
    arrival, time_per_work = -float(BACKLOG), router.working_time() / work.total()
    for order in orders:
        order.release = start_after(0, max(round(arrival), 0))
        arrival += work[order] * time_per_work
    return plant


def _set_dates(random: Random, plan: Plan) -> None:
    """On whole hours."""
    starts: dict[Order, int] = {}
    for operation, booking in plan.items():
        starts[operation.order] = min(starts.get(operation.order, booking.start), booking.start)
    for order, end in order_ends(plan).items():
        order.release = max(math.floor((starts[order] - random.uniform(0, RELEASE_LEAD)) / HOUR) * HOUR, 0)
        order.due = math.ceil((end + random.uniform(0, DUE_MARGIN)) / HOUR) * HOUR


def _deliveries(random: Random, plan: Plan) -> list[Delivery]:
    """Each material comes on one morning of the week, with what the plan draws until it comes again."""
    draws = defaultdict(list)
    for operation, booking in plan.items():
        if operation.material:
            draws[operation.material].append((booking.start, operation.quantity))
    deliveries = []
    for material in sorted(draws):
        morning = random.randrange(len(WEEKDAYS)) * DAY + OPENS
        needed: Counter[int] = Counter()
        for instant, quantity in draws[material]:
            last_delivery = instant - (instant - morning) % WEEK
            needed[max(last_delivery, 0)] += quantity
        spare = math.ceil(SPARE_STOCK * needed.total() / len(needed))
        needed[0] += spare
        deliveries += [
            Delivery(instant=instant, material=material, quantity=quantity)
            for instant, quantity in sorted(needed.items())
        ]
    return deliveries
