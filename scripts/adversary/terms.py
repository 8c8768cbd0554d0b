"""Terms and their text. A value is a term too: a number, a truth value, or constructors in canonical form."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import NamedTuple, TypeAlias


class Var(NamedTuple):
    name: str
    sort: str


class App(NamedTuple):
    op: str
    args: tuple[Term, ...] = ()


Term: TypeAlias = Var | App | int
Binding: TypeAlias = Mapping[Var, Term]


def app(op: str, *args: Term) -> App:
    return App(op, args)


def variables_of(sort: str, letters: str) -> list[Var]:
    """The sort is part of the name, so that a name means one variable in any statement."""
    return [Var(letter + sort, sort) for letter in letters]


def negation(term: Term) -> App:
    return app("not_", term)


def chain(op: str, terms: list[Term]) -> Term:
    return reduce(lambda rest, term: app(op, term, rest), reversed(terms))


def subterms(term: Term) -> Iterator[Term]:
    yield term
    if isinstance(term, App):
        for arg in term.args:
            yield from subterms(arg)


def variables(*terms: Term) -> list[Var]:
    return list(dict.fromkeys(part for term in terms for part in subterms(term) if isinstance(part, Var)))


def operators(*terms: Term) -> set[str]:
    return {part.op for term in terms for part in subterms(term) if isinstance(part, App)}


def substitute(term: Term, binding: Binding) -> Term:
    if isinstance(term, App):
        return App(term.op, tuple(substitute(arg, binding) for arg in term.args))
    return binding.get(term, term) if isinstance(term, Var) else term


def show(term: Term) -> str:
    """Brackets every mixfix term, so that no precedence matters."""
    if isinstance(term, int):
        return str(term).lower()
    if isinstance(term, Var):
        return f"{term.name}:{term.sort}"
    if "_" not in term.op:
        return f"{term.op}({', '.join(map(show, term.args))})" if term.args else term.op
    if len(term.args) > term.op.count("_"):
        return show(chain(term.op, list(term.args)))
    return "(" + term.op.replace("_", " {} ").format(*map(show, term.args)).strip() + ")"


class Unreadable(Exception):
    """The text is more than prefix terms and chains of one infix operator."""


def read(text: str) -> Term:
    """Reads a printed value. A variable comes back as a constant of its name."""
    tokens = ["", *reversed(re.findall(r"[(),]|[^\s(),]+", text))]

    def take(*expected: str) -> str:
        if not tokens[-1] or (expected and tokens[-1] not in expected):
            raise Unreadable(text)
        return tokens.pop()

    def operand() -> Term:
        word = take()
        if word == "(":
            inner = infix()
            take(")")
            if tokens[-1].startswith(":") and tokens[-1] != ":is":
                take()
            return inner
        if re.fullmatch(r"-?\d+", word):
            return int(word)
        if word in ("true", "false"):
            return word == "true"
        args = []
        if tokens[-1] == "(":
            while take("(", ",", ")") != ")":
                args.append(infix())
        return app(word.partition(":")[0], *args)

    def infix() -> Term:
        operands, words = [operand()], set()
        while tokens[-1] not in ("", ")", ","):
            words.add(take())
            operands.append(operand())
        if len(words) > 1:
            raise Unreadable(text)
        return chain(f"_{words.pop()}_", operands) if words else operands[0]

    term = infix()
    if tokens[-1]:
        raise Unreadable(text)
    return term
