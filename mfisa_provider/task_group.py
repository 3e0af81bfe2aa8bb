"""The whole pipeline as one task group."""

import inspect
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from airflow.sdk import DAG, BaseOperator, TaskGroup, TriggerRule

from mfisa_provider.operators.approval import MFISAApprovalOperator
from mfisa_provider.operators.extract import MFISAExtractOperator
from mfisa_provider.operators.publish import MFISAPublishOperator
from mfisa_provider.operators.schedule import MFISAOperator
from mfisa_provider.operators.validate import MFISAValidateOperator

_STAGES = (MFISAExtractOperator, MFISAValidateOperator, MFISAOperator, MFISAPublishOperator)
_WIRED_HERE = {"self", "kwargs", "snapshot", "checked", "plan"}


class MFISATaskGroup(TaskGroup):
    """The tasks `extract`, `validate`, `schedule` and `publish`, in a row.

    :param seeds: search once with each seed, in mapped tasks, and publish the best plan.
    :param approval_timeout: past a limit of `guard`, wait this long for a planner's approval, and do not fail at once.
    :param default_args: Airflow's arguments for all of the tasks, such as `retries`.
    :param schedule_args: Airflow's arguments for the `schedule` task alone, such as `queue` or `pool`.
    :param arguments: those of the four operators; each goes to the operator that has it.
    """

    def __init__(
        self,
        group_id: str = "plan",
        *,
        seeds: Sequence[int] | None = None,
        approval_timeout: timedelta | None = None,
        default_args: dict[str, Any] | None = None,
        schedule_args: dict[str, Any] | None = None,
        dag: DAG | None = None,
        **arguments: Any,
    ) -> None:
        extract, validate, schedule, publish = _sort_by_stage(arguments)
        if approval_timeout is not None and not publish.get("guard"):
            raise ValueError("approval_timeout is set, but nothing would be asked; set guard too")
        if seeds is not None and (not seeds or "seed" in schedule):
            raise ValueError("seeds must hold at least one seed, and cannot be combined with seed")
        group: dict[str, Any] = {"default_args": default_args or {}, **({"dag": dag} if dag else {})}
        super().__init__(group_id=group_id, **group)
        here: dict[str, Any] = {"dag": self.dag, "task_group": self}

        snapshot = MFISAExtractOperator(task_id="extract", **extract, **here).output
        checked = MFISAValidateOperator(task_id="validate", snapshot=snapshot, **validate, **here).output
        schedule |= {"task_id": "schedule", "checked": checked, **(schedule_args or {}), **here}
        if seeds is None:
            handover: dict[str, Any] = {"plan": MFISAOperator(**schedule).output}
        else:
            plans = MFISAOperator.partial(**schedule).expand(seed=list(seeds)).output
            handover = {"plan": plans, "trigger_rule": TriggerRule.ALL_DONE_MIN_ONE_SUCCESS}
        if approval_timeout is not None:
            approval = MFISAApprovalOperator(
                task_id="approve", guard=publish.pop("guard"), response_timeout=approval_timeout, **handover, **here
            )
            handover = {"plan": approval.output}
        self.output = MFISAPublishOperator(task_id="publish", **handover, **publish, **here).output


def _sort_by_stage(arguments: dict[str, Any]) -> list[dict[str, Any]]:
    names = [_argument_names(stage) for stage in _STAGES]
    if unknown := sorted(set(arguments).difference(*names)):
        raise TypeError(
            f"MFISATaskGroup has no argument {', '.join(unknown)}. Airflow's own arguments go into default_args; "
            f"those of the operators are {', '.join(sorted(set().union(*names)))}"
        )
    return [{name: value for name, value in arguments.items() if name in own} for own in names]


def _argument_names(operator: type[BaseOperator]) -> set[str]:
    return set(inspect.signature(operator.__init__).parameters) - _WIRED_HERE
