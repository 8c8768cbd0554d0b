"""Canonical forms modulo attributes, and all the ways in which a pattern matches one."""

from collections.abc import Iterator, Sequence

from spec import Op, Role, Spec
from terms import App, Binding, Term, Var


def elements(op: Op, value: Term) -> tuple[Term, ...]:
    if value == op.identity:
        return ()
    return value.args if isinstance(value, App) and value.op == op.name else (value,)


def without_squares(word: list[Term]) -> list[Term]:
    """Canonical for `assoc idem` on two generators only, which is all that is generated."""
    for width in (1, 2):
        for start in range(len(word) - 2 * width + 1):
            if word[start : start + width] == word[start + width : start + 2 * width]:
                return without_squares(word[:start] + word[start + width :])
    return word


def build(op: Op, args: Sequence[Term]) -> Term:
    if "assoc" not in op.attributes:
        return App(op.name, tuple(sorted(args, key=repr) if "comm" in op.attributes else args))
    items = [item for arg in args for item in elements(op, arg)]
    if "comm" in op.attributes:
        items.sort(key=repr)
    if "idem" in op.attributes:
        items = without_squares(items)
    if not items and op.identity:
        return op.identity
    return items[0] if len(items) == 1 else App(op.name, tuple(items))


def splits(op: Op, value: Term, sharing: bool) -> Iterator[tuple[Term, Term]]:
    """Under `comm` the left of a generated pattern is one element, so no other split can match."""
    items = elements(op, value)
    if "comm" in op.attributes:
        parts = [(items[at : at + 1], items[:at] + items[at + 1 :]) for at in range(len(items))]
        parts += [((item,), items) for item in items if sharing and "idem" in op.attributes]
    else:
        parts = [(items[:at], items[at:]) for at in range(len(items) + 1)]
    for left, right in dict.fromkeys(parts):
        if op.identity or (left and right):
            yield build(op, left), build(op, right)


class Matcher:
    def __init__(self, spec: Spec, successor: bool, sharing: bool = True) -> None:
        self.spec = spec
        self.successor = successor
        # Whether under `idem` one element may go to both sides of a pattern.
        self.sharing = sharing

    def arguments(self, op: Op, patterns: Sequence[Term], values: Sequence[Term], bound: Binding) -> Iterator[Binding]:
        yield from self.each(patterns, values, bound)
        if "comm" in op.attributes:
            yield from self.each(patterns, values[::-1], bound)

    def each(self, patterns: Sequence[Term], values: Sequence[Term], bound: Binding) -> Iterator[Binding]:
        if not patterns:
            yield bound
            return
        for extended in self.match(patterns[0], values[0], bound):
            yield from self.each(patterns[1:], values[1:], extended)

    def match(self, pattern: Term, value: Term, bound: Binding) -> Iterator[Binding]:
        if isinstance(pattern, Var):
            if pattern in bound:
                if bound[pattern] == value:
                    yield bound
            elif self.spec.fits(value, pattern.sort):
                yield {**bound, pattern: value}
        elif isinstance(pattern, int):
            if pattern == value:
                yield bound
        elif pattern.op == "s_":
            if self.successor and isinstance(value, int) and value > 0:
                yield from self.match(pattern.args[0], value - 1, bound)
        # Arguments are rewritten first, so a call of a defined operator is gone before a pattern could see it.
        elif (op := self.spec.ops[pattern.op]).role is Role.CONSTRUCTOR:
            if "assoc" in op.attributes:
                for split in splits(op, value, self.sharing):
                    yield from self.each(pattern.args, split, bound)
            elif isinstance(value, App) and value.op == op.name:
                yield from self.arguments(op, pattern.args, value.args, bound)
