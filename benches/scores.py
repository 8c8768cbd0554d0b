#!/usr/bin/env python3
"""Generates proof scores for observational transition systems, and compares two binaries on them.

    benches/scores.py --before OLD [--cortado NEW] [--ballast N] [--keep FOLDER] [SPECIFICATION ...]

A specification's last module has `init`, transitions `t` with guards `c-t`, and invariants named `inv...`. Each step
of each invariant is split on its guard and then on the atoms that are left, as the generator IPSG does. The score
`many` has those cases; `heavy` has a few of them under many lemma instances. No lemma is searched for, so not every
passage gives `true`. The results must agree. Times are the least user+system CPU seconds of the whole process.
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from usage import wait_for

HERE = Path(__file__).resolve().parent
DEEPEST_CASE = 14
CONNECTIVES = {"xor", "and"}


@dataclass(frozen=True)
class Operator:
    name: str
    arguments: tuple[str, ...]
    result: str


@dataclass(frozen=True)
class System:
    text: str
    module: str
    state: str
    transitions: list[Operator]
    invariants: list[Operator]
    names: set[str]


@dataclass(frozen=True, order=True)
class Case:
    constants: tuple[tuple[str, str], ...]
    guard: str
    goal: str
    assumptions: tuple[str, ...] = ()

    def passage(self, system: System, *terms: str) -> str:
        lines = [f"op {name} : -> {sort} ." for name, sort in (("s0", system.state), *self.constants)]
        lines += [f"eq {assumption} ." for assumption in self.assumptions]
        lines += [f"red {term} ." for term in terms]
        return f"open {system.module} .\n" + "".join(f"  {line}\n" for line in lines) + "close\n"


def read_system(path: Path, ballast: int) -> System:
    text = path.read_text()
    code = re.sub(r"(--|\*\*) .*", "", text)
    operators = [
        Operator(name, tuple(arguments.split()), result)
        for names, arguments, result in re.findall(r"^\s*b?ops? (.+?) +:(.*?)-> *(\S+)", code, re.MULTILINE)
        for name in names.split()
    ]
    state = next((each.result for each in operators if each.name == "init"), None)
    on_states = [each for each in operators if each.arguments[:1] == (state,)]
    transitions = [each for each in on_states if each.result == state]
    invariants = [each for each in on_states if each.name.startswith("inv")]
    if not (state and transitions and invariants):
        sys.exit(f"{path}: expected `init`, transitions and invariants")
    module = re.findall(r"^mod(?:ule)?[!*]? +([\w-]+)", code, re.MULTILINE)[-1]
    if ballast:
        text, module = text + with_ballast(module, ballast), "BALLAST"
    return System(text, module, state, transitions, invariants, {each.name for each in operators})


def with_ballast(module: str, kinds: int) -> str:
    """More kinds of data, each with its projections and equality, as a large protocol has."""
    lines = ["", "mod* BALLAST {", f"pr({module})", "[Datum0]"]
    for n in range(1, kinds + 1):
        part = f"Datum{n // 2}"
        lines += [f"[Datum{n}]", f"op pack{n} : {part} {part} -> Datum{n} {{constr}}"]
        lines += [f"ops left{n} right{n} : Datum{n} -> {part}", f"vars A{n} B{n} C{n} D{n} : {part}"]
        lines += [f"eq left{n}(pack{n}(A{n}, B{n})) = A{n} .", f"eq right{n}(pack{n}(A{n}, B{n})) = B{n} ."]
        lines += [f"eq (pack{n}(A{n}, B{n}) = pack{n}(C{n}, D{n})) = (A{n} = C{n} and B{n} = D{n}) ."]
    return "\n".join([*lines, "}", ""])


def call(name: str, *arguments: str) -> str:
    return f"{name}({','.join(arguments)})"


def steps(system: System) -> Iterator[Case]:
    """The induction step of each invariant for each transition."""
    for invariant in system.invariants:
        for transition in system.transitions:
            xs = {f"x{n}": sort for n, sort in enumerate(invariant.arguments[1:])}
            ys = {f"y{n}": sort for n, sort in enumerate(transition.arguments[1:])}
            guard = call(f"c-{transition.name}", "s0", *ys) if f"c-{transition.name}" in system.names else "true"
            before, after = (call(invariant.name, state, *xs) for state in ("s0", call(transition.name, "s0", *ys)))
            yield Case(tuple((xs | ys).items()), guard, f"{before} implies {after}")


def split_at(term: str, words: set[str]) -> list[str]:
    """The operands of the infix operators `words` at the top of a term."""
    parts: list[list[str]] = [[]]
    depth = 0
    for word in term.split():
        if depth == 0 and word in words:
            parts.append([])
        else:
            parts[-1].append(word)
            depth += word.count("(") - word.count(")")
    return [" ".join(part) for part in parts]


def bare(term: str) -> str:
    while term.startswith("(") and len(split_at(term, set(term.split()[1:]))) == 1 and term.endswith(")"):
        term = term[1:-1]
    return term


def atoms(term: str) -> set[str]:
    """What a normal form can be split on. The condition of an innermost `if` comes before all else."""
    if condition := re.search(r"\bif ((?:(?!\bif ).)*?) then ", term):
        term = condition[1]
    parts = split_at(bare(term), CONNECTIVES)
    return {bare(term)} - {"true", "false"} if len(parts) == 1 else {atom for part in parts for atom in atoms(part)}


def both_ways(case: Case, atom: str) -> list[Case]:
    holds = f"({atom}) = true"
    if len(sides := split_at(atom, {"="})) == 2:
        fresh = dict(case.constants)
        small, large = sorted(sides, key=lambda side: (len(side), side))
        # A fresh constant gives way to another constant or a constructor's term, and an observation to its value.
        is_replaced = small in fresh and not re.search(rf"\b({small}|s0)\b", large)
        holds = f"{small} = {large}" if is_replaced else f"{large} = {small}"
    return [replace(case, assumptions=(*case.assumptions, each)) for each in (holds, f"({atom}) = false")]


def run(cortado: str, text: str, *options: str) -> tuple[list[str | None], float]:
    """The result of each reduction, or None if it failed, and the time."""
    with tempfile.NamedTemporaryFile("w", suffix=".cafe") as score, tempfile.TemporaryFile("w+") as output:
        score.write(text)
        score.flush()
        usage = wait_for(subprocess.Popen([cortado, "run", "--json", *options, score.name], stdout=output))
        output.seek(0)
        events = [json.loads(line) for line in output]
    wanted = (event for event in events if event["kind"] == "result" or event.get("severity") == "error")
    return [event.get("term") for event in wanted], usage.seconds


def probe(cortado: str, system: System, questions: list[tuple[Case, list[str]]]) -> list[list[str | None]]:
    text = system.text + "".join(case.passage(system, *terms) for case, terms in questions)
    results, _ = run(cortado, text, "--strict", "--max-rewrites", "100000")
    if len(results) != sum(len(terms) for _, terms in questions):
        sys.exit(f"{system.module}: the specification or a generated passage has errors")
    answers = iter(results)
    return [[next(answers) for _ in terms] for _, terms in questions]


def decided_cases(cortado: str, system: System, wanted: int) -> list[tuple[Case, bool]]:
    """Splits all steps a level at a time, until enough cases reduce to a truth value."""
    decided: list[tuple[Case, bool]] = []
    cases = list(steps(system))
    while cases and len(decided) < wanted:
        answers = probe(cortado, system, [(case, [case.guard, case.goal]) for case in cases])
        undecided = []
        for case, (guard, goal) in zip(cases, answers, strict=True):
            if goal in ("true", "false"):
                decided.append((case, goal == "true"))
            elif guard and goal and len(case.assumptions) < DEEPEST_CASE:
                atom = min(atoms(guard) or atoms(goal), key=lambda atom: (len(atom), atom))
                undecided += both_ways(case, atom)
        cases = undecided[:wanted]
    return decided


def instances(system: System, case: Case, chance: random.Random, count: int) -> list[str]:
    """Up to `count` invariants of the state before the step, applied to the case's constants."""
    found = []
    for lemma in chance.choices(system.invariants, k=20 * count):
        choices = [[name for name, sort in case.constants if sort == wanted] for wanted in lemma.arguments[1:]]
        if all(choices):
            found.append(call(lemma.name, "s0", *map(chance.choice, choices)))
    return list(dict.fromkeys(found))[:count]


