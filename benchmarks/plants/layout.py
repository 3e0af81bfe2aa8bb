"""Draws the work centres, their machines and setups, and the people and fixtures."""

import math
from itertools import permutations
from random import Random

from benchmarks.plants.model import Kind, Machine, Resource, WorkCentre
from benchmarks.plants.shifts import MINUTE, SHIFTS

CENTRES_IN_DEPARTMENT = 5  # the first is its bottleneck
SMALL_PLANT = 1_200  # operations that keep one department busy for about three weeks
GROWTH = 0.7  # more operations bring more centres, by this power, and the rest goes into more weeks
MACHINES_IN_CENTRE = (2, 4)
PACES = (1.1, 1.2, 1.3)  # of a centre's machines but the first
BOTTLENECK_RUN_SHARE = 0.78  # with its setups, a bottleneck is then about 90% busy
OTHER_RUN_SHARES = (0.55, 0.7)
FAMILIES = tuple(f"FAMILY-{letter}" for letter in "ABCDEF")
SETUP_MINUTES = range(10, 61, 5)

OVENS_IN_DEPARTMENT = 2
OVEN_CAPACITY = 1_000

OPERATORS_PER_MACHINE = 0.85  # on each shift
FURTHER_SKILLS = 2  # centres that an operator can work at beside their own
MACHINES_PER_SETTER = 5
FIXTURE_SHARE = 0.3  # of the families at a centre
FIXTURE_COPIES = (1, 2)


def draw_layout(random: Random, kind: Kind, operations: int) -> tuple[list[WorkCentre], list[Resource]]:
    centres, resources = [], []
    for department in range(max(round((operations / SMALL_PLANT) ** GROWTH), 1)):
        first = department * CENTRES_IN_DEPARTMENT
        drawn = [_centre(random, first + place, department) for place in range(CENTRES_IN_DEPARTMENT)]
        centres += drawn
        if kind.people:
            resources += _operators(random, drawn) + _setters(drawn) + _fixtures(random, drawn)
        if kind.ovens:
            centres.append(_ovens(department))
    return centres, resources


def _centre(random: Random, index: int, department: int) -> WorkCentre:
    name = f"WC{index + 1:03}"
    paces = [1, *random.choices(PACES, k=random.randint(*MACHINES_IN_CENTRE) - 1)]
    is_bottleneck = index % CENTRES_IN_DEPARTMENT == 0
    return WorkCentre(
        name=name,
        department=department,
        machines=[Machine(name=f"{name}-{number}", pace=pace) for number, pace in enumerate(paces, 1)],
        run_share=BOTTLENECK_RUN_SHARE if is_bottleneck else random.uniform(*OTHER_RUN_SHARES),
        is_bottleneck=is_bottleneck,
        setups={pair: random.choice(SETUP_MINUTES) * MINUTE for pair in permutations(FAMILIES, 2)},
    )


def _ovens(department: int) -> WorkCentre:
    """They need no people and no setups."""
    name = f"OVENS{department + 1:02}"
    machines = [Machine(name=f"{name}-{number + 1}") for number in range(OVENS_IN_DEPARTMENT)]
    return WorkCentre(name=name, department=department, machines=machines, oven_capacity=OVEN_CAPACITY)


def _operators(random: Random, centres: list[WorkCentre]) -> list[Resource]:
    for centre in centres:
        centre.operator_skill = f"RUN-{centre.name}"
    # Each centre has an operator of its own before any has a second, and the bottleneck has one for each machine.
    homes = centres + [centre for centre in centres for _ in centre.machines[1:]]
    homes = homes[: round(OPERATORS_PER_MACHINE * len(homes))]
    operators = []
    for shift in SHIFTS:
        for number, home in enumerate(homes, 1):
            others = random.sample([centre for centre in centres if centre is not home], FURTHER_SKILLS)
            name = f"OPERATOR{home.department + 1:02}-{shift}-{number:02}"
            skills = [centre.operator_skill for centre in (home, *others)]
            operators.append(Resource(name=name, skills=skills, shift=shift))
    return operators


def _setters(centres: list[WorkCentre]) -> list[Resource]:
    department = f"{centres[0].department + 1:02}"
    skill = f"SET-UP{department}"
    for centre in centres:
        centre.setter_skill = skill
    count = math.ceil(sum(len(centre.machines) for centre in centres) / MACHINES_PER_SETTER)
    return [
        Resource(name=f"SETTER{department}-{shift}-{number + 1}", skills=[skill], shift=shift)
        for shift in SHIFTS
        for number in range(count)
    ]


def _fixtures(random: Random, centres: list[WorkCentre]) -> list[Resource]:
    fixtures = []
    for centre in centres:
        for family in FAMILIES:
            if random.random() < FIXTURE_SHARE:
                skill = centre.fixtures[family] = f"FIXTURE-{centre.name}-{family}"
                copies = random.randint(*FIXTURE_COPIES)
                fixtures += [Resource(name=f"{skill}-{number + 1}", skills=[skill]) for number in range(copies)]
    return fixtures
