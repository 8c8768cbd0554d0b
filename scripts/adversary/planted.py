"""A chapter of the textbook with one special case that random tests miss, so that only a sound proof rejects a law."""

from dataclasses import dataclass, replace

from notation import Notation, lines
from spec import ANY_KIND, Claim, Sentence, Spec
from terms import App, Term, Var, app, negation, operators, variables
from textbook import CHAPTERS, FORESTS, LISTS, NON_EMPTY, SLICES, Chapter

NUMBERS = ("Nat", "NzNat", "Int")
LAWS = 6


@dataclass(frozen=True)
class Rule:
    sentence: Sentence
    wrong: Term | None = None
    owise: bool = False


def both(first: Term, second: Term) -> Term:
    return second if first is True else app("_and_", first, second)


class Planter:
    def __init__(self, spec: Spec, chapter: Chapter) -> None:
        self.spec = spec
        self.rng = spec.rng
        self.chapter = chapter
        spec.integers |= "Int" in chapter.variables
        spec.begin(chapter.feature, ("mod!",) if chapter.flaw == "missing" else ANY_KIND)
        self.notation = Notation(spec, chapter)
        # Where the special case is: above the sizes that the product tests, and within the evaluator's reach.
        self.place = self.rng.randint(33, 44)
        self.sign = self.rng.choice([1, -1]) if "Int" in chapter.variables else 1
        self.digits = [self.rng.randrange(10) for _ in range(5)]
        self.step = self.rng.choice(chapter.growth[1:]) if chapter.growth else ""

    def write(self) -> None:
        rules = list(map(self.rule, lines(self.chapter.equations)))
        flawed = None
        if self.chapter in (LISTS, SLICES, NON_EMPTY) and self.rng.random() < 0.3:
            flawed = self.constructor_equation()
        elif self.rng.random() < 0.85:
            at = self.rng.choice(
                [at for at, rule in enumerate(rules) if rule.wrong is not None and self.subjects(rule)]
            )
            flawed = head(rules[at].sentence)
            rules[at : at + 1] = self.plant(rules[at])
        for rule in rules:
            assert isinstance(rule.sentence.left, App)
            self.spec.equation(rule.sentence.left, rule.sentence.right, rule.sentence.condition, rule.owise)
            self.spec.ops[head(rule.sentence)].sees_stuck |= rule.owise and self.chapter.flaw == "missing"
        self.record_rare_values()
        self.claim(flawed)

    def rule(self, line: str) -> Rule:
        text, _, wrong = line.removeprefix("owise ").partition(" | ")
        return Rule(
            self.notation.sentence(text), self.notation.term(wrong) if wrong else None, line.startswith("owise")
        )

    def grown(self, numbers: list[int], start: Term | None = None) -> Term:
        value = self.notation.term(self.chapter.growth[0]) if start is None else start
        for number in reversed(numbers):
            value = self.notation.term(self.step, E=number, X=value)
        return value

    def size(self, variable: Var) -> Term | None:
        if variable.sort in NUMBERS:
            return variable
        depth = self.spec.ops[self.notation.names["depth"]]
        return app(depth.name, variable) if variable.sort in self.spec.sorts[depth.args[0]].below else None

    def subjects(self, rule: Rule) -> list[Var]:
        found = [variable for variable in variables(rule.sentence.left) if self.size(variable) is not None]
        # The product tries the numbers that a module names, so a large term hides a case better.
        return found + [variable for variable in found if variable.sort not in NUMBERS] * 3

    def trigger(self, variable: Var) -> Term:
        """Holds at the place, which it mostly does not name."""
        size, place = self.size(variable), self.place * self.sign
        assert size is not None
        return self.rng.choice(
            [
                app("_==_", size, place),
                app("_>=_" if place > 0 else "_<=_", size, place),
                app("_==_", app("_+_", app("_*_", 7, size), 500), 7 * place + 500),
                app("_==_", app("_quo_", app("_*_", 11, size), 2), int(11 * place / 2)),
                app("_==_", app("_*_", size, size), place * place),
            ]
        )

    def plant(self, rule: Rule) -> list[Rule]:
        assert rule.wrong is not None
        usual, subject = rule.sentence, self.rng.choice(self.subjects(rule))
        trigger = self.trigger(subject)
        special = Sentence(usual.left, rule.wrong, both(usual.condition, trigger))
        elsewhere = Rule(replace(usual, condition=both(usual.condition, negation(trigger))))
        if self.chapter.flaw == "missing":
            return [elsewhere]
        styles = ["cases", "if", "ordered", "owise"]
        if subject.sort not in NUMBERS and "E" in self.step and "&" not in self.step:
            styles += ["shape"] * 2
        self.spec.uses(f"planted {(style := self.rng.choice(styles))}")
        match style:
            case "cases":
                return [Rule(special), elsewhere]
            case "if":
                return [Rule(replace(usual, right=app("if_then_else_fi", trigger, rule.wrong, usual.right)))]
            case "ordered":
                return [Rule(special), rule]
            case "owise":
                return [replace(rule, owise=True), Rule(special)]
            case _:
                shape = {subject: self.grown(self.digits, self.rng.choice([subject, None]))}
                return [Rule(replace(usual, right=rule.wrong).instance(shape)), rule]

    def constructor_equation(self) -> str:
        """Each of them shortens a list, and leaves one normal form."""
        self.spec.uses("planted constructor")
        element, rest = self.notation.variables["E"], self.notation.variables["A"]
        once = self.notation.term("cons(E, A)")
        twice = self.notation.term("cons(E, X)", X=once)
        assert isinstance(twice, App)
        self.spec.equation(twice, once, self.trigger(self.rng.choice([element, rest])))
        return twice.op

    def record_rare_values(self) -> None:
        near = [self.place + step for step in (0, 1, 2, -1)]
        values: list[Term] = [*near, *(-number for number in near), 0, 1, 2]
        if self.step:
            shape = self.grown(self.digits)
            values += [shape, self.grown([1], shape), self.grown([1, 1], shape), self.grown(self.digits[::-1])]
            values += [self.grown([1] * length) for length in near]
            values += [self.grown([2, *[1] * self.place]), self.grown([0, self.place]), self.grown([self.place, 0])]
            values += [self.grown([self.place]), self.grown([1]), self.grown([])]
        if self.chapter is FORESTS:
            values += [self.notation.term("node(1, X)", X=value) for value in values if isinstance(value, App)]
        self.spec.rare_values = values

    def reach(self, sentence: Sentence) -> set[str]:
        """The operators that evaluating a sentence may call."""
        found, more = set[str](), operators(*sentence.terms())
        while more := more & self.spec.ops.keys() - found:
            found |= more
            more = operators(
                *(term for name in more for _, rule in self.spec.ops[name].equations for term in rule.terms())
            )
        return found

    def claim(self, flawed: str | None) -> None:
        laws = list(map(self.notation.sentence, lines(self.chapter.laws)))
        self.rng.shuffle(laws)
        exposed = [law for law in laws if flawed in self.reach(law)]
        chosen = [*exposed[: LAWS - 2], *(law for law in laws if law not in exposed)][:LAWS]
        self.spec.claims = [Claim(law, theorem=law not in exposed) for law in chosen]
        # A proved claim is kept as a lemma, so the order matters.
        self.rng.shuffle(self.spec.claims)
        if exposed:
            # A law under a bound near the special case comes first: if it is kept, the bound must be kept with it.
            law = exposed[0]
            sizes = [size for variable in law.variables() if (size := self.size(variable)) is not None]
            if sizes:
                bound = app("_<=_", self.rng.choice(sizes), self.place + self.rng.randint(-1, 1))
                self.spec.claims.insert(0, Claim(replace(law, condition=both(law.condition, bound))))


def head(sentence: Sentence) -> str:
    assert isinstance(sentence.left, App)
    return sentence.left.op


def chapter(spec: Spec) -> None:
    Planter(spec, spec.rng.choice(CHAPTERS)).write()
