"""Parts with many models: unknown operators under axioms, and hidden sorts."""

from itertools import product
from random import Random

from evaluate import Evaluator
from expressions import Expressions
from functions import result_sort
from spec import Claim, Function, Model, Op, Role, Sentence, Spec
from terms import App, Term, Var, app, negation, variables_of

THEORY = ("mod*",)


def interpret(spec: Spec, op: Op, candidates: list[Function]) -> None:
    spec.interpretations.append(lambda rng, model: model.functions.update({op.name: rng.choice(candidates)}))


def unknowns(spec: Spec) -> None:
    spec.begin("unknown operator", THEORY)
    spec.op("k", [], spec.rng.choice(["Nat", result_sort(spec)]), Role.UNKNOWN)
    if spec.rng.random() < 0.6:
        spec.op("u", [spec.rng.choice(spec.visible_sorts())], result_sort(spec), Role.UNKNOWN)


def open_sort(spec: Spec) -> None:
    spec.begin("open sort", THEORY)
    sort = spec.sort("Id")
    sort.closed, sort.extra = False, (1, 3)
    me, you = (spec.op(stem, [], sort.name, Role.UNKNOWN) for stem in ("me", "you"))
    same = app("_=_", app(me.name), app(you.name))
    if spec.rng.random() < 0.4:
        spec.uses("law on =")
        sort.extra = (2, 3)
        spec.law(same, False, executable=True)
        interpret(spec, me, [lambda: App(f"{sort.name}#0")])
        interpret(spec, you, [lambda: App(f"{sort.name}#1")])
    spec.claim(app("_==_", *same.args), False)


def constrained_function(spec: Spec) -> None:
    spec.begin("axioms on numbers", THEORY)
    sort = "Int" if spec.integers else "Nat"
    op, (x, y), bound = spec.op("u", [sort], sort, Role.UNKNOWN), variables_of(sort, "AB"), spec.threshold()
    at_x, at_y = app(op.name, x), app(op.name, y)
    match spec.rng.randrange(5):
        case 0 | 1:
            interpret(spec, op, [lambda _: bound + 1, lambda n: abs(n) + bound + 1, lambda n: bound + 2 + n % 2])
            above: Term = app("_>_", at_x, bound)
            spec.claim(app("_>_", app(op.name, 3), bound), theorem=True)
            if spec.rng.random() < 0.6:
                invariant = app(spec.op("inv", [sort], "Bool").name, x)
                spec.equation(invariant, above)
                spec.law(invariant)
            else:
                spec.law(above, executable=spec.rng.random() < 0.5)
            spec.claim(app("_>_", at_x, bound + 1))
        case 2:
            interpret(spec, op, [lambda n: n, lambda _: bound, lambda n: min(n, bound), lambda n: 2 * n + 1])
            spec.law(app("_<=_", at_x, at_y), True, app("_<=_", x, y))
            spec.claim(app("_<=_", at_x, app(op.name, app("_+_", x, 2))), theorem=True)
            spec.claim(app("_<_", at_x, at_y), True, app("_<_", x, y))
        case 3:
            interpret(spec, op, [lambda n: n, lambda n: n ^ 1, lambda n: bound - n if 0 <= n <= bound else n])
            spec.law(app(op.name, at_x), x, executable=spec.rng.random() < 0.5)
            spec.claim(x, y, app("_==_", at_x, at_y), theorem=True)
            spec.claim(at_x, x)
        case _:
            interpret(spec, op, [lambda n: n, lambda n: n ^ 1, lambda n: 2 * n + bound])
            spec.law(x, y, app("_==_", at_x, at_y))
            spec.claim(app("_=/=_", app(op.name, 0), app(op.name, 1)), theorem=True)


def backquoted(spec: Spec) -> None:
    """An axiom about one number. `:init` must not take that for a variable."""
    spec.begin("backquoted constant", THEORY)
    spec.axiom(Sentence(app("_>_", Var(f"`k{spec.part}", "Nat"), spec.threshold() + 2)))


