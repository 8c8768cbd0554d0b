"""Parts that declare a sort and its constructors: free ones, and ones with attributes, equations or laws."""

from collections.abc import Callable

from spec import Module, Op, Role, Sort, Spec
from terms import App, Term, app, chain, negation, variables_of


def data_sort(spec: Spec, stem: str, below: str | None = None, always_closed: bool = False) -> Sort:
    sort = spec.sort(stem, below)
    # With marks below and none above it would be unclear which operators generate the sort.
    marks_below = below is not None and (below == "Nat" or spec.constructors(below) or not spec.sorts[below].closed)
    sort.marked = bool(marks_below) or spec.rng.random() < 0.65 or (always_closed and not spec.tight)
    if not sort.marked:
        spec.uses("no constr")
        if not spec.tight:
            sort.closed, sort.extra = False, (0, 1)
    return sort


def constructor(spec: Spec, stem: str, sort: Sort, *args: str) -> Op:
    return spec.op(stem, args, sort.name, Role.CONSTRUCTOR)


def element_sort(spec: Spec) -> str:
    simple = [name for name in spec.visible_sorts() if not any(op.args for op in spec.constructors(name))]
    return spec.rng.choice(["Nat", *simple])


def enumeration(spec: Spec) -> None:
    spec.begin("enumeration")
    lower = None
    if spec.rng.random() < 0.4:
        spec.uses("subsort")
        lower = spec.sort("Warm")
        if spec.tight or spec.rng.random() < 0.5:
            constructor(spec, "red", lower)
            constructor(spec, "pink", lower)
        else:
            lower.closed, lower.extra = False, (1, 2)
    sort = data_sort(spec, "Hue", lower.name if lower else None)
    names = [app(constructor(spec, stem, sort).name) for stem in ["blue", "green", "grey"][: spec.rng.randint(2, 3)]]
    (x,) = variables_of(sort.name, "A")
    spec.claim(chain("_or_", [app("_==_", x, name) for name in names]))


def lone_constructor(spec: Spec) -> None:
    spec.begin("lone constructor", ("mod*", "mod"))
    sort = spec.sort("User")
    sort.closed, sort.extra = False, (0, 2)
    x, y = variables_of(sort.name, "AB")
    spec.claim(x, spec.rng.choice([y, app(constructor(spec, "root", sort).name)]))


def parameter(spec: Spec) -> None:
    if any(module.parameter for module in spec.modules):
        return
    spec.begin("parameter", apart=True)
    spec.modules[-1].parameter = True
    if spec.integers and spec.rng.random() < 0.5:
        spec.modules[-1].instantiated = True
        list_of(spec, "Int")
        spec.modules.append(Module("mod!"))
    else:
        spec.sorts["Elt"] = Sort("Elt", spec.part, {"Elt"}, closed=False, extra=(1, 3))
        list_of(spec, "Elt")


def measure(spec: Spec, nil: Op, cons: Op) -> str:
    (e,), (rest,) = variables_of(cons.args[0], "E"), variables_of(nil.result, "A")
    name = spec.op("len", [nil.result], "Nat").name
    spec.equation(app(name, app(nil.name)), 0)
    spec.equation(app(name, app(cons.name, e, rest)), app("_+_", 1, app(name, rest)))
    return name


def append(spec: Spec, nil: Op, cons: Op) -> str:
    (e,), (a, b) = variables_of(cons.args[0], "E"), variables_of(nil.result, "AB")
    name = spec.op("cat", [nil.result] * 2, nil.result).name
    spec.equation(app(name, app(nil.name), b), b)
    spec.equation(app(name, app(cons.name, e, a), b), app(cons.name, e, app(name, a, b)))
    return name


def membership(spec: Spec, nil: Op, cons: Op, ordered: bool) -> str:
    (e, f), (rest,) = variables_of(cons.args[0], "EF"), variables_of(nil.result, "A")
    has = spec.op("has", cons.args, "Bool")
    spec.equation(app(has.name, e, app(nil.name)), False)
    later: Term = app(has.name, e, rest)
    if ordered:
        spec.uses("ordered")
        has.plain = False
        spec.equation(app(has.name, e, app(cons.name, e, rest)), True)
    else:
        later = app("_or_", app("_==_", e, f), later)
    spec.equation(app(has.name, e, app(cons.name, f, rest)), later)
    return has.name


