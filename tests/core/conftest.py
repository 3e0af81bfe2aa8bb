"""With NUMBA_DISABLE_JIT=1 kernels run as plain Python, which checks every index, but some thousand times slower.

So in that mode a strategy does less work in a step, a test with a `seed` parameter gets only its first, and the tests
below are left out. `make test-no-jit` fails if some file of kernels is then not run at all.
"""

import functools
import re
from pathlib import Path

import numba
import pytest

from mfisa_provider.core import jit

JIT_IS_OFF = numba.config.DISABLE_JIT
CORE = Path(jit.__file__).parent

SMALLER_STEPS = {
    "batching.load_planning.TRIES": 4,
    "makespan.evolution.STEP_WORK": 400,
    "makespan.justification.PROJECTION_WORK": 500,
    "makespan.project_search.STEP_WORK": 200,
    "tardiness.local_search.STEP_WORK": 100,
}
# They loop over dozens of problems, or need the full effort of a search. test_small_runs.py runs their kernels.
NEEDS_JIT = {
    "test_bounds.py::test_no_plan_on_calendars_beats_a_bound",
    "test_bounds.py::test_no_plan_with_people_stock_and_loads_beats_a_bound",
    "test_construction.py::test_a_stop_request_ends_a_run",
    "test_construction.py::test_every_run_gives_a_valid_plan",
    "test_exact.py::test_the_optimum_is_that_of_trying_every_plan",
    "test_lateness_search.py::test_a_rush_order_displaces_one_order_with_slack_and_not_the_queue",
    "test_lateness_search.py::test_a_search_with_every_strategy_is_valid_and_repeats",
    "test_lateness_search.py::test_looking_ahead_leaves_no_trace_under_all_rules",
    "test_lateness_search.py::test_planned_loads_fit_their_machines",
    "test_lateness_search.py::test_the_rolling_horizon_beats_its_rule",
    "test_makespan.py::test_a_shop_with_no_time_to_spare_is_packed",
    "test_makespan.py::test_the_project_search_finds_what_the_exact_model_proves",
    "test_optimality.py::test_the_search_finds_the_optimum_and_no_bound_exceeds_it",
    "test_placement.py::test_annealing_keeps_a_valid_plan_and_its_true_cost",
    "test_placement.py::test_every_plan_is_valid_under_all_rules",
    "test_placement.py::test_just_in_time_makes_no_order_later_under_all_rules",
    "test_placement.py::test_with_nothing_changed_work_keeps_its_times_and_crews",
    "test_placement.py::test_workers_that_divide_a_plan_put_together_a_valid_one",
    "test_search.py::test_a_seed_and_an_iteration_limit_repeat_a_run",
    "test_search.py::test_it_improves_on_the_first_plans",
    "test_search.py::test_just_in_time_makes_no_order_later_and_nothing_earlier",
    "test_search.py::test_progress_never_gets_worse_and_ends_at_the_result",
    "test_solve_properties.py::test_every_plan_is_valid_and_no_better_than_its_bound",
    "test_solve_properties.py::test_the_search_is_never_worse_than_what_it_starts_from",
    "test_special_cases.py::test_the_graph_has_the_times_of_the_placement_routine",
}

files_run = set()


def pytest_addoption(parser):
    parser.addoption("--every-kernel-file", action="store_true", help="with the JIT off, fail unless each is run")


def pytest_configure(config):
    if config.getoption("every_kernel_file", False):
        if not JIT_IS_OFF:
            raise pytest.UsageError("--every-kernel-file needs NUMBA_DISABLE_JIT=1")
        jit._compile = noting_its_file


def noting_its_file(function, **options):
    @functools.wraps(function)
    def kernel(*arguments, **keywords):
        files_run.add(function.__code__.co_filename)
        return function(*arguments, **keywords)

    return kernel


def pytest_collection_modifyitems(config, items):
    if JIT_IS_OFF:
        left_out = [item for item in items if needs_jit(item)]
        config.hook.pytest_deselected(items=left_out)
        items[:] = [item for item in items if item not in left_out]


def needs_jit(item):
    if item.path.parent != Path(__file__).parent:
        return False
    seed = item.callspec.params.get("seed", 0) if hasattr(item, "callspec") else 0
    return seed > 0 or f"{item.path.name}::{item.originalname}" in NEEDS_JIT


@pytest.fixture(autouse=True)
def smaller_steps(monkeypatch):
    if JIT_IS_OFF:
        for name, value in SMALLER_STEPS.items():
            monkeypatch.setattr(f"mfisa_provider.core.search.{name}", value)


@pytest.fixture(autouse=True, scope="session")
def every_kernel_file(pytestconfig):
    yield
    if pytestconfig.getoption("every_kernel_file", False):
        decorator = re.compile(r"^@(kernel|subroutine|inline)$", re.MULTILINE)
        kernel_files = {str(file) for file in CORE.rglob("*.py") if decorator.search(file.read_text())}
        missed = sorted(kernel_files - files_run)
        assert not missed, f"No test ran a kernel of {missed} with the JIT off; add a case to test_small_runs.py."
