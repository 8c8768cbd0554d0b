#!/usr/bin/env python3
"""Feeds damaged samples of each input format to a cortado binary, and reports panics, signals and hangs.

    scripts/fuzz.py target/release/cortado --seconds 600 [--format cafe --format class]

Each format gets the given CPU time of the binary, in turns. The inputs of a failing run are kept, and the same
seed makes the same inputs.
"""

import argparse
import itertools
import os
import random
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# These bound each command, so a run that uses HANG_SECONDS of CPU, and has stopped answering, has escaped them.
LIMITS = ["--timeout", "1", "--max-rewrites", "200000", "--max-memory", "200M", "--jobs", "1"]
HANG_SECONDS = 30
SILENT_SECONDS = 5
PANIC_STATUS = 101

TOKEN = re.compile(rb"\w+|\s+|.", re.DOTALL)
SPLINTERS = [
    *(text.encode() for text in "( ) { } [ ] < > . , : ; = _ ' \" \\ -- /* */ 0 -1 1/0 1e999 é あ \u3000 \u201c".split(" ")),
    *(b"99999999999999999999999", b"2147483648", b"\n", b"\r", b"\0", b"\xff", b"\x82"),
]


@cache
def samples(*patterns: str) -> list[bytes]:
    return [path.read_bytes() for pattern in patterns for path in sorted(ROOT.glob(pattern))]


def damage_text(rng: random.Random, text: bytes, others: list[bytes]) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 4])):
        split: Callable[[bytes], list[bytes]] = rng.choice([TOKEN.findall, TOKEN.findall, lambda t: t.splitlines(True)])
        pieces, foreign = split(text) or [b""], split(rng.choice(others))
        here, there = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        words = [index for index, piece in enumerate(pieces) if piece[:1].isalnum()] or [0]
        match rng.randrange(16):
            case 0:
                del pieces[here:]
            case 1:
                pieces[here] = b"".join(pieces[here : here + rng.randint(1, 4)]) * rng.choice([2, 30, 1000])
            case 2 | 3:
                del pieces[here : here + rng.randint(1, 3)]
            case 4:
                pieces[here], pieces[there] = pieces[there], pieces[here]
            case 5 | 6:
                pieces.insert(here, rng.choice(foreign))
            case 7 | 8:
                pieces.insert(here, rng.choice(SPLINTERS))
            case 9:
                pieces[rng.choice(words)] = rng.choice(SPLINTERS)
            case _:
                # A word for a word usually still parses, and so reaches the later stages.
                pieces[rng.choice(words)] = pieces[rng.choice(words)]
        text = b"".join(pieces)[:100_000]
    return text


def damage_bytes(rng: random.Random, data: bytes) -> bytes:
    result = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(result))
        result[at : at + 1] = rng.choice([b"\0", b"\xff", rng.randbytes(1), bytes([(result[at] + 1) % 256])])
    return bytes(result[: rng.randrange(len(result))] if rng.random() < 0.05 else result)


def write_damaged(rng: random.Random, path: Path, *patterns: str) -> str:
    texts = samples(*patterns)
    path.write_bytes(damage_text(rng, rng.choice(texts), texts))
    return path.name


def cafe(rng: random.Random, folder: Path) -> list[str]:
    patterns = ("specs/tutorial/*.cafe", "specs/logic/*.cafe", "benches/problems/*.cafe", "prelude/std/*.cafe")
    return ["run", *(write_damaged(rng, folder / f"{index}.cafe", *patterns) for index in range(8))]


TERM_MODULE = """mod! M { pr(RAT) pr(STRING) pr(QID) pr(FLOAT) [Nat < List] [Pair] op nil : -> List
  op __ : List List -> List {assoc id: nil} op <_;_> : List List -> Pair op _[_] : List Nat -> Nat
  op f : Pair String -> List op _! : Nat -> Nat {prec: 1} op let_be_in_ : Qid Rat List -> List }"""
TERMS = [
    b"f(< 1 2 nil ; X:List [ 3 ! ] >, \"a\\\"b\" ++ \"c\")",
    b"let 'x be - 1/2 + 3 * (4):Nat in if 1 < 2 and not B:Bool then 1 2 else nil fi",
    b"_+_(1.5e3, 2.0) == 1.0 or (1 2 :is Nat) implies s 0 = 1",
    b"1 2 =(*,3)=>* L:List suchThat L =/= nil",
]