def list_of(spec: Spec, element: str) -> None:
    filled = spec.sort("Full") if spec.rng.random() < 0.3 else None
    sort = data_sort(spec, "List", filled.name if filled else None)
    if filled:
        spec.uses("subsort")
        filled.marked, filled.closed = sort.marked, sort.closed
    nil, cons = constructor(spec, "nil", sort), constructor(spec, "cons", filled or sort, element, sort.name)
    (a, b, c), (e, f) = variables_of(sort.name, "ABC"), variables_of(element, "EF")
    size = measure(spec, nil, cons)
    spec.thresholds.append(spec.rng.choice([2, 4, 6, 9]))
    spec.claim(app("_<=_", app(size, a), spec.thresholds[-1]))
    if spec.rng.random() < 0.5:
        cat = append(spec, nil, cons)
        spec.claim(app(cat, a, app(nil.name)), a, theorem=sort.closed)
        spec.claim(app(cat, app(cat, a, b), c), app(cat, a, app(cat, b, c)), theorem=sort.closed)
        spec.claim(app(size, app(cat, a, b)), app("_+_", app(size, a), app(size, b)), theorem=sort.closed)
        spec.claim(app(cat, a, b), app(cat, b, a))
    if spec.rng.random() < 0.5:
        membership(spec, nil, cons, spec.rng.random() < 0.6)
    if spec.rng.random() < 0.2:
        spec.uses("law on =")
        parts = app("_and_", app("_=_", e, f), app("_=_", a, b))
        spec.law(app("_=_", app(cons.name, e, a), app(cons.name, f, b)), parts, executable=True)


def free_list(spec: Spec) -> None:
    spec.begin("list")
    list_of(spec, element_sort(spec))


def tree(spec: Spec) -> None:
    spec.begin("tree")
    element = element_sort(spec)
    sort = data_sort(spec, "Tree")
    constructor(spec, "leaf", sort, *spec.rng.choice([[], [element]]))
    if spec.rng.random() < 0.5:
        constructor(spec, "up", sort, sort.name)
    elif spec.rng.random() < 0.5:
        constructor(spec, "fork", sort, sort.name, sort.name)
    else:
        spec.uses("comm")
        spec.op("fork", [sort.name] * 2, sort.name, Role.CONSTRUCTOR, ("comm",))


def cycle(spec: Spec) -> None:
    spec.begin("constructor equation")
    sort = data_sort(spec, "Ring", always_closed=True)
    zero, step = app(constructor(spec, "zero", sort).name), constructor(spec, "next", sort, sort.name).name
    (x,) = variables_of(sort.name, "A")

    def steps(number: int, start: Term) -> Term:
        return app(step, steps(number - 1, start)) if number else start

    period = spec.rng.choice([2, 3, 7])
    start: Term = x if spec.rng.random() < 0.5 else zero
    spec.equation(app(step, steps(period - 1, start)), steps(spec.rng.randrange(2), start))
    spec.claim(steps(1, zero), zero)
    spec.claim(app("_=/=_", steps(period, x), x))
    spec.claim(app("_=/=_", steps(1, x), zero))


def normalised_list(spec: Spec) -> None:
    """A list whose constructor has one equation, so that its normal forms are unique."""
    spec.begin("constructor equation")
    sort = data_sort(spec, "Bag", always_closed=True)
    nil, cons = constructor(spec, "nil", sort), constructor(spec, "add", sort, "Nat", sort.name)
    (m, n), (rest,) = variables_of("Nat", "EF"), variables_of(sort.name, "A")
    size = spec.op("size", [sort.name], "Nat")
    counted: Term = True
    match spec.rng.randrange(3):
        case 0:
            spec.equation(app(cons.name, 0, rest), rest)
            counted = app("_>_", m, 0)
        case 1:
            spec.equation(app(cons.name, m, app(cons.name, m, rest)), app(cons.name, m, rest))
            size.plain = False
        case _:
            swapped = app(cons.name, n, app(cons.name, m, rest))
            spec.equation(app(cons.name, m, app(cons.name, n, rest)), swapped, app("_>_", m, n))
    spec.equation(app(size.name, app(nil.name)), 0)
    spec.equation(app(size.name, app(cons.name, m, rest)), app("_+_", 1, app(size.name, rest)), counted)
    spec.claim(rest, app(nil.name))
    spec.claim(negation(app("_>_", app(size.name, rest), 0)))


def conditional_constructor(spec: Spec) -> None:
    spec.begin("conditional law", ("mod*",))
    sort = spec.sort("Mode")
    on, off, _ = (app(constructor(spec, stem, sort).name) for stem in ("on", "off", "idle"))
    switch = app(spec.op("switch", [], "Bool", Role.UNKNOWN).name)
    if spec.rng.random() < 0.5:
        spec.equation(on, off, switch)
    else:
        sort.quotient = True
        # To the evaluator the law is an equation, as that computes the class of `on`.
        spec.law(on, off, switch)
        spec.ops[on.op].equations.append(((False, False, 0), spec.laws[-1]))
    spec.claim(app("_==_", on, off), False)
    spec.claim(on, off, switch, theorem=True)