def many_passages(system: System, cases: list[tuple[Case, bool]], count: int) -> str:
    chance = random.Random(1)
    passages = []
    rounds = [(n, case, holds) for n in range(count // len(cases) + 1) for case, holds in cases]
    # As in a real score, the cases of one step stand together.
    for _, case, holds in sorted(chance.sample(rounds, count)):
        lemmas = instances(system, case, chance, chance.choice((0, 0, 1) if holds else (1, 2, 3)))
        passages.append(case.passage(system, " implies ".join([*lemmas, case.goal])))
    return "".join(passages)


def heavy_passages(cortado: str, system: System, cases: list[tuple[Case, bool]], count: int, products: int) -> str:
    """Cases that hold, under as many lemma instances as multiply out to at most so many products."""
    chance = random.Random(2)
    sorts = sorted({sort for invariant in system.invariants for sort in invariant.arguments[1:]})
    spare = tuple((f"z{n}", sort) for n, sort in enumerate(sorts * 4))
    chosen = chance.choices([case for case, holds in cases if holds], k=count)
    widened = [replace(case, constants=case.constants + spare) for case in chosen]
    questions = [(case, instances(system, case, chance, 40)) for case in widened]
    passages = []
    for (case, lemmas), forms in zip(questions, probe(cortado, system, questions), strict=True):
        premises, size = [], 1
        for lemma, form in zip(lemmas, forms, strict=True):
            if form and size * (terms := len(split_at(form, {"xor"}))) <= products:
                premises.append(lemma)
                size *= terms
        passages.append(case.passage(system, f"({' and '.join(premises) or 'true'}) implies ({case.goal})"))
    return "".join(passages)


def compare(name: str, text: str, binaries: list[str], runs: int) -> None:
    # The binaries take turns, so that a busy spell falls on both.
    rounds = [[run(binary, text) for binary in binaries] for _ in range(runs)]
    results = rounds[0][0][0]
    if None in results or any(found != results for each in rounds for found, _ in each):
        sys.exit(f"{name}: a reduction failed, or the results differ")
    before, after = (min(seconds for _, seconds in column) for column in zip(*rounds, strict=True))
    print(f"{name:22}{len(results):9}{results.count('true'):7}{before:10.2f}{after:9.2f}{before / after:7.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("specifications", nargs="*", type=Path, default=[HERE / "scores/tokens.cafe"])
    parser.add_argument("--before", required=True, help="the binary to compare with, which also guides the splitting")
    parser.add_argument("--cortado", help="the binary to measure; by default a release build is made")
    parser.add_argument("--passages", type=int, default=3000, help="in the score `many`")
    parser.add_argument("--heavy", type=int, default=6, help="passages in the score `heavy`")
    parser.add_argument("--products", type=int, default=1_000_000, help="the most in a heavy passage's premise")
    parser.add_argument("--ballast", type=int, default=0, help="add so many sorts, each with three equations")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="write the scores there")
    options = parser.parse_args()
    if not options.cortado:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=HERE.parent, check=True)
    binaries = [options.before, options.cortado or str(HERE.parent / "target/release/cortado")]
    print(f"{'score':22}{'passages':>9}{'true':>7}{'before s':>10}{'now s':>9}{'ratio':>7}")
    for path in options.specifications:
        system = read_system(path, options.ballast)
        cases = decided_cases(options.before, system, options.passages)
        scores = {
            "many": many_passages(system, cases, options.passages),
            "heavy": heavy_passages(options.before, system, cases, options.heavy, options.products),
        }
        for kind, passages in scores.items():
            if options.keep:
                options.keep.mkdir(parents=True, exist_ok=True)
                (options.keep / f"{path.stem}-{kind}.cafe").write_text(system.text + passages)
            compare(f"{path.stem} {kind}", system.text + passages, binaries, options.runs)


if __name__ == "__main__":
    main()
