"""Random well-sorted terms and patterns."""

from collections.abc import Callable
from itertools import count

from spec import Op, Role, Spec
from terms import App, Term, Var, app, negation, variables_of

NUMBERS = ("Nat", "Int")


class NoTerm(Exception):
    """Nothing in scope has the sort, as happens with a parameter's."""


class Expressions:
    """Terms over `scope`. Without a scope, variables are made as they are needed."""

    def __init__(self, spec: Spec, scope: list[Term] | None, allowed: Callable[[Op], bool] = lambda _: True) -> None:
        self.spec = spec
        self.rng = spec.rng
        self.scope = scope
        self.ops = [op for op in spec.ops.values() if op.public and allowed(op)]
        self.equalities = ["_==_", "_==_", "_=_", "_=/=_"] if scope is None else ["_==_", "_==_", "_=/=_"]

    def leaf(self, sort: str) -> Term:
        below = self.spec.sorts[sort].below
        if self.scope is None:
            near: list[Term] = [*variables_of(sort, "AAB")]
        else:
            near = [term for term in self.scope if self.spec.sort_of(term) in below]
        if near and self.rng.random() < 0.75:
            return self.rng.choice(near)
        if sort == "Bool":
            return self.rng.random() < 0.5
        if sort in (*NUMBERS, "NzNat"):
            number = self.rng.choice([0, 0, 1, 1, 2, 3, *self.spec.thresholds[-2:], *([-1] if sort == "Int" else [])])
            return max(number, 1) if sort == "NzNat" else number
        ops = [op for op in self.ops if op.result in below and sort not in op.args]
        ops = [op for op in ops if op.role is Role.CONSTRUCTOR or not op.args]
        if ops:
            return self.call(self.rng.choice(ops), 0)
        if near or "Nat" in below:
            return self.rng.choice(near or [0, 1])
        raise NoTerm

    def call(self, op: Op, depth: int) -> App:
        return App(op.name, tuple(self.term(sort, self.rng.randint(0, depth)) for sort in op.args))

    def term(self, sort: str, depth: int) -> Term:
        if depth <= 0:
            return self.leaf(sort)
        try:
            ops = [op for op in self.ops if op.result in self.spec.sorts[sort].below]
            if ops and (sort not in (*NUMBERS, "Bool") or self.rng.random() < 0.55):
                return self.call(self.rng.choice(ops), depth - 1)
            if sort == "Bool":
                return self.formula(depth)
            if sort in NUMBERS:
                return self.number(sort, depth)
        except NoTerm:
            pass
        return self.leaf(sort)

    def number(self, sort: str, depth: int) -> Term:
        left = self.term(sort, depth - 1)
        match self.rng.randrange(8):
            case 0:
                return app("_*_", self.rng.choice([2, 3]), left)
            case 1:
                return app(self.rng.choice(["_quo_", "_rem_"]), left, self.rng.choice([2, 3]))
            case 2:
                return app("if_then_else_fi", self.atom(depth - 1), left, self.leaf(sort))
            case 3 | 4 if sort == "Int":
                return app("_-_", left, self.leaf(sort))
            case _:
                return app("_+_", left, self.leaf(sort))

    def atom(self, depth: int) -> Term:
        try:
            predicates = [op for op in self.ops if op.result == "Bool"]
            if predicates and self.rng.random() < 0.3:
                return self.call(self.rng.choice(predicates), depth)
            if self.equalities and self.rng.random() < 0.4:
                sort = self.rng.choice(self.spec.visible_sorts())
                return app(self.rng.choice(self.equalities), self.term(sort, depth), self.leaf(sort))
        except NoTerm:
            pass
        sort = self.rng.choice(NUMBERS) if self.spec.integers else "Nat"
        return app(self.rng.choice(["_<_", "_<=_", "_>_", "_>=_"]), self.term(sort, depth), self.leaf(sort))

    def formula(self, depth: int) -> Term:
        if self.rng.random() < 0.6:
            return self.atom(depth - 1)
        if self.rng.random() < 0.25:
            return negation(self.atom(depth - 1))
        connective = self.rng.choice(["_and_", "_or_", "_or_", "_implies_", "_xor_"])
        return app(connective, self.atom(depth - 1), self.term("Bool", depth - 1))


class Patterns:
    """Left sides, whose variables are all different."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.rng = spec.rng
        self.numbers = count()

    def variable(self, sort: str) -> Var:
        return Var(f"V{next(self.numbers)}{sort}", sort)

    def subsorts(self, sort: str) -> list[str]:
        return [name for name in self.spec.sorts if name != sort and name in self.spec.sorts[sort].below]

    def cases(self, sort: str) -> list[Term]:
        """Patterns that cover what the constructors build, and share no value."""
        if sort == "Nat":
            return [0, self.rng.choice([self.variable("NzNat"), app("s_", self.variable("Nat"))])]
        ops = self.spec.constructors(sort)
        if self.spec.sorts[sort].quotient or not ops or any("idem" in op.attributes and not op.identity for op in ops):
            return [self.variable(sort)]
        joins = [op for op in ops if "assoc" in op.attributes]
        if not joins:
            return [App(op.name, tuple(map(self.variable, op.args))) for op in ops]
        join, wrappers = joins[0], [op for op in ops if op.args and op not in joins]

        def element() -> Term:
            if wrappers:
                return app(wrappers[0].name, self.variable(wrappers[0].args[0]))
            return self.variable(self.subsorts(sort)[-1])

        sides = [element(), self.variable(sort)]
        if "comm" not in join.attributes:
            self.rng.shuffle(sides)
        return [join.identity or element(), app(join.name, *sides)]

    def special(self, sort: str, depth: int = 2) -> Term:
        """A pattern for some values of the sort."""
        if sort in NUMBERS and self.rng.random() < 0.6:
            return self.spec.threshold()
        if self.subsorts(sort) and self.rng.random() < 0.3:
            self.spec.uses("subsort")
            return self.variable(self.rng.choice(self.subsorts(sort)))
        pattern = self.rng.choice(self.cases(sort))
        if not isinstance(pattern, App) or depth == 0 or pattern.op == "s_":
            return pattern
        if "assoc" in self.spec.ops[pattern.op].attributes:
            return pattern
        args = [
            self.special(arg.sort, depth - 1) if isinstance(arg, Var) and self.rng.random() < 0.4 else arg
            for arg in pattern.args
        ]
        return app(pattern.op, *args)
