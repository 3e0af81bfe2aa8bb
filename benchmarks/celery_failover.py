"""Runs `mfisa_plants` on the CeleryExecutor with Redis and two workers, and kills a worker while it solves.

Usage: make celery
"""

import secrets
import shutil
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from demo.stack import Stack, free_port
from mfisa_provider import sample
from mfisa_provider.core.warmup import compile_kernels
from mfisa_provider.publish.store import PlanStore
from tests.postgres import running_postgres

DAG, SOLVING = "mfisa_plants", "plant.plan.schedule"
PLANTS, WORKERS = ("north", "south"), ("worker-1", "worker-2")


def start_cluster(stack: Stack) -> None:
    port, password = free_port(), secrets.token_hex(16)
    stack.env |= {
        "AIRFLOW__CORE__EXECUTOR": "CeleryExecutor",
        "AIRFLOW__CELERY__BROKER_URL": f"redis://:{password}@127.0.0.1:{port}/0",
        # Airflow's default would take five minutes to miss the killed worker.
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "45",
    }
    stack.spawn("redis", "redis-server", "--bind", "127.0.0.1", "--port", str(port), "--requirepass", password)
    stack.migrate()
    stack.airflow("dags", "reserialize")
    for worker in WORKERS:
        options = ("--celery-hostname", worker, "--pid", f"{worker}.pid", "--concurrency", "1", "--skip-serve-logs")
        stack.spawn(worker, "airflow", "celery", "worker", *options)
    stack.start("api-server", "scheduler")


def kill_a_solving_worker(stack: Stack, run_id: str) -> dict[str, Any]:
    """Wait until a task reports progress, kill the worker that runs it, and give that task."""

    def solving() -> dict[str, Any] | None:
        for task in stack.tasks(DAG, run_id):
            if task["task_id"] == SOLVING and task["state"] == "running":
                log = stack.task_log(run_id, f"{SOLVING}/map_index={task['map_index']}")
                if "lower bound" in log:
                    return task
        return None

    task = stack.wait_for(solving, "a solver's progress")
    worker = stack.server_of(task["pid"])
    stack.stop(worker)
    print(f"Killed {worker} while it solved the plant {PLANTS[task['map_index']]}")
    return task


def main() -> None:
    if not shutil.which("redis-server"):
        sys.exit("redis-server is not on the PATH; on Debian, install the package of that name")
    compile_kernels()
    with (
        running_postgres() as server,
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder, "airflow"), database=f"{server}/postgres") as stack,
    ):
        stack.connect("mfisa_default", conn_type="mfisa", extra={"path": f"{folder}/plans"})
        for plant in PLANTS:
            sample.write_database(f"sqlite:///{folder}/{plant}.db", datetime.now(UTC))
            stack.connect(f"mfisa_erp_{plant}", conn_type="sqlite", host=f"{folder}/{plant}.db")
        print("Starting PostgreSQL, Redis, Airflow and two Celery workers")
        start_cluster(stack)
        stack.unpause(DAG)
        run_id = stack.trigger(DAG, time_limit=20)
        killed, killed_at = kill_a_solving_worker(stack, run_id), time.monotonic()
        outcome = stack.outcome(DAG, run_id, patience=600)
        tries = {
            task["map_index"]: task["try_number"] for task in stack.tasks(DAG, run_id) if task["task_id"] == SOLVING
        }
        plans = [PlanStore(f"{folder}/plans", plant).current_id() for plant in PLANTS]
    print(f"The run ended in {outcome}, {time.monotonic() - killed_at:.0f} s after the kill")
    for index, plant in enumerate(PLANTS):
        print(f"{plant}: plan {plans[index]}, solved at try {tries[index]}")
    sys.exit(not (outcome == "success" and all(plans) and tries[killed["map_index"]] > 1))


if __name__ == "__main__":
    main()