def collection(spec: Spec) -> None:
    attributes = spec.rng.choice([("assoc",), ("assoc", "comm"), ("assoc", "comm"), ("assoc", "comm", "idem")])
    spec.begin(" ".join(attributes))
    element = element_sort(spec)
    # One sort above the elements at most, so that `if` and `==` have one reading.
    included = element != "Int" and spec.sorts[element].marked and spec.rng.random() < 0.5
    included &= not any("Heap" in name for name in spec.sorts)
    sort = data_sort(spec, "Heap", element if included else None, always_closed=True)
    if included:
        spec.uses("subsort")
    else:
        constructor(spec, "one", sort, element)
    unit = app(constructor(spec, "none", sort).name) if "idem" in attributes or spec.rng.random() < 0.7 else None
    join = spec.op("&", [sort.name] * 2, sort.name, Role.CONSTRUCTOR, attributes, unit).name
    a, b, c = variables_of(sort.name, "ABC")
    spec.claim(app(join, a, b), app(join, b, a), theorem="comm" in attributes)
    spec.claim(app("_=/=_", app(join, a, b), a))
    spec.claim(b, c, app("_==_", app(join, a, b), app(join, a, c)))


def band(spec: Spec) -> None:
    spec.begin("assoc idem")
    sort = data_sort(spec, "Band", always_closed=True)
    a, b = (app(constructor(spec, stem, sort).name) for stem in ("tick", "tock"))
    join = spec.op("&", [sort.name] * 2, sort.name, Role.CONSTRUCTOR, ("assoc", "idem")).name
    # Rewriting misses squares of more than one letter.
    sort.quotient = True
    (x,) = variables_of(sort.name, "A")
    spec.claim(app("_==_", chain(join, [a, b, a, b]), app(join, a, b)), spec.rng.random() < 0.3)
    spec.claim(app(join, x, x), x, theorem=True)


def sorted_list(cons: str, unique: bool) -> Callable[[App], Term]:
    def canonical(value: App) -> Term:
        items: list[Term] = []
        rest: Term = value
        while isinstance(rest, App) and rest.op == cons:
            items.append(rest.args[0])
            rest = rest.args[1]
        return chain(cons, [*sorted(set(items) if unique else items, key=repr), rest])

    return canonical


def quotient_list(spec: Spec) -> None:
    """Lists that a `:nonexec` law makes sets or bags. Their operators respect that."""
    spec.begin("nonexec law")
    sort = data_sort(spec, "Set", always_closed=True)
    sort.quotient = True
    nil, cons = constructor(spec, "nil", sort), constructor(spec, "add", sort, "Nat", sort.name)
    (a, b), (m, n) = variables_of(sort.name, "AB"), variables_of("Nat", "EF")
    has = membership(spec, nil, cons, ordered=False)
    style = spec.rng.randrange(3)
    cons.canonical = sorted_list(cons.name, unique=style == 0)
    if style == 0:
        spec.uses("extensionality")
        sub = spec.op("sub", [sort.name] * 2, "Bool").name
        spec.equation(app(sub, app(nil.name), b), True)
        spec.equation(app(sub, app(cons.name, m, a), b), app("_and_", app(has, m, b), app(sub, a, b)))
        spec.law(a, b, app("_and_", app(sub, a, b), app(sub, b, a)))
    elif style == 1:
        cat = append(spec, nil, cons)
        spec.law(app(cat, a, b), app(cat, b, a))
    else:
        measure(spec, nil, cons)
        spec.law(chain(cons.name, [m, n, a]), chain(cons.name, [n, m, a]))
    for left, right in ([1, 2], [2, 1]), ([1, 1], [1]):
        sides = [chain(cons.name, [*items, app(nil.name)]) for items in (left, right)]
        if spec.rng.random() < 0.5:
            spec.claim(sides[0], sides[1])
        else:
            spec.claim(app("_==_", *sides), False)


def quotient_number(spec: Spec) -> None:
    spec.begin("conditional law")
    sort = data_sort(spec, "Box", always_closed=True)
    sort.quotient = True
    box, modulus = constructor(spec, "box", sort, "Nat"), spec.rng.choice([2, 3, 11])
    box.canonical = lambda value: app(box.name, *(arg % modulus for arg in value.args if isinstance(arg, int)))
    m, n = variables_of("Nat", "EF")
    same = app("_==_", app("_rem_", m, modulus), app("_rem_", n, modulus))
    if spec.rng.random() < 0.5:
        spec.law(app(box.name, m), app(box.name, n), same)
    else:
        spec.uses("law on =")
        box.plain = False
        spec.law(app("_=_", app(box.name, m), app(box.name, n)), same, executable=spec.rng.random() < 0.5)
    spec.claim(app("_==_", app(box.name, 0), app(box.name, modulus)), spec.rng.random() < 0.5)
    spec.claim(m, n, app("_==_", app(box.name, m), app(box.name, n)))


PARTS = [
    *[enumeration, free_list, collection] * 3,
    *[quotient_list, normalised_list] * 2,
    *[lone_constructor, parameter, tree, cycle, conditional_constructor, band, quotient_number],
]
