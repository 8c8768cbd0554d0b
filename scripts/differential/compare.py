#!/usr/bin/env python3
"""Compares Cortado's answers with CafeOBJ's on random specifications, and prints a small case for each difference.

The exit status is 1 if there is a difference, and 2 if nothing could be compared.
"""

import argparse
import sys
from dataclasses import replace
from random import Random

import answers
from answers import Answer, Key
from generate import KINDS, Specification

BATCH = 100


def compare(cortado: list[str], specifications: list[Specification]) -> tuple[int, dict[Key, tuple[Answer, Answer]]]:
    """The number of commands that CafeOBJ answers, and both answers where they differ."""
    theirs, ours = answers.of_cafeobj(specifications), answers.of_cortado(cortado, specifications)
    differences = {}
    for key, expected in theirs.items():
        found = ours.get(key) or ours.get((key[0], -1)) or ("no answer", "error")
        if answers.canonical(found, specifications[key[0]]) != answers.canonical(expected, specifications[key[0]]):
            differences[key] = (expected, found)
    return len(theirs), differences


def shrink(cortado: list[str], case: Specification, outcome: tuple[Answer, Answer]) -> tuple[Specification, tuple[Answer, Answer]]:
    """Drops axioms for as long as the answers still differ."""
    while True:
        axioms = case.axioms
        single = [replace(case, axioms=axioms[:place] + axioms[place + 1 :]) for place in range(len(axioms))]
        spare = [number for number, _ in compare(cortado, single)[1]]
        several = [replace(case, axioms=[each for place, each in enumerate(axioms) if place not in spare[:count]])
                   for count in range(len(spare), 0, -1)]
        differences = compare(cortado, several)[1] if several else {}
        if not differences:
            return case, outcome
        case, outcome = several[min(differences)[0]], differences[min(differences)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cortado", default="target/debug/cortado", help="the binary to test")
    parser.add_argument("--engine", default="auto", choices=["auto", "egraph"])
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100, help="the number of specifications of each kind")
    parser.add_argument("--kind", action="append", choices=list(KINDS), help="by default all")
    parser.add_argument("--show", type=int, default=3, help="the most differences of one kind to shrink and print")
    options = parser.parse_args()
    cortado = [options.cortado, "run", "--json", "--strict", "--engine", options.engine, "--max-rewrites", "1000000", "-"]
    status = 0
    for kind in options.kind or KINDS:
        compared, different, shown = 0, 0, set[int]()
        for first in range(options.seed, options.seed + options.count, BATCH):
            seeds = range(first, min(first + BATCH, options.seed + options.count))
            specifications = [KINDS[kind](Random(seed)) for seed in seeds]
            count, differences = compare(cortado, specifications)
            compared, different = compared + count, different + len(differences)
            for (number, position), outcome in differences.items():
                if len(shown) < options.show and seeds[number] not in shown:
                    shown.add(seeds[number])
                    whole = specifications[number]
                    case, (expected, found) = shrink(cortado, replace(whole, commands=[whole.commands[position]]), outcome)
                    print(f"-- {kind}, seed {seeds[number]}\nmod* CASE {{", *case.signature, *case.axioms, sep="\n  ")
                    print(f"}}\nselect CASE .\n{case.commands[0]}")
                    print("-- CafeOBJ: ({}):{}\n-- Cortado: ({}):{}\n".format(*expected, *found))
        print(f"-- {kind}: {compared} answers compared, {different} differ", flush=True)
        status = max(status, 2 if compared == 0 else int(different > 0))
    return status


if __name__ == "__main__":
    sys.exit(main())
