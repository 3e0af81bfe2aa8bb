"""An Airflow that lives in one folder and listens on 127.0.0.1 only."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

Found = TypeVar("Found")

DAGS = Path(__file__).resolve().parents[1] / "dags"
PATIENCE = 400.0
_PROGRAMS = Path(sys.executable).parent

# `airflow standalone` would open log servers on every interface, so the parts are started one by one.
_PARTS = {
    "api-server": [],
    "dag-processor": [],
    "scheduler": ["--skip-serve-logs"],
    "triggerer": ["--skip-serve-logs"],
}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Stack:
    """Runs Airflow's commands and servers. Leaving its `with` block ends every process that it started.

    :param home: Airflow's home folder; the output of each server goes to `<name>.log` in it.
    :param database: the URL of Airflow's own database; SQLite in `home` if None.
    :param env: further environment variables, such as `AIRFLOW__MFISA__STORES`.
    """

    def __init__(
        self,
        home: Path,
        *,
        dags: Path = DAGS,
        port: int | None = None,
        database: str | None = None,
        env: Mapping[str, str] | None = None,
    ) -> None:
        home.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.home, port = home.resolve(), port or free_port()
        self.url = f"http://127.0.0.1:{port}"
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._token = ""
        settings = {
            "api.base_url": self.url,
            "api.host": "127.0.0.1",
            "api.port": port,
            "api_auth.jwt_secret": secrets.token_urlsafe(64),
            "core.dags_folder": dags,
            "core.execution_api_server_url": f"{self.url}/execution/",
            "core.hostname_callable": "socket.gethostname",
            "core.load_examples": False,
            "core.parallelism": 4,
            "database.sql_alchemy_conn": database or f"sqlite:///{self.home}/airflow.db",
        }
        # The user's own Airflow settings must not lead these commands to a real installation.
        self.env = {name: value for name, value in os.environ.items() if not name.startswith("AIRFLOW")}
        self.env |= {f"AIRFLOW__{key.upper().replace('.', '__')}": str(value) for key, value in settings.items()}
        self.env |= {"AIRFLOW_HOME": str(self.home), "PATH": f"{_PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
        self.env |= {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1", **(env or {})}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(*self._processes)

    def connect(self, conn_id: str, **fields: Any) -> None:
        """Define a connection for everything started from now on."""
        self.env[f"AIRFLOW_CONN_{conn_id.upper()}"] = json.dumps(fields)

    def airflow(self, *arguments: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        """Run an `airflow` command to its end. `stdout` holds all that it printed."""
        command = [str(_PROGRAMS / "airflow"), *arguments]
        done = subprocess.run(command, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if check and done.returncode:
            raise RuntimeError(f"`airflow {' '.join(arguments)}` failed:\n{done.stdout}")
        return done

    def migrate(self) -> None:
        self.airflow("db", "migrate")

    def start(self, *parts: str) -> None:
        """Start the named parts of Airflow, or all four, and wait for the API."""
        for part in parts or _PARTS:
            self.spawn(part, "airflow", part, *_PARTS[part])
        self.wait_for(self._is_serving, "the API server")

    def spawn(self, name: str, *command: str) -> None:
        with (self.home / f"{name}.log").open("ab") as log:
            self._processes[name] = subprocess.Popen(
                command, env=self.env, cwd=self.home, stdout=log, stderr=log, start_new_session=True
            )

    def stop(self, *names: str) -> None:
        """Kill servers with all their children, as a power cut would."""
        for name in names:
            process, family = self._processes.pop(name), []
            with suppress(psutil.NoSuchProcess):
                parent = psutil.Process(process.pid)
                parent.suspend()  # so that it forks no child that the list would miss
                family = [*parent.children(recursive=True), parent]
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()

    def server_of(self, pid: int) -> str:
        """The name of the server that a process descends from."""
        ancestors = {parent.pid for parent in psutil.Process(pid).parents()}
        return next(name for name, process in self._processes.items() if process.pid in ancestors)

    def wait_for(self, find: Callable[[], Found | None], what: str, patience: float = PATIENCE) -> Found:
        """The first true value of `find`. A server that ends meanwhile is an error."""
        deadline = time.monotonic() + patience
        while not (found := find()):
            for name, process in self._processes.items():
                if process.poll() is not None:
                    raise RuntimeError(f"{name} ended:\n{(self.home / f'{name}.log').read_text()[-4000:]}")
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {patience:.0f} s for {what}; the logs are in {self.home}")
            time.sleep(1)
        return found

    @property
    def password(self) -> str:
        """The password that Airflow made up for the user `admin`."""
        return json.loads((self.home / "simple_auth_manager_passwords.json.generated").read_text())["admin"]

    def api(self, method: str, path: str, **body: Any) -> Any:
        """Call the REST API as `admin`. `path` follows `/api/v2/`."""
        if not self._token:
            login = {"username": "admin", "password": self.password}
            self._token = self._request("POST", "auth/token", login)["access_token"]
        return self._request(method, f"api/v2/{path}", body or None)

    def unpause(self, dag_id: str) -> None:
        self.wait_for(lambda: dag_id in [dag["dag_id"] for dag in self.api("GET", "dags")["dags"]], dag_id)
        self.api("PATCH", f"dags/{dag_id}", is_paused=False)

    def trigger(self, dag_id: str, **conf: Any) -> str:
        """Start a run, and give its id."""
        return self.api("POST", f"dags/{dag_id}/dagRuns", logical_date=None, conf=conf)["dag_run_id"]

    def runs(self, dag_id: str) -> list[dict[str, Any]]:
        return self.api("GET", f"dags/{dag_id}/dagRuns?order_by=id")["dag_runs"]

    def tasks(self, dag_id: str, run_id: str) -> list[dict[str, Any]]:
        return self.api("GET", f"dags/{dag_id}/dagRuns/{run_id}/taskInstances")["task_instances"]

    def outcome(self, dag_id: str, run_id: str, patience: float = PATIENCE) -> str:
        """Wait for a run to end: `success` or `failed`."""

        def final_state() -> str | None:
            state = self.api("GET", f"dags/{dag_id}/dagRuns/{run_id}")["state"]
            return state if state in ("success", "failed") else None

        return self.wait_for(final_state, f"the end of {run_id}", patience)

    def task_log(self, run_id: str, task_id: str) -> str:
        """What all tries of a task have logged so far."""
        files = self.home.glob(f"logs/*/run_id={run_id}/task_id={task_id}/**/*.log")
        return "".join(file.read_text() for file in sorted(files))

    def _request(self, method: str, path: str, body: Any = None) -> Any:
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        response = httpx.request(method, f"{self.url}/{path}", json=body, headers=headers, timeout=120, trust_env=False)
        if response.is_error:
            raise RuntimeError(f"{method} {path} gave {response.status_code}: {response.text}")
        return response.json()

    def _is_serving(self) -> bool:
        try:
            return "version" in self._request("GET", "api/v2/version")
        except httpx.TransportError:
            return False
