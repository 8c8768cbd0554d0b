#!/usr/bin/env python3
"""Runs each case of a folder of transition systems in a process of its own, and says what `invariant` cost.

    benches/invariants.py [--cortado BINARY] [--systems FOLDER]

The cases are the rows of `cases.tsv` in the folder and in its subfolder `published`. Times are user+system CPU seconds
of the whole process. The exit status is 1 if a case ends without verdicts or says what its column `never` forbids.
"""

import argparse
import csv
import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from usage import Usage, wait_for

ROOT = Path(__file__).resolve().parent.parent
# The exit statuses of proved, refuted and unknown.
ANSWERS = (0, 1, 3)


def measure(command: list[str], folder: Path) -> tuple[str, Usage]:
    """The output, and what it cost."""
    with tempfile.TemporaryFile("w+") as output:
        usage = wait_for(subprocess.Popen(command, cwd=folder, stdout=output))
        output.seek(0)
        return output.read(), usage


def count_verdicts(output: str) -> str:
    events = map(json.loads, output.splitlines())
    verdicts = Counter(event["verdict"] for event in events if event["kind"] == "invariant")
    return ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cortado", default=str(ROOT / "target/release/cortado"))
    parser.add_argument("--systems", type=Path, default=ROOT.parent / "shared/invariants")
    options = parser.parse_args()
    binary = shutil.which(options.cortado) or parser.error(f"cannot run {options.cortado}")
    tables = [path for name in ("cases.tsv", "published/cases.tsv") if (path := options.systems / name).is_file()]
    if not tables:
        parser.error(f"there is no cases.tsv in {options.systems}")
    print(f"{'system':26} {'verdicts':34} {'CPU s':>7} {'peak MB':>8}", flush=True)
    is_wrong = False
    for table in tables:
        for case in csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
            arguments = shlex.split(case["arguments"])
            # The path is absolute because each case runs in the folder of its table.
            output, usage = measure([str(Path(binary).absolute()), *arguments], table.parent)
            verdicts = count_verdicts(output) if usage.status in ANSWERS else ""
            is_wrong |= not verdicts or bool(case["never"] and case["never"] in output)
            file = next(argument for argument in arguments if argument.endswith(".cafe"))
            name = str((table.parent / file).relative_to(options.systems))
            said = verdicts or f"none; exit status {usage.status}"
            print(f"{name:26} {said:34} {usage.seconds:7.2f} {usage.megabytes:8.0f}", flush=True)
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
