#!/usr/bin/env python3
"""Times `cortado heap verify` on PML files, by default the examples and the harder programs in benches/heap.

    benches/heap.py [--runs N] [--cortado PATH] [FILE ...]

Times are the least user+system CPU seconds of the whole process.
"""

import argparse
import json
import resource
import subprocess
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(cortado: Path, file: Path) -> tuple[float, str]:
    before = cpu_of_children()
    ran = subprocess.run([cortado, "heap", "verify", "--json", file], capture_output=True, text=True, check=False)
    verdicts = Counter(json.loads(line).get("verdict", "error") for line in ran.stdout.splitlines())
    return cpu_of_children() - before, ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--cortado", type=Path, default=ROOT / "target/release/cortado")
    parser.add_argument("files", type=Path, nargs="*")
    arguments = parser.parse_args()
    defaults = sorted(ROOT.glob("specs/heap/*.pml")) + sorted(ROOT.glob("benches/heap/*.pml"))
    for file in arguments.files or defaults:
        seconds, verdicts = min(measure(arguments.cortado, file) for _ in range(arguments.runs))
        print(f"{file.name:28}{seconds:7.3f} s  {verdicts}")


if __name__ == "__main__":
    main()
