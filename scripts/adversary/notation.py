"""Declares the signature of a chapter in a specification, and reads the chapter's sentences."""

from spec import Role, Sentence, Spec
from terms import App, Term, Var, app, read
from textbook import Chapter

BUILT_IN = {"not": "not_", "p": "p_", "ite": "if_then_else_fi"}


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines()]


class Notation:
    def __init__(self, spec: Spec, chapter: Chapter) -> None:
        self.spec = spec
        self.sorts = {name: name for name in spec.sorts}
        self.names = dict(BUILT_IN)
        marked = not spec.tight or spec.rng.random() < 0.7
        for line in chapter.sorts:
            below, _, stem = line.rpartition(" < ")
            sort = spec.sort(stem, self.sorts.get(below))
            sort.marked, self.sorts[stem] = marked, sort.name
        for role, text in (Role.CONSTRUCTOR, chapter.constructors), (Role.DEFINED, chapter.functions):
            for line in lines(text):
                self.declare(line, role)
        self.variables = {
            letter: Var(letter + self.sorts[stem], self.sorts[stem])
            for stem, letters in chapter.variables.items()
            for letter in letters
        }

    def declare(self, line: str, role: Role) -> None:
        (stem, _, *args), (result, *attributes) = (side.split() for side in line.split("->"))
        identity = app(self.names["none"]) if attributes else None
        sorts = [self.sorts[arg] for arg in args]
        op = self.spec.op(stem, sorts, self.sorts[result], role, tuple(attributes), identity)
        self.names[stem if stem.isalpha() else f"_{stem}_"] = op.name

    def term(self, text: str, **given: Term) -> Term:
        leaves = {**self.variables, **given}

        def resolve(term: Term) -> Term:
            if not isinstance(term, App):
                return term
            if term.op in leaves:
                return leaves[term.op]
            return App(self.names.get(term.op, term.op), tuple(map(resolve, term.args)))

        return resolve(read(text))

    def sentence(self, text: str) -> Sentence:
        equation, _, condition = text.partition(" if ")
        left, right = equation.split(" = ")
        return Sentence(self.term(left), self.term(right), self.term(condition or "true"))
