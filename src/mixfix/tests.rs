//! The parser and the printer on a signature built without the module system.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::{Grammar, Parser, Printer, name_words, print};
use crate::signature::{Attributes, Grouping, LiteralClass, OpId, Operator, Rank, Signature, Sort, SortId};
use crate::syntax::ast::RuleKind;
use crate::syntax::{Diagnostic, Source, Span};
use crate::term::{Literal, Term, Variable};

const OPERATORS: &str = "
    true : -> Bool;; false : -> Bool;; not_ : Bool -> Bool 53;; _and_ : Bool Bool -> Bool 55 assoc
    _==_ : * * -> Bool 51;; _=_ : * * -> Bool 51;; if_then_else_fi : Bool * * -> *
    _+_ : Nat Nat -> Nat 33 assoc;; _-_ : Nat Nat -> Nat 33 right;; _*_ : Nat Nat -> Nat 31 assoc;; -_ : Nat -> Nat
    _quo_ : Nat NzNat -> Nat 31;; s_ : Nat -> NzNat;; _<_ : Nat Nat -> Bool 51;; <_,_> : Nat Nat -> T
    a : -> T;; b : -> T;; c : -> T;; f : T -> T;; g : T T -> T;; join : T T -> T assoc;; both__ : T T -> T
    _&_ : T T -> T;; _%_ : T T -> T left;; _^_ : T T -> T right;; _,_ : T T -> T assoc;; _! : T -> T
    _[_] : T Nat -> T;; [_] : T -> Word;; when_do_ : Bool T -> T;; key:_ : Nat -> T;; two words : -> T
    __ : Word Word -> Word assoc;; w : -> Word;; {_} : Word -> T
    nil : -> List;; _|_ : Nat List -> List;; size : List -> Nat
    nil : -> Queue;; _;_ : Queue T -> Queue;; size : Queue -> Nat";

/// Names and their arities. They share no word but the comma, so that the notation itself is not ambiguous.
const FORMS: [(&str, usize); 19] = [
    ("a", 0),
    ("b", 0),
    ("two words", 0),
    ("f", 1),
    ("g", 2),
    ("h", 3),
    ("~_", 1),
    ("key:_", 1),
    ("_!", 1),
    ("{_}", 1),
    ("_+_", 2),
    ("_&_", 2),
    ("__", 2),
    ("_,_", 2),
    ("_[_]", 2),
    ("<_,_>", 2),
    ("when_do_", 2),
    ("both__", 2),
    ("_?_:_", 3),
];

struct Language {
    signature: Signature,
    grammar: Grammar,
}

impl Language {
    fn new() -> Self {
        Self::of(OPERATORS)
    }

    fn of(operators: &str) -> Self {
        let mut signature = Signature::default();
        let names = ["Bool", "NzNat", "Nat", "List", "T", "Word", "Queue", "String"];
        let sorts =
            names.map(|name| signature.sorts_mut().add(Sort { name: name.into(), origin: "M".into(), hidden: false }));
        let sort =
            |name: &str| names.iter().position(|known| *known == name).map_or(SortId::UNIVERSAL, |index| sorts[index]);
        signature.sorts_mut().add_subsort(sort("NzNat"), sort("Nat"));
        signature.sorts_mut().add_subsort(sort("Nat"), sort("List"));
        signature.set_literal_sort(LiteralClass::Zero, sort("Nat"));
        signature.set_literal_sort(LiteralClass::Positive, sort("NzNat"));
        for class in [LiteralClass::Negative, LiteralClass::Fraction, LiteralClass::Float, LiteralClass::Qid] {
            signature.set_literal_sort(class, sort("List"));
        }
        signature.set_literal_sort(LiteralClass::String, sort("String"));
        signature.set_literal_sort(LiteralClass::Character, sort("Word"));
        for declaration in operators.trim().lines().flat_map(|line| line.split(";; ")) {
            let (name, rank) = declaration.split_once(" : ").unwrap();
            let (arguments, rest) = rank.split_once("-> ").unwrap();
            let rest: Vec<_> = rest.split(' ').collect();
            let attributes = Attributes {
                assoc: rest.contains(&"assoc"),
                precedence: rest.iter().find_map(|word| word.parse().ok()),
                grouping: rest
                    .contains(&"left")
                    .then_some(Grouping::Left)
                    .or(rest.contains(&"right").then_some(Grouping::Right)),
                ..Attributes::default()
            };
            let arguments = arguments.split_whitespace().map(sort).collect();
            let ranks = vec![Rank { arguments, result: sort(rest[0]), constructor: false, span: None }];
            signature.add_operator(Arc::new(Operator {
                words: name_words(name),
                ranks,
                origin: "M".into(),
                attributes,
            }));
        }
        signature.set_truth(OpId::from_index(1), OpId::from_index(0));
        let mut grammar = Grammar::default();
        grammar.extend(&signature);
        Self { signature, grammar }
    }

