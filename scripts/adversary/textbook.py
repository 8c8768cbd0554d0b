"""Classic recursive functions and the laws about them, as text. The laws are true until a special case is planted."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Chapter:
    feature: str
    # `Sub < Sort` or `Sort`, lowest first.
    sorts: tuple[str, ...]
    # The letters that are variables of each sort.
    variables: dict[str, str]
    # One to a line: `name : Args -> Sort`, and then attributes.
    constructors: str
    functions: str
    # `L = R`, perhaps with `if C`. After `|` comes a wrong right side, for a special case to have.
    equations: str
    laws: str
    # A least value, and the ways to make `X` one larger with the number `E`. `depth` counts the steps.
    growth: tuple[str, ...]
    # What becomes of the special case: it has the `wrong` right side, or it is `missing`.
    flaw: str = "wrong"


LISTS = Chapter(
    "append and reverse",
    ("List",),
    {"List": "ABC", "Nat": "EFN"},
    """nil : -> List
    cons : Nat List -> List""",
    """depth : List -> Nat
    len : List -> Nat
    cat : List List -> List
    rev : List -> List
    onto : List List -> List
    count : List Nat -> Nat
    total : List -> Nat""",
    """depth(nil) = 0
    depth(cons(E, A)) = 1 + depth(A)
    len(nil) = 0
    len(cons(E, A)) = 1 + len(A) | len(A)
    cat(nil, B) = B | nil
    cat(cons(E, A), B) = cons(E, cat(A, B)) | cat(A, B)
    rev(nil) = nil
    rev(cons(E, A)) = cat(rev(A), cons(E, nil)) | cons(E, rev(A))
    onto(nil, B) = B | cons(0, B)
    onto(cons(E, A), B) = onto(A, cons(E, B)) | onto(A, B)
    count(nil, N) = N | N + 1
    count(cons(E, A), N) = count(A, N + 1) | count(A, N)
    total(nil) = 0
    total(cons(E, A)) = E + total(A) | 1 + E + total(A)""",
    """cat(A, nil) = A
    cat(cat(A, B), C) = cat(A, cat(B, C))
    len(cat(A, B)) = len(A) + len(B)
    len(rev(A)) = len(A)
    rev(rev(A)) = A
    rev(cat(A, B)) = cat(rev(B), rev(A))
    onto(A, nil) = rev(A)
    onto(A, B) = cat(rev(A), B)
    onto(onto(A, nil), nil) = A
    len(onto(A, B)) = len(A) + len(B)
    count(A, 0) = len(A)
    count(A, N) = N + len(A)
    total(cat(A, B)) = total(A) + total(B)
    total(onto(A, nil)) = total(A)
    B = nil if cat(A, B) == A""",
    ("nil", "cons(E, X)"),
)

SLICES = replace(
    LISTS,
    feature="take and drop",
    variables={"List": "AB", "Nat": "EMN", "NzNat": "P"},
    functions="""depth : List -> Nat
    cat : List List -> List
    take : Nat List -> List
    drop : Nat List -> List""",
    equations="""depth(nil) = 0
    depth(cons(E, A)) = 1 + depth(A)
    cat(nil, B) = B
    cat(cons(E, A), B) = cons(E, cat(A, B)) | cat(A, B)
    take(0, A) = nil | A
    take(P, nil) = nil
    take(P, cons(E, A)) = cons(E, take(p(P), A)) | cons(E, cons(E, take(p(P), A)))
    drop(0, A) = A | nil
    drop(P, nil) = nil | cons(0, nil)
    drop(P, cons(E, A)) = drop(p(P), A) | drop(P, A)""",
    laws="""cat(take(N, A), drop(N, A)) = A
    depth(take(N, A)) <= N = true
    depth(take(N, A)) = N if N <= depth(A)
    depth(drop(N, A)) + N = depth(A) if N <= depth(A)
    take(N, A) = A if depth(A) <= N
    drop(N, A) = nil if depth(A) <= N
    take(depth(A), cat(A, B)) = A
    drop(depth(A), cat(A, B)) = B
    drop(M, drop(N, A)) = drop(M + N, A)
    take(N, take(N, A)) = take(N, A)""",
)

SORTING = replace(
    LISTS,
    feature="insertion",
    functions="""depth : List -> Nat
    insert : Nat List -> List
    order : List -> List
    sorted : List -> Bool
    times : Nat List -> Nat""",
    equations="""depth(nil) = 0
    depth(cons(E, A)) = 1 + depth(A)
    insert(E, nil) = cons(E, nil) | nil
    insert(E, cons(F, A)) = cons(E, cons(F, A)) if E <= F | cons(F, cons(E, A))
    insert(E, cons(F, A)) = cons(F, insert(E, A)) if E > F | cons(F, A)
    order(nil) = nil
    order(cons(E, A)) = insert(E, order(A)) | cons(E + 1, order(A))
    sorted(nil) = true
    sorted(cons(E, nil)) = true | false
    sorted(cons(E, cons(F, A))) = (E <= F) and sorted(cons(F, A)) | false
    times(E, nil) = 0
    times(E, cons(F, A)) = ite(E == F, 1 + times(E, A), times(E, A)) | times(E, A)""",
    laws="""sorted(order(A)) = true
    sorted(insert(E, A)) = true if sorted(A)
    depth(insert(E, A)) = 1 + depth(A)
    depth(order(A)) = depth(A)
    order(A) = A if sorted(A)
    order(order(A)) = order(A)
    times(E, order(A)) = times(E, A)
    times(E, insert(E, A)) = 1 + times(E, A)
    times(E, insert(F, A)) = times(E, A) if E =/= F
    insert(E, insert(F, A)) = insert(F, insert(E, A))""",
)

SUMS = Chapter(
    "sums on Nat",
    (),
    {"Nat": "MN", "NzNat": "P"},
    "",
    """sum : Nat -> Nat
    gather : Nat Nat -> Nat
    double : Nat -> Nat
    even : Nat -> Bool
    odd : Nat -> Bool
    climb : Nat Nat -> Nat""",
    """sum(0) = 0
    sum(P) = P + sum(p(P)) | sum(p(P))
    gather(0, M) = M | M + 1
    gather(P, M) = gather(p(P), M + P) | gather(p(P), M)
    double(0) = 0
    double(P) = 2 + double(p(P)) | 1 + double(p(P))
    even(0) = true
    even(P) = odd(p(P)) | even(p(P))
    odd(0) = false
    odd(P) = even(p(P)) | odd(p(P))
    climb(M, N) = 0 if M > N | 1
    climb(M, N) = M + climb(M + 1, N) if M <= N | climb(M + 1, N)""",
    """2 * sum(N) = N * (N + 1)
    gather(N, 0) = sum(N)
    gather(N, M) = M + sum(N)
    double(N) = N + N
    double(M + N) = double(M) + double(N)
    even(double(N)) = true
    even(N) = not(odd(N))
    even(N) = (N rem 2) == 0
    climb(0, N) = sum(N)
    climb(M, N + 1) = climb(M, N) + N + 1 if M <= N""",
    (),
)

STEPS = Chapter(
    "sums on Int",
    (),
    {"Int": "IJK"},
    "",
    """down : Int -> Int
    home : Int -> Int
    span : Int Int -> Int
    loop : Int Int Int -> Int""",
    """down(I) = 0 if I <= 0 | I
    down(I) = I + down(I - 1) if I > 0 | down(I - 1)
    home(I) = 0 if I == 0
    home(I) = home(I - 1) + 1 if I > 0 | home(I - 1)
    home(I) = home(I + 1) - 1 if I < 0 | home(I + 1)
    span(I, J) = 0 if I >= J | 1
    span(I, J) = 1 + span(I + 1, J) if I < J | span(I + 1, J)
    loop(I, J, K) = K if I >= J | K + 1
    loop(I, J, K) = loop(I + 1, J, K + 2) if I < J | loop(I + 1, J, K)""",
    """2 * down(I) = I * (I + 1) if I >= 0
    down(I) >= 0 = true
    home(I) = I
    home(I) + home(0 - I) = 0
    span(I, J) = J - I if I <= J
    span(0, I) = home(I) if I >= 0
    span(I, J) + span(J, K) = span(I, K) if (I <= J) and (J <= K)
    loop(I, J, K) = K + (2 * span(I, J))
    loop(0, J, 0) = 2 * J if J >= 0
    loop(I, 0, 0) = 0 - (2 * I) if I <= 0""",
    (),
)

FORESTS = Chapter(
    "trees and forests",
    ("Tree", "Forest"),
    {"Tree": "T", "Forest": "AB", "Nat": "EN"},
    """bare : -> Forest
    node : Nat Forest -> Tree
    grow : Tree Forest -> Forest""",
    """depth : Forest -> Nat
    size : Tree -> Nat
    sizes : Forest -> Nat
    walk : Tree Nat -> Nat
    walks : Forest Nat -> Nat
    cat : Forest Forest -> Forest
    flip : Tree -> Tree
    flips : Forest -> Forest""",
    """depth(bare) = 0
    depth(grow(node(E, A), B)) = 1 + depth(A) + depth(B)
    size(node(E, A)) = 1 + sizes(A) | sizes(A)
    sizes(bare) = 0
    sizes(grow(T, A)) = size(T) + sizes(A) | sizes(A)
    walk(node(E, A), N) = walks(A, N + 1) | walks(A, N)
    walks(bare, N) = N | N + 1
    walks(grow(T, A), N) = walks(A, walk(T, N)) | walks(A, N)
    cat(bare, B) = B
    cat(grow(T, A), B) = grow(T, cat(A, B)) | cat(A, B)
    flip(node(E, A)) = node(E, flips(A)) | node(E, bare)
    flips(bare) = bare
    flips(grow(T, A)) = cat(flips(A), grow(flip(T), bare)) | flips(A)""",
    """size(T) > 0 = true
    walk(T, 0) = size(T)
    walk(T, N) = N + size(T)
    walks(A, N) = N + sizes(A)
    sizes(cat(A, B)) = sizes(A) + sizes(B)
    size(flip(T)) = size(T)
    sizes(flips(A)) = sizes(A)
    flip(flip(T)) = T
    flips(cat(A, B)) = cat(flips(B), flips(A))""",
    ("bare", "grow(node(E, bare), X)", "grow(node(E, X), bare)"),
)

NON_EMPTY = Chapter(
    "non-empty lists",
    ("Full", "Full < List"),
    {"List": "AB", "Full": "G", "Nat": "EF"},
    """nil : -> List
    cons : Nat List -> Full""",
    """depth : List -> Nat
    last : Full -> Nat
    front : Full -> List
    snoc : List Nat -> Full
    most : Full -> Nat""",
    """depth(nil) = 0
    depth(cons(E, A)) = 1 + depth(A)
    last(cons(E, nil)) = E | E + 1
    last(cons(E, G)) = last(G) | 1 + last(G)
    front(cons(E, nil)) = nil
    front(cons(E, G)) = cons(E, front(G)) | front(G)
    snoc(nil, E) = cons(E, nil) | cons(0, nil)
    snoc(cons(F, A), E) = cons(F, snoc(A, E)) | cons(F, A)
    most(cons(E, nil)) = E | 0
    most(cons(E, G)) = ite(E > most(G), E, most(G)) | 0""",
    """last(snoc(A, E)) = E
    front(snoc(A, E)) = A
    snoc(front(G), last(G)) = G
    1 + depth(front(G)) = depth(G)
    depth(snoc(A, E)) = 1 + depth(A)
    last(G) <= most(G) = true
    E <= most(snoc(A, E)) = true
    most(snoc(G, E)) = most(G) if E <= most(G)""",
    ("nil", "cons(E, X)"),
)

WORDS = Chapter(
    "assoc recursion",
    ("Word",),
    {"Word": "AB", "Nat": "EN"},
    """none : -> Word
    one : Nat -> Word
    & : Word Word -> Word assoc""",
    """depth : Word -> Nat
    len : Word -> Nat
    total : Word -> Nat
    rev : Word -> Word""",
    """depth(none) = 0
    depth(one(E) & A) = 1 + depth(A)
    len(none) = 0
    len(A & one(E)) = 1 + len(A) | len(A)
    total(none) = 0
    total(one(E) & A) = E + total(A) | 1 + E + total(A)
    rev(none) = none
    rev(one(E) & A) = rev(A) & one(E) | rev(A)""",
    """len(A & B) = len(A) + len(B)
    len(A) = depth(A)
    total(A & B) = total(B & A)
    total(A & B) = total(A) + total(B)
    rev(rev(A)) = A
    rev(A & B) = rev(B) & rev(A)
    len(rev(A)) = len(A)
    total(rev(A)) = total(A)""",
    ("none", "one(E) & X"),
)

BAGS = replace(
    WORDS,
    feature="assoc comm recursion",
    constructors="""none : -> Word
    dot : -> Word
    dash : -> Word
    & : Word Word -> Word assoc comm""",
    functions="""depth : Word -> Nat
    weight : Word -> Nat
    swap : Word -> Word""",
    equations="""depth(none) = 0
    depth(dot & A) = 1 + depth(A)
    depth(dash & A) = 1 + depth(A)
    weight(none) = 0
    weight(dot & A) = 1 + weight(A) | weight(A)
    weight(dash & A) = 3 + weight(A) | weight(A)
    swap(none) = none
    swap(dot & A) = dash & swap(A) | swap(A)
    swap(dash & A) = dot & swap(A) | dash & swap(A)""",
    laws="""weight(A & B) = weight(A) + weight(B)
    depth(A) <= weight(A) = true
    swap(swap(A)) = A
    swap(A & B) = swap(A) & swap(B)
    depth(swap(A)) = depth(A)
    weight(A) + weight(swap(A)) = 4 * depth(A)""",
    growth=("none", "dot & X", "dash & X"),
)

# The laws do not name the predicates, since in a claim a stuck predicate is true or false.
STUCK = replace(
    LISTS,
    feature="stuck under owise",
    functions="""depth : List -> Nat
    fine : List -> Bool
    small : Nat -> Bool
    pass : List -> Bool
    fail : List -> Bool
    lows : List -> Nat
    highs : List -> Nat""",
    equations="""depth(nil) = 0
    depth(cons(E, A)) = 1 + depth(A)
    fine(nil) = true
    fine(cons(E, A)) = fine(A) | false
    small(E) = E < 2 | false
    pass(A) = true if fine(A)
    owise pass(A) = false
    fail(A) = true if not(fine(A))
    owise fail(A) = false
    lows(nil) = 0
    lows(cons(E, A)) = 1 + lows(A) if small(E)
    owise lows(cons(E, A)) = lows(A)
    highs(nil) = 0
    highs(cons(E, A)) = 1 + highs(A) if not(small(E))
    owise highs(cons(E, A)) = highs(A)""",
    laws="""pass(A) = true
    pass(A) or fail(A) = true
    fail(A) = not(pass(A))
    pass(cons(E, A)) = pass(A)
    lows(A) + highs(A) = depth(A)
    highs(A) = depth(A) if lows(A) == 0
    lows(cons(E, nil)) + highs(cons(E, nil)) = 1""",
    flaw="missing",
)

CHAPTERS = [LISTS, SLICES, SORTING, SUMS, STEPS, FORESTS, NON_EMPTY, WORDS, BAGS, STUCK]
