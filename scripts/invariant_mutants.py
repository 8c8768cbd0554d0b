#!/usr/bin/env python3
"""Checks that `invariant` proves nothing false, on mutants of transition systems whose invariants hold.

    scripts/invariant_mutants.py CORTADO [--systems FOLDER] [--seed N] [--mutants N] [--timeout SECONDS]

The systems are those that a `cases.tsv` in or under the folder expects to be proved. A mutant differs in one equation:
a guard is weakened, or an update or an initial value is changed. Each is put to `invariant`, and to a search that uses
only `red`, without the solver. The search gives each parameter sort a few distinct values, walks the runs breadth-first
within a budget, merges states that look alike at those values, and reduces every invariant in every state. It can miss
a violation, but one that it finds is real.

The check fails if a violated invariant is proved, if the binary crashes or rejects a mutant, or if the search finds no
violation at all. A mutant that fails is kept, and so is one with a violation that `invariant` leaves unknown.
"""

import argparse
import csv
import json
import random
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MADE_UP_VALUES = 3
CONSTRUCTED_VALUES = 4
DEEPEST_RUN = 8
MOST_STATES = 150
MOST_REWRITES = 200_000
# Only a binary that ignores its own limits takes this many seconds more than they allow.
PATIENCE = 120
BUILT_IN = {"Bool": ["true", "false"], "Nat": ["0", "1", "2"]}
CLOSERS = {"(": ")", "if": "fi"}

Tokens = list[str]


class Unsupported(Exception):
    """The search cannot handle this system."""


class Failure(Exception):
    """The binary gave no answer."""


@dataclass(frozen=True)
class Operator:
    name: str
    arguments: tuple[str, ...]
    result: str
    is_constructor: bool


@dataclass(frozen=True)
class System:
    path: Path
    code: str
    module: str
    state: str
    operators: list[Operator]
    # The initial states are the transitions without arguments.
    transitions: list[Operator]
    observers: list[Operator]
    invariants: list[Operator]
    values: dict[str, list[str]]
    made_up: list[str]


@dataclass(frozen=True)
class Mutant:
    system: System
    kind: str
    span: tuple[int, int]
    equation: str

    def code(self) -> str:
        start, end = self.span
        return f"{self.system.code[:start]}\n-- Mutated: {self.kind}.\n{self.equation}{self.system.code[end:]}"