    fn parser(&self) -> Parser<'_> {
        Parser::new(&self.grammar, &self.signature, &())
    }

    fn parse(&self, text: &str) -> Result<Term, Diagnostic> {
        self.parser().term(&span(text), None)
    }

    fn explicit(&self, term: &Term) -> String {
        Printer::new(&self.signature).explicit().bare_variables().print(term)
    }

    /// A well-sorted term of at most `sort`, with associative operators flat.
    fn random_term(&self, random: &mut fastrand::Rng, sort: SortId, depth: u32) -> Term {
        let (signature, order) = (&self.signature, self.signature.sorts());
        let any_sort = random.choice(order.declared().collect::<Vec<_>>()).unwrap();
        let fits = |rank: &Rank| {
            (rank.result == SortId::UNIVERSAL || order.leq(rank.result, sort))
                && (depth > 0 || rank.arguments.is_empty())
        };
        let candidates: Vec<_> = signature.operators().filter(|(_, operator)| fits(&operator.ranks[0])).collect();
        let Some((op, operator)) = random.choice(candidates).filter(|_| random.u8(..8) > 0) else {
            let mut literals = (0..4).filter_map(|_| Term::literal(signature, random_literal(random)));
            let literal = literals.find(|term| order.leq(term.sort(), sort));
            return literal
                .unwrap_or_else(|| Term::variable(Variable { name: format!("X{}", sort.index()).into(), sort }));
        };
        let universal = if operator.ranks[0].result == SortId::UNIVERSAL { sort } else { any_sort };
        let arguments = operator.ranks[0].arguments.iter().flat_map(|&wanted| {
            let argument =
                self.random_term(random, if wanted == SortId::UNIVERSAL { universal } else { wanted }, depth - 1);
            if operator.attributes.assoc && argument.op() == Some(op) {
                argument.arguments().to_vec()
            } else {
                vec![argument]
            }
        });
        Term::apply(signature, op, arguments)
    }
}

/// Each of a fixed set of names, with random sorts, attributes and overloadings.
fn random_operators(random: &mut fastrand::Rng) -> String {
    let mut text =
        "true : -> Bool;; false : -> Bool;; _==_ : * * -> Bool 51;; if_then_else_fi : Bool * * -> *".to_owned();
    for (name, arity) in FORMS {
        let mut declared = Vec::new();
        for _ in 0..random.usize(..4) {
            let mut sort = || random.choice(["T", "T", "T", "Word", "Word", "Nat", "List", "Queue"]).unwrap();
            let mut rank: Vec<&str> = (0..=arity).map(|_| sort()).collect();
            let assoc = arity == 2 && random.u8(..3) == 0;
            if assoc {
                rank = vec![rank[0]; 3];
            }
            // Overloadings within the same kinds would be one operator.
            let kinds: Vec<&str> = rank.iter().map(|&sort| if sort == "Nat" { "List" } else { sort }).collect();
            if declared.contains(&kinds) {
                continue;
            }
            declared.push(kinds);
            let precedence = random.choice(["", "", "", "0", "15", "30", "41", "60"]).unwrap();
            let grouping = random.choice(["", "", "left", "right"]).unwrap();
            let (arguments, result, law) = (rank[1..].join(" "), rank[0], if assoc { "assoc" } else { "" });
            text += &format!("\n{name} : {arguments} -> {result} {precedence} {grouping} {law}");
        }
    }
    text
}

fn random_literal(random: &mut fastrand::Rng) -> Literal {
    let characters: Vec<char> = "a1 \n\t\"'\\()[]{},;.:-_é表\u{3000}".chars().collect();
    let (number, float) = (IBig::from(random.i128(..) >> random.u8(..128)), f64::from_bits(random.u64(..)));
    match random.u8(..8) {
        0 => random.u32(..3).into(),
        1 => number.into(),
        2 => RBig::from_parts(number, random.u32(1..99).into()).into(),
        3 if float.is_finite() => float.into(),
        3 | 4 => (f64::from(random.i32(..)) / 1000.0).into(),
        5 => (0..random.u8(..6)).map(|_| *random.choice(&characters).unwrap()).collect::<String>().into(),
        6 => (*random.choice(&characters).unwrap()).into(),
        _ => Literal::qid(random.choice(["a", "1", "x:T", "--", "表"]).unwrap()),
    }
}

