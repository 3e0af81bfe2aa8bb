"""Time and memory of one `mfisa plan`, from files to a plan published in Parquet and a database.

python -m benchmarks.end_to_end FOLDER [more flags of `mfisa plan`]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET_SECONDS = 60
TARGET_GIGABYTES = 2


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("folder", help="an instance; the target is for 100,000 operations")
    args, flags = parser.parse_known_args()
    subprocess.run([sys.executable, "-c", "from mfisa_provider.core.warmup import *; compile_kernels()"], check=True)
    with tempfile.TemporaryDirectory() as out:
        sinks = ["--out", out, "--database", f"sqlite:///{out}/plans.db"]
        began = time.monotonic()
        process = subprocess.Popen([sys.executable, "-m", "mfisa_provider.cli", "plan", args.folder, *sinks, *flags])
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - began
        if status:
            return 1
        summary = json.loads(Path(out, "current/summary.json").read_text())
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(
        f"\n{summary['operations']:,} operations, solved by {summary['algorithm']} in {summary['solve_seconds']:.1f} s"
    )
    print(f"files to published plan  {seconds:.1f} s (target {TARGET_SECONDS} s)")
    print(f"processor time           {usage.ru_utime + usage.ru_stime:.1f} s")
    print(f"peak memory              {gigabytes:.2f} GB (target {TARGET_GIGABYTES} GB)")
    return seconds >= TARGET_SECONDS or gigabytes >= TARGET_GIGABYTES


if __name__ == "__main__":
    sys.exit(main())
