"""Reads the laws that `explore` says it has proved."""

from collections.abc import Iterator
from contextlib import suppress

from binary import Event
from spec import Sentence, Spec
from terms import App, Term, Unreadable, Var, chain, read


def laws(spec: Spec, events: list[Event]) -> Iterator[Sentence]:
    """One that cannot be read is let pass."""
    for law in (law for event in events if event["kind"] == "laws" for law in event["laws"]):
        with suppress(Unreadable):
            left, right, *conditions = (
                with_variables(spec, read(text)) for text in [law["left"], law["right"], *law["conditions"]]
            )
            yield Sentence(left, right, chain("_and_", conditions or [True]))


def with_variables(spec: Spec, term: Term) -> Term:
    """A variable is printed without its sort, and named by the sort's initial."""
    if not isinstance(term, App):
        return term
    if term.args or term.op in spec.ops:
        return App(term.op, tuple(with_variables(spec, arg) for arg in term.args))
    sorts = [sort for sort in spec.visible_sorts() if sort[0] == term.op[0]]
    if len(sorts) != 1:
        raise Unreadable(term.op)
    return Var(term.op, sorts[0])