fn span(text: &str) -> Span {
    Span::new(&Source::new("test", text), 0..text.len())
}

#[test]
fn precedence_grouping_and_sorts_choose_the_parse() {
    let language = Language::new();
    for (text, structure) in [
        ("1 + 2 * 3 - 4", "1 + ((2 * 3) - 4)"),
        ("10 - 3 + 2", "10 - (3 + 2)"),
        ("100 quo 10 quo 5", "(100 quo 10) quo 5"),
        ("s s 0 + 1", "(s (s 0)) + 1"),
        ("a % b & c", "(a % b) & c"),
        ("a & b ^ c", "a & (b ^ c)"),
        ("both both a b c", "both (both a b) c"),
        ("1 + 1 | 3 | nil", "(1 + 1) | (3 | nil)"),
        ("(1 + 2) + (3 + 4)", "1 + 2 + 3 + 4"),
        ("not 1 < 2 and true", "(not (1 < 2)) and true"),
        ("true == not false and true", "(true == (not false)) and true"),
        ("a[1][2]", "(a [ 1 ]) [ 2 ]"),
        ("f(a, b)", "f((a , b))"),
        ("_+_(1, _*_(2, 3))", "1 + (2 * 3)"),
        ("_[_](a, 1)", "a [ 1 ]"),
        ("size((nil):Queue) -- a comment\n + size(nil ; a)", "size((nil):Queue) + size(nil ; a)"),
        ("{w [a] w}", "{ (w ([ a ]) w) }"),
        ("g(X, X:T)", "g(X, X)"),
        ("1 quo 0", "1 quo 0"),
        ("1 + 2.", "1 + 2"),
    ] {
        let term = language.parse(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(language.explicit(&term), structure);
    }
    for text in ["a & b & c", "nil", "size(nil)", "g(a, b, c)", "2 * 7 quo 2"] {
        assert_eq!(language.parse(text).unwrap_err().code, "ambiguous", "{text}");
    }
}

/// The choices were observed in CafeOBJ 1.6.0, which makes them silently.
#[test]
fn an_ambiguous_side_of_an_equation_is_read_as_cafeobj_reads_it() {
    let language = Language::new();
    for (text, structure) in [
        ("a & b & c", "a & (b & c)"),
        ("a & b % c", "(a & b) % c"),
        ("a & b & c & a", "a & ((b & c) & a)"),
        ("a & b !", "(a & b) !"),
        ("f(a & b !)", "f(a & (b !))"),
        ("both a b & c", "(both a b) & c"),
        ("g(a, b, c)", "g(a, (b , c))"),
    ] {
        let mut parser = language.parser();
        let axiom = parser.axiom(&span(&format!("f(a) = {text}")), RuleKind::Equation, false).unwrap();
        assert_eq!(language.explicit(&axiom.right), structure);
        assert_eq!(parser.take_warnings()[0].code, "ambiguous");
    }
}

#[test]
fn axioms_split_at_the_first_separator_that_works() {
    let language = Language::new();
    for (text, parts) in [
        ("X:Bool = a = b if true", ["X", "a = b", "true"]),
        ("a = b = false if X:Bool", ["a = b", "false", "X"]),
        ("a = if true then b else c fi if a = b", ["a", "if true then b else c fi", "a = b"]),
        ("nil = nil ; a if true", ["nil", "nil ; a", "true"]),
    ] {
        let axiom = language.parser().axiom(&span(text), RuleKind::Equation, true).unwrap();
        assert_eq!([axiom.left, axiom.right, axiom.condition.unwrap()].map(|term| language.explicit(&term)), parts);
    }
}

/// Prints random terms in both styles, and reads them back.
fn check_round_trips(operators: &str, count: usize, random: &mut fastrand::Rng) {
    let language = Language::of(operators);
    let printer = Printer::new(&language.signature);
    for _ in 0..count {
        let sort = random.choice(language.signature.sorts().declared().collect::<Vec<_>>()).unwrap();
        let depth = random.u32(1..5);
        let term = language.random_term(random, sort, depth);
        for text in [printer.print(&term), printer.explicit().print(&term)] {
            let parsed = language.parser().term(&span(&text), Some(sort));
            assert!(parsed.as_ref().ok() == Some(&term), "{text}\nbecame {parsed:?}\nunder {operators}");
        }
    }
}

#[test]
fn printing_then_parsing_gives_the_term_back() {
    check_round_trips(OPERATORS, 3000, &mut fastrand::Rng::with_seed(1));
}

#[test]
fn printing_then_parsing_gives_the_term_back_under_random_signatures() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        check_round_trips(&random_operators(&mut random), 30, &mut random);
    }
}