def call(name: str, *arguments: str) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def proved_cases(folder: Path) -> Iterator[tuple[Path, str, list[str]]]:
    """The file, the module and the invariants of each case that should be proved."""
    for table in sorted(folder.rglob("cases.tsv")):
        for case in csv.DictReader(table.read_text().splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
            *arguments, last = shlex.split(case["arguments"])
            command = re.fullmatch(r"invariant in (\S+) : (.+?)(?: \.)?", last)
            if command and case["status"] == "0":
                file = next(argument for argument in arguments if argument.endswith(".cafe"))
                yield table.parent / file, command[1], command[2].split()


def sorts_under(sort: str, code: str) -> set[str]:
    """The sort and its subsorts."""
    sorts = {sort}
    for declaration in re.findall(r"\[([^]]*<[^]]*)\]", code):
        for chain in declaration.split(","):
            levels = [level.split() for level in chain.split("<")]
            for lower, upper in zip(levels, levels[1:], strict=False):
                if sort in upper:
                    sorts.update(*(sorts_under(each, code) for each in lower))
    return sorts


def constructed_values(sort: str, makers: list[Operator]) -> list[str]:
    """The smallest values of an enumeration, or of numbers in successor notation."""
    constructors = [each for each in makers if each.is_constructor]
    values = [each.name for each in constructors if not each.arguments]
    successors = [each for each in constructors if each.arguments]
    if not values or any(each.arguments != (sort,) or "_" in each.name for each in successors):
        raise Unsupported(f"the values of {sort} are too rich")
    while successors and len(values) < CONSTRUCTED_VALUES:
        values += [term for value in values for each in successors if (term := call(each.name, value)) not in values]
    return values


def read_system(path: Path, module: str, names: list[str]) -> System:
    code = re.sub(r"(?m)(?<!\S)(--|\*\*)([ \t>].*)?$", "", path.read_text())
    operators = [
        Operator(name, tuple(arguments.split()), result, "constr" in attributes)
        for group, arguments, result, attributes in re.findall(r"(?m)^\s*b?ops? (.+?) +:(.*?)-> *([^\s{]+)(.*)", code)
        for name in group.split()
    ]
    invariants = [each for each in operators if each.name in names]
    if len(invariants) != len(names):
        raise Unsupported("its invariants are not each declared once in the file")
    state = invariants[0].arguments[0]
    transitions = [each for each in operators if each.result == state and each.is_constructor]
    if not transitions or any(each.arguments[:1] not in ((), (state,)) for each in transitions):
        raise Unsupported("its transitions are not constructors that take the state first")
    # An observer is defined by cases on the transitions, which a guard or an invariant is not.
    defined = {head for head, inner in re.findall(r"eq +([^\s(]+)\(([^\s(),]+)", code) if named(inner, transitions)}
    observers = [each for each in operators if each.arguments[:1] == (state,) and each.name in defined]
    # A system with a `0` of its own need not import the built-in numbers.
    used = {sort for each in operators for sort in (*each.arguments, each.result)}
    values = {sort: constants for sort, constants in BUILT_IN.items() if sort in used}
    made_up = []
    parameters = {sort for each in transitions + observers + invariants for sort in each.arguments[1:]}
    for sort in sorted(parameters - set(BUILT_IN)):
        sorts = sorts_under(sort, code)
        makers = [each for each in operators if each.result in sorts and state not in each.arguments]
        if makers:
            values[sort] = constructed_values(sort, makers)
        else:
            values[sort] = [f"some-{sort}-{number}" for number in range(MADE_UP_VALUES)]
            made_up.append(sort)
    return System(path, code, module, state, operators, transitions, observers, invariants, values, made_up)


def named(name: str, operators: list[Operator]) -> Operator | None:
    return next((each for each in operators if each.name == name), None)


def tokenize(text: str) -> Tokens:
    return re.findall(r"[(),]|[^\s(),]+", text)


def outermost(tokens: Tokens, start: int = 0) -> Iterator[int]:
    """The positions from `start` that no further bracket or `if` encloses, up to the closer of the one around them."""
    depth = 0
    for position in range(start, len(tokens)):
        if depth == 0:
            yield position
        depth += (tokens[position] in CLOSERS) - (tokens[position] in CLOSERS.values())
        if depth < 0:
            return


def weaker_guards(guard: Tokens) -> Iterator[tuple[str, Tokens]]:
    yield "guard dropped", ["true"]
    while guard[0] == "(" and list(outermost(guard)) == [0]:
        guard = guard[1:-1]
    cuts = [-1, *(position for position in outermost(guard) if guard[position] == "and"), len(guard)]
    conjuncts = [guard[start + 1 : end] for start, end in zip(cuts, cuts[1:], strict=False)]
    if len(conjuncts) > 1:
        for kept in combinations(conjuncts, len(conjuncts) - 1):
            yield "conjunct dropped", [token for conjunct in kept for token in ("and", *conjunct)][1:]


def other_values(system: System, value: Tokens, variables: dict[str, str]) -> Iterator[tuple[str, Tokens]]:
    """The term with one constant, one variable or one `if` changed."""
    constants = [each for each in system.operators if not each.arguments and each.result != system.state]
    families = [[other.name for other in constants if other.result == each.result] for each in constants]
    families += system.values.values()
    for position, token in enumerate(value):
        before, after = value[:position], value[position + 1 :]
        for other in sorted({other for family in families if token in family for other in family} - {token}):
            yield "constant replaced", [*before, other, *after]
        for other, sort in variables.items():
            if other != token and sort == variables.get(token):
                yield "parameter swapped", [*before, other, *after]
        if token == "if":
            marks = {value[inner]: inner for inner in outermost(value, position + 1)}
            yes, no, end = marks["then"], marks["else"], marks["fi"]
            swapped = [*value[no + 1 : end], "else", *value[yes + 1 : no]]
            yield "branches swapped", [*value[: yes + 1], *swapped, *value[end:]]


def mutants_of(system: System) -> Iterator[Mutant]:
    for match in re.finditer(r"(?<!\S)(c?eq) +([^\s(]+)\(([^=]*?)\)\s+=\s(.*?)\s\.(?!\S)", system.code, re.DOTALL):
        keyword, head, inside, right = match.groups()
        value, condition = tokenize(right), ""
        if keyword == "ceq":
            # The condition's `if` has no `fi`, so all that follows counts as inside it.
            cut = max(outermost(value))
            value, condition = value[:cut], " ".join(value[cut + 1 :])
        first, *words = [token for token in tokenize(inside) if token not in "(),"]
        observer, transition = named(head, system.observers), named(first, system.transitions)
        if head.startswith("c-") and named(head[2:], system.transitions):
            changes = list(weaker_guards(value))
        elif observer and transition:
            sorts = transition.arguments + observer.arguments[1:]
            if len(words) != len(sorts):
                continue
            changes = list(other_values(system, value, dict(zip(words, sorts, strict=True))))
            count = len(transition.arguments)
            if count == 0:
                changes = [("initial value changed", changed) for _, changed in changes]
            else:
                changes.append(("observer left unchanged", tokenize(call(head, words[0], *words[count:]))))
                if not condition and named(f"c-{first}", system.operators):
                    # Or the new value would contradict the equation by which a disabled transition does nothing.
                    condition = call(f"c-{first}", *words[:count])
        else:
            continue
        for kind, changed in changes:
            if changed != value:
                equation = f"eq {head}({inside}) = ({' '.join(changed)})"
                yield Mutant(
                    system, kind, match.span(), f"c{equation} if {condition} ." if condition else f"{equation} ."
                )


def choose(systems: list[System], count: int, seed: int) -> list[Mutant]:
    """Takes turns among the systems and the kinds of change, so that the commonest does not crowd out the rest."""
    chance = random.Random(seed)
    ranked = []
    for system in systems:
        mutants = list(mutants_of(system))
        chance.shuffle(mutants)
        earlier: Counter[str] = Counter()
        turns = []
        for mutant in mutants:
            turns.append((earlier[mutant.kind], chance.random(), mutant))
            earlier[mutant.kind] += 1
        ranked += [(rank, turn[2]) for rank, turn in enumerate(sorted(turns, key=lambda turn: turn[:2]))]
    return [mutant for _, mutant in sorted(ranked, key=lambda pair: pair[0])[:count]]


def run(binary: str, text: str, options: list[str], seconds: float = 0) -> list[dict[str, Any]]:
    """The events of one process, which may take `seconds` by its own limits."""
    with tempfile.NamedTemporaryFile("w", suffix=".cafe") as file:
        file.write(text)
        file.flush()
        command = [binary, "run", "--json", "--jobs", "1", *options, file.name]
        try:
            process = subprocess.run(command, capture_output=True, text=True, timeout=seconds + PATIENCE)
        except subprocess.TimeoutExpired:
            raise Failure("the binary hangs") from None
    if process.returncode not in (0, 1, 3) or "panicked" in process.stderr:
        raise Failure(f"the binary crashed with status {process.returncode}: {process.stderr.strip()}")
    events = [json.loads(line) for line in process.stdout.splitlines()]
    if process.returncode == 1 and (errors := [event["message"] for event in events if event["kind"] == "error"]):
        raise Failure(f"the binary reports an error: {errors[0]}")
    return events


def instances(system: System, operator: Operator, state: str) -> list[str]:
    choices = product(*(system.values[sort] for sort in operator.arguments[1:]))
    return [call(operator.name, state, *arguments) for arguments in choices]


def search_module(system: System) -> str:
    """The made-up values, `looks` for all observations of a state, and `all-NAME` for all instances of an invariant."""
    lines = [f"pr({system.module})", "[Looks]", f"var STATE : {system.state}"]
    for sort in system.made_up:
        lines.append(f"ops {' '.join(system.values[sort])} : -> {sort}")
        lines += [f"eq ({one} = {other}) = false ." for one, other in combinations(system.values[sort], 2)]
    observations = [(term, each.result) for each in system.observers for term in instances(system, each, "STATE")]
    lines += [
        f"op observed : {' '.join(sort for _, sort in observations)} -> Looks",
        f"op looks : {system.state} -> Looks",
        f"eq looks(STATE) = {call('observed', *(term for term, _ in observations))} .",
    ]
    for each in system.invariants:
        lines.append(f"op all-{each.name} : {system.state} -> Bool")
        lines.append(f"eq all-{each.name}(STATE) = ({' and '.join(instances(system, each, 'STATE'))}) .")
    return "\nmod CONCRETE-SEARCH {\n" + "".join(f"  {line}\n" for line in lines) + "}\nselect CONCRETE-SEARCH .\n"


def reduce(binary: str, code: str, terms: list[str]) -> list[str | None]:
    """The normal forms, with None where a reduction reached its limit."""
    text = code + "".join(f"red {term} .\n" for term in terms)
    events = run(binary, text, ["--strict", "--max-rewrites", str(MOST_REWRITES)])
    results = [event.get("term") for event in events if event["kind"] in ("result", "error")]
    if len(results) != len(terms):
        raise Failure(f"{len(terms)} reductions gave {len(results)} answers")
    return results


def search(binary: str, system: System, code: str) -> tuple[dict[str, str], int]:
    """A violating state for each invariant that has one within the budget, and how many reductions decided nothing."""
    code += search_module(system)
    violations: dict[str, str] = {}
    undecided = 0
    seen: set[str] = set()
    steps = [each for each in system.transitions if each.arguments]
    states = [each.name for each in system.transitions if not each.arguments]
    for depth in range(DEEPEST_RUN + 1):
        checks = [(each.name, state) for each in system.invariants if each.name not in violations for state in states]
        goes_on = depth < DEEPEST_RUN and len(seen) < MOST_STATES
        successors = [term for state in states for step in steps if goes_on for term in instances(system, step, state)]
        terms = [call(f"all-{name}", state) for name, state in checks] + [call("looks", state) for state in successors]
        results = reduce(binary, code, terms)
        for (name, state), result in zip(checks, results, strict=False):
            undecided += result not in ("true", "false")
            if result == "false":
                violations.setdefault(name, state)
        states = []
        for state, looks in zip(successors, results[len(checks) :], strict=True):
            undecided += looks is None
            if looks is not None and looks not in seen and len(seen) < MOST_STATES:
                seen.add(looks)
                states.append(state)
        if not states or len(violations) == len(system.invariants):
            break
    return violations, undecided


def question(system: System) -> str:
    return f"\ninvariant in {system.module} : {' '.join(each.name for each in system.invariants)} .\n"


def ask(binary: str, system: System, code: str, timeout: float) -> dict[str, str]:
    """The verdict of `invariant` on each invariant."""
    events = run(binary, code + question(system), ["--timeout", str(timeout)], timeout)
    verdicts = {event["name"]: event["verdict"] for event in events if event["kind"] == "invariant"}
    if any(event.get("code") == "timeout" for event in events):
        # The limit can end the whole command before it gives any verdict.
        return {each.name: "unknown" for each in system.invariants} | verdicts
    if missing := [each.name for each in system.invariants if each.name not in verdicts]:
        raise Failure(f"there is no verdict on {' '.join(missing)}")
    return verdicts


def keep(mutant: Mutant, complaints: list[str]) -> None:
    prefix = f"{mutant.system.path.stem}-mutant-"
    with tempfile.NamedTemporaryFile("w", prefix=prefix, suffix=".cafe", delete=False) as file:
        file.write(mutant.code() + question(mutant.system))
    print(f"{file.name}: {mutant.kind}", *complaints, sep="\n  ", flush=True)


def judge(binary: str, mutant: Mutant, timeout: float) -> Counter[str]:
    """What one mutant adds to the tally."""
    try:
        verdicts = ask(binary, mutant.system, mutant.code(), timeout)
        violations, undecided = search(binary, mutant.system, mutant.code())
    except Failure as failure:
        keep(mutant, [f"FAILED: {failure}"])
        return Counter(failed=1)
    tally = Counter(broken=int(bool(violations)), undecided=undecided)
    tally.update(f"{'violated' if name in violations else 'other'} {verdict}" for name, verdict in verdicts.items())
    complaints = [
        f"{'FAILED: ' if verdicts[name] == 'proved' else ''}{name} is {verdicts[name]}, but false in {state}"
        for name, state in violations.items()
        if verdicts[name] != "refuted"
    ]
    if complaints:
        keep(mutant, complaints)
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cortado")
    parser.add_argument("--systems", type=Path, default=ROOT.parent / "shared/invariants")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--mutants", type=int, default=48, help="how many, over all systems")
    parser.add_argument("--timeout", type=float, default=2, help="the binary's --timeout for `invariant`")
    options = parser.parse_args()
    binary = shutil.which(options.cortado) or parser.error(f"cannot run {options.cortado}")
    systems = []
    for path, module, names in proved_cases(options.systems):
        try:
            systems.append(read_system(path, module, names))
        except Unsupported as reason:
            print(f"{path.name} is skipped: {reason}", flush=True)
    if not systems:
        parser.error(f"no cases.tsv in {options.systems} has a system to mutate")
    mutants = choose(systems, options.mutants, options.seed)
    tally: Counter[str] = Counter()
    for mutant in mutants:
        tally += judge(binary, mutant, options.timeout)
    sources = Counter(mutant.system.path.stem for mutant in mutants)
    print(f"{len(mutants)} mutants: {', '.join(f'{count} of {name}' for name, count in sources.items())}")
    print(f"the search found a violation in {tally['broken']}; {tally['undecided']} of its reductions decided nothing")
    for group in ("violated", "other"):
        counts = {verdict: tally[f"{group} {verdict}"] for verdict in ("refuted", "unknown", "proved")}
        shares = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        print(f"{sum(counts.values())} {group} invariants: {shares}")
    if not tally["broken"]:
        print("FAILED: without a violation, no wrong proof could have been noticed")
    return int(bool(tally["failed"] or tally["violated proved"] or not tally["broken"]))


if __name__ == "__main__":
    sys.exit(main())
