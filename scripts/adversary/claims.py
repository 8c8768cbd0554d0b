"""Claims about a specification. The useful false ones are nearly true, so most are guessed from samples."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from expressions import NUMBERS, Expressions, NoTerm
from oracle import Oracle
from spec import Claim, Role, Sentence
from terms import App, Term, Var, app, chain, negation, operators, substitute, variables


class Claims:
    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.spec = oracle.spec
        self.rng = oracle.spec.rng
        self.terms = Expressions(self.spec, None)

    def some(self, number: int) -> list[Claim]:
        claims = self.rng.sample(self.spec.claims, min(len(self.spec.claims), number // 3))
        makers: list[Callable[[], Claim]] = [self.law, self.twins, self.implication, self.distinct, self.ground]
        makers += [self.equation, self.usual_value, self.in_range] * 2
        for _ in range(number * 3):
            with suppress(NoTerm):
                if len(claims) < number and (claim := self.rng.choice(makers)()) not in claims:
                    claims.append(claim)
        return claims

    def call(self) -> App:
        ops = [op for op in self.terms.ops if op.role is not Role.CONSTRUCTOR] or self.terms.ops
        if not ops:
            raise NoTerm
        return self.terms.call(self.rng.choice(ops + ops[-2:]), self.rng.choice([0, 0, 1]))

    def values(self, term: Term) -> list[Term]:
        """The values that a term takes, the most frequent first."""
        counts = Counter(self.oracle.column(term, variables(term)))
        values = [value for value, _ in counts.most_common() if self.oracle.is_writable(value)]
        if not values:
            raise NoTerm
        return values

    def some_values(self, unknowns: list[Var], share: float) -> dict[Var, Term]:
        chosen = {variable: self.oracle.ground(variable.sort) for variable in unknowns if self.rng.random() < share}
        return {variable: value for variable, value in chosen.items() if value is not None}

    def law(self) -> Claim:
        if not self.spec.laws:
            raise NoTerm
        law = self.rng.choice(self.spec.laws)
        return Claim(law.instance(self.some_values(law.variables(), 0.4)), theorem=True)

    def equation(self) -> Claim:
        """An equation of the module, which is false as a claim wherever an earlier one takes its place."""
        equations = [equation for op in self.terms.ops for _, equation in op.equations]
        if not equations:
            raise NoTerm
        equation = self.rng.choice(equations)
        match equation.condition:
            case App("_:=_", (pattern, Var() as subject)):
                equation = Sentence(equation.left, equation.right).instance({subject: pattern})
        if operators(*equation.terms()) & {"_:=_", "_:is_"}:
            raise NoTerm
        return Claim(equation.instance(self.some_values(equation.variables(), 0.2)))

    def usual_value(self) -> Claim:
        call = self.call()
        return Claim(Sentence(call, self.rng.choice(self.values(call)[:2])))

    def in_range(self) -> Claim:
        call = self.call()
        sort = self.spec.sort_of(call)
        if self.spec.is_hidden(call):
            raise NoTerm
        if sort in NUMBERS:
            numbers = [value for value in self.oracle.column(call, variables(call)) if isinstance(value, int)] or [0]
            forms = [
                app("_>=_", call, 0),
                app("_>_", app("_+_", call, 1), call),
                app("_<=_", call, sorted(numbers)[len(numbers) * 3 // 4]),
                app("_or_", app("_>_", call, 1), app("_<=_", call, 1)),
                app("_>_", app("_+_", call, 2), 1),
            ]
            return Claim(Sentence(self.rng.choice(forms)))
        if sort == "Bool":
            return Claim(Sentence(app("_or_", call, negation(call))), theorem=True)
        constants: list[Term] = [app(op.name) for op in self.spec.constructors(sort) if not op.args]
        cases = constants if len(constants) > 1 else self.values(call)[:3]
        return Claim(Sentence(chain("_or_", [app("_==_", call, value) for value in cases])))

    def twins(self) -> Claim:
        """Of some random terms, the one that agrees with a call most often."""
        call = self.call()
        unknowns = variables(call)
        terms = Expressions(self.spec, [*unknowns])
        column = self.oracle.column(call, unknowns)
        others = [other for _ in range(8) if (other := terms.term(self.spec.sort_of(call), 2)) != call]
        if not others:
            raise NoTerm

        def agreement(other: Term) -> int:
            return sum(a == b for a, b in zip(column, self.oracle.column(other, unknowns), strict=False))

        return Claim(Sentence(call, max(others, key=agreement)))

    def implication(self) -> Claim:
        condition = self.terms.atom(1)
        conclusion = self.rng.choice([False, Expressions(self.spec, [*variables(condition)]).formula(2)])
        return Claim(Sentence(True, False, condition) if conclusion is False else Sentence(conclusion, True, condition))

    def distinct(self) -> Claim:
        """That constructors are free: their terms differ, or are equal only if their arguments are."""
        terms = Expressions(self.spec, None, lambda op: op.role is Role.CONSTRUCTOR)
        sorts = [sort for sort in self.spec.visible_sorts() if self.spec.constructors(sort)]
        if not sorts:
            raise NoTerm
        sort = self.rng.choice(sorts)
        left, right = terms.term(sort, 3), terms.term(sort, 2)
        if variables(left) and self.rng.random() < 0.4:
            old = self.rng.choice(variables(left))
            new = Var("Z" + old.sort, old.sort)
            return Claim(Sentence(old, new, app("_==_", left, substitute(left, {old: new}))))
        return Claim(Sentence(app(self.rng.choice(["_==_", "_=_"]), left, right), False))

    def ground_call(self) -> Term:
        call = self.call()
        return substitute(call, self.some_values(variables(call), 1))

    def ground(self) -> Claim:
        call = self.ground_call()
        if self.rng.random() < 0.6:
            return Claim(Sentence(call, self.values(call)[0]))
        return Claim(Sentence(call, self.terms.leaf(self.spec.sort_of(call))))
