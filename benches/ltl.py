#!/usr/bin/env python3
"""Searches a pipeline of buffers and checks a formula on it, beside Maude; then alone, with a million states.

usage: benches/ltl.py [CORTADO]
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from usage import wait_for

RULES = [
    "[put] : {buffer(0, A) R} => {buffer(0, A + 1) R} if A < 3",
    "[pass] : {buffer(I, A) link(I, J) buffer(J, B) R}"
    " => {buffer(I, sd(A, 1)) link(I, J) buffer(J, B + 1) R} if A > 0 and B < 3",
    "[take] : {buffer(I, A) last(I) R} => {buffer(I, sd(A, 1)) last(I) R} if A > 0",
]
FORMULA = r"[] (full(0) -> <> ~ full(0)) /\ [] <> ~ full(1)"
CAFEOBJ = """mod! PIPELINE {
  pr(NAT) [Part < Soup, State]
  op none : -> Soup  op __ : Soup Soup -> Soup {assoc comm id: none}  op {_} : Soup -> State
  ops buffer link : Nat Nat -> Part  op last : Nat -> Part  op full : State Nat -> Bool
  vars I J A B : Nat  var R : Soup
  eq full({buffer(I, A) R}, I) = (A == 3) .
"""
MAUDE = """load model-checker.maude
mod PIPELINE is
  pr NAT . inc MODEL-CHECKER . inc LTL-SIMPLIFIER . sorts Part Soup . subsort Part < Soup .
  op none : -> Soup . op __ : Soup Soup -> Soup [assoc comm id: none] . op {_} : Soup -> State .
  ops buffer link : Nat Nat -> Part . op last : Nat -> Part . op full : Nat -> Prop .
  vars I J A B : Nat . var R : Soup .
  eq {buffer(I, A) R} |= full(I) = (A == 3) .
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def start(buffers: int) -> str:
    parts = [f"buffer({i}, 0)" for i in range(buffers)] + [f"link({i - 1}, {i})" for i in range(1, buffers)]
    return "{" + " ".join([*parts, f"last({buffers - 1})"]) + "}"


def cost(command: list[str], text: str, expected: str) -> Cost:
    """What a command takes on a file with the text. It must print `expected`."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(text)
        file.flush()
        with subprocess.Popen([*command, file.name], stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout
            output = process.stdout.read()
            status, seconds, megabytes = wait_for(process)
    if status != 0 or expected not in output:
        sys.exit(f"{command[0]} failed:\n{output[-2000:]}")
    return Cost(seconds, megabytes)


def main() -> None:
    cortado = sys.argv[1] if sys.argv[1:] else str(Path(__file__).resolve().parent.parent / "target/release/cortado")
    cafeobj = CAFEOBJ + "".join(f"ctrans {rule} .\n" for rule in RULES) + "}\n"
    maude = MAUDE + "".join(f"crl {rule} .\n" for rule in RULES) + "endm\n"
    for buffers in 8, 10:
        state, count = start(buffers), 4**buffers
        tasks = [
            ("search", f"red {state} =(*,*)=>* {{none}} .", f"search {state} =>* {{none}} .", f"states: {count}"),
            ("ltl", f"ltl {state} |= {FORMULA} .", f"red modelCheck({state}, {FORMULA}) .", "Bool: true"),
        ]
        for name, command, translation, answer in tasks:
            ours = cost([cortado, "run", "--jobs", "1"], cafeobj + command, f"{count} states")
            line = f"{name:7}{count:9} states {ours.seconds:7.2f} s {ours.megabytes:5.0f} MB"
            if buffers == 8:
                theirs = cost(["maude", "-no-banner"], f"{maude}{translation}\nquit\n", answer)
                ratio = theirs.seconds / ours.seconds
                line += f"   Maude {theirs.seconds:6.2f} s {theirs.megabytes:5.0f} MB   ratio {ratio:.1f}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