def terms(rng: random.Random, folder: Path) -> list[str]:
    (folder / "m.cafe").write_text(TERM_MODULE)
    names = [f"{index}.cafe" for index in range(100)]
    for name in names:
        (folder / name).write_bytes(b"parse in M : " + damage_text(rng, rng.choice(TERMS), TERMS) + b" .\n")
    return ["run", "m.cafe", *names]


def oox(rng: random.Random, folder: Path) -> list[str]:
    name = write_damaged(rng, folder / "input.oox", "specs/oox/*.oox")
    bodies = re.split(r"\bclass (?=\w)", (folder / name).read_text(errors="replace"))[1:]
    entries = [f"{re.split(r'[^A-Za-z]', body)[0]}.{m}" for body in bodies for m in re.findall(r"static \S+ (\w+)\(", body)]
    return ["oox", "verify", name, "-f", rng.choice(entries or ["Main.main"])[:200]]


def pml(rng: random.Random, folder: Path) -> list[str]:
    return ["heap", "verify", write_damaged(rng, folder / "input.pml", "specs/heap/*.pml")]


def java(rng: random.Random, folder: Path) -> list[str]:
    return ["javai", "compile", write_damaged(rng, folder / "Input.java", "specs/javai/*.java"), "-o", "Input.class"]


def asm(rng: random.Random, folder: Path) -> list[str]:
    paths = {"input.asm": "specs/asm/*.asm", "input.contracts": "specs/asm/*.contracts"}
    for name, pattern in paths.items():
        (folder / name).write_bytes(samples(pattern)[0])
    name = rng.choice(["input.asm", "input.asm", "input.contracts"])
    write_damaged(rng, folder / name, paths[name])
    return ["asm", "boogie", "input.asm", "--contracts", "input.contracts"]


@cache
def class_files() -> list[bytes]:
    with tempfile.TemporaryDirectory() as folder:
        sources = ["benches/jvm/Link.java", "tests/javai/Driver.java", "specs/javai/Numbers.java"]
        subprocess.run(["javac", "-g", "-d", folder, *sources], cwd=ROOT, check=True)
        return [path.read_bytes() for path in sorted(Path(folder).glob("**/*.class"))]


def classes(rng: random.Random, folder: Path) -> list[str]:
    for index in range(500):
        (folder / f"{index}.class").write_bytes(damage_bytes(rng, rng.choice(class_files())))
    return ["jvm", "verify", "--mode", rng.choice(["auto", "infer"]), "."]


# Each writes inputs into a folder, and gives the arguments that read them.
FORMATS = {"cafe": cafe, "terms": terms, "oox": oox, "pml": pml, "java": java, "asm": asm, "class": classes}


@dataclass
class Tally:
    runs: int = 0
    seconds: float = 0
    failures: int = 0


def execute(command: list[str], folder: Path) -> tuple[str | None, float]:
    """What went wrong, if anything, and the CPU seconds used."""
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (HANG_SECONDS, HANG_SECONDS)),
        )
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        is_silent = time.time() - os.fstat(output.fileno()).st_mtime > SILENT_SECONDS
        output.seek(0)
        panic = re.search(rb"panicked at .*\n.*", output.read())
    seconds = usage.ru_utime + usage.ru_stime
    if panic or child.returncode == PANIC_STATUS:
        return panic[0].decode(errors="replace") if panic else "panic", seconds
    if seconds > HANG_SECONDS - 1:
        return "hang" if is_silent else None, seconds
    return f"signal {-child.returncode}" if child.returncode < 0 else None, seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=lambda text: os.path.abspath(text))
    parser.add_argument("--seconds", type=float, default=60, help="CPU seconds for each format")
    parser.add_argument("--format", action="append", choices=FORMATS)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    tallies = {name: Tally() for name in options.format or FORMATS}
    try:
        for seed in itertools.count(options.seed):
            name, tally = min(tallies.items(), key=lambda item: item[1].seconds)
            if tally.seconds >= options.seconds:
                break
            folder = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-{seed}-"))
            arguments = FORMATS[name](random.Random(seed), folder)
            failure, seconds = execute([options.binary, *arguments, *LIMITS], folder)
            tally.runs += 1
            tally.seconds += seconds
            if failure:
                tally.failures += 1
                print(f"{folder}: {' '.join(arguments[:6])}\n{failure}\n", flush=True)
            else:
                shutil.rmtree(folder)
    except KeyboardInterrupt:
        pass
    for name, tally in tallies.items():
        print(f"{name:6} {tally.runs:6} runs {tally.seconds:6.0f} CPU seconds {tally.failures:4} failures")
    return int(any(tally.failures for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main())
