#!/usr/bin/env python3
"""Races Cortado against Maude on the problems in benches/problems, and against CafeOBJ on a proof score.

    benches/race.py [--runs N] [--cortado PATH] [NAME ...]

Times are the least user+system CPU seconds of the whole process. The answers must agree.
"""

import argparse
import json
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from usage import wait_for

HERE = Path(__file__).resolve().parent
PROOF_SCORE = "proof-score"


@dataclass(order=True)
class Measurement:
    seconds: float
    megabytes: float
    output: str


def lift_stack_limit() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_STACK)
    resource.setrlimit(resource.RLIMIT_STACK, (most, most))


def measure(command: list[str], runs: int) -> Measurement:
    def once() -> Measurement:
        with tempfile.TemporaryFile("w+") as output:
            # Maude recurses on the C stack.
            prepare = lift_stack_limit if command[0] == "maude" else None
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, preexec_fn=prepare)
            status, seconds, megabytes = wait_for(process)
            if status != 0:
                sys.exit(f"{' '.join(command)} failed")
            output.seek(0)
            return Measurement(seconds, megabytes, output.read())

    return min(once() for _ in range(runs))


def proof_score(observers: int = 20, actions: int = 14, passages: int = 1000) -> str:
    """A system of 300 equations, and passages that each add assumptions and reduce one step of an invariant."""
    lines = ["mod* SYSTEM {", "[State Agent]", "op init : -> State"]
    lines += [f"op flag{o} : State Agent -> Bool" for o in range(observers)]
    lines += [f"op act{a} : State Agent -> State" for a in range(actions)]
    lines += ["op inv : State Agent -> Bool", "var S : State", "vars P Q : Agent"]
    for o in range(observers):
        lines.append(f"eq flag{o}(init, P) = false .")
        for a in range(actions):
            changed = f"if P = Q then flag{(o + 1) % observers}(S, Q) else flag{o}(S, Q) fi"
            lines.append(f"eq flag{o}(act{a}(S, P), Q) = {changed if (o + a) % 5 == 0 else f'flag{o}(S, Q)'} .")
    lines += ["eq inv(S, P) = (flag0(S, P) implies flag1(S, P)) and not (flag2(S, P) and flag3(S, P)) .", "}"]
    for n in range(passages):
        lines += [
            "open SYSTEM .",
            "op s : -> State .",
            "ops p q : -> Agent .",
            "eq p = q ." if n % 2 else "eq (p = q) = false .",
            f"eq flag{n % 5}(s, q) = {'true' if n % 3 else 'false'} .",
            f"red (inv(s, q) implies inv(act{n % actions}(s, p), q)) == true .",
            "close",
        ]
    return "\n".join(lines) + "\n"


def race(name: str, cortado: str, runs: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        if name == PROOF_SCORE:
            problem = Path(folder, "score.cafe")
            problem.write_text(proof_score())
            rival = measure(["cafeobj", "-batch", "-q", str(problem)], 1)
            expected = re.findall(r"^\((\w+)\):Bool$", rival.output, re.MULTILINE)
        else:
            problem = HERE / "problems" / f"{name}.cafe"
            rival = measure(["maude", "-no-banner", "-no-wrap", str(problem.with_suffix(".maude"))], runs)
            expected = re.findall(r"^result \w+: (.*)$", rival.output, re.MULTILINE)
        ours = measure([cortado, "run", "--json", "--strict", "--engine", "plain", str(problem)], runs)
    events = map(json.loads, ours.output.splitlines())
    if not expected or [event["term"] for event in events if event["kind"] == "result"] != expected:
        sys.exit(f"{name}: the answers differ")
    ratio = rival.seconds / ours.seconds
    print(f"{name:14}{ours.seconds:10.3f}{ours.megabytes:6.0f}{rival.seconds:10.3f}{rival.megabytes:6.0f}{ratio:8.1f}", flush=True)
    return ratio


def main() -> None:
    problems = sorted(path.stem for path in (HERE / "problems").glob("*.cafe"))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(problems)} or {PROOF_SCORE}; all by default")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--cortado", help="the binary to measure; by default a release build is made")
    options = parser.parse_args()
    names = options.names or [*problems, PROOF_SCORE]
    if unknown := set(names) - {*problems, PROOF_SCORE}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    for rival in {"cafeobj" if name == PROOF_SCORE else "maude" for name in names}:
        if not shutil.which(rival):
            parser.error(f"install {rival} first")
    if not options.cortado:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE.parent, check=True)
    cortado = options.cortado or str(HERE.parent / "target/release/cortado")
    print(f"{'problem':14}{'cortado s':>10}{'MB':>6}{'rival s':>10}{'MB':>6}{'ratio':>8}")
    ratios = {name: race(name, cortado, options.runs) for name in names}
    if against_maude := [ratio for name, ratio in ratios.items() if name != PROOF_SCORE]:
        print(f"geometric mean against Maude: {statistics.geometric_mean(against_maude):.1f}")


if __name__ == "__main__":
    main()
