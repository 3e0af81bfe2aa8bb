"""Which features a problem is found to use, and that each special case refuses those it does not support."""

import re
from dataclasses import replace

import pytest

from mfisa_provider.core.errors import Unsupported
from mfisa_provider.core.exact import solver as exact
from mfisa_provider.core.model.features import Feature, features_of
from mfisa_provider.core.model.problem import BOTH, DRAW, FROZEN, HOLD, NONE, PINNED, PREVIOUS, SUPPLY
from mfisa_provider.core.search.makespan import serial_scheme
from tests.core.problems import WEEKDAYS, operation, problem_of
from tests.core.rich_problems import with_needs


def single(**fields):
    """One operation with these fields, on one machine."""
    return problem_of(operation({0: 1}, **fields))


def staffed(**skills):
    """One operation that needs the one resource."""
    return with_needs(single(), [[1]], [1], **skills)


def with_column(problem, table, column, value):
    records = getattr(problem, table).copy()
    records[column] = value
    return replace(problem, **{table: records})


# A smallest problem for each feature. It has no other, but for the need that a feature of resources implies.
OF_WORK = {
    Feature.ALTERNATIVE_MACHINES: problem_of(operation({0: 1, 1: 1})),
    Feature.PATHS: problem_of(operation({0: 1}, path=0), operation({0: 1}, path=1), path_group=[0, 0]),
    Feature.SEQUENCE_GROUPS: single(sequence_group=0),
    Feature.RELEASES: single(release=1),
    Feature.WAITS: single(wait=1),
    Feature.BUSY_MACHINES: problem_of(operation({0: 1}), machines=[{"free_at": 1}]),
    Feature.SETUPS: problem_of(operation({0: 1}), setups=[{"seconds": 1}]),
    Feature.CALENDARS: problem_of(operation({0: 1}), machines=[{"calendar": 0}], calendars=[WEEKDAYS]),
    Feature.MATERIALS: replace(
        single(), draws=DRAW.new(1, operation=0, material=0, quantity=1), supplies=SUPPLY.new(1, material=0, quantity=1)
    ),
    Feature.OVERLAP: single(quantity=2, transfer=1),
    Feature.LOADS: problem_of(operation({0: 1}), machines=[{"batch_capacity": 1}]),
    Feature.MAX_WAITS: single(max_wait=1),
    Feature.FIXED_WORK: single(anchor=FROZEN, anchor_machine=0),
    Feature.PREVIOUS_PLAN: single(anchor=PREVIOUS, anchor_machine=0),
}
OF_RESOURCES = {
    Feature.NEEDS: staffed(),
    Feature.RESOURCE_CALENDARS: with_column(replace(staffed(), calendars=(WEEKDAYS,)), "resources", "calendar", 0),
    Feature.SETUP_NEEDS: with_column(staffed(), "needs", "during", BOTH),
    Feature.SHARED_SKILLS: with_needs(single(), [[1]], [1, 1], skill=[0, 0]),
    Feature.TIME_FACTORS: staffed(time_factor=2),
    Feature.BUSY_RESOURCES: replace(staffed(), holds=HOLD.new(1, resource=0, end=1)),
}
EXAMPLES = OF_WORK | OF_RESOURCES
each_feature = pytest.mark.parametrize("feature", Feature, ids=lambda feature: feature.name)


@each_feature
def test_a_feature_is_found_in_its_example(feature):
    implied = {Feature.NEEDS} if feature in OF_RESOURCES else set()
    assert features_of(EXAMPLES[feature]) == {feature} | implied


def test_pinned_work_is_fixed_too():
    assert features_of(single(anchor=PINNED, anchor_machine=0)) == {Feature.FIXED_WORK}


def test_a_plain_problem_has_no_feature():
    steps = operation({0: 2}), operation(after=[0]), operation({1: 3}, after=[1])
    assert features_of(problem_of(*steps, orders=[{"due": 4}])) == set()
    assert features_of(problem_of()) == set()


def test_a_machine_that_no_operation_can_use_brings_no_feature():
    unused = {"free_at": 1, "calendar": 0, "batch_capacity": 1}
    assert features_of(problem_of(operation({0: 1}), machines=[{}, unused], calendars=[WEEKDAYS])) == set()


def test_a_skill_that_no_operation_needs_brings_no_feature():
    problem = with_needs(single(), [[1]], [1, 1, 1], skill=[0, 1, 1], time_factor=[0, 2, 2])
    problem = replace(problem, calendars=(WEEKDAYS,), holds=HOLD.new(1, resource=1, end=1))
    assert features_of(with_column(problem, "resources", "calendar", [NONE, 0, 0])) == {Feature.NEEDS}


@each_feature
def test_the_serial_scheme_takes_just_the_features_that_it_supports(feature):
    taken = serial_scheme.as_project(EXAMPLES[feature]) is not None
    assert taken == (feature in serial_scheme.SUPPORTED)


@each_feature
def test_the_exact_model_takes_just_the_features_that_it_supports(feature):
    pytest.importorskip("ortools")
    if feature in exact.SUPPORTED:
        exact.check_supported(EXAMPLES[feature])
    else:
        with pytest.raises(Unsupported, match=f"does not model {re.escape(feature.value)};"):
            exact.check_supported(EXAMPLES[feature])
