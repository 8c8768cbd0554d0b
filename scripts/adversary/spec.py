"""A generated specification: a chain of modules, kept both as text and as data for the evaluator."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from enum import Enum, auto
from random import Random

from terms import App, Term, Var, app, operators, show, substitute, variables

ANY_KIND = ("mod!", "mod!", "mod*", "mod")
Function = Callable[..., Term]


class Role(Enum):
    CONSTRUCTOR = auto()
    DEFINED = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Sentence:
    left: Term
    right: Term = True
    condition: Term = True

    def terms(self) -> tuple[Term, Term, Term]:
        return self.left, self.right, self.condition

    def variables(self) -> list[Var]:
        return variables(*self.terms())

    def instance(self, binding: dict[Var, Term]) -> "Sentence":
        return Sentence(*(substitute(term, binding) for term in self.terms()))

    def formula(self, equality: str = "_==_") -> Term:
        body = self.left if self.right is True else app(equality, self.left, self.right)
        return body if self.condition is True else app("_implies_", self.condition, body)

    def text(self, labels: str = "", prefix: str = "") -> str:
        head = f"[{labels}] : " if labels else ""
        body = f"{head}{show(self.left)} = {show(self.right)}"
        return f"{prefix}eq {body} ." if self.condition is True else f"{prefix}ceq {body} if {show(self.condition)} ."


@dataclass(frozen=True)
class Claim:
    sentence: Sentence
    # True in every model by the way it was made. Other claims are left to the evaluator.
    theorem: bool = False
    goal_only: bool = False


@dataclass
class Sort:
    name: str
    part: int
    # This sort and all below it.
    below: set[str]
    # The constructors build all values, and those that no law joins are different.
    closed: bool = True
    # How many values beside those of the constructors a model may have: the least and the most.
    extra: tuple[int, int] = (0, 0)
    marked: bool = True
    # A law joins values that rewriting keeps apart, so a pattern could tell equal values apart.
    quotient: bool = False
    hidden: bool = False


@dataclass
class Op:
    name: str
    args: tuple[str, ...]
    result: str
    role: Role
    part: int
    # Declared in a `mod!`, where a stuck call is no value.
    tight: bool
    attributes: tuple[str, ...] = ()
    identity: App | None = None
    # For a constructor of a quotient: picks one term of each class.
    canonical: Callable[[App], Term] | None = None
    # In the order in which they are tried, each with its rank.
    equations: list[tuple[tuple[bool, bool, int], Sentence]] = field(default_factory=list)
    # `red` on unknowns does only what holds for all their values: no `==`, and no case to fall through to.
    plain: bool = True
    loops: bool = False
    # Random terms may call it.
    public: bool = True
    behavioural: bool = False
    # A condition that is a stuck predicate, or its negation, fails and leaves the call to `:owise`.
    sees_stuck: bool = False


@dataclass
class Model:
    """What the text leaves open. Without a seed nothing is chosen, and only what all models share is computed."""

    seed: int | None = None
    sizes: dict[str, int] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    # Whether `s N` matches a numeral in its turn, or only when no other equation applies.
    successor_first: bool = False
    # Computes only what `red` does.
    literal: bool = False
    # `red` rewrites `N >= 0` by the declared sort of `N`, so a negative `N` says nothing against the solver there.
    trusts_signs: bool = False


@dataclass
class Module:
    kind: str
    lines: list[tuple[int, str]] = field(default_factory=list)
    parameter: bool = False
    # Its importer binds the parameter to `Int`, which is what the evaluator knows it as.
    instantiated: bool = False


class Spec:
    """Is built part by part. A part's names end in its number, and its laws bind no operator of another part."""

    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.integers = rng.random() < 0.6
        self.modules: list[Module] = []
        self.features: list[set[str]] = [set()]
        self.ops: dict[str, Op] = {}
        self.sorts = {
            name: Sort(name, 0, {name, *below.split()})
            for name, below in {
                "Bool": "",
                "NzNat": "",
                "Nat": "Zero NzNat",
                "Int": "Zero NzNat NzInt Nat",
            }.items()
        }
        # Hold outright in every model.
        self.laws: list[Sentence] = []
        self.labelled: dict[str, Sentence] = {}
        self.claims: list[Claim] = []
        # Needs more time than the others, and so is put in a run of its own.
        self.slow_claim: Claim | None = None
        # Numbers at which something changes, for samples to try.
        self.thresholds: list[int] = []
        # Ground terms at and around a planted special case, of any sort.
        self.rare_values: list[Term] = []
        self.interpretations: list[Callable[[Random, Model], None]] = []

    @property
    def part(self) -> int:
        return len(self.features) - 1

    @property
    def tight(self) -> bool:
        return self.modules[-1].kind == "mod!"

    def begin(self, feature: str, kinds: tuple[str, ...] = ANY_KIND, apart: bool = False) -> None:
        self.features.append({feature})
        last = self.modules[-1] if self.modules else None
        if apart or last is None or last.instantiated or last.kind not in kinds or self.rng.random() < 0.25:
            self.modules.append(Module(self.rng.choice(kinds)))

    def uses(self, feature: str) -> None:
        self.features[-1].add(feature)

    def write(self, line: str) -> None:
        self.modules[-1].lines.append((self.part, line))

    def threshold(self) -> int:
        self.thresholds.append(self.rng.choice([0, 1, 2, 3, 5, 6, 9, 17, 1000]))
        return self.thresholds[-1]

    def sort(self, stem: str, below: str | None = None, hidden: bool = False) -> Sort:
        name = f"{stem}{self.part}"
        self.write(f"*[{name}]*" if hidden else f"[{below} < {name}]" if below else f"[{name}]")
        self.sorts[name] = Sort(name, self.part, {name, *(self.sorts[below].below if below else ())}, hidden=hidden)
        return self.sorts[name]

    def op(
        self,
        stem: str,
        args: Collection[str],
        result: str,
        role: Role = Role.DEFINED,
        attributes: tuple[str, ...] = (),
        identity: App | None = None,
        behavioural: bool = False,
    ) -> Op:
        name = f"{stem}{self.part}" if stem.isalpha() else f"_{stem}{self.part}_"
        op = Op(name, tuple(args), result, role, self.part, self.tight, attributes, identity, behavioural=behavioural)
        self.ops[name] = op
        words = ["constr"] if role is Role.CONSTRUCTOR and self.sorts[result].marked else []
        words += [*attributes, *([f"id: {identity.op}"] if identity else [])]
        braces = f" {{{' '.join(words)}}}" if words else ""
        self.write(f"{'bop' if behavioural else 'op'} {' '.join([name, ':', *args])} -> {result}{braces}")
        return op

    def axiom(self, sentence: Sentence, marks: str = "", prefix: str = "") -> None:
        label = f"e{self.part}-{sum(len(module.lines) for module in self.modules)}"
        # `:init` should refuse the others, and a refusal wastes the script, so it meets them seldom.
        ordinary = marks != ":owise" and not prefix and "_:=_" not in operators(sentence.condition)
        if ordinary or self.rng.random() < 0.2:
            self.labelled[label] = sentence
        self.write(sentence.text(f"{label} {marks}".strip(), prefix))

    def equation(
        self, left: App, right: Term, condition: Term = True, owise: bool = False, lower: bool = False
    ) -> None:
        """Adds an executable equation. `lower` says that its left side is on a lower overloading."""
        op, sentence = self.ops[left.op], Sentence(left, right, condition)
        op.equations.append(((owise, not lower, -len(self.modules)), sentence))
        op.equations.sort(key=lambda entry: entry[0])
        op.plain &= not owise and self.is_plain(right, condition)
        self.axiom(sentence, ":owise" if owise else "")

    def law(self, left: Term, right: Term = True, condition: Term = True, executable: bool = False) -> None:
        """Adds an axiom that the caller's models satisfy by construction."""
        self.laws.append(Sentence(left, right, condition))
        self.axiom(self.laws[-1], "" if executable else ":nonexec")

    def claim(self, left: Term, right: Term = True, condition: Term = True, theorem: bool = False) -> None:
        self.claims.append(Claim(Sentence(left, right, condition), theorem))

    def is_plain(self, *terms: Term) -> bool:
        syntactic = ("_==_", "_=/=_", "_:is_", "_:=_", "valid")
        return all(self.ops[name].plain if name in self.ops else name not in syntactic for name in operators(*terms))

    def constructors(self, sort: str) -> list[Op]:
        return [op for op in self.ops.values() if op.role is Role.CONSTRUCTOR and op.result in self.sorts[sort].below]

    def visible_sorts(self) -> list[str]:
        own = [sort.name for sort in self.sorts.values() if sort.part and not sort.hidden]
        return ["Nat", *(["Int"] if self.integers else []), *own]

    def sort_of(self, term: Term) -> str:
        """The least sort of a value; for other terms, a sort that is connected to theirs."""
        if isinstance(term, bool):
            return "Bool"
        if isinstance(term, int):
            return "NzNat" if term > 0 else "NzInt" if term else "Zero"
        if isinstance(term, Var):
            return term.sort
        if term.op in self.ops:
            return self.ops[term.op].result
        return term.op.partition("#")[0]

    def fits(self, value: Term, sort: str) -> bool:
        return self.sort_of(value) in self.sorts[sort].below

    def is_hidden(self, term: Term) -> bool:
        return (sort := self.sorts.get(self.sort_of(term))) is not None and sort.hidden

    def text(self, without: Collection[int] = ()) -> str:
        """The modules, less some parts. The last is called `M`."""
        blocks, imported = [], "INT" if self.integers else "NAT"
        for index, module in enumerate(self.modules):
            name = "M" if index == len(self.modules) - 1 else f"M{index}"
            lines = [line for part, line in module.lines if part not in without]
            if not lines and name != "M" and not module.parameter:
                continue
            body = "".join(f"  {line}\n" for line in [f"pr({imported})", *lines])
            parameter = " (X :: TRIV)" if module.parameter else ""
            body = re.sub(r"\bInt\b", "Elt", body) if module.instantiated else body
            blocks.append(f"{module.kind} {name}{parameter} {{\n{body}}}\n")
            imported = f"{name}(INT {{sort Elt -> Int}})" if module.instantiated else name
        return "".join(blocks)
