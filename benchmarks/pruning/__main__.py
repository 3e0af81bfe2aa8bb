"""Switches off each part of the search in turn, and prints what is lost, as a Markdown table.

python -m benchmarks.pruning INSTANCES [WORD ...] [--seeds 3] [--longer 1]

A run's figure is the geometric mean over a case's instances. The spread is the range of the whole search's figure
over the seeds. A part's cases are tried until one loses more than that.
"""

import argparse
from functools import cache
from pathlib import Path
from statistics import geometric_mean

from benchmarks.pruning.cases import CASES, problems_of
from benchmarks.pruning.parts import PARTS
from mfisa_provider.core.options import SolveOptions
from mfisa_provider.core.solve import solve
from mfisa_provider.core.warmup import compile_kernels


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", type=Path)
    parser.add_argument("words", nargs="*", metavar="WORD", help="only the parts that have one in their name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--longer", type=float, default=1, help="times each case's time limit")
    args = parser.parse_args()
    problems = cache(lambda name: problems_of(CASES[name], args.instances))

    def figures(name: str) -> list[float]:
        case, by_seed = CASES[name], []
        for seed in range(1, args.seeds + 1):
            options = SolveOptions(time_limit=args.longer * case.seconds, workers=2, seed=seed)
            by_seed.append(geometric_mean(1 + case.figure(solve(problem, options)) for problem in problems(name)))
        return by_seed

    compile_kernels()
    with_all_parts = cache(figures)
    print("| part | case | worse without it | spread between seeds |\n|---|---|---:|---:|")
    for part in PARTS:
        if args.words and not any(word.lower() in part.name.lower() for word in args.words):
            continue
        for name in part.cases:
            whole = with_all_parts(name)
            with part.switch_off():
                loss = geometric_mean(figures(name)) / geometric_mean(whole) - 1
            spread = (max(whole) - min(whole)) / geometric_mean(whole)
            print(f"| {part.name} | {name} | {loss:.2%} | {spread:.2%} |", flush=True)
            if loss > spread:
                break


if __name__ == "__main__":
    main()
