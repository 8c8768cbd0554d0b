#!/usr/bin/env python3
"""Times `cortado oox verify` on the programs in specs/oox.

    benches/oox.py [--runs N] [--cortado PATH] [-- FLAG ...]

Times are the least user+system CPU seconds of the whole process. Each verdict must be right.
Flags after `--`, such as `--no-cache`, are passed on.
"""

import argparse
import json
import resource
import subprocess
import sys
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Case(NamedTuple):
    program: str
    entry: str
    depth: int
    size: int
    verdict: str


CASES = [
    Case("bubblesort", "Sorting.bubblesort", 200, 5, "valid"),
    Case("bubblesort", "Sorting.bubblesort", 1000, 5, "valid"),
    Case("quicksort", "Sorting.quicksort", 2000, 5, "valid"),
    Case("list", "Node.length", 200, 3, "valid"),
    Case("bank", "Bank.racy", 100, 3, "invalid"),
    Case("philosophers", "Table.naive", 200, 3, "deadlock"),
    Case("philosophers", "Table.ordered", 2000, 3, "valid"),
]


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(cortado: Path, case: Case, flags: list[str]) -> tuple[float, dict[str, Any]]:
    command = [str(cortado), "oox", "verify", str(ROOT / "specs" / "oox" / f"{case.program}.oox"), "-f", case.entry]
    command += ["-k", str(case.depth), "--symbolic-array-size", str(case.size), "--json", "--timeout", "60", *flags]
    before = children_cpu()
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout
    return children_cpu() - before, json.loads(output.splitlines()[-1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--cortado", type=Path, default=ROOT / "target" / "release" / "cortado")
    parser.add_argument("flags", nargs="*")
    arguments = parser.parse_args()

    wrong = 0
    print(f"{'method':20} {'depth':>5} {'size':>4} {'verdict':9} {'actions':>8} {'queries':>7} {'seconds':>7}")
    for case in CASES:
        runs = [measure(arguments.cortado, case, arguments.flags) for _ in range(arguments.runs)]
        seconds, report = min(runs, key=lambda run: run[0])
        if report.get("verdict") != case.verdict:
            wrong += 1
            print(f"{case.entry:20} expected {case.verdict}, got {report}")
            continue
        work = report["statistics"]
        print(
            f"{case.entry:20} {case.depth:5} {case.size:4} {case.verdict:9} "
            f"{work['actions']:8} {work['solver_queries']:7} {seconds:7.2f}"
        )
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
