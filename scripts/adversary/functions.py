"""Parts that define an operator by executable equations. Each recursion is on a smaller value, or marked endless."""

from expressions import Expressions, Patterns
from spec import Claim, Module, Op, Role, Sentence, Spec
from terms import App, Term, Var, app, negation, operators, variables, variables_of


def argument_sort(spec: Spec) -> str:
    return spec.rng.choice([*spec.visible_sorts(), *(sort.name for sort in spec.sorts.values() if sort.part)])


def result_sort(spec: Spec) -> str:
    """A stuck call would be one more generator of an unmarked sort, so those are left out."""
    own = [
        sort.name
        for sort in spec.sorts.values()
        if sort.marked and not sort.hidden and any(not op.args for op in spec.constructors(sort.name))
    ]
    return spec.rng.choice(["Nat", "Nat", "Bool", "Bool", *(["Int"] if spec.integers else []), *own])


def declare(spec: Spec, args: list[str], result: str, attributes: tuple[str, ...] = ()) -> Op:
    op = spec.op("f", args, result, attributes=attributes)
    op.public = False
    return op


def over(spec: Spec, *terms: Term) -> Expressions:
    return Expressions(spec, [*variables(*terms)])


def body(spec: Spec, op: Op, left: App, recursive: bool = False) -> Term:
    scope: list[Term] = [*variables(left)]
    if recursive:
        first, rest = left.args[0], left.args[1:]
        smaller: list[Term] = [part for part in variables(first) if part != first and part.sort == op.args[0]]
        if isinstance(first, Var) and first.sort == "NzNat" and op.args[0] == "Nat":
            smaller = [app("p_", first)]
        scope += [app(op.name, part, *rest) for part in smaller] * 3
    return Expressions(spec, scope).term(op.result, spec.rng.choice([0, 0, 1, 1, 2]))


def guard(spec: Spec, left: App) -> Term:
    spec.threshold()
    return over(spec, left).atom(spec.rng.randrange(2))


def by_cases(spec: Spec) -> None:
    """One equation for each constructor. Some may be missing, shadowed by earlier ones, or left to a default."""
    rng = spec.rng
    spec.begin("cases")
    op = declare(spec, [argument_sort(spec) for _ in range(rng.choice([1, 1, 2]))], result_sort(spec))
    patterns = Patterns(spec)
    general = App(op.name, tuple(map(patterns.variable, op.args)))
    default = rng.choice(["", "", "last", "owise", "owise first"])
    if default == "owise first":
        spec.equation(general, body(spec, op, general), owise=True)
    if rng.random() < 0.5:
        special_cases(spec, op, patterns)
    for case in patterns.cases(op.args[0]):
        left = app(op.name, case, *general.args[1:])
        if rng.random() < (0.4 if default else 0.12) and op.equations:
            spec.uses("default" if default else "partial")
            continue
        if rng.random() < 0.25:
            condition = guard(spec, left)
            spec.equation(left, body(spec, op, left, recursive=True), condition)
            if rng.random() < 0.7:
                spec.equation(left, body(spec, op, left), negation(condition))
            else:
                spec.uses("default" if default else "partial")
        else:
            spec.equation(left, body(spec, op, left, recursive=True))
    if default in ("last", "owise"):
        spec.equation(general, body(spec, op, general), owise=default == "owise")
    if default:
        spec.uses("ordered" if default == "last" else "owise")
    finish(spec, op, plain=not default)


def special_cases(spec: Spec, op: Op, patterns: Patterns) -> None:
    spec.uses("ordered")
    op.plain = False
    for _ in range(spec.rng.choice([1, 1, 2])):
        args = [patterns.special(op.args[0]), *map(patterns.variable, op.args[1:])]
        twins = [part for part in variables(args[0]) if part.sort == op.args[-1]]
        if len(args) == 2 and twins and is_rigid(spec, op.args[-1]) and spec.rng.random() < 0.6:
            args[1] = twins[0]
        left = app(op.name, *args)
        conditional = variables(left) and spec.rng.random() < 0.5
        spec.equation(left, body(spec, op, left), guard(spec, left) if conditional else True)


def is_rigid(spec: Spec, sort: str) -> bool:
    """Whether equal values of the sort are equal terms."""
    inner = {arg for op in spec.constructors(sort) for arg in op.args} | spec.sorts[sort].below
    return not any(spec.sorts[name].quotient for name in inner if name in spec.sorts)


def finish(spec: Spec, op: Op, plain: bool = False) -> None:
    """Records what the left sides use, and lets later terms call the operator."""
    inside = operators(*(equation.left for _, equation in op.equations)) - {op.name}
    if "s_" in inside:
        spec.uses("successor pattern")
    free = all(
        (other := spec.ops.get(name))
        and not other.equations
        and not other.attributes
        and other.role is not Role.DEFINED
        for name in inside
    )
    op.plain &= plain and free
    op.public = True


