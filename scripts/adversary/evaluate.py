"""The value of a term in one model. Where the meaning is in doubt there is no value, and so no fault."""

import operator
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from random import Random

from matching import Matcher, build
from spec import Model, Op, Role, Sentence, Spec
from terms import App, Binding, Term, Var, app, subterms

MAX_DEPTH = 60
MAX_CALLS = 600
# How much further the limits are around a planted special case.
RARE_REACH = 3
# A value can double at each call.
MAX_SIZE = 200
# Wraps a call that is stuck or endless in a `mod!`.
NO_VALUE = "no-value"


def quotient(left: int, right: int) -> int:
    return abs(left) // right * (1 if left >= 0 else -1)


ARITHMETIC: dict[str, Callable[..., int]] = {
    "_+_": operator.add,
    "_-_": operator.sub,
    "_*_": operator.mul,
    "_quo_": quotient,
    "_rem_": lambda left, right: left - right * quotient(left, right),
    "s_": lambda number: number + 1,
    "p_": lambda number: number - 1,
    "_<_": operator.lt,
    "_<=_": operator.le,
    "_>_": operator.gt,
    "_>=_": operator.ge,
}
COMPARISONS = ("_<_", "_<=_", "_>_", "_>=_")
CONNECTIVES: dict[str, Callable[..., bool]] = {
    "not_": operator.not_,
    "_and_": operator.and_,
    "_or_": operator.or_,
    "_xor_": operator.xor,
    "_implies_": operator.le,
    # Only ever applied to a formula about values, which has no unknowns left.
    "valid": bool,
}


class Undecided(Exception):
    """The evaluator does not vouch for a value."""


class Ambiguous(Undecided):
    """An equation matches in several ways with different results, and none has been chosen."""

    def __init__(self, call: App, results: list[Term]) -> None:
        self.call = call
        self.results = results


def is_value(term: Term) -> bool:
    return not (isinstance(term, App) and term.op == NO_VALUE)


