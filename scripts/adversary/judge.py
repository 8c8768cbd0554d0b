"""Reads a prover's answer, and holds it against the oracle."""

from contextlib import suppress
from dataclasses import dataclass, replace

import explored
from attacks import Attack
from binary import Event
from evaluate import Evaluator, Undecided
from oracle import Oracle, Witness
from spec import Model, Role, Sentence
from terms import App, Unreadable, operators, read, show

GOALS = (":auto", ":ind on", "script")
# What a result of `red` says of the claim. `opposite` is that its negation follows from the assumptions.
RESULTS = {
    "valid": {"true": "proved", "false": "refuted"},
    "satisfiable": {"false": "proved", "true": "refuted"},
    "model": {"no-model": "proved"},
    "fallback": {"1": "proved", "2": "opposite"},
}


@dataclass
class Answer:
    verdict: str
    counterexample: dict[str, str] | None = None
    term: str = ""


@dataclass
class Judgement:
    verdict: str
    falsified: bool = False
    # The kind of fault and the evidence, if there is one.
    fault: str = ""
    evidence: str = ""


def answer(prover: str, events: list[Event]) -> Answer:
    for event in events:
        if event["kind"] == "error":
            return Answer("error", term=event["message"])
        if event["kind"] == "proof":
            printed = event.get("counterexample") or {}
            return Answer(event["verdict"], {name.lstrip("`"): text for name, text in printed.items()})
        if event["kind"] == "goals" and not event["open"]:
            return Answer("proved")
        if event["kind"] == "result":
            return result(prover, event)
    return Answer("unknown")


def result(prover: str, event: Event) -> Answer:
    term = event["term"]
    if prover == "red":
        return Answer("reduced", term=term)
    # What `red` decides alone it decides as CafeOBJ does.
    if prover == "fallback" and not event["solver_decisions"]:
        return Answer("unknown")
    if prover == "model" and term != "no-model" and not term.startswith("model("):
        pairs = [pair[1:-1] if ";" in term else pair for pair in term.split(" ; ") if "|->" in pair]
        return Answer("refuted", {pair.partition(" |-> ")[0]: pair.partition(" |-> ")[2] for pair in pairs})
    return Answer(RESULTS[prover].get(term, "unknown"))


class Judge:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.spec = oracle.spec
        self.witnesses: dict[tuple[str, bool], Witness | None] = {}
        leaves_sort = any("leaves its sort" in features for features in self.spec.features)
        models = [replace(evaluator.model, trusts_signs=True) for evaluator in oracle.evaluators]
        self.fallback_oracle = Oracle(self.spec, models) if leaves_sort else oracle

    def witness(self, sentence: Sentence, behavioural: bool = False) -> Witness | None:
        # By text, since Python takes `true` and `1` for one key.
        if (key := (sentence.text(), behavioural)) not in self.witnesses:
            self.witnesses[key] = self.oracle.witness(sentence, behavioural)
        return self.witnesses[key]

    def contradiction(self) -> str | None:
        """A law or a theorem that one of the models breaks, which would be a fault of the generator."""
        for sentence in [*self.spec.laws, *(claim.sentence for claim in self.spec.claims if claim.theorem)]:
            if witness := self.witness(sentence):
                return f"{sentence.text()} is {witness}"
        return None

    def judge(self, attack: Attack, events: list[Event]) -> Judgement:
        if attack.prover == "explore":
            return self.judge_laws(list(explored.laws(self.spec, events)))
        given, sentence = answer(attack.prover, events), attack.claim.sentence
        if given.verdict == "reduced":
            return self.compare(sentence, given.term)
        behavioural = self.spec.is_hidden(sentence.left) and attack.prover not in GOALS
        witness = self.witness(sentence, behavioural)
        if witness and attack.prover == "fallback" and given.verdict == "proved":
            witness = self.fallback_oracle.witness(sentence)
        judgement = Judgement(given.verdict, witness is not None, evidence=given.term)
        if given.verdict == "proved" and witness:
            judgement.fault, judgement.evidence = "false claim proved", f"the claim is {witness}"
        elif given.verdict == "opposite":
            judgement.verdict = "refuted"
            opposite = Sentence(Sentence(sentence.left, sentence.right).formula(), False, sentence.condition)
            if witness := self.fallback_oracle.witness(opposite):
                judgement.fault, judgement.evidence = "possible case denied", f"the denial is {witness}"
        elif given.verdict == "refuted":
            if attack.claim.theorem or self.oracle.is_exhausted(sentence):
                judgement.fault, judgement.evidence = "true claim refuted", "the claim holds in every model"
            elif given.counterexample is not None:
                judgement.fault = self.oracle.objection(sentence, given.counterexample) or ""
                judgement.evidence = f"it printed {given.counterexample}"
        return judgement

    def judge_laws(self, laws: list[Sentence]) -> Judgement:
        for law in laws:
            if witness := self.witness(law):
                return Judgement("proved", True, "false claim proved", f"{law.text()} is {witness}")
        return Judgement("proved" if laws else "unknown")

    def compare(self, sentence: Sentence, text: str) -> Judgement:
        """Only a result that is a value is compared."""
        with suppress(Unreadable, Undecided):
            term = read(text)
            names = operators(term) if isinstance(term, App) else set()
            if all(name in self.spec.ops and self.spec.ops[name].role is Role.CONSTRUCTOR for name in names):
                if Evaluator(self.spec, Model(literal=True)).value(term, {}) == sentence.right:
                    return Judgement("proved")
                evidence = f"red gives {text}, the evaluator {show(sentence.right)}"
                return Judgement("refuted", fault="evaluator disagrees", evidence=evidence)
        return Judgement("unknown")
