"""What is known of a claim: a model and values that falsify it, or that none can."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product
from random import Random

from evaluate import Ambiguous, Evaluator, Undecided
from spec import Function, Model, Role, Sentence, Spec
from terms import App, Binding, Term, Unreadable, Var, app, read, show, subterms

SIZES = (0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 5, 7, 8, 11, 19)
MAX_CHOICES = 4
MAX_INSTANCES = 200
MAX_RARE_ROWS = 120


@dataclass
class Witness:
    binding: Binding
    model: Model

    def __str__(self) -> str:
        values = ", ".join(f"{variable.name} = {show(value)}" for variable, value in self.binding.items())
        return f"false at {values}" if values else "false"


class Oracle:
    def __init__(self, spec: Spec, models: list[Model]) -> None:
        self.spec = spec
        self.evaluators = [Evaluator(spec, model) for model in models]
        self.columns: dict[tuple[int | None, Var], list[Term]] = {}

    def samples(self, evaluator: Evaluator, variables: list[Var]) -> list[Binding]:
        """Each variable keeps its values, so that terms can be compared row by row."""
        for variable in variables:
            if (key := (evaluator.model.seed, variable)) not in self.columns:
                rng = Random(str(key))
                sizes = rng.sample(SIZES, len(SIZES))
                self.columns[key] = [evaluator.sample(rng, variable.sort, size) for size in [0, *sizes]]
        rows = zip(*(self.columns[evaluator.model.seed, variable] for variable in variables), strict=True)
        return [dict(zip(variables, row, strict=True)) for row in dict.fromkeys(rows)] or [{}]

    def rare_rows(self, evaluator: Evaluator, variables: list[Var]) -> list[Binding]:
        """Combinations of the values around a planted special case."""
        if not self.spec.rare_values:
            return []
        values = list(dict.fromkeys(evaluator.value(term, {}) for term in self.spec.rare_values))
        rows = list(product(*([value for value in values if self.spec.fits(value, sort)] for _, sort in variables)))
        rows = Random(0).sample(rows, min(len(rows), MAX_RARE_ROWS))
        return [dict(zip(variables, row, strict=True)) for row in rows]

    def witness(self, sentence: Sentence, behavioural: bool = False) -> Witness | None:
        formulas = self.experiments(sentence) if behavioural else [sentence.formula()]
        for evaluator in self.evaluators:
            rows = self.samples(evaluator, sentence.variables())
            rows += exchanged(rows) + self.rare_rows(evaluator, sentence.variables())
            for formula in formulas:
                if (binding := self.falsify(evaluator, formula, rows)) is not None:
                    return Witness(binding, evaluator.model)
        return None

    def falsify(self, evaluator: Evaluator, formula: Term, rows: list[Binding]) -> Binding | None:
        """Where an equation leaves a choice, the formula counts as false only if it is so whatever is chosen."""
        first: Ambiguous | None = None
        for row in rows:
            try:
                if not evaluator.truth(formula, row):
                    return row
            except Ambiguous as ambiguous:
                first = first or ambiguous
            except Undecided:
                pass
        if first is None or len(evaluator.choices) >= MAX_CHOICES or len(first.results) > 3:
            return None
        found = None
        for result in first.results:
            chosen = Evaluator(self.spec, evaluator.model, {**evaluator.choices, first.call: result})
            if (found := self.falsify(chosen, formula, rows)) is None:
                break
        return found

    def experiments(self, sentence: Sentence) -> list[Term]:
        bops = [op for op in self.spec.ops.values() if op.behavioural]
        actions = [op for op in bops if op.role is Role.CONSTRUCTOR]
        formulas = []
        for run in [[], *([op] * times for op in actions for times in (1, 2, 7)), actions, actions[::-1]]:
            sides = [sentence.left, sentence.right]
            for action in run:
                sides = [app(action.name, side, *[1] * (len(action.args) - 1)) for side in sides]
            for op in bops:
                for rest in product(range(3), repeat=len(op.args) - 1) if op not in actions else ():
                    left, right = (app(op.name, side, *rest) for side in sides)
                    formulas.append(Sentence(left, right, sentence.condition).formula())
        return formulas

    def always(self, formula: Term, binding: Binding, model: Model) -> bool | None:
        """The truth of a formula in every model that extends a seedless one, if they are sure to agree."""
        try:
            readings = (replace(model, successor_first=first) for first in (False, True))
            truths = {Evaluator(self.spec, reading).truth(formula, binding) for reading in readings}
        except Undecided:
            return None
        return truths.pop() if len(truths) == 1 else None

    def is_exhausted(self, sentence: Sentence) -> bool:
        """Whether the sentence has finitely many instances, and all are true in every model."""
        domains: list[list[Term]] = []
        for variable in (variables := sentence.variables()):
            ops = self.spec.constructors(variable.sort)
            sorts = [self.spec.sorts.get(name) for name in self.spec.sorts[variable.sort].below]
            if variable.sort == "Bool":
                domains.append([False, True])
            elif all(sort and sort.part and sort.closed for sort in sorts) and not any(
                op.args or op.equations for op in ops
            ):
                domains.append([app(op.name) for op in ops])
            else:
                return False
        rows = (dict(zip(variables, row, strict=True)) for row in product(*domains))
        return all(self.always(sentence.formula(), row, Model()) for row in rows)

    def objection(self, sentence: Sentence, printed: Mapping[str, str]) -> str | None:
        """What is certainly wrong with a printed counterexample. One that cannot be read is let pass."""
        try:
            binding, model, values = self.interpret(sentence, printed)
        except (Unreadable, Undecided):
            return None
        if any(isinstance(value, int) and not self.spec.fits(value, name.sort) for name, value in binding.items()):
            return "counterexample outside its sort"
        if self.always(sentence.formula(), binding, model):
            return "counterexample satisfies the claim"
        for law in self.spec.laws:
            if any(self.always(law.formula(), row, model) is False for row in self.instances(law, values)):
                return "counterexample breaks an axiom"
        return None

    def instances(self, law: Sentence, values: list[Term]) -> Iterator[Binding]:
        variables = law.variables()
        domains = [[value for value in values if self.spec.fits(value, variable.sort)] for variable in variables]
        return (dict(zip(variables, row, strict=True)) for row in islice(product(*domains), MAX_INSTANCES))

    def interpret(self, sentence: Sentence, printed: Mapping[str, str]) -> tuple[Binding, Model, list[Term]]:
        evaluator = Evaluator(self.spec, Model())
        named = {variable.name: variable for variable in sentence.variables()}
        binding: dict[Var, Term] = {}
        points: dict[App, Term] = {}
        for key, text in printed.items():
            subject, value = read(key), evaluator.value(read(text), {})
            if not isinstance(subject, App):
                raise Unreadable(key)
            if subject.op in named:
                binding[named[subject.op]] = value
            elif subject.op in self.spec.ops and self.spec.ops[subject.op].role is Role.UNKNOWN:
                points[App(subject.op, tuple(evaluator.value(arg, {}) for arg in subject.args))] = value
            else:
                raise Unreadable(key)

        def table(name: str) -> Function:
            def look_up(*args: Term) -> Term:
                if App(name, args) not in points:
                    raise Undecided
                return points[App(name, args)]

            return look_up

        values = [*binding.values(), *points.values(), *(arg for call in points for arg in call.args)]
        model = Model(functions={call.op: table(call.op) for call in points})
        return binding, model, [value for value in dict.fromkeys(values) if not isinstance(value, bool)]

    def column(self, term: Term, variables: list[Var]) -> list[Term]:
        """The results of a term on the samples of the first model, where it has one."""
        evaluator, results = self.evaluators[0], []
        for row in self.samples(evaluator, variables):
            with suppress(Undecided):
                results.append(evaluator.value(term, row))
        return results

    def ground(self, sort: str) -> Term | None:
        """A small value that can be written."""
        value = self.spec.rng.choice(self.evaluators).sample(self.spec.rng, sort, self.spec.rng.randrange(4))
        return value if self.is_writable(value) else None

    def is_writable(self, value: Term) -> bool:
        return all(part.op in self.spec.ops for part in subterms(value) if isinstance(part, App))


def exchanged(rows: list[Binding]) -> list[Binding]:
    """Rows with two variables of one sort made equal or swapped, which independent samples seldom are."""
    pairs = [(a, b) for a, b in product(rows[0], repeat=2) if a.sort == b.sort and a.name < b.name][:2]
    return [{**row, a: row[b], b: row[source]} for a, b in pairs for row in rows[:8] for source in (a, b)]
