"""Small random specifications that terminate, and whose answers do not depend on the order of matches."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random


@dataclass
class Specification:
    """The body of a module, and commands to run in it."""

    signature: list[str] = field(default_factory=list)
    axioms: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Operator:
    name: str
    arguments: tuple[str, ...]
    result: str

    def declaration(self, attributes: str = "") -> str:
        braces = f" {{{attributes}}}" if attributes else ""
        return f"op {self.name} : {' '.join(self.arguments)} -> {self.result}{braces}"

    def applied(self, arguments: list[str]) -> str:
        return f"{self.name}({', '.join(arguments)})" if arguments else self.name


class FreeTheory:
    """Overlapping, partial and conditional equations over the sorts A < B < C and A < D < C.

    An equation calls earlier operators, or its own on a part of its first argument, so all of them terminate.
    """

    BELOW = {"A": "A", "B": "AB", "D": "AD", "C": "ABCD"}

    def __init__(self, random: Random, lazy: bool, ill_sorted: bool) -> None:
        self.random, self.lazy, self.ill_sorted = random, lazy, ill_sorted
        self.constructors = [Operator(sort.lower(), (), sort) for sort in "ABCD"]
        self.constructors += [Operator("k", ("C",), "C"), Operator("pair", ("C", "C"), random.choice("BC"))]
        if random.random() < 0.5:
            self.constructors.append(Operator("k", (random.choice("AB"),), random.choice("AB")))
        self.functions: list[Operator] = []
        self.variables: list[tuple[str, str]] = []

    def pattern(self, sort: str, depth: int) -> str:
        if depth == 0 or self.random.random() < 0.45:
            earlier = [name for name, own in self.variables if own in self.BELOW[sort]]
            if earlier and not self.lazy and self.random.random() < 0.15:
                return self.random.choice(earlier)
            own = sort if self.random.random() < 0.7 else self.random.choice(self.BELOW[sort])
            self.variables.append((f"{own}{len(self.variables)}", own))
            return self.variables[-1][0]
        top = self.random.choice([each for each in self.constructors if each.result in self.BELOW[sort]])
        return top.applied([self.pattern(argument, depth - 1) for argument in top.arguments])

    def term(self, sort: str, depth: int, may_branch: bool = False) -> str:
        variables = [each for each in self.variables if each[1] in self.BELOW[sort]]
        if variables and self.random.random() < (0.4 if depth else 0.9):
            chosen = self.random.choice(variables)
            # How a shared subterm prints where it is never evaluated is a known difference.
            if self.lazy:
                self.variables.remove(chosen)
            return chosen[0]
        if self.lazy and may_branch and depth and sort == "C" and self.random.random() < 0.3:
            test = self.condition(depth - 1, decided=True)
            return f"(if {test} then {self.term(sort, depth - 1)} else {self.term(sort, depth - 1, True)} fi)"
        choices = [each for each in self.constructors + 2 * self.functions if each.result in self.BELOW[sort]]
        top = self.random.choice([each for each in choices if bool(each.arguments) <= bool(depth)])
        wanted = ["C" if self.ill_sorted and self.random.random() < 0.3 else each for each in top.arguments]
        return top.applied([self.term(argument, depth - 1) for argument in wanted])

    def condition(self, depth: int, decided: bool = False) -> str:
        left, right = self.term("C", depth), self.term("C", 0)
        forms = [f"({left} == {right})", f"({left} =/= {right})", f"({left} :is {self.random.choice('ABD')})"]
        test = self.random.choice(forms if decided else [*forms, f"({left} = {right})", f"ok({left})"])
        if self.random.random() < 0.2:
            return f"({test} {self.random.choice(['and', 'or', 'implies'])} {self.condition(0, decided)})"
        return test

    def equation(self, function: Operator, result: str, first: Operator | None) -> str:
        self.variables = []
        patterns = [self.pattern(sort, 2) for sort in function.arguments]
        if first:
            self.variables = []
            patterns = [first.applied([self.pattern(sort, 1) for sort in first.arguments])]
            patterns += [self.pattern(sort, 2) for sort in function.arguments[1:]]
        parts = [name for name, own in self.variables
                 if name in patterns[0] and name != patterns[0] and own in self.BELOW[function.arguments[0]]]
        condition = self.condition(1) if self.random.random() < 0.35 else None
        if parts and function.result == result and not self.lazy and self.random.random() < 0.4:
            right = function.applied([parts[0], *(self.term(sort, 1) for sort in function.arguments[1:])])
        else:
            right = self.term(result, 2, may_branch=True)
        sides = f"{function.applied(patterns)} = {right}"
        return f"ceq {sides} if {condition} ." if condition else f"eq {sides} ."

    def strategy(self, arity: int) -> str:
        if not self.lazy or self.random.random() < 0.5:
            return ""
        steps = self.random.sample(range(arity + 1), self.random.randint(1, arity + 1))
        return f"strat: ({' '.join(map(str, steps + [0] * (steps[-1] != 0 and self.random.random() < 0.6)))})"

    def specification(self) -> Specification:
        signature = ["[A < B < C, A < D < C]", *(each.declaration() for each in self.constructors), "pred ok : C"]
        signature += [f"vars {' '.join(f'{sort}{number}' for number in range(12))} : {sort}" for sort in "ABCD"]
        axioms = ["eq ok(a) = true .", "eq ok(k(C0)) = false ."]
        for number in range(self.random.randint(2, 5)):
            if self.random.random() < 0.4:
                constant = Operator(f"e{number}", (), self.random.choice("BCD"))
                self.variables = []
                signature.append(constant.declaration())
                axioms.append(f"eq {constant.name} = {self.term(constant.result, 1)} .")
                self.functions.append(constant)
            arity = self.random.randint(1, 2)
            family = [Operator(f"f{number}", tuple(self.random.choices("BCCC", k=arity)), self.random.choice("BCC"))]
            strategy = self.strategy(arity)
            if not strategy and self.random.random() < 0.3:
                family.append(Operator(f"f{number}", ("A",) * arity, self.random.choice("AB")))
            signature += [each.declaration(strategy) for each in family]
            count = self.random.randint(1, 4)
            # Where equations of two overloadings overlap, CafeOBJ goes by the sorts before evaluation.
            tops = [each for each in self.constructors[:6] if each.result in self.BELOW[family[0].arguments[0]]]
            firsts = self.random.sample(tops, min(count, len(tops))) if len(family) > 1 else [None] * count
            axioms += [self.equation(family[0], family[-1].result, first) for first in firsts]
            self.functions += family
        self.variables = []
        return Specification(signature, axioms, [f"red {self.term('C', 3, may_branch=True)} ." for _ in range(8)])


def eager(random: Random) -> Specification:
    return FreeTheory(random, lazy=False, ill_sorted=False).specification()


def strategies(random: Random) -> Specification:
    return FreeTheory(random, lazy=True, ill_sorted=False).specification()


def error_sorts(random: Random) -> Specification:
    return FreeTheory(random, lazy=False, ill_sorted=True).specification()


def declared_below(random: Random) -> Specification:
    """The variables and operators stand anywhere among the axioms."""
    whole = eager(random)
    sorts, *declarations = whole.signature
    # The overloadings of a name keep their order.
    places = sorted(random.randint(0, len(whole.axioms)) for _ in declarations)
    body = list(whole.axioms)
    for place, declaration in reversed(list(zip(places, declarations))):
        body.insert(place, declaration)
    return Specification([sorts], body, whole.commands)


def collections(random: Random) -> Specification:
    """One binary operator with some of assoc, comm and id:, and confluent equations that match on it."""
    assoc, comm, identity = random.random() < 0.8, random.random() < 0.5, random.random() < 0.5
    comm |= not (assoc or identity)
    attributes = "assoc " * assoc + "comm " * comm + "id: nil" * identity
    signature = ["pr(NAT)", "[E < L]", "ops a b c d : -> E", "ops nil u : -> L", f"op j : L L -> L {{{attributes}}}"]
    signature += ["op w : E -> Nat", "vars X Y : E", "vars L M N : L"]
    axioms = [f"eq w({name}) = {weight} ." for name, weight in zip("abcd", random.sample(range(4), 4))]

    def tree(parts: list[str]) -> str:
        cut = random.randint(1, max(1, len(parts) - 1))
        return parts[0] if len(parts) == 1 else f"j({tree(parts[:cut])}, {tree(parts[cut:])})"

    if assoc:
        laws = ["eq j(X, X) = X .", "eq j(a, a) = a ."]
        laws += ["eq j(a, b) = c .", "ceq j(X, Y) = X if w(X) > w(Y) ."] if comm else [
            "ceq j(X, Y) = j(Y, X) if w(X) > w(Y) .", "eq j(a, b) = c .", "eq j(a, j(b, c)) = d ."]
        axioms += random.sample(laws, random.randint(0, 1))
    for name in "pqr":
        signature.append(f"pred {name} : L")
        for _ in range(random.randint(1, 2)):
            parts = random.choices(["X", "Y", "L", "M", "N", "a", "b"], k=random.randint(2, 4))
            # Without assoc, CafeOBJ lets a nested pattern with id: match terms that are not its instances.
            parts = parts[:2] if identity and not assoc else parts
            tests = [f"w({part}) > {random.randint(0, 2)}" for part in parts if part in "XY"]
            tests += [f"{part} {random.choice(['==', '=/='])} {random.choice(['nil', 'a', 'j(a, b)'])}" for part in parts if part in "LMN"]
            # Nor does it find all the matches of such a pattern.
            tests = [] if identity and not assoc else tests
            left = f"{name}({tree(parts)})"
            axioms.append(f"ceq {left} = true if {random.choice(tests)} ." if tests and random.random() < 0.6 else f"eq {left} = true .")
    signature.append("op total : L -> Nat")
    axioms += ["eq total(nil) = 0 .", "eq total(X) = w(X) .", "ceq total(j(X, L)) = w(X) + total(L) if L =/= nil ."]
    # With an identity, the first equation leads back to its own left side unless such matches are left out.
    signature.append("op size : L -> Nat")
    axioms += ["eq size(j(L, M)) = size(L) + size(M) .", "eq size(X) = 1 .", "eq size(nil) = 0 ."]

    def value(unknown: bool) -> str:
        leaves = list("aabbcd") + ["nil"] * (identity or unknown) + ["u"] * unknown
        return tree(random.choices(leaves, k=random.randint(1, 5)))

    commands = [f"red {name}({value(True)}) ." for name in "ppqqrr"] + [f"red {value(True)} ." for _ in range(2)]
    commands += [f"red {value(False)} == {value(False)} ."] + [f"red total({value(False)}) ."] * assoc
    commands.append(f"red size({value(False)}) .")
    return Specification(signature, axioms, commands)


def booleans(random: Random) -> Specification:
    """Formulas over atoms, some of which are assumed true or false."""
    atoms = ["p", "q", "r", "t(x)", "t(y)", "(x = y)", "(y = z)", "true", "false"]

    def formula(depth: int) -> str:
        if depth == 0 or random.random() < 0.15:
            return random.choice(atoms)
        word = random.choice(["and", "or", "xor", "implies", "iff", "not", "and", "or", "and-also", "or-else", "=", "=="])
        return f"(not {formula(depth - 1)})" if word == "not" else f"({formula(depth - 1)} {word} {formula(depth - 1)})"

    assumed = [f"eq {atom} = {random.choice(['true', 'false'])} ." for atom in random.sample(atoms[:7], random.randint(0, 3))]
    assumed += random.sample(["eq x = z .", "eq t(z) = p and q .", "ceq t(z) = r if p ."], random.randint(0, 1))
    signature = ["[S]", "ops x y z : -> S", "ops p q r : -> Bool", "pred t : S"]
    return Specification(signature, assumed, [f"red {formula(random.randint(1, 3))} ." for _ in range(8)])


def numbers(random: Random) -> Specification:
    """Arithmetic on numerals, with an unknown now and then."""
    module = random.choice(["NAT", "INT", "RAT"])
    words = ["+", "*", "+", "*"] + {"NAT": ["quo", "rem"], "INT": ["-", "quo", "rem"], "RAT": ["-", "/"]}[module]
    numerals = ["0", "1", "2", "7", "12345678901"] + ["-1", "-5"] * (module != "NAT") + ["1/2", "-7/3"] * (module == "RAT")

    def number(depth: int) -> str:
        if depth == 0 or random.random() < 0.2:
            return random.choice(["n", "m"] if random.random() < 0.15 else numerals)
        word = random.choice(words)
        divisor = random.choice(["m", *numerals[1:]])
        return f"({number(depth - 1)} {word} {divisor if word in ('quo', 'rem', '/') else number(depth - 1)})"

    commands = [f"red {number(2)} ." for _ in range(5)]
    commands += [f"red {number(1)} {random.choice(['<', '<=', '>', '>=', '=='])} {number(1)} ." for _ in range(3)]
    return Specification([f"pr({module})", f"op n : -> {module.title()}", f"op m : -> Nz{module.title()}"], [], commands)


def behavioural(random: Random) -> Specification:
    """`beq` below observers, actions, and operators that are or are not coherent."""
    actions = ["f", "g", "h"]
    signature = ["[V]", "*[H]*", "ops v w : -> V", "ops x y z : -> H", "bop see : H -> V", "op peek : H -> V", "var S : H"]
    signature += [random.choice([f"bop {name} : H -> H", f"op {name} : H -> H", f"op {name} : H -> H {{coherent}}"]) for name in actions]
    rules = ["x = y", "y = z", "f(z) = z", "g(g(S)) = S", "h(f(S)) = g(S)", "f(y) = z"]
    axioms = [f"{random.choice(['beq', 'beq', 'eq'])} {rule} ." for rule in random.sample(rules, random.randint(1, 4))]
    axioms += random.sample(["eq see(z) = v .", "eq see(g(S)) = see(S) .", "eq peek(z) = w .", "eq see(h(y)) = w ."], 2)

    def state(depth: int) -> str:
        return f"{random.choice(actions)}({state(depth - 1)})" if depth else random.choice("xyz")

    def term() -> str:
        inner = state(random.randint(0, 3))
        return random.choice([inner, f"see({inner})", f"see({inner})", f"peek({inner})", f"{inner} == {state(0)}"])

    return Specification(signature, axioms, [f"{random.choice(['red', 'bred'])} {term()} ." for _ in range(8)])


def transitions(random: Random) -> Specification:
    """Finite transition systems, searched and, where they have no cycles, executed."""
    names, soup, acyclic = "abcde", random.random() < 0.5, random.random() < 0.5
    signature = ["[E < S]", f"ops {' '.join(names)} : -> E", "pred ok : S", "var X : E", "vars R T : S"]
    signature.append("op j : S S -> S" + " {assoc comm}" * soup)
    axioms = [f"eq ok({name}) = true ." for name in random.sample(names, 2)]
    for _ in range(random.randint(2, 5)):
        source, target = sorted(random.sample(names, 2)) if acyclic else random.choices(names, k=2)
        axioms.append(random.choice([
            f"trans {source} => {target} .",
            f"trans {source} => {target} .",
            f"trans j({source}, X) => j(X, {target}) .",
            f"ctrans j({source}, X) => {target} if ok(X) .",
            f"trans j({source}, R) => R .",
        ]))

    def state(leaves: list[str], size: int) -> str:
        return random.choice(leaves) if size == 1 else f"j({random.choice(leaves)}, {state(leaves, size - 1)})"

    def search() -> str:
        arrow = f"=({random.choice('*12')},{random.choice('**123')})=>{random.choice('*+!')}"
        pattern = state([*names, "X", "R"], random.randint(1, 2))
        condition = " suchThat ok(X)" * ("X" in pattern and random.random() < 0.5)
        return f"red {state(list(names), random.randint(1, 3))} {arrow} {pattern}{condition} ."

    commands = [search() for _ in range(7)]
    commands += [f"exec {state(list(names), random.randint(1, 3))} ." for _ in range(3 * (acyclic and not soup))]
    return Specification(signature, axioms, commands)


KINDS: dict[str, Callable[[Random], Specification]] = {
    kind.__name__: kind
    for kind in (eager, strategies, error_sorts, declared_below, collections, booleans, numbers, behavioural, transitions)
}
