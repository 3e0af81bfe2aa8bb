"""Time and memory from files to a first published plan, and how they grow from a smaller plant to a larger one.

python -m benchmarks.first_plan SMALLER_FOLDER LARGER_FOLDER [more flags of `mfisa plan`, such as --start]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.end_to_end import TARGET_GIGABYTES, TARGET_SECONDS

TARGET_GROWTH = 1.5  # times that of the operations


class Run(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    gigabytes: float


def measure(folder: str, flags: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as out:
        began = time.monotonic()
        arguments = [sys.executable, "-m", "mfisa_provider.cli", "plan", folder, "--out", out, *flags]
        command = subprocess.Popen(arguments, stdout=sys.stderr)  # so that our own output is the figures alone
        _, status, usage = os.wait4(command.pid, 0)
        seconds = time.monotonic() - began
        if status:
            sys.exit(f"{folder} got no plan")
        summary = json.loads(Path(out, "current/summary.json").read_text())
    return Run(summary, seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folders", nargs=2)
    args, flags = parser.parse_known_args()
    # The first run is not counted: it compiles whatever these plants need.
    _, small, large = (measure(folder, ["--time-limit", "0", *flags]) for folder in (args.folders[0], *args.folders))
    print(f"\n{'':<12}{'smaller':>10}{'larger':>10}{'growth':>9}")
    figures = {
        "operations": (small.summary["operations"], large.summary["operations"]),
        "seconds": (small.seconds, large.seconds),
        "solving": (small.summary["solve_seconds"], large.summary["solve_seconds"]),
        "gigabytes": (small.gigabytes, large.gigabytes),
    }
    growth = {name: after / max(before, 1e-3) for name, (before, after) in figures.items()}
    for name, (before, after) in figures.items():
        print(f"{name:<12}{before:>10,.5g}{after:>10,.5g}{growth[name]:>8.2f}x")
    allowed = TARGET_GROWTH * growth["operations"]
    print(
        f"targets: {TARGET_SECONDS} s, {TARGET_GIGABYTES} GB, and seconds and gigabytes grow by {allowed:.2f}x at most"
    )
    too_large = large.seconds > TARGET_SECONDS or large.gigabytes > TARGET_GIGABYTES
    return too_large or max(growth["seconds"], growth["gigabytes"]) > allowed


if __name__ == "__main__":
    sys.exit(main())
