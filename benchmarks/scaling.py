"""Time and memory of each stage, for an instance and for ten copies of it side by side.

python -m benchmarks.scaling FOLDER [--start TIME] [--timezone NAME]
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pandas as pd

from mfisa_provider import pipeline
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.publish.database import PlanDatabase
from mfisa_provider.publish.store import PlanStore
from mfisa_provider.sample import write_folder

COPIES = 10
TARGET_RATIO = 15
OWN_IDS = ("order_id", "parent_order_id", "product_id", "component_id", "machine_id", "work_center")
Figures = dict[str, tuple[float, float]]  # for each stage, its seconds and the process's peak megabytes by its end


def write_copies(source: Path, target: Path) -> None:
    """Each copy has its own orders, products and machines; rows that name none of these are shared."""
    for file in source.glob("*.csv"):
        frame = pd.read_csv(file, dtype=str, keep_default_na=False)
        ids = frame.filter(OWN_IDS)
        own = (ids != "").any(axis=1)
        copies = [frame.assign(**ids.mask(ids != "", ids + f"#{copy}"))[own] for copy in range(COPIES)]
        pd.concat([frame[~own], *copies]).to_csv(target / file.name, index=False)


def run_stages(folder: Path, start: str, timezone: str) -> Figures:
    figures = {}

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        figures[name] = (time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    with stage("reading"):
        snapshot = pipeline.extract(folder)
    with stage("validating"):
        checked = pipeline.validate(snapshot, start=start, timezone=timezone)
    with stage("first plan"):  # with its tables and report
        plan = pipeline.schedule(checked, SolveOptions(algorithm="mfisa", alpha=0.94, time_limit=3600))
    with tempfile.TemporaryDirectory() as out, stage("publishing"):
        pipeline.publish(plan, PlanStore(out), PlanDatabase(f"sqlite:///{out}/plans.db"))
    return figures


def measure(folder: Path, start: str, timezone: str) -> Figures:
    """The stages' figures, after a small plant has paid for imports and for loading the kernels."""
    with tempfile.TemporaryDirectory() as small:
        write_folder(small, date(2027, 3, 22), small=True)
        run_stages(Path(small), "2027-03-22", timezone)
    return run_stages(folder, start, timezone)


def in_new_process(folder: Path, start: str, timezone: str) -> Figures:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, folder, start, timezone).result()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="an instance of CSV files, with no progress table")
    parser.add_argument("--start", default="2027-03-22")
    parser.add_argument("--timezone", default="Europe/Berlin")
    args = parser.parse_args()
    once = in_new_process(args.folder, args.start, args.timezone)
    with tempfile.TemporaryDirectory() as larger:
        write_copies(args.folder, Path(larger))
        tenfold = in_new_process(Path(larger), args.start, args.timezone)
    print(f"{'stage':12}{'seconds':>9}{'at 10x':>9}{'ratio':>7}{'peak MB':>9}{'at 10x':>9}{'ratio':>7}")
    ratios = []
    for name in once:
        print(f"{name:12}", end="")
        for small, large in zip(once[name], tenfold[name], strict=True):
            ratios.append(large / small)
            print(f"{small:9.2f}{large:9.2f}{ratios[-1]:7.1f}", end="")
        print()
    print(f"largest ratio {max(ratios):.1f} (target {TARGET_RATIO})")
    return max(ratios) > TARGET_RATIO


if __name__ == "__main__":
    sys.exit(main())
