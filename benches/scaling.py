#!/usr/bin/env python3
"""Measures each kind of input at a size and at ten times that size. A ratio near 10 is linear cost.

Usage: benches/scaling.py CORTADO [WORD]    With WORD, only the workloads whose names contain it.
"""

import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from usage import wait_for

BAG = """mod! BAG { pr(NAT) [Nat < Bag] op none : -> Bag  op __ : Bag Bag -> Bag {assoc comm id: none}
  op sum : Bag -> Nat  eq sum(none) = 0 .  eq sum(N:Nat B:Bag) = N + sum(B) .
  op has : Nat Bag -> Bool  eq has(N:Nat, N B:Bag) = true . }\n"""


def scattered(count: int, declarations: str) -> str:
    """Adds elements in no order, and removes them in another."""
    return f"""mod! SET {{ pr(NAT) {declarations}  var S : Set  var N : Nat  var P : NzNat
      op add : Nat Set -> Set {{strat: (1 2 0)}}  op remove : Nat Set -> Set {{strat: (1 2 0)}}
      op without : Nat Set -> Set  eq without(N, N S) = S .
      eq add(0, S) = S .  eq add(P, S) = add(p P, S ((P * 7919) rem {count})) .
      eq remove(0, S) = S .  eq remove(P, S) = remove(p P, without((P * 104729) rem {count}, S)) . }}
    red in SET : remove({count}, add({count}, none)) .\n"""


SET = "[Nat < Set] op none : -> Set  op __ : Set Set -> Set {assoc comm id: none}"
NON_EMPTY_SET = f"[Nat < NeSet < Set] {SET}  op __ : NeSet Set -> NeSet {{assoc comm id: none}}  eq M:Nat M = M ."


def one_operator(count: int) -> str:
    equations = "".join(f"eq f({index}) = {index + 1} .\n" for index in range(count))
    return f"mod! M {{ pr(NAT) op f : Nat -> Nat\n{equations} }}\nred in M : f({count - 1}) .\n"


def tried_in_turn(count: int) -> str:
    """No table can choose among these equations."""
    equations = "".join(f"eq f({index} B) = {index} .\n" for index in range(count))
    return f"{BAG}mod! M {{ pr(BAG) op f : Bag -> Nat  var B : Bag\n{equations} }}\nred in M : f({count - 1} {count}) .\n"


def many_operators(count: int) -> str:
    declarations = "".join(f"op f{index} : Nat -> Nat\n" for index in range(count + 1))
    equations = "".join(f"eq f{index}(N) = f{index + 1}(N + 1) .\n" for index in range(count))
    return f"mod! M {{ pr(NAT) var N : Nat\n{declarations}{equations} }}\nred in M : f0(0) .\n"


def printed_constants(count: int) -> str:
    names = [f"c{index}" for index in range(count)]
    return f"mod! M {{ [T] op _;_ : T T -> T {{assoc}} ops {' '.join(names)} : -> T }}\nred {' ; '.join(names)} .\n"


def instances(count: int) -> str:
    users = "".join(f"mod! M{index} {{ [S{index}] }} mod N{index} {{ pr(L(M{index})) }}\n" for index in range(count))
    return f"mod L(X :: TRIV) {{ [L] op nil : -> L  op cons : Elt L -> L }}\n{users}"


def infix_term(count: int) -> str:
    return "red in INT : " + " + ".join(f"{index} * 2" for index in range(count // 4)) + " .\n"


def nested_term(count: int) -> str:
    module = "mod! M { pr(NAT) [L] op nil : -> L  op cons : Nat L -> L }\n"
    return f"{module}red in M : {'cons(1, ' * (count // 5)}nil{')' * (count // 5)} .\n"


def elements(count: int) -> str:
    return " ".join(str(index * 7919 % count) for index in range(count))


def class_file(count: int) -> bytes:
    """A class of static methods that each add up their argument 40 times."""
    texts = ["Wide", "java/lang/Object", "Code", "(I)I", *(f"f{index}" for index in range(count))]
    pool = struct.pack(">BHBH", 7, 3, 7, 4) + b"".join(struct.pack(">BH", 1, len(t)) + t.encode() for t in texts)
    code = b"\x1a" + b"\x1a\x60" * 40 + b"\xac"
    attribute = struct.pack(">HIHHI", 5, len(code) + 12, 2, 1, len(code)) + code + bytes(4)
    methods = b"".join(struct.pack(">4H", 0x9, 7 + index, 6, 1) + attribute for index in range(count))
    header = struct.pack(">I3H", 0xCAFEBABE, 0, 52, len(texts) + 3)
    return header + pool + struct.pack(">6H", 0x21, 1, 2, 0, 0, count) + methods + bytes(2)


WORKLOADS: list[tuple[str, Callable[[int], str | bytes], int]] = [
    ("equations on one operator", one_operator, 2_000),
    ("equations on one operator, with AC patterns", tried_in_turn, 2_000),
    ("equations on as many operators", many_operators, 2_000),
    ("constants, declared and printed", printed_constants, 3_000),
    ("instances of a module", instances, 500),
    ("tokens in an infix term", infix_term, 20_000),
    ("tokens in a nested term", nested_term, 20_000),
    ("elements in an AC term, matched once", lambda count: f"{BAG}red in BAG : has(7, {elements(count)}) .\n", 10_000),
    ("elements in an AC term, taken one by one", lambda count: f"{BAG}red in BAG : sum({elements(count)}) .\n", 3_000),
    ("elements in an AC term, changed anywhere", lambda count: scattered(count, SET), 30_000),
    ("the same, with two sorts and N N = N", lambda count: scattered(count, NON_EMPTY_SET), 30_000),
    ("methods in a class", class_file, 3_000),
]


def measure(binary: str, folder: str, contents: str | bytes) -> tuple[float, int]:
    """CPU seconds and peak megabytes."""
    is_class = isinstance(contents, bytes)
    path = Path(folder, "Wide.class" if is_class else "input.cafe")
    path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    command = [binary, *(["jvm", "verify", "--jobs", "1"] if is_class else ["run"]), str(path)]
    status, seconds, megabytes = wait_for(subprocess.Popen(command, stdout=subprocess.DEVNULL))
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return seconds, int(megabytes)


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        for name, make, size in WORKLOADS:
            if all(word in name for word in sys.argv[2:]):
                costs = {count: measure(sys.argv[1], folder, make(count)) for count in (size, 10 * size)}
                cells = "".join(f"{count:8}: {cpu:6.2f} CPU s {peak:5} MB" for count, (cpu, peak) in costs.items())
                print(f"{name:44}{cells}  ratio {costs[10 * size][0] / costs[size][0]:.1f}", flush=True)


if __name__ == "__main__":
    main()
