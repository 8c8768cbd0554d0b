#!/usr/bin/env python3
"""Measures how soon the default limits end each kind of endless reduction.

Usage: benches/endless.py CORTADO [WORD]    With WORD, only the workloads whose names contain it.
"""

import json
import subprocess
import sys

from usage import wait_for

MODULE = """mod! ENDLESS { pr(TEXT + RAT)
  [T < Bag] op z : -> T  ops s grow deep hold : T -> T  op at : Nat -> T
  op none : -> Bag  op __ : Bag Bag -> Bag {assoc comm id: none}
  [T < List] op _;_ : List List -> List {assoc}
  var X : T  var N : Nat  var B : Bag
  eq grow(X) = grow(s(X)) .  eq deep(X) = s(deep(X)) .
  op count : Nat -> T {strat: (1 0)}  eq count(N) = count(N + 1) .
  op double : Nat -> T {strat: (1 0)}  eq double(N) = double(N * 2) .
  op square : Rat -> T {strat: (1 0)}  eq square(R:Rat) = square(R * R + 1) .
  op pad : String -> T {strat: (1 0)}  eq pad(S:String) = pad(S ++ " ") .
  op fill : Nat Bag -> T {strat: (1 2 0)}  eq fill(N, B) = fill(N + 1, at(N) B) .
  op turn : Bag -> T {strat: (1 0)}  eq turn(at(N) B) = turn(at(N + 3) B) .
  op queue : Nat List -> T {strat: (1 2 0)}  eq queue(N, L:List) = queue(N + 1, L ; at(N)) .
  trans hold(X) => hold(s(X)) .  trans at(N) => at(N + 1) . }"""

WORKLOADS: dict[str, str] = {
    "a counter": "count(0)",
    "a loop that matches a multiset": "turn(at(0) at(1) at(2))",
    "a recursion": "deep(z)",
    "a growing term": "grow(z)",
    "a growing multiset": "fill(0, none)",
    "a growing list": "queue(0, z)",
    "a growing string": 'pad("")',
    "a number that doubles": "double(1)",
    "a number that is squared": "square(2)",
    "a fraction that is squared": "square(1/7)",
    "a search over counters": "at(0) =(*,*)=>* z",
    "a search over growing states": "hold(z) =(*,*)=>* z",
}
LIMIT_STATUS = 3


def measure(binary: str, term: str) -> tuple[str, float, int]:
    """The limit that was met, CPU seconds and peak megabytes."""
    child = subprocess.Popen([binary, "run", "--json", "-e", MODULE, "-e", f"red in ENDLESS : {term} ."], stdout=subprocess.PIPE)
    assert child.stdout
    events = [json.loads(line) for line in child.stdout]
    status, seconds, megabytes = wait_for(child)
    if status != LIMIT_STATUS:
        sys.exit(f"{term} met no limit: {events}")
    code = next(event["code"] for event in events if event["kind"] == "error")
    return code, seconds, int(megabytes)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name, term in WORKLOADS.items():
        if all(word in name for word in sys.argv[2:]):
            code, seconds, peak = measure(sys.argv[1], term)
            print(f"{name:34}{code:8}{seconds:6.1f} CPU s {peak:5} MB", flush=True)


if __name__ == "__main__":
    main()