def beyond_samples(spec: Spec) -> None:
    """Two cases that overlap, and differ only on large values."""
    spec.begin("deep threshold")
    spec.uses("ordered")
    patterns, bound = Patterns(spec), spec.rng.choice([4, 5, 9, 17])
    spec.thresholds.append(bound)
    measures = [op for op in spec.ops.values() if op.name.startswith(("len", "size"))]
    sort = measures[-1].args[0] if measures else "Nat"
    op, whole = declare(spec, [sort], "Bool"), patterns.variable(sort)
    pattern = patterns.cases(sort)[-1]
    inner = variables(pattern)[-1]
    size = app(measures[-1].name, inner) if measures else inner
    large = app("_==_", app("_rem_", size, bound + 2), bound) if spec.rng.random() < 0.3 else app("_>_", size, bound)
    if spec.rng.random() < 0.6:
        spec.equation(app(op.name, pattern), large)
    else:
        spec.equation(app(op.name, pattern), True, large)
    spec.equation(app(op.name, whole), False)
    spec.claim(app(op.name, whole), False)
    finish(spec, op)


def successor(spec: Spec) -> None:
    spec.begin("successor pattern")
    op, (n,) = declare(spec, ["Nat"], result_sort(spec)), variables_of("Nat", "A")
    left, general = app(op.name, app("s_", n)), app(op.name, n)
    spec.equation(left, body(spec, op, left, recursive=True))
    if spec.rng.random() < 0.6:
        spec.equation(general, body(spec, op, general), owise=spec.rng.random() < 0.6)
    else:
        spec.equation(app(op.name, 0), over(spec).leaf(op.result))
    finish(spec, op)


def partial(spec: Spec) -> None:
    spec.begin("partial", ("mod!",))
    op = declare(spec, [argument_sort(spec)], result_sort(spec))
    left = app(op.name, Patterns(spec).special(op.args[0], 1))
    conditional = isinstance(left.args[0], Var) or spec.rng.random() < 0.3
    spec.equation(left, body(spec, op, left), guard(spec, left) if conditional and variables(left) else True)
    finish(spec, op, plain=True)


def endless(spec: Spec) -> None:
    spec.begin("endless", ("mod!",))
    op, (n,) = declare(spec, ["Nat"], "Nat"), variables_of("Nat", "A")
    op.loops = True
    call, beyond = app(op.name, n), app("_>_", n, spec.threshold())
    spec.equation(call, app("_+_", call, 1), beyond)
    spec.equation(call, n, negation(beyond))
    spec.claim(app("_>_", app("_+_", call, 1), call))
    spec.claim(negation(beyond))


def leaves_sort(spec: Spec) -> None:
    spec.begin("leaves its sort")
    (n,), (positive,) = variables_of("Nat", "A"), variables_of("NzNat", "A")
    if spec.integers and spec.rng.random() < 0.6:
        op = declare(spec, ["Nat"], "Nat")
        call, large = app(op.name, n), app("_>_", n, spec.threshold())
        if spec.rng.random() < 0.5:
            spec.equation(call, app("_-_", n, 1))
        else:
            spec.equation(call, app("_-_", spec.thresholds[-1], n), large)
            spec.equation(call, n, negation(large))
        spec.claim(app("_>=_", call, 0))
    else:
        spec.uses("overloading")
        op = declare(spec, ["Nat"], "Nat")
        spec.write(f"op {op.name} : NzNat -> NzNat")
        small = app("_<_", n, spec.threshold() + 2)
        spec.equation(app(op.name, n), n, small)
        spec.equation(app(op.name, n), 0, negation(small))
        spec.claim(app("_>_", app(op.name, positive), 0))
        # `red` itself believes the lower declaration, which is false, and so would a caller's parse.
        op.plain = False
        return
    finish(spec, op, plain=True)


def overloaded(spec: Spec) -> None:
    """The equation on the lower overloading wins, though it is written last."""
    spec.begin("overloading")
    patterns = Patterns(spec)
    sort = spec.rng.choice([name for name in spec.visible_sorts() if patterns.subsorts(name)])
    lower = spec.rng.choice(patterns.subsorts(sort))
    op = declare(spec, [sort], result_sort(spec))
    spec.write(f"op {op.name} : {lower} -> {op.result}")
    for name in sort, lower:
        left = app(op.name, patterns.variable(name))
        spec.equation(left, body(spec, op, left), lower=name == lower)
    finish(spec, op)


def overridden(spec: Spec) -> None:
    """An importer's equations come before those that it imports."""
    spec.begin("import order")
    op, patterns = declare(spec, [argument_sort(spec)], result_sort(spec)), Patterns(spec)
    general = app(op.name, patterns.variable(op.args[0]))
    spec.equation(general, body(spec, op, general))
    spec.modules.append(Module(spec.modules[-1].kind))
    special_cases(spec, op, patterns)
    finish(spec, op)