def algebra(spec: Spec) -> None:
    """Takes laws that hold in one small table, and as models all the tables at hand that satisfy them."""
    rng = spec.rng
    spec.begin("algebra", THEORY)
    sort = spec.sort("Mon")
    sort.closed = False
    unit = spec.op("unit", [], sort.name, Role.UNKNOWN)
    times = spec.op("%", [sort.name] * 2, sort.name, Role.UNKNOWN).name
    atoms = [App(f"{sort.name}#{at}") for at in range(3)]
    x, y, z = variables_of(sort.name, "ABC")
    candidates = [
        Sentence(app(times, app(unit.name), x), x),
        Sentence(app(times, x, app(unit.name)), x),
        Sentence(app(times, x, x), x),
        Sentence(app(times, x, x), app(unit.name)),
        Sentence(app(times, x, y), app(times, y, x)),
        Sentence(app(times, app(times, x, y), z), app(times, x, app(times, y, z))),
        Sentence(y, z, app("_==_", app(times, x, y), app(times, x, z))),
    ]

    def install(table: list[list[int]], model: Model) -> None:
        model.sizes[sort.name] = len(table)
        model.functions[unit.name] = lambda: atoms[0]
        model.functions[times] = lambda left, right: atoms[table[atoms.index(left)][atoms.index(right)]]

    def satisfies(table: list[list[int]], law: Sentence) -> bool:
        install(table, model := Model())
        rows = product(atoms[: len(table)], repeat=3)
        return all(Evaluator(spec, model).truth(law.formula(), {x: a, y: b, z: c}) for a, b, c in rows)

    tables = [[[a, b], [c, d]] for a, b, c, d in product(range(2), repeat=4)]
    tables += [[[0, 1, 2], [1, 2, 0], [2, 0, 1]], [[0, 1, 2], [1, 1, 1], [2, 2, 2]], [[0, 1, 2], [1, 1, 2], [2, 2, 2]]]
    chosen = rng.choice(tables + tables[-3:] * 3)
    laws = [law for law in candidates if satisfies(chosen, law) and rng.random() < 0.7]
    for law in laws:
        spec.law(*law.terms(), executable=law is candidates[0])
    models = [table for table in [*tables, [[0]]] if all(satisfies(table, law) for law in laws)]

    def choose(rng: Random, model: Model) -> None:
        install(rng.choice(models), model)

    spec.interpretations.append(choose)
    spec.claims += [Claim(law) for law in rng.sample(candidates, 3)]


def hidden_state(spec: Spec) -> tuple[str, App, Var]:
    """The states of the model are the terms themselves, so that only experiments make two of them alike."""
    spec.begin("hidden sort", THEORY)
    sort = spec.sort("State", hidden=True)
    sort.closed, sort.marked, sort.extra = False, False, (0, 1)
    return sort.name, app(spec.op("init", [], sort.name, Role.CONSTRUCTOR).name), Var("A" + sort.name, sort.name)


def registers(spec: Spec) -> None:
    if any(sort.hidden for sort in spec.sorts.values()):
        return
    rng = spec.rng
    sort, init, state = hidden_state(spec)
    put = spec.op("put", [sort, "Nat"], sort, Role.CONSTRUCTOR, behavioural=True).name
    step = spec.op("step", [sort], sort, Role.CONSTRUCTOR, behavioural=True).name
    see = spec.op("see", [sort], "Nat", behavioural=True).name
    observed = rng.random() < 0.5
    inner = spec.op("inner", [sort], "Nat", behavioural=observed).name
    m, n = variables_of("Nat", "EF")
    spec.threshold()
    reads = Expressions(spec, [app(see, state), app(inner, state)], lambda _: False)
    for name in see, inner:
        spec.equation(app(name, init), 0)
        spec.equation(app(name, app(put, state, m)), m if name == see or rng.random() < 0.3 else app(name, state))
        counts = name == inner and rng.random() < 0.6
        spec.equation(app(name, app(step, state)), app("_+_", app(name, state), 1) if counts else reads.term("Nat", 2))
    twice, once = app(put, app(put, state, m), n), app(put, state, n)
    spec.claim(twice, once)
    spec.claim(app(put, state, app(see, state)), state)
    spec.claim(app(step, app(put, state, m)), app(put, app(step, state), m))
    spec.claim(app(step, init), init)
    if rng.random() < 0.6:
        # `put` overwrites a register or leaves it, so no experiment sees the first of two.
        spec.uses("beq")
        spec.axiom(Sentence(twice, once), prefix="b")
        age = spec.op("age", [sort], "Nat").name
        spec.equation(app(age, init), 0)
        spec.equation(app(age, app(put, state, m)), app("_+_", app(age, state), 1))
        spec.equation(app(age, app(step, state)), app(age, state))
        spec.claim(app(age, twice), app(age, once))
        if observed:
            (other,) = variables_of(sort, "B")
            sentence = Sentence(app(age, state), app(age, other), app("_=b=_", state, other))
            spec.claims.append(Claim(sentence, goal_only=True))


def flags(spec: Spec) -> None:
    if any(sort.hidden for sort in spec.sorts.values()):
        return
    sort, init, state = hidden_state(spec)
    put = spec.op("put", [sort, "Nat"], sort, Role.CONSTRUCTOR, behavioural=True).name
    see = spec.op("see", [sort, "Nat"], "Bool", behavioural=True).name
    m, n = variables_of("Nat", "EF")
    after, hit = app(see, app(put, state, m), n), app("_==_", m, n)
    spec.equation(app(see, init, n), False)
    spec.equation(after, True, hit)
    style = spec.rng.choice(["ordered", "owise", "cases"])
    spec.uses(style)
    spec.equation(after, app(see, state, n), negation(hit) if style == "cases" else True, owise=style == "owise")
    spec.claim(app(put, state, m), state)
    spec.claim(app(put, app(put, state, m), n), app(put, app(put, state, n), m))


PARTS = [*[unknowns, constrained_function, registers] * 2, open_sort, backquoted, algebra, flags]