#[test]
fn damaged_terms_get_an_answer_or_an_error_with_a_place() {
    let language = Language::new();
    let mut random = fastrand::Rng::with_seed(2);
    let noise =
        ["(", ")", ",", "=", "if", "fi", "\"", "'", ":T", ":", "X:", ".", "é−", "_", "--", "a.M", "}", "1/0", "eq"];
    for _ in 0..3000 {
        let sort = random.choice(language.signature.sorts().declared().collect::<Vec<_>>()).unwrap();
        let text =
            [(); 2].map(|()| print(&language.signature, &language.random_term(&mut random, sort, 2))).join(" = ");
        let mut words: Vec<_> = text.split_inclusive([' ', '(']).collect();
        let (place, other) = (random.usize(..words.len()), random.usize(..words.len()));
        match random.u8(..3) {
            0 => _ = words.remove(place),
            1 => words.swap(place, other),
            _ => words.insert(place, random.choice(noise).unwrap()),
        }
        let text = span(&words.concat());
        let errors = [
            language.parser().term(&text, None).err(),
            language.parser().axiom(&text, RuleKind::Equation, random.bool()).err(),
        ];
        assert!(errors.iter().flatten().all(|error| error.span.is_some()), "{}", text.text());
    }
}

/// Anything worse than linear would exhaust the chart's allowance of steps, and be an error.
#[test]
fn long_chains_are_parsed() {
    const LENGTH: usize = 30_000;
    let language = Language::new();
    for (start, repeated, end, size) in [
        ("", "1 + ", "1", LENGTH + 2),
        ("", "w ", "w", LENGTH + 2),
        ("f(", "a , ", "a)", LENGTH + 3),
        ("", "s ", "0", LENGTH + 1),
        ("", "both a ", "a", 2 * LENGTH + 1),
        ("", "a ^ ", "a", 2 * LENGTH + 1),
        ("a", " % a", "", 2 * LENGTH + 1),
        ("", "1 | ", "nil", 2 * LENGTH + 1),
        ("nil", " ; a", "", 2 * LENGTH + 1),
        ("1", " quo 1", "", 2 * LENGTH + 1),
        ("", "1 * 2 - ", "1", 4 * LENGTH + 1),
    ] {
        let term = language.parse(&[start, &repeated.repeat(LENGTH), end].concat());
        assert_eq!(term.unwrap_or_else(|error| panic!("{repeated}: {error}")).size(), size, "{repeated}");
    }
}

#[test]
fn a_chain_is_read_back_whatever_its_precedence_and_namesakes() {
    for (operators, text) in [
        ("a : -> T;; _&_ : T T -> T 0 assoc", "a & a & a"),
        ("a : -> T;; w : -> Word;; _&_ : T Word -> T;; _&_ : Word Word -> Word", "(a & w) & w"),
        ("a : -> T;; _&_ : T T -> T assoc;; _&_ : Word Word -> Word assoc", "a & a & a"),
    ] {
        let language = Language::of(operators);
        assert_eq!(print(&language.signature, &language.parse(text).unwrap()), text);
    }
}

#[test]
fn a_chain_of_many_different_operators_is_parsed() {
    let declarations: String = (0..500).map(|number| format!("\n_o{number}_ : T T -> T right")).collect();
    let text: String = (0..500).map(|number| format!("a o{number} ")).collect();
    assert_eq!(Language::of(&format!("a : -> T{declarations}")).parse(&(text + "a")).unwrap().size(), 1001);
}

#[test]
fn a_term_a_million_deep_is_parsed_and_printed() {
    const DEPTH: usize = 1_000_000;
    let language = Language::new();
    let text = ["f(".repeat(DEPTH), "a".into(), ")".repeat(DEPTH)].concat();
    assert!(print(&language.signature, &language.parse(&text).unwrap()) == text);
}