def matching_condition(spec: Spec) -> None:
    spec.begin(":=")
    patterns = Patterns(spec)
    sorts = [name for name in spec.visible_sorts() if any(op.args for op in spec.constructors(name))]
    op = declare(spec, [spec.rng.choice(sorts or ["Nat"])], result_sort(spec))
    subject, pattern = patterns.variable(op.args[0]), patterns.cases(op.args[0])[-1]
    left, inner = app(op.name, subject), app(op.name, pattern)
    condition = app("_:=_", pattern, subject)
    if variables(pattern) and spec.rng.random() < 0.4:
        condition = app("_and_", condition, guard(spec, inner))
    spec.equation(left, body(spec, op, inner), condition)
    if spec.rng.random() < 0.7:
        spec.equation(left, body(spec, op, left), owise=spec.rng.random() < 0.5)
    finish(spec, op)


def picks_element(spec: Spec) -> None:
    joins = [op for op in spec.ops.values() if op.role is Role.CONSTRUCTOR and "comm" in op.attributes]
    if not joins:
        return
    spec.begin("several matches")
    sort = spec.rng.choice(joins).result
    pattern = Patterns(spec).cases(sort)[-1]
    picked = variables(pattern)[0]
    if not spec.sorts[picked.sort].marked:
        return
    op = declare(spec, [sort], picked.sort)
    spec.equation(app(op.name, pattern), picked)
    finish(spec, op)


def with_attributes(spec: Spec) -> None:
    """An equation that may or may not agree with its operator's attribute."""
    attribute = spec.rng.choice(["comm", "comm", "assoc"])
    spec.begin("defined " + attribute)
    op, (m, n) = declare(spec, ["Nat", "Nat"], "Nat", (attribute,)), variables_of("Nat", "AB")
    choices: list[Term] = [m, app("_+_", m, n), app("_+_", m, app("_*_", 2, n))]
    spec.equation(app(op.name, m, n), spec.rng.choice(choices))
    spec.claim(m, n)
    finish(spec, op)
    # Nested calls under `assoc` can be grouped in several ways, so only scripts may write them.
    op.public = attribute == "comm"


def call_in_pattern(spec: Spec) -> None:
    spec.begin("call in a pattern")
    inner, (n,) = spec.op("g", ["Nat"], "Nat"), variables_of("Nat", "A")
    spec.equation(app(inner.name, n), app("_+_", n, spec.rng.randrange(3)))
    op = declare(spec, ["Nat"], "Nat")
    spec.equation(app(op.name, app(inner.name, n)), 7)
    spec.equation(app(op.name, n), spec.rng.choice([n, 0]))
    finish(spec, op)


def sort_test(spec: Spec) -> None:
    spec.begin(":is")
    patterns = Patterns(spec)
    sort = spec.rng.choice([name for name in spec.visible_sorts() if patterns.subsorts(name)])
    op, subject = declare(spec, [sort], "Bool"), patterns.variable(sort)
    spec.equation(app(op.name, subject), app("_:is_", subject, app(spec.rng.choice(patterns.subsorts(sort)))))
    finish(spec, op)


def asks_solver(spec: Spec) -> None:
    spec.begin("valid in an equation")
    spec.write("pr(SMT)")
    op, (n,) = declare(spec, ["Nat"], "Bool"), variables_of("Nat", "A")
    spec.equation(app(op.name, n), app("valid", app("_>_", n, spec.threshold())))
    spec.claim(app(op.name, n), False)


def long_reduction(spec: Spec) -> None:
    """An ordered case at the end of a countdown that is too long to be examined step by step."""
    spec.begin("long reduction", ("mod*",))
    (n,), (positive,) = variables_of("Nat", "A"), variables_of("NzNat", "B")
    unknown = app(spec.op("k", [], "Nat", Role.UNKNOWN).name)
    last, op = spec.op("g", ["Nat"], "Nat"), declare(spec, ["Nat"], "Nat")
    last.plain = False
    spec.equation(app(last.name, spec.rng.randrange(3)), 1)
    spec.equation(app(last.name, n), 0)
    spec.equation(app(op.name, 0), app(last.name, unknown))
    spec.equation(app(op.name, positive), app(op.name, app("p_", positive)))
    # The result does not depend on the count, so the evaluator is given a short one.
    count = spec.op("count", [], "Nat")
    count.public = count.plain = False
    count.equations.append(((False, False, 0), Sentence(app(count.name), 3)))
    spec.write(Sentence(app(count.name), 60_000).text())
    spec.slow_claim = Claim(Sentence(app(op.name, app(count.name)), spec.rng.choice([0, 0, 0, 1])))


PARTS = [
    *[by_cases] * 10,
    *[partial, leaves_sort, matching_condition, picks_element, successor, beyond_samples] * 2,
    *[endless, overloaded, overridden, with_attributes, call_in_pattern, sort_test, asks_solver, long_reduction],
]
