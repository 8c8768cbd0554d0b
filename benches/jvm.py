#!/usr/bin/env python3
"""Measures the JVM verifier: java.base beside HotSpot, one small class, and ever longer methods.

usage: benches/jvm.py [--runs N] [CORTADO]     (needs a JDK that has jmods)
"""

import argparse
import os
import shutil
import statistics
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from usage import wait_for

HERE = Path(__file__).resolve().parent

# A loop with a join inside that changes a local's type: ten instructions, as terms and as bytes.
LOOP = "fconst(0) fstore(1) iload(0) ifeq({join}) iconst(0) istore(1) iinc(0,-1) nop iload(0) ifne({head})"
LOOP_BYTES = bytes.fromhex("0b 44 1a 990005 03 3c 8400ff 00 1a 9afff5")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: list[str | Path], runs: int, expected: str = "") -> Cost:
    """The median CPU time and the peak memory of a command, which must succeed and print `expected`."""
    costs = []
    for _ in range(runs):
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            output = process.stdout.read()
            status, seconds, megabytes = wait_for(process)
        if status != 0 or expected not in output:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{output[-2000:]}")
        costs.append(Cost(seconds, megabytes))
    return Cost(statistics.median(each.seconds for each in costs), max(each.megabytes for each in costs))


def long_term(loops: int) -> str:
    """A command that verifies a method of ten instructions for each loop."""
    lines = [
        f"{10 * loop + step} : {instruction} ;"
        for loop in range(loops)
        for step, instruction in enumerate(LOOP.format(join=10 * loop + 6, head=10 * loop + 2).split())
    ]
    code = "\n".join([*lines, f"{10 * loops} : return ; end"])
    method = f'method(static("m", int, void), limits(1, 2), {code})'
    return f"bred in JVM-VERIFIER : why mark-check-all start({method}) .\n"


def long_class(loops: int, methods: int) -> bytes:
    """A class of version 49 with so many copies of that method."""
    texts = ["Long", "java/lang/Object", "(I)V", "Code", *(f"m{number}" for number in range(methods))]
    pool = struct.pack(">BHBH", 7, 3, 7, 4) + b"".join(struct.pack(">BH", 1, len(t)) + t.encode() for t in texts)
    code = LOOP_BYTES * loops + b"\xb1"
    body = struct.pack(">HHI", 1, 2, len(code)) + code + bytes(4)
    members = b"".join(struct.pack(">5HI", 8, 7 + number, 5, 1, 6, len(body)) + body for number in range(methods))
    header = struct.pack(">IHHH", 0xCAFEBABE, 0, 49, len(texts) + 3) + pool + struct.pack(">6H", 0x21, 1, 2, 0, 0, methods)
    return header + members + bytes(2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("cortado", nargs="?", default=HERE.parent / "target/release/cortado")
    arguments = parser.parse_args()
    home = Path(os.environ.get("JAVA_HOME") or Path(shutil.which("java") or "java").resolve().parent.parent)
    base = home / "jmods/java.base.jmod"
    verify = [arguments.cortado, "jvm", "verify"]

    def show(title: str, command: list[str | Path], expected: str = "") -> Cost:
        measured = cost(command, arguments.runs, expected)
        print(f"{title:44}{measured.seconds:9.3f} s{measured.megabytes:7.0f} MB", flush=True)
        return measured

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        subprocess.run([home / "bin/javac", "-d", scratch, HERE / "jvm/Link.java"], check=True)
        link = [home / "bin/java", "-Xverify:all", "-Xshare:off", "-cp", scratch, "Link", base]
        theirs, ours = show("java.base, HotSpot", link), show("java.base", [*verify, base])
        print(f"{'java.base, as a multiple of HotSpot':44}{ours.seconds / theirs.seconds:9.2f}")
        show("java.base, --mode infer", [*verify, "--mode", "infer", base])
        show("one small class", [*verify, scratch / "Link.class"])
        for loops, methods in (100, 1), (1000, 1), (4000, 1), (1, 5000), (1, 50000):
            (scratch / "Long.class").write_bytes(long_class(loops, methods))
            show(f"class of {methods} x {10 * loops} instructions", [*verify, scratch / "Long.class"])
        for loops in 100, 1000, 10000:
            (scratch / "long.cafe").write_text(long_term(loops))
            run = [arguments.cortado, "run", scratch / "long.cafe"]
            show(f"bred on a term of {10 * loops} instructions", run, "(verified)")


if __name__ == "__main__":
    main()
