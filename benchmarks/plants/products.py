"""Draws the products and their orders, and gives each part a routing that fills the work centres to their shares."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, pairwise
from random import Random

from benchmarks.plants.layout import FAMILIES
from benchmarks.plants.model import Kind, Operation, Order, Part, Step, WorkCentre, operation_name
from benchmarks.plants.shifts import HOUR, MINUTE

OPERATIONS_PER_PRODUCT = 40  # over all of its orders, which makes about five orders of each
USUAL_LOTS = (10, 20, 30, 40)
LOT_SPREAD = (0.5, 1.5)  # times the usual lot
ORDER_WEIGHTS = (1, 1, 1, 1, 1, 1, 2, 2, 2, 5)
ASSEMBLY_SHARES = (0.5, 0.2, 0)  # of the parts at each level of a bill of materials
COMPONENTS = (1, 3)
COMPONENT_UNITS = (1, 1, 2)
STEPS = (3, 5)

USUAL_MINUTES = (40, 200)  # of a usual lot; the largest, on the slowest machine and with a setup, still fits in a shift
FIXED_MINUTES = (5, 15)
UNIT_GRAIN = 3  # seconds; a time for one unit then has two decimals as minutes
CENTRES_COMPARED = 4  # a step goes to the emptiest of so many; more would fill them more evenly, but in a fixed order
WAIT_SHARE = 0.15
WAIT_HOURS = (1, 2, 4, 8)

OVERLAP_SHARE = 0.3
TRANSFERS_IN_LOT = 4
HEATED_SHARE = 0.8  # of the parts
RECIPE_MINUTES = {"ANNEAL": 180, "TEMPER": 240, "HARDEN": 300}
LOT_SHARE_OF_OVEN = (0.2, 0.5)  # of a usual lot
PARTS_PER_MATERIAL = 4


def draw_orders(random: Random, kind: Kind, operations: int) -> list[Order]:
    """Just enough orders for so many operations. Their parts have no routings yet."""
    numbers = count(1)
    product_count = max(operations // OPERATIONS_PER_PRODUCT, 1)
    products = [_part(random, kind, numbers, random.choice(USUAL_LOTS), level=0) for _ in range(product_count)]
    orders: list[Order] = []
    while operations > 0:
        product = random.choice(products)
        quantity = round(product.usual_lot * random.uniform(*LOT_SPREAD))
        weight = random.choice(ORDER_WEIGHTS)
        orders.append(Order(name=f"ORDER{len(orders) + 1:05}", product=product, quantity=quantity, weight=weight))
        operations -= sum(part.step_count + part.is_heated for part, _ in product.tree(quantity))
    return orders


def _part(random: Random, kind: Kind, numbers: Iterator[int], usual_lot: int, level: int) -> Part:
    name = f"PART{next(numbers):05}"
    components = {}
    if random.random() < ASSEMBLY_SHARES[level]:
        for units in random.choices(COMPONENT_UNITS, k=random.randint(*COMPONENTS)):
            components[_part(random, kind, numbers, usual_lot * units, level + 1)] = units
    return Part(
        name=name,
        usual_lot=usual_lot,
        step_count=random.randint(*STEPS),
        is_heated=kind.ovens and random.random() < HEATED_SHARE,
        components=components,
    )


class Router:
    """Gives parts their routings, and counts the work that their orders bring each centre."""

    def __init__(self, random: Random, kind: Kind, centres: list[WorkCentre]) -> None:
        self._random, self._kind = random, kind
        self._centres = [centre for centre in centres if not centre.oven_capacity]
        self._ovens = [centre for centre in centres if centre.oven_capacity]
        self._work = dict.fromkeys(centres, 0.0)  # in seconds of a machine of pace 1

    def route(self, orders: list[Order]) -> list[Part]:
        """Route every part that is ordered, and return them."""
        units: Counter[Part] = Counter()
        for order in orders:
            units.update(dict(order.product.tree(order.quantity)))
        materials = max(len(units) // PARTS_PER_MATERIAL, 1)
        # The rare parts come last, and even out what the common ones leave.
        for part, made in units.most_common():
            self._add_steps(part, lots=made / part.usual_lot)
            if self._kind.materials:
                part.material = f"MATERIAL{self._random.randint(1, materials):04}"
        return sorted(units, key=lambda part: part.name)

    def working_time(self) -> float:
        """The working time in which the routed orders fill the bottlenecks to their share."""
        needed = [self._time_to_work_off(centre) for centre in self._centres if centre.is_bottleneck]
        return sum(needed) / len(needed)

    def _time_to_work_off(self, centre: WorkCentre) -> float:
        return self._work[centre] / (centre.run_share * sum(1 / machine.pace for machine in centre.machines))

    def _add_steps(self, part: Part, lots: float) -> None:
        random = self._random
        family = random.choice(FAMILIES)
        for _ in range(part.step_count):
            part.steps.append(self._machine_step(part, family, lots))
        if part.is_heated:
            part.steps.insert(random.randint(1, part.step_count), self._oven_step(part, lots))
        for step, following in pairwise(part.steps):
            uses_oven = step.centre.oven_capacity or following.centre.oven_capacity
            if random.random() < WAIT_SHARE:
                step.wait = random.choice(WAIT_HOURS) * HOUR
            elif self._kind.overlap and not uses_oven and random.random() < OVERLAP_SHARE:
                step.transfer_quantity = part.usual_lot // TRANSFERS_IN_LOT

    def _machine_step(self, part: Part, family: str, lots: float) -> Step:
        random = self._random
        others = [centre for centre in self._centres if not part.steps or centre is not part.steps[-1].centre]
        centre = min(random.sample(others, CENTRES_COMPARED), key=self._time_to_work_off)
        seconds = random.uniform(*USUAL_MINUTES) * MINUTE
        self._work[centre] += lots * seconds
        fixed = random.randint(*FIXED_MINUTES) * MINUTE
        grains = (seconds - fixed) / part.usual_lot / UNIT_GRAIN
        per_unit = {machine: round(grains * machine.pace) * UNIT_GRAIN for machine in centre.machines}
        return Step(centre=centre, setup_type=family, fixed=fixed, per_unit=per_unit)

    def _oven_step(self, part: Part, lots: float) -> Step:
        centre = min(self._ovens, key=self._work.__getitem__)
        recipe = self._random.choice(list(RECIPE_MINUTES))
        seconds = RECIPE_MINUTES[recipe] * MINUTE
        share = self._random.uniform(*LOT_SHARE_OF_OVEN)
        self._work[centre] += lots * share * seconds
        return Step(
            centre=centre,
            setup_type=recipe,
            fixed=seconds,
            per_unit=dict.fromkeys(centre.machines, 0),
            unit_size=max(round(share * centre.oven_capacity / part.usual_lot), 1),
        )


def operations_of(order: Order) -> Iterator[Operation]:
    """Each after its successor."""
    return _operations(order, order.product, order.quantity, path=(), successor=None)


def _operations(
    order: Order, part: Part, quantity: int, path: tuple[str, ...], successor: Operation | None
) -> Iterator[Operation]:
    for position, step in reversed(list(enumerate(part.steps))):
        successor = Operation(
            order=order,
            bom_path="/".join(path),
            name=operation_name(position),
            step=step,
            quantity=quantity,
            material=part.material if position == 0 else "",
            successor=successor,
        )
        yield successor
    for component, units in part.components.items():
        yield from _operations(order, component, quantity * units, (*path, component.name), successor)
