"""The problems that a part is measured on."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from benchmarks.instances import index_rows, read_instances
from benchmarks.shop_floor import read_tables, with_breakdown, with_rush_order, worked_until
from mfisa_provider import make_plan
from mfisa_provider.core.model.problem import Problem
from mfisa_provider.core.model.solution import Result
from mfisa_provider.modelling.load import load_model
from mfisa_provider.modelling.shop_floor.anchors import continue_plan

FREEZE_HOURS = 8
FIRST_PLAN_SLICES = 100  # of the plan that a replan continues: a count, so that every run continues the same


def objective(result: Result) -> float:
    return (result.score.makespan if result.objective == "makespan" else result.score.tardiness) + result.move_cost


class Case(NamedTuple):
    instances: tuple[str, ...]
    seconds: float
    figure: Callable[[Result], float] = objective
    replanned: bool = False


CASES = {
    "planted": Case(("planted-m",), seconds=10),
    "people": Case(("people-m",), seconds=10),
    "small factory": Case(("factory-s",), seconds=3),
    "factory": Case(("factory-m",), seconds=10),
    "plants": Case(("plant-m", "adventureworks"), seconds=3),
    "setup time": Case(("plant-s", "plant-m"), seconds=2, figure=lambda result: result.score.setup),
    "one machine": Case(("wt100-037", "wtsds-004", "wtsds-045"), seconds=2),
    "job shops": Case(("abz5-due", "ft10-due", "orb01-due", "la38-due"), seconds=1.5),
    "flexible": Case(("mk06", "mk10", "dpp07a", "dpp18a", "abz7_rdata", "behnke13"), seconds=1),
    "crews": Case(("j90-9-1", "j90-13-1", "j90-25-1"), seconds=1),
    "large": Case(("dct-short-100-10000-1", "dct-long-100-10000-1"), seconds=3),
    "replans": Case(("plant-m",), seconds=2, replanned=True),
    "tight replans": Case(("planted-s", "people-s"), seconds=1.5, replanned=True),
}


def problems_of(case: Case, folder: Path) -> list[Problem]:
    if case.replanned:
        return [problem for name in case.instances for problem in _replans(folder, name)]
    return [instance.problem for instance in read_instances(folder, case.instances)]


def _replans(folder: Path, name: str) -> list[Problem]:
    """Two days into a plan: with each of three rush orders, and with a breakdown just after the freeze."""
    (row,) = index_rows(folder, [name])
    tables = read_tables(folder / name)
    plan = make_plan(tables, start=row["start"], timezone=row["timezone"], iteration_limit=FIRST_PLAN_SLICES, workers=2)
    now = datetime.fromisoformat(plan.summary["start_at"]) + timedelta(days=2)
    later, thaw = worked_until(tables, plan, now), now + timedelta(hours=FREEZE_HOURS)
    upsets = [with_rush_order(later, now, place) for place in (1 / 6, 3 / 6, 5 / 6)]
    upsets.append(with_breakdown(later, plan, thaw, thaw + timedelta(hours=6)))
    models = [load_model(upset, now, row["timezone"]) for upset in upsets]
    return [continue_plan(model, plan.schedule, FREEZE_HOURS, plan.tables["assignments"]).problem for model in models]