class Evaluator:
    def __init__(self, spec: Spec, model: Model, choices: Mapping[App, Term] | None = None) -> None:
        self.spec = spec
        self.model = model
        self.choices = choices or {}
        self.known: dict[App, Term] = {}
        self.active: list[App] = []
        self.calls = 0
        self.reach = RARE_REACH if spec.rare_values else 1
        self.has_idem = any("idem" in op.attributes for op in spec.ops.values())
        # In `red` a call that only `s N` could match is stuck, so models need not agree on it.
        readings = [True] if model.successor_first else [False] if model.seed is None else [False, True]
        self.matchers = [Matcher(spec, successor) for successor in readings]

    def value(self, term: Term, binding: Binding) -> Term:
        if isinstance(term, int):
            return term
        if isinstance(term, Var):
            if term not in binding:
                raise Undecided
            return binding[term]
        name = term.op
        if name in CONNECTIVES:
            return CONNECTIVES[name](*[self.truth(arg, binding) for arg in term.args])
        if name == "if_then_else_fi":
            return self.value(term.args[1 if self.truth(term.args[0], binding) else 2], binding)
        if name == "_:is_":
            subject, sort = self.value(term.args[0], binding), term.args[1]
            if not is_value(subject) or not isinstance(sort, App):
                raise Undecided
            return self.spec.fits(subject, sort.op)
        args = tuple(self.value(arg, binding) for arg in term.args)
        if name in self.spec.ops:
            return self.apply(self.spec.ops[name], args)
        # `red` leaves `=` between different constructor terms as it is.
        if name == "_=_" and self.model.literal and args[0] != args[1] and not all(isinstance(x, int) for x in args):
            raise Undecided
        if name in ("_==_", "_=_", "_=/=_"):
            return self.equal(*args) != (name == "_=/=_")
        if name == "_=b=_":
            # Generated only where the observers determine all later observations.
            observers = [op for op in self.spec.ops.values() if op.behavioural and op.role is Role.DEFINED]
            return all(self.equal(self.apply(op, args[:1]), self.apply(op, args[1:])) for op in observers)
        if name in ARITHMETIC:
            numbers = all(isinstance(arg, int) for arg in args)
            if any(isinstance(arg, int) and arg.bit_length() > MAX_SIZE for arg in args):
                raise Undecided
            if name in COMPARISONS and 0 in args and not all(map(self.has_sign, args)):
                raise Undecided
            return ARITHMETIC[name](*args) if numbers else self.beyond_numbers(name, args)
        if "#" in name:
            return term
        raise Undecided

    def has_sign(self, value: Term) -> bool:
        """The prelude compares a stuck call with zero by its declared sort, so that is not held to be wrong."""
        return isinstance(value, int) and (value >= 0 or not self.model.trusts_signs)

    def truth(self, term: Term, binding: Binding) -> bool:
        return bool(self.two_valued(self.value(term, binding)))

    def two_valued(self, value: Term) -> Term:
        """A stuck predicate is true or false in a claim. In an equation it might be neither."""
        if not isinstance(value, App) or value.op != NO_VALUE or self.spec.sort_of(value.args[0]) != "Bool":
            return value
        if self.active:
            raise Undecided
        return self.choose(value, "Bool")

    def equal(self, left: Term, right: Term) -> bool:
        left, right = self.two_valued(left), self.two_valued(right)
        missing = [side for side in (left, right) if not is_value(side)]
        if missing and (self.active or (len(missing) == 2 and left != right)):
            raise Undecided
        return left == right

    def beyond_numbers(self, name: str, args: tuple[Term, ...]) -> Term:
        """What is no number stays so when a number is added, and is neither above nor below anything."""
        one_number = any(isinstance(arg, int) for arg in args)
        if name == "_+_" and one_number:
            return app(NO_VALUE, App(name, args))
        if not self.active and name in ("_<_", "_>_"):
            return False
        if not self.active and name in ("_<=_", "_>=_") and one_number:
            return False
        raise Undecided

    def apply(self, op: Op, args: tuple[Term, ...]) -> Term:
        # Whether an equation applies to such an argument depends on when that is evaluated.
        if len(args) != len(op.args) or not all(map(self.spec.fits, args, op.args)):
            raise Undecided
        if op.role is Role.UNKNOWN:
            function = self.model.functions.get(op.name)
            return function(*args) if function else self.choose(App(op.name, args), op.result)
        if op.role is Role.CONSTRUCTOR:
            return self.construct(op, args)
        call = App(op.name, tuple(sorted(args, key=repr)) if "comm" in op.attributes else args)
        if call not in self.known:
            result = self.rewrite(op, call)
            if result is None:
                result = self.no_value(call) if op.tight else self.choose(call, op.result)
            self.known[call] = result
        return self.known[call]

    def construct(self, op: Op, args: tuple[Term, ...]) -> Term:
        sort = self.spec.sorts[op.result]
        # An unmarked operator of a theory may be any function, and `red` knows nothing of quotients.
        if sort.quotient if self.model.literal else self.model.seed is None and not (sort.marked or sort.closed):
            raise Undecided
        value = build(op, args)
        if any(True for _ in islice(subterms(value), MAX_SIZE, MAX_SIZE + 1)):
            raise Undecided
        if isinstance(value, App) and op.canonical:
            return op.canonical(value)
        if isinstance(value, App) and op.equations and (result := self.rewrite(op, value)) is not None:
            return result
        return value

    def no_value(self, call: App) -> Term:
        if self.model.seed is None:
            raise Undecided
        return app(NO_VALUE, call)

    def rewrite(self, op: Op, call: App) -> Term | None:
        if op.loops and call in self.active:
            return self.no_value(call)
        self.calls = self.calls + 1 if self.active else 0
        if call in self.active or len(self.active) > MAX_DEPTH * self.reach or self.calls > MAX_CALLS * self.reach:
            raise Undecided
        self.active.append(call)
        try:
            for matcher in self.matchers:
                for _, equation in op.equations:
                    results = [self.value(equation.right, found) for found in self.matches(equation, call, matcher)]
                    if results and self.needs_sharing(equation, call, matcher):
                        raise Undecided
                    if len(set(results)) > 1:
                        if call not in self.choices:
                            raise Ambiguous(call, list(dict.fromkeys(results)))
                        return self.choices[call]
                    if results:
                        return results[0]
            return None
        finally:
            self.active.pop()

    def matches(self, equation: Sentence, call: App, matcher: Matcher) -> Iterator[Binding]:
        assert isinstance(equation.left, App)
        for binding in matcher.arguments(self.spec.ops[call.op], equation.left.args, call.args, {}):
            yield from self.solve(equation.condition, binding, matcher)

    def needs_sharing(self, equation: Sentence, call: App, matcher: Matcher) -> bool:
        """Whether the equation applies only if an element is used twice, which `idem` allows and `red` never tries."""
        if not self.has_idem:
            return False
        return next(self.matches(equation, call, Matcher(self.spec, matcher.successor, sharing=False)), None) is None

    def solve(self, condition: Term, binding: Binding, matcher: Matcher) -> Iterator[Binding]:
        match condition:
            case App("_:=_", (pattern, subject)):
                yield from matcher.match(pattern, self.value(subject, binding), binding)
            case App("_and_", (App("_:=_", _) as first, rest)):
                for extended in self.solve(first, binding, matcher):
                    yield from self.solve(rest, extended, matcher)
            case App("not_", (predicate,)) | predicate if self.spec.ops[self.active[-1].op].sees_stuck:
                if is_value(self.value(predicate, binding)) and self.truth(condition, binding):
                    yield binding
            case _:
                if self.truth(condition, binding):
                    yield binding

    def choose(self, call: App, sort: str) -> Term:
        """A value that nothing constrains. It depends on the model and the call alone."""
        if self.model.seed is None:
            raise Undecided
        if call not in self.known:
            rng = Random(f"{self.model.seed} {call}")
            self.known[call] = self.sample(rng, sort, rng.randrange(3))
        return self.known[call]

    def sample(self, rng: Random, sort: str, size: int) -> Term:
        """A value with about `size` constructors."""
        if sort == "Bool":
            return rng.random() < 0.5
        if sort in ("Nat", "NzNat", "Int"):
            number = rng.randint(0, min(size + 1, 4))
            if size > 1 and self.spec.thresholds and rng.random() < 0.5:
                number = max(rng.choice(self.spec.thresholds) + rng.randint(-1, 2), 0)
            return -number if sort == "Int" and rng.random() < 0.3 else max(number, 1) if sort == "NzNat" else number
        below = self.spec.sorts[sort].below
        ops = self.spec.constructors(sort)
        # The sort, and those that are mutually recursive with it.
        family = {sort} | {
            arg for op in ops for arg in op.args if any(sort in inner.args for inner in self.spec.constructors(arg))
        }
        recursive = [op for op in ops if family.intersection(op.args)]
        if recursive and size > 0:
            op = rng.choice(recursive)
            share = (size - 1) // sum(arg in family for arg in op.args)
            sizes = [share if arg in family else rng.randrange(3) for arg in op.args]
            return self.apply(op, tuple(self.sample(rng, *pair) for pair in zip(op.args, sizes, strict=True)))
        leaves: list[Op | Term] = [op for op in ops if sort not in op.args]
        leaves += [App(f"{name}#{at}") for name in sorted(below) for at in range(self.model.sizes.get(name, 0))]
        leaves += [rng.randrange(3) for _ in range(3) if "Nat" in below]
        leaf = rng.choice(leaves)
        if isinstance(leaf, Op):
            args = (self.sample(rng, arg, 0 if arg in family else size or rng.randrange(3)) for arg in leaf.args)
            return self.apply(leaf, tuple(args))
        return leaf
