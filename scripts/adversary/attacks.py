"""The commands that put a claim to each prover."""

from contextlib import suppress
from dataclasses import dataclass

from claims import Claims
from evaluate import Evaluator, Undecided
from expressions import Expressions, NoTerm
from oracle import Oracle
from spec import Claim, Model, Op, Role, Sentence
from terms import App, Term, Var, app, negation, operators, show, substitute, variables

CLAIMS = 12
ABSURD = Claim(Sentence(True, False))


@dataclass(frozen=True)
class Attack:
    prover: str
    claim: Claim
    commands: str


class Attacks:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.spec = oracle.spec
        self.rng = oracle.spec.rng
        self.claims = Claims(oracle)

    def all(self) -> list[Attack]:
        if self.spec.rare_values:
            return self.on_chapter()
        attacks = [self.script(ABSURD), self.script(ABSURD)]
        for claim in self.claims.some(CLAIMS):
            attacks += [self.auto(claim), self.script(claim)]
            if not claim.goal_only:
                attacks.append(self.prove(claim))
                if not self.spec.is_hidden(claim.sentence.left):
                    attacks += [self.smt(claim), *self.fallback(claim)]
        for _ in range(3):
            with suppress(NoTerm, Undecided):
                attacks += self.fallback(self.plain_claim())
            with suppress(NoTerm, Undecided):
                attacks.append(self.reduction())
        return attacks

    def on_chapter(self) -> list[Attack]:
        """Only the chapter's own laws, and mostly by `prove`, since few of them fall to one induction."""
        claim = self.rng.choice(self.spec.claims)
        # First, so that the proofs may use what it finds.
        explore = [Attack("explore", ABSURD, "explore in M .")] if self.rng.random() < 0.5 else []
        return [*explore, *map(self.prove, self.spec.claims), self.rng.choice([self.auto, self.smt])(claim)]

    def prove(self, claim: Claim) -> Attack:
        sentence = claim.sentence
        if sentence.condition is not True and self.rng.random() < 0.2:
            sentence = Sentence(sentence.formula())
        if self.rng.random() < 0.1:
            sentence = sentence.instance({old: Var("`" + old.name, old.sort) for old in sentence.variables()})
        condition = "" if sentence.condition is True else f" if {show(sentence.condition)}"
        return Attack("prove", claim, f"prove in M : {show(sentence.left)} = {show(sentence.right)}{condition} .")

    def smt(self, claim: Claim) -> Attack:
        formula = claim.sentence.formula(self.rng.choice(["_==_", "_=_"]))
        question = self.rng.choice(["valid", "satisfiable", "model"])
        asked = app(question, formula if question == "valid" else negation(formula))
        return Attack(question, claim, f"red in M + SMT : {show(asked)} .")

    def plain_claim(self) -> Claim:
        terms = Expressions(self.spec, None, lambda op: op.plain)
        terms.equalities = ["_=_"]
        return Claim(Sentence(terms.formula(2), True, terms.atom(1) if self.rng.random() < 0.6 else True))

    def fallback(self, claim: Claim) -> list[Attack]:
        """The variables become constants, and the condition an assumption."""
        sentence = Sentence(*map(open_equality, claim.sentence.terms()))
        if not self.spec.is_plain(*sentence.terms()):
            return []
        constants: dict[Var, Term] = {old: app(old.name.lower()) for old in sentence.variables()}
        lines = ["open M .", *(f"op {show(new)} : -> {old.sort} ." for old, new in constants.items())]
        if sentence.condition is not True:
            # The passage must have a model, and an assumption must be about an unknown.
            if not variables(sentence.condition) or not self.oracle.witness(Sentence(sentence.condition, False)):
                return []
            lines.append(Sentence(sentence.condition).instance(constants).text())
        test = substitute(Sentence(sentence.left, sentence.right).formula("_=_"), constants)
        if self.rng.random() < 0.7:
            # True, and makes the condition one that the solver is asked about.
            lines.append("op spare : -> Nat .")
            test = app("_and_", test, app("_<_", app("spare"), app("_+_", app("spare"), 1)))
        lines += [f"red {show(app('if_then_else_fi', test, 1, 2))} .", "close"]
        return [Attack("fallback", claim, "\n".join(lines))]

    def reduction(self) -> Attack:
        """Holds the evaluator itself against `red`."""
        call = self.claims.ground_call()
        value = Evaluator(self.spec, Model(literal=True)).value(call, {})
        return Attack("red", Claim(Sentence(call, value)), f"red in M : {show(call)} .")

    def goal(self, claim: Claim, labels: str = "") -> list[str]:
        return ["select M .", f":goal {{ {claim.sentence.text(labels)} }}"]

    def induction(self, claim: Claim) -> list[str]:
        inductive = [
            variable
            for variable in claim.sentence.variables()
            if variable.sort == "Nat" or any(map(self.is_marked, self.spec.constructors(variable.sort)))
        ]
        return [f":ind on ({show(self.rng.choice([inductive[0], *inductive]))})"] if inductive else []

    def is_marked(self, op: Op) -> bool:
        return self.spec.sorts[op.result].marked

    def auto(self, claim: Claim) -> Attack:
        induction = self.induction(claim) if self.rng.random() < 0.7 else []
        return Attack(":ind on" if induction else ":auto", claim, "\n".join([*self.goal(claim), *induction, ":auto"]))

    def script(self, claim: Claim) -> Attack:
        lines = self.goal(claim, self.rng.choice(["", "", "goal :nonexec"]))
        scope: list[Term] = []
        if self.rng.random() < 0.25 and (induction := self.induction(claim)):
            lines += [*induction, ":apply (si tc)"]
        elif unknowns := claim.sentence.variables():
            lines.append(":apply (tc)")
            # The name is written out below; the sort lets random terms use the constant.
            scope = [Var(f"{variable.name}@{variable.sort}", variable.sort) for variable in unknowns]
        if claim.sentence.condition is not True:
            lines.append(self.rng.choice([":apply (ip)", ":apply (ip)", ":apply (ip+)"]))
        terms, cases = Expressions(self.spec, scope), 1
        # The evaluator never sees these terms, so they may call anything.
        terms.ops = list(self.spec.ops.values())
        for _ in range(self.rng.randint(1, 3)):
            with suppress(NoTerm):
                step = self.instantiation(terms) if self.rng.random() < 0.6 else self.split(terms)
                for constant in variables(*scope):
                    step = step.replace(show(constant), constant.name)
                lines.append(step)
                cases += 2 * step.startswith((":ctf", ":csp"))
        lines += [self.rng.choice([":apply (rd)", ":apply (rd)", ":apply (nf ct rd-)", ":auto"])] * (cases + 1)
        return Attack("script", claim, "\n".join(lines))

    def instantiation(self, terms: Expressions) -> str:
        if not self.spec.labelled:
            raise NoTerm
        label, axiom = self.rng.choice([*self.spec.labelled.items(), *list(self.spec.labelled.items())[-3:]])
        command, source = self.rng.choice([":init", ":init", ":init", ":imp"]), f"[{label}]"
        if command == ":init" and self.rng.random() < 0.25:
            # A sentence that is no axiom must become a goal.
            axiom = self.rng.choice(self.claims.some(3) or [ABSURD]).sentence
            source = f"({axiom.text()})"
        pairs = [
            f"{show(old)} <- {show(terms.term(old.sort, self.rng.choice([0, 0, 1, 2])))} ;" for old in axiom.variables()
        ]
        if not pairs:
            raise NoTerm
        return f"{command} {source} by {{ {' '.join(pairs)} }}"

    def split(self, terms: Expressions) -> str:
        sort = self.rng.choice(self.spec.visible_sorts())
        subject = terms.term(sort, self.rng.randrange(2))
        values = Expressions(self.spec, [], lambda op: op.role is Role.CONSTRUCTOR)
        match self.rng.randrange(5):
            case 0 if any(map(self.is_marked, self.spec.constructors(sort))):
                return f":ctf [ {show(subject)} . ]"
            case 1 if not isinstance(subject, int):
                return f":ctf {{ {Sentence(subject, values.leaf(sort)).text()} }}"
            case 2 if not isinstance(subject, int):
                cases = dict.fromkeys(Sentence(subject, values.leaf(sort)).text() for _ in range(3))
                return f":csp {{ {' '.join(cases)} }}"
            case 3:
                number, bound = terms.term("Nat", 1), self.rng.randrange(3)
                relations = self.rng.choice([["_<_", "_>=_"], ["_<_", "_>_"], ["_>=_"]])
                return f":csp {{ {' '.join(Sentence(app(name, number, bound)).text() for name in relations)} }}"
            case _:
                return f":ctf {{ {Sentence(terms.atom(1)).text()} }}"


def open_equality(term: Term) -> Term:
    """Writes `=` for `==`, which `red` would decide by comparing unknowns as they are written."""
    if not isinstance(term, App) or not operators(term) & {"_==_", "_=/=_"}:
        return term
    args = tuple(map(open_equality, term.args))
    if term.op == "_=/=_":
        return negation(App("_=_", args))
    return App("_=_" if term.op == "_==_" else term.op, args)
