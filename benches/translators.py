#!/usr/bin/env python3
"""Measures `cortado javai` and `cortado asm`, at a size and at ten times that size.

Usage: benches/translators.py CORTADO [OPTION...]
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from usage import wait_for

STATEMENT = "if (a > 0 && (b = a % 7) != 3) a = a * 3 + b; else a--;\n"
CONSTANTS = ["Bench", "A", "1", "J.including(J):J", "name"]
LOOP = '<getasm/><getasm/><iterate/><store arg="2"/><load arg="2"/><get arg="4"/><call arg="3"/><enditerate/><pop/>\n'


def steps(count: int) -> str:
    """A loop of 18 instructions a round."""
    return f"int f() {{ int n = {count // 18}; int s = 0; while (n > 0) {{ s = s * 31 + n; n = n - 1; }} return s; }}"


def statements(count: int) -> str:
    return f"int f(int a, int b) {{ {STATEMENT * count} return a; }}"


def methods(count: int) -> str:
    return "".join(f"int f{index}(int a, int b) {{ {STATEMENT} return a; }}\n" for index in range(count))


def transformation(count: int, loops: int) -> str:
    pool = "".join(f'<constant value="{text}"/>' for text in CONSTANTS + [f"f{index}" for index in range(count)])
    body = f'<context type="1"/><parameters/><code>{LOOP * loops}</code>'
    operations = "".join(f'<operation name="{len(CONSTANTS) + index}">{body}</operation>' for index in range(count))
    return f'<asm name="0"><cp>{pool}</cp>{operations}</asm>'


WORKLOADS: list[tuple[str, list[str], Callable[[int], str], int]] = [
    ("steps of the trustful machine", ["javai", "run", "-f", "f"], steps, 1_000_000),
    ("statements in a method", ["javai", "compile"], statements, 1_000),
    ("methods in a class", ["javai", "compile"], methods, 1_000),
    ("loops in an operation", ["asm", "boogie"], lambda count: transformation(1, count), 1_000),
    ("operations in a transformation", ["asm", "boogie"], lambda count: transformation(count, 1), 1_000),
]


def measure(command: list[str]) -> str:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    status, seconds, megabytes = wait_for(process)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return f"{seconds:6.2f} CPU s {int(megabytes):5} MB"


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        for title, arguments, generate, size in WORKLOADS:
            for count in (size, 10 * size):
                path.write_text(generate(count))
                print(f"{count:>12,} {title:32}", measure([sys.argv[1], *arguments, str(path), *sys.argv[2:]]), flush=True)


if __name__ == "__main__":
    main()
