"""One seed from end to end: generate, run, judge, and shrink what went wrong."""

import re
import sys
from dataclasses import dataclass, field, replace

from attacks import Attack, Attacks
from binary import Binary
from generate import models, specification
from judge import Judge
from oracle import Oracle
from spec import Spec

SLOW_FACTOR = 8
# The evaluator takes several frames for each call that it nests.
MAX_FRAMES = 5000


@dataclass
class Outcome:
    prover: str
    features: set[str]
    verdict: str
    falsified: bool
    wrong: bool


@dataclass
class Fault:
    seed: int
    prover: str
    kind: str
    features: set[str]
    evidence: str
    source: str

    def text(self) -> str:
        title = f"{self.prover}: {self.kind}, seed {self.seed} ({', '.join(sorted(self.features))})"
        return f"-- {title}\n-- {self.evidence}\n{self.source}"


@dataclass
class Report:
    outcomes: list[Outcome] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def parts_named(text: str) -> set[int]:
    return {int(number) for number in re.findall(r"(?:[a-z&%])(\d+)\b", text)}


def parts_needed(spec: Spec, commands: str) -> set[int]:
    """The parts that the commands name, and those that these name in turn."""
    needed, more = set[int](), parts_named(commands)
    while more:
        needed |= more
        text = " ".join(line for module in spec.modules for part, line in module.lines if part in more)
        more = parts_named(text) - needed
    return needed


def features(spec: Spec, parts: set[int]) -> set[str]:
    return {feature for part, names in enumerate(spec.features) if part in parts for feature in names}


class Trial:
    def __init__(self, binary: Binary, seed: int) -> None:
        self.binary = binary
        self.seed = seed
        self.spec = specification(seed)
        self.oracle = Oracle(self.spec, models(self.spec))
        self.judge = Judge(self.oracle)

    def run(self) -> Report:
        maker = Attacks(self.oracle)
        attacks = maker.all()
        if contradiction := self.judge.contradiction():
            return Report(faults=[self.whole("generator", "no model", contradiction, [])])
        report = self.attack(attacks)
        if claim := self.spec.slow_claim:
            self.binary = replace(
                self.binary, timeout=self.binary.timeout * SLOW_FACTOR, work=self.binary.work * SLOW_FACTOR
            )
            slow = self.attack([maker.prove(claim), maker.rng.choice([maker.auto, maker.smt])(claim)])
            report.outcomes += slow.outcomes
            report.faults += slow.faults
        return report

    def attack(self, attacks: list[Attack]) -> Report:
        run = self.binary.run(self.spec.text(), [attack.commands for attack in attacks])
        if errors := [event["message"] for event in run.loading if event["kind"] == "error"]:
            return Report(faults=[self.whole("generator", "module refused", errors[0], [])])
        report = Report()
        for attack, events in zip(attacks, run.answers, strict=False):
            judged = self.judge.judge(attack, events)
            used = features(self.spec, parts_needed(self.spec, attack.commands))
            report.outcomes.append(Outcome(attack.prover, used, judged.verdict, judged.falsified, bool(judged.fault)))
            # One file for each prover and kind is enough to see the cause.
            if judged.fault and all((old.prover, old.kind) != (attack.prover, judged.fault) for old in report.faults):
                fault = self.whole(attack.prover, judged.fault, judged.evidence, attacks[: len(report.outcomes)])
                report.faults.append(self.shrink(fault, attack))
        if run.failure:
            begun = attacks[: len(run.answers)]
            fault = self.whole(begun[-1].prover if begun else "loading", run.failure, "in the last command", begun)
            report.faults.append(self.shrink(fault, begun[-1]) if begun and run.failure == "crash" else fault)
        return report

    def whole(self, prover: str, kind: str, evidence: str, attacks: list[Attack]) -> Fault:
        source = self.spec.text() + "".join(attack.commands + "\n" for attack in attacks)
        return Fault(self.seed, prover, kind, set().union(*self.spec.features), evidence, source)

    def shows(self, kind: str, attack: Attack, without: set[int]) -> bool:
        run = self.binary.run(self.spec.text(without), [attack.commands])
        if any(event["kind"] == "error" for event in run.loading):
            return False
        return kind == (run.failure or self.judge.judge(attack, run.answers[0]).fault)

    def shrink(self, fault: Fault, attack: Attack) -> Fault:
        """Drops steps of a script, and parts that nothing else names. Neither changes what the claim means."""
        if not self.shows(fault.kind, attack, set()):
            return fault
        lines = attack.commands.split("\n")
        for index in reversed(range(2, len(lines) if attack.prover == "script" else 0)):
            shorter = Attack(attack.prover, attack.claim, "\n".join(lines[:index] + lines[index + 1 :]))
            if self.shows(fault.kind, shorter, set()):
                attack, lines = shorter, shorter.commands.split("\n")
        parts, without = set(range(1, self.spec.part + 1)), set[int]()
        for part in sorted(parts - parts_needed(self.spec, attack.commands), reverse=True):
            if self.shows(fault.kind, attack, without | {part}):
                without.add(part)
        fault.features = features(self.spec, parts - without)
        fault.source = f"{self.spec.text(without)}{attack.commands}\n"
        return fault


def trial(binary: Binary, seed: int) -> Report:
    sys.setrecursionlimit(MAX_FRAMES)
    return Trial(binary, seed).run()
