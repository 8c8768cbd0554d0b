"""Attacks the provers of a cortado binary with generated modules, and reports each wrong verdict.

    python3 scripts/adversary target/debug/cortado --modules 40

Module N of a run has the seed `--seed` + N, so `--seed S --modules 1` repeats one.
"""

import argparse
import os
import sys
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import count, takewhile
from pathlib import Path

from binary import Binary
from tally import Tally
from trial import Report, trial


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("adversary", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("--seed", type=int, default=0, help="of the first module (default: 0)")
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--modules", type=int, default=40, help="how many to try (default: 40)")
    length.add_argument("--seconds", type=float, help="begin modules for this long")
    parser.add_argument("--jobs", type=int, default=1, help="modules tried at once (default: 1)")
    parser.add_argument("--timeout", type=float, default=0.5, help="seconds for each command (default: 0.5)")
    parser.add_argument("--max-work", type=int, default=4_000_000, help="for each command (default: 4000000)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="also write each fault's file here")
    options = parser.parse_args()
    if not (os.path.isfile(options.binary) and os.access(options.binary, os.X_OK)):
        parser.error(f"{options.binary} is not an executable file")
    if options.jobs < 1 or options.timeout <= 0 or options.max_work < 1:
        parser.error("--jobs, --timeout and --max-work must be positive")
    return options


def reports(binary: Binary, seeds: Iterator[int], jobs: int) -> Iterator[Report]:
    """In the order of the seeds, so that the output does not depend on the number of jobs."""
    with ProcessPoolExecutor(jobs) as pool:
        pending: deque[Future[Report]] = deque()
        for seed in seeds:
            pending.append(pool.submit(trial, binary, seed))
            if len(pending) >= 2 * jobs:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def main() -> int:
    options = arguments()
    if options.seconds is None:
        seeds: Iterator[int] = iter(range(options.seed, options.seed + options.modules))
    else:
        deadline = time.monotonic() + options.seconds
        seeds = takewhile(lambda _: time.monotonic() < deadline, count(options.seed))
    tally, modules = Tally(), 0
    binary = Binary(os.path.abspath(options.binary), options.timeout, options.max_work)
    for report in reports(binary, seeds, options.jobs):
        tally.add(report)
        modules += 1
        for index, fault in enumerate(report.faults):
            print(fault.text(), flush=True)
            if options.keep:
                options.keep.mkdir(parents=True, exist_ok=True)
                (options.keep / f"{fault.seed}-{index}.cafe").write_text(fault.text())
    print(f"{modules} modules from seed {options.seed}\n", *tally.lines(), sep="\n")
    return 1 if tally.failed or tally.idle() else 0


if __name__ == "__main__":
    sys.exit(main())
