#!/usr/bin/env python3
"""Puts each claim of benches/induction/claims.txt to `prove`, in a process of its own, and counts the proofs.

    benches/induction.py [--cortado BINARY] [--timeout SECONDS] [--only REGEX]

It lists the claims that are not proved or take over half a second. Times are user+system CPU seconds.
"""

import argparse
import json
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from usage import wait_for

ROOT = Path(__file__).resolve().parent.parent
SLOW = 0.5


def answer(binary: str, claim: str, timeout: str) -> tuple[str, float]:
    """The verdict, and the time that it took."""
    specification = str(ROOT / "specs/logic/sequences.cafe")
    command = [binary, "run", "--json", "--timeout", timeout, specification, "-e", f"prove in SEQ : {claim} ."]
    with tempfile.TemporaryFile() as output:
        usage = wait_for(subprocess.Popen(command, stdout=output))
        output.seek(0)
        verdicts = [event["verdict"] for event in map(json.loads, output) if event["kind"] == "proof"]
    return (verdicts[0] if verdicts else "error"), usage.seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cortado", default=str(ROOT / "target/release/cortado"))
    parser.add_argument("--timeout", default="5")
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    lines = (ROOT / "benches/induction/claims.txt").read_text().splitlines()
    claims = [line for line in lines if not line.startswith("#") and re.search(options.only, line)]
    times, is_wrong = [], False
    for claim in claims:
        verdict, seconds = answer(options.cortado, claim, options.timeout)
        if verdict == "proved":
            times.append(seconds)
        is_wrong |= verdict not in ("proved", "unknown")
        if verdict != "proved" or seconds > SLOW:
            print(f"{verdict:8} {seconds:5.2f}  {claim}", flush=True)
    median = statistics.median(times or [0])
    print(f"{len(times)} of {len(claims)} proved, in {sum(times):.1f} s; the median is {median:.2f} s")
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
